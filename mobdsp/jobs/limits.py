"""From the limits that a user asks for to those of a `Problem`."""

from mobdsp.archives.choice import Limits, parted, with_margin
from mobdsp.archives.front import Front
from mobdsp.colgen.matheuristic import AutoParams
from mobdsp.jobs.default_frame import evident_bound
from mobdsp.jobs.infeasibility import nothing_found
from mobdsp.jobs.setup import begin, best_known, direction_for
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.errors import InfeasibleError
from mobdsp.runtime.resources import Resources
from mobdsp.search.two_stage import automatic

_SHARE, _ITERATIONS = 0.2, 40
"""For the least values that margins rest on: of a timed job's time, and each in a counted job."""


def limited(problem: Problem, limits: Limits | None) -> tuple[Problem, dict[str, float]]:
    """The problem within the limits that are numbers, and the margins that are still to be set."""
    numbers, margins = parted(problem.catalogue, limits or {})
    problem = tightened(problem, numbers)
    for name, most in problem.limits.items():
        if most < (least := evident_bound(problem, name)) and name != "duties":
            raise InfeasibleError(
                f"{problem.instance.name}: every schedule has {name} of at least {least:,.10g}, so "
                f"none keeps the limit of {most:,.10g}."
            )
    return problem, margins


def tightened(problem: Problem, limits: dict[str, float]) -> Problem:
    """The problem within these limits as well as its own."""
    both = {name: min(most, problem.limits.get(name, most)) for name, most in limits.items()}
    return problem.replace(limits=problem.limits | both) if limits else problem


def set_margins(
    problem: Problem,
    margins: dict[str, float],
    resources: Resources,
    known: Front | None,
) -> tuple[Problem, list[list[Duty]]]:
    """Minimise each objective that has a margin, and limit it. Also return those schedules."""
    budget, found, limits = resources.budget, list[list[Duty]](), {}
    seconds = _SHARE * budget.remaining / max(1, len(margins))
    for name, margin in margins.items():
        direction = direction_for(problem, {name: 1})
        step = resources._replace(budget=budget.stage(seconds, _ITERATIONS))
        run = begin(direction, step, [*best_known(known, direction), *found])
        if not run.proven:
            automatic(run, AutoParams())
        if run.incumbent.best_score[0] and not (run.proven or budget.over):
            run.budget = budget.stage(budget.remaining / 2, 4 * _ITERATIONS + run.iterations)
            automatic(run, AutoParams())
        if not (evaluation := problem.evaluate(run.incumbent.best)).feasible:
            raise nothing_found(problem, budget, run.incumbent.best)
        found.append(run.incumbent.best)
        limits[name] = with_margin(problem.catalogue, name, evaluation.value(name), margin)
    return tightened(problem, limits), found
