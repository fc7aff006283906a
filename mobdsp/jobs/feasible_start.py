"""A first feasible schedule, for searches whose moves cannot be relied on to reach one."""

import math

from mobdsp.colgen.matheuristic import AutoParams, auto
from mobdsp.colgen.run import Run
from mobdsp.jobs.setup import begin, direction_for
from mobdsp.model.objectives import VIOLATION
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.resources import Resources

_SHARE, _ITERATIONS = 0.7, 200
"""The most for column generation: of a timed job's time, and in a counted job."""


class _UntilFeasible(Run):
    @property
    def finished(self) -> bool:
        return self.incumbent.best_cost < math.inf or super().finished


def needs_start(problem: Problem) -> bool:
    """Whether the agreement can be broken in a way that opening further duties does not mend."""
    if problem.agreement.quotas or problem.agreement.means:
        return True
    alone = problem.without_today.measure([(leg,) for leg in range(len(problem.instance))])
    return bool(alone[:, VIOLATION].any())


def make_feasible(run: Run) -> None:
    """If a run has no feasible schedule, generate columns until it has one."""
    if run.incumbent.best_cost < math.inf:
        return
    budget = run.budget.stage(_SHARE * run.budget.remaining, _ITERATIONS)
    auto(search := _UntilFeasible(run.incumbent, budget, run.team, run.rng), AutoParams())
    if search.proven:
        run.raise_bound(search.lower_bound or 0)
    run.note()


def feasible_start(problem: Problem, resources: Resources) -> list[list[Duty]]:
    """One feasible schedule, or none if it is not needed or not found: a greedy one, or else one
    from a short annealing, or else from column generation."""
    if not needs_start(problem):
        return []
    run = begin(direction_for(problem, None), resources, [])
    make_feasible(run)
    return [run.incumbent.best] if run.incumbent.best_cost < math.inf else []
