"""Large instances are solved in parts."""

import numpy as np
import pytest

import mobdsp
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.partition import parts
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.sweep import Order, Sweep
from mobdsp.model.objectives import COST
from mobdsp.runtime.budget import Budget


@pytest.mark.parametrize("seed", range(3))
def test_parts_hold_each_leg_once_and_cut_no_group(town, seed):
    for groups in (None, np.arange(len(town)) // 7):
        pieces, of_leg = parts(town, 100, groups, seed), town.tour if groups is None else groups
        assert len(pieces) == 3
        assert sorted(np.concatenate(pieces)) == list(range(len(town)))
        assert sum(len(set(of_leg[legs])) for legs in pieces) == len(set(of_leg))
        assert max(map(len, pieces)) <= 110


def test_parts_follow_districts_however_positions_are_numbered():
    district = np.array([0, 1, 1, 0, 1, 0, 0, 1])
    minutes = np.where(district[:, np.newaxis] == district, 5, 60).tolist()
    legs = [(at, 60 * k, 60 * k + 50, at, at) for k in range(10) for at in range(8)]
    keys = "tour", "start", "end", "startPos", "endPos"
    data = {"legs": [dict(zip(keys, leg, strict=True)) for leg in legs]}
    data["distances"] = {str(a): {str(b): minutes[a][b] for b in range(8)} for a in range(8)}
    data["extra"] = {key: {"startWork": 0, "endWork": 0} for key in "01234567"}
    instance = mobdsp.Instance.from_dict(data)
    labels = np.array(instance.positions, int)[instance.start_pos]
    assert [len(set(district[labels[legs]])) for legs in parts(instance, 40)] == [1, 1]


@pytest.mark.parametrize("limits", [{}, {"splits": 0}])
def test_visits_in_parts_lead_from_the_known_schedule_to_ever_better_ones(town, limits):
    problem, rng = mobdsp.Problem(town, limits=limits), np.random.default_rng(0)
    sweep, budget = Sweep(problem, 1, rng), Budget(iterations=1)
    known = greedy(Direction(problem, {"span": 1, "splits": 1000}), rng)
    sweep.remember(sweep.visit(0, Order(Direction(problem, COST), [], part_legs=100), budget))
    visit = sweep.visit(0, Order(Direction(problem, COST), [known], part_legs=100), budget)
    evaluations = [problem.evaluate(duties) for duties in (known, *visit.steps)]
    assert len(evaluations) == 4
    assert all(one.feasible for one in evaluations)
    assert (np.diff([one.cost for one in evaluations]) < 0).all()
