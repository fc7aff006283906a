import math
from functools import partial

import brute
import numpy as np
import pricing_cases
import pytest
import today_cases

import mobdsp
from mobdsp.colgen.pricing.relaxed_paths import Grid
from mobdsp.colgen.pricing.subproblem import Arcs
from mobdsp.jobs.default_frame import evident_bound
from mobdsp.runtime.budget import Budget

MAKERS = {
    "austria": brute.random_problem,
    "north-america": partial(pricing_cases.preset_problem("north-america"), quotas={}),
}


@pytest.mark.parametrize("rules", MAKERS)
@pytest.mark.parametrize("width", [1, pricing_cases.WIDE])
def test_floors_lie_under_todays_duties_too(rules, width):
    for seed in range(40):
        case = pricing_cases.Case(seed, today_cases.with_today(MAKERS[rules]))
        floors = case.relaxation.prove(Budget(), width)
        assert case.has_floors(floors.by_leg), seed
        assert width == 1 or floors.by_leg.min() == pytest.approx(case.least, abs=1e-5), seed


@pytest.mark.parametrize("rules", MAKERS)
def test_so_do_those_of_relaxed_paths(rules):
    for seed in range(40):
        case = pricing_cases.Case(seed, today_cases.with_today(MAKERS[rules]))
        grids = [Grid(72, 4, ())] * len(case.relaxation.subproblems)
        assert case.has_floors(case.relaxation.prove_relaxed(Budget(), grids, Arcs.ALL)[0]), seed


@pytest.mark.parametrize("rules", MAKERS)
@pytest.mark.parametrize("seed", range(8))
def test_bound_and_optimum_are_those_of_enumeration(rules, seed):
    problem, weights = today_cases.seeded(seed, MAKERS[rules])
    duties, values = today_cases.allowed_duties(problem, weights)
    costs = values @ list(weights.values())
    if (best := brute.optimum(problem, duties, costs)) == math.inf:
        with pytest.raises(mobdsp.InfeasibleError):
            mobdsp.solve(problem, algorithm="bp", weights=weights, iterations=200, threads=1)
        return
    relaxed = brute.relaxed_optimum(problem, duties, costs)
    assert relaxed - 1e-3 <= mobdsp.bound(problem, weights=weights).lower_bound <= best + 1e-6
    result = mobdsp.solve(problem, algorithm="bp", weights=weights, iterations=200, threads=1)
    assert (result.cost, result.optimal) == (pytest.approx(best), True)


@pytest.mark.parametrize("seed", range(5))
def test_limit_on_changes_gives_each_point_of_the_true_front(seed):
    problem, _ = today_cases.seeded(seed)
    duties, values = today_cases.allowed_duties(problem, ["changed", "paid"])
    front = np.array(brute.true_front(problem, duties, values))
    options = {"weights": {"paid": 1}, "iterations": 300, "threads": 1}
    for changed, paid in front:
        limited = problem.replace(limits={"changed": changed})
        assert mobdsp.solve(limited, **options).cost == paid
        assert mobdsp.bound(limited, weights={"paid": 1}).lower_bound <= paid
    assert evident_bound(problem, "changed") <= front[0, 0]
    if fewest := front[0, 0]:
        with pytest.raises(mobdsp.InfeasibleError):
            mobdsp.solve(problem.replace(limits={"changed": fewest - 1}), **options)
