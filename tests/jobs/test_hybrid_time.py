"""How the hybrid spends its effort."""

from types import SimpleNamespace

import numpy as np
import pytest

import mobdsp
from mobdsp.colgen.sweep import Visit
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team
from mobdsp.search.hybrid.params import HybridParams
from mobdsp.search.hybrid.repairs import Repairs
from mobdsp.search.hybrid.search import Hybrid
from mobdsp.search.islands import Islands


def hybrid_for(town, dims, params, budget=None):
    frame = mobdsp.ideals(mobdsp.Problem(town), time_limit=0)
    problem = mobdsp.Problem(town, dims=dims, frame=frame)
    corners = frame.corners(problem.objectives)
    resources = Resources(budget or Budget(iterations=1), Team(1), np.random.default_rng(0))
    islands = Islands(problem, params, corners, resources.team, resources.rng)
    islands.add([mobdsp.solve(problem, iterations=1, threads=1).schedule.duties])
    return Hybrid(problem, params, islands, resources)


@pytest.fixture(scope="module")
def hybrid(town):
    return hybrid_for(town, 3, HybridParams())


@pytest.mark.parametrize(
    ("seconds", "spent", "due"), [(600, 0, False), (600, 1, True), (0.3, 0.1, False)]
)
def test_psa_opens_and_keeps_a_run_too_short_for_a_round(hybrid, monkeypatch, seconds, spent, due):
    monkeypatch.setattr("mobdsp.runtime.budget.clock", lambda: 1000.0)
    assert hybrid.is_due(Budget(seconds, spent=spent)) == due


def test_the_first_direction_charges_for_changes_that_are_no_objective(hybrid):
    weights = hybrid.itinerary.next(0).direction.weights
    assert weights.keys() == {"min_work", "ride", "span", "changes"}
    assert weights["changes"] > 0


def test_an_opening_direction_seeks_the_least_pay_even_without_the_cheap_end(town):
    itinerary = hybrid_for(town, 5, HybridParams(cheap_share=0)).itinerary
    centre, *others = (itinerary.next(0).direction.weights for _ in range(7))
    for name in ("span", "splits", "changes", "ride"):
        least = min(weights[name] / weights["paid"] for weights in others)
        assert least < 0.02 * centre[name] / centre["paid"]


@pytest.mark.parametrize(
    ("seconds", "progress", "asked"), [(600, 0.05, 1), (600, 0.2, 2), (10, 0.2, 1), (10, 0.95, 2)]
)
def test_later_questions_wait_for_the_opening(town, seconds, progress, asked):
    itinerary = hybrid_for(town, 5, HybridParams(), Budget(seconds)).itinerary
    itinerary.charge(100, cheap=False)
    assert sum(itinerary.next(progress).thorough for _ in range(2)) == asked


def test_repairs_go_on_while_they_gain_as_others_did():
    def spells(gains):
        incumbent, left = SimpleNamespace(best_score=(0, 100)), list(gains)

        def improve(*_):
            incumbent.best_score = 0, incumbent.best_score[1] - left.pop(0)
            return [[(0,)]]

        sweep.improve, direction = improve, SimpleNamespace(weights={"paid": 1})
        visit = Visit(direction, None, SimpleNamespace(incumbent=incumbent), None, True, 1.0)
        return len(repairs.run(0, visit, Budget(), 1))

    sweep = SimpleNamespace()
    repairs = Repairs(sweep, ("paid",), np.ones(1))
    assert spells([2, 2, 0, 9]) == 3
    assert spells([2, 1, 9]) == 2
    assert spells([0.5, 9]) == 1


def test_the_cheap_end_is_as_good_as_a_search_for_each_question():
    problem = mobdsp.Problem(mobdsp.generate(10, seed=2))
    front = mobdsp.pareto(problem, iterations=300_000, threads=2, params={"population": 2})
    for weights in (None, {"paid": 1}, {"paid": 1, "changes": 10}):
        least = mobdsp.solve(problem, weights=weights, iterations=10, threads=1).cost
        found = problem.evaluate(front.best(weights))
        assert (found.weighted(weights) if weights else found.cost) <= 1.002 * least


def test_every_one_of_many_threads_works_and_a_counted_run_repeats(village):
    options = {"iterations": 100_000, "threads": 8, "params": {"population": 3}}
    first, second = (mobdsp.pareto(mobdsp.Problem(village), **options) for _ in range(2))
    assert first.run["work"]["evaluations"] == [100_000] * 8
    assert [bool(visits) for visits in first.run["work"]["directions"]] == [True] * 6 + [False] * 2
    assert 0 < first.run["work"]["waiting"] < first.run["seconds"]
    assert list(first) == list(second)


@pytest.mark.parametrize("rules", ["eu", "germany", "britain", "north-america", "or-tools"])
def test_the_default_frame_fits_each_agreement(town, rules):
    front = mobdsp.pareto(mobdsp.Problem(town, rules=rules), iterations=2000, threads=1)
    assert front.problem.evaluate(front.balanced()).feasible
    assert (front.frame.normalise(front.values, front.objectives) >= 0).all()
    assert 0.03 < front.hypervolume() < 1
