"""Each of pymoo's multi-objective algorithms that can take our operators."""

from importlib import import_module

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import mobdsp
from mobdsp.adapters.pymoo import FrontKeeper, ScheduleProblem, operators, to_front

SIZE = {"pop_size": 15}
DIRECTIONS = {"ref_dirs": get_reference_directions("das-dennis", 3, n_partitions=4)}
POINTS = {"ref_points": np.array([[0.0, 0, 5000]])}
ALGORITHMS = {
    "age.AGEMOEA": SIZE,
    "age2.AGEMOEA2": SIZE,
    "ctaea.CTAEA": DIRECTIONS,
    "dnsga2.DNSGA2": SIZE,
    "moead.MOEAD": DIRECTIONS,
    "moead.ParallelMOEAD": DIRECTIONS,
    "nsga2.NSGA2": SIZE,
    "nsga3.NSGA3": DIRECTIONS,
    "omni.OmniOptimizer": SIZE,
    "pinsga2.PINSGA2": SIZE,
    "rnsga2.RNSGA2": SIZE | POINTS,
    "rnsga3.RNSGA3": POINTS | {"pop_per_ref_point": 15},
    "rvea.RVEA": DIRECTIONS,
    "sms.SMSEMOA": SIZE,
    "spea2.SPEA2": SIZE,
    "unsga3.UNSGA3": DIRECTIONS,
}


class Spy(ScheduleProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        self.met = [*getattr(self, "met", []), *x.copy()]
        super()._evaluate(x, out, *args, **kwargs)


@pytest.fixture(scope="module")
def problem(village):
    problem = mobdsp.Problem(village, dims=3)
    return problem.replace(frame=mobdsp.ideals(problem, iterations=1, threads=1))


def run(problem, name, generations, params=None, **options):
    module, kind = name.split(".")
    kind = getattr(import_module(f"pymoo.algorithms.moo.{module}"), kind)
    ours = operators(eliminate_duplicates=module != "moead", parents=1 + (module == "ctaea"))
    algorithm = kind(**ALGORITHMS[name], **ours)
    adapted = Spy(problem, params=params, constraints=module not in ("moead", "dnsga2"))
    return minimize(adapted, algorithm, ("n_gen", generations), seed=1, **options)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_improves_and_its_keeper_misses_nothing(problem, name):
    result = run(problem, name, 8, callback=FrontKeeper())
    met = map(result.problem.schedule, result.problem.met)
    expected = mobdsp.Front(problem, [one for one in met if problem.evaluate(one).feasible])
    front = to_front(result)
    assert np.array_equal(front.values, expected.values)
    assert front.hypervolume() > to_front(run(problem, name, 1)).hypervolume()


def test_without_constraints_an_infeasible_schedule_ranks_behind_all_feasible_ones(problem):
    result = run(problem, "moead.MOEAD", 5, params="paper")
    adapted = result.problem
    feasible = np.array([problem.evaluate(adapted.schedule(x)).feasible for x in adapted.met])
    values = adapted.evaluate(np.array(adapted.met))
    assert values[feasible].max() < values[~feasible].min()
    assert all(problem.evaluate(schedule).feasible for schedule in to_front(result))
