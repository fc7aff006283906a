"""Holes in a schedule, and what fills them."""

from itertools import pairwise

import numpy as np
import pytest
from builders import make_instance

import mobdsp
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.matheuristic import first_dives
from mobdsp.colgen.primal.diving import dive
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.primal.recombination import RecentDuties, recombine
from mobdsp.colgen.primal.root_node import cold_start, greedy, relax_part
from mobdsp.colgen.sweep import Order, Sweep, Visit
from mobdsp.jobs.setup import begin
from mobdsp.model.objectives import COST
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team

# Four tours of two legs: legs k and k + 4. Drivers who swap tours pay for two changes.
LEGS = [(tour, start + tour, start + 60 + tour, 0, 0) for start in (400, 500) for tour in range(4)]
EARLY, EARLY_SWAPPED = [(0, 4), (1, 5)], [(0, 5), (1, 4)]
LATE, LATE_SWAPPED = [(2, 6), (3, 7)], [(2, 7), (3, 6)]


def incumbent_with(schedule, **caps):
    problem = mobdsp.Problem(make_instance(LEGS), objectives=["changes", "duties"])
    return Incumbent(Direction(problem, {"changes": 1}, caps), schedule)


def everything(incumbent, allowance=0):
    return incumbent.hole(list(incumbent.duties), allowance)


def duties_of(incumbent):
    return sorted(incumbent.duties.values())


def test_the_better_half_of_a_replacement_is_taken_alone():
    incumbent = incumbent_with(EARLY_SWAPPED + LATE)
    assert incumbent.fill(everything(incumbent), EARLY + LATE_SWAPPED)
    assert (duties_of(incumbent), incumbent.best_cost) == (EARLY + LATE, 0)


def test_the_worse_half_is_taken_within_the_allowance_and_the_best_is_remembered():
    incumbent = incumbent_with(EARLY_SWAPPED + LATE)
    assert incumbent.fill(everything(incumbent, allowance=2), EARLY + LATE_SWAPPED)
    assert duties_of(incumbent) == EARLY + LATE_SWAPPED
    assert sorted(incumbent.best) == EARLY + LATE


def test_an_incomplete_replacement_gives_only_the_parts_that_close():
    incumbent = incumbent_with(EARLY_SWAPPED + LATE_SWAPPED)
    assert not incumbent.fill(everything(incumbent), EARLY[:1])
    assert incumbent.fill(everything(incumbent), EARLY + LATE[:1])
    assert duties_of(incumbent) == EARLY + LATE_SWAPPED


def test_two_repairs_of_one_hole_both_count():
    incumbent = incumbent_with(EARLY_SWAPPED + LATE_SWAPPED)
    hole = everything(incumbent)
    assert incumbent.fill(hole, EARLY + LATE_SWAPPED)
    assert incumbent.fill(hole, EARLY_SWAPPED + LATE)
    assert duties_of(incumbent) == EARLY + LATE


def test_no_part_is_taken_that_breaks_a_limit():
    incumbent = incumbent_with(EARLY_SWAPPED + LATE, duties=4)
    assert not incumbent.fill(everything(incumbent), [(0,), (1,), (4,), (5,), *LATE])


def test_recombining_finds_a_schedule_that_no_repair_held():
    incumbent, recent = incumbent_with(EARLY_SWAPPED + LATE_SWAPPED), RecentDuties(len(LEGS))
    recent.add([EARLY[0], LATE[0]])
    recent.add([EARLY[1], LATE[1]])
    hole = everything(incumbent)
    duties = recombine(incumbent.direction, hole, recent.take(hole), Budget(iterations=1))
    assert sorted(duties) == EARLY + LATE
    assert sorted(recent.take(incumbent.hole([0, 1]))) == EARLY


def test_the_duties_met_longest_ago_are_forgotten():
    recent = RecentDuties(legs=1)
    recent.add([(0,), (1,), (0,), (2,)])
    assert recent.unseen == 3
    assert recent.take(everything(incumbent_with(EARLY + LATE))) == [(0,), (2,)]
    assert recent.unseen == 0


def test_loose_repairs_keep_their_connections_and_every_leg_covered_once(town):
    assert sum(loose_repairs(town, seed) for seed in range(3))


def loose_repairs(town, seed):
    """Check some; count those that change the schedule."""
    problem = mobdsp.Problem(town)
    with Team(1) as team:
        resources = Resources(Budget(iterations=1), team, np.random.default_rng(seed))
        job = begin(Direction(problem, COST), resources, [])
        search, incumbent, changes = first_dives(job, job.budget), job.incumbent, 0
    for _ in range(20):
        hole = search.loosen(search.plan(20, 40, allowance=1000))
        connections = {pair for duty in hole.duties for pair in pairwise(duty)}
        kept = {(before, after) for before, after, _ in hole.kept}
        assert set() < kept < connections
        duties = search.repair(job.relaxations[0], hole, job.budget, exploring=True)
        for duty in duties:
            assert {pair for pair in kept if set(pair) & set(duty)} <= set(pairwise(duty))
        changes += incumbent.fill(hole, duties)
        evaluation = problem.evaluate(duties_of(incumbent))
        assert (evaluation.feasible, evaluation.cost) == (True, incumbent.score[1])
    return changes


def posed(town):
    direction, rng = Direction(mobdsp.Problem(town), COST), np.random.default_rng(0)
    relaxation, start = (
        Relaxation(direction.problem, rng),
        cold_start(direction, greedy(direction, rng)),
    )
    relax_part(relaxation, direction, np.arange(len(town)), start, Budget(iterations=1), warm=False)
    return direction, relaxation


def test_a_dive_that_is_short_of_time_takes_larger_steps_and_ends(town, monkeypatch):
    def time_within(seconds):
        relaxation, now = posed(town)[1], [0]
        narrow = relaxation.narrow

        def step():
            now[0] += len(relaxation.legs)
            narrow()

        relaxation.narrow = step
        with monkeypatch.context() as patch:
            patch.setattr("mobdsp.runtime.budget.clock", lambda: now[0])
            duties = dive(relaxation, Budget(seconds), 0.01)
        assert sum(map(len, duties)) == len(town)
        return now[0]

    leisurely = time_within(10**9)
    assert time_within(0.7 * leisurely) < 0.7 * leisurely


def test_a_visit_recovers_from_a_warm_start_that_lies_far_off(town):
    direction, relaxation = posed(town)
    root, sweep = relaxation.snapshot(), Sweep(direction.problem, 1, np.random.default_rng(0))
    wild = root.duals * np.random.default_rng(0).uniform(-300, 300, len(town))
    sweep.remember(Visit(direction, root._replace(duals=wild), None, None, True, 0))
    visit = sweep.visit(0, Order(direction), Budget(iterations=1))
    assert visit.root.value == pytest.approx(root.value, rel=0.005)
