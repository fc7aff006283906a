"""The default method for one schedule, with a second stage for goals that strain pricing."""

from copy import copy
from itertools import pairwise

from mobdsp.colgen.auto import AutoParams, auto
from mobdsp.colgen.goal import Goal
from mobdsp.colgen.incumbent import Incumbent
from mobdsp.colgen.job import Job
from mobdsp.colgen.prices import LIMITED
from mobdsp.search.annealing import AnnealingParams, anneal

_FIRST_STAGE = 0.5
_WIDEST_RATIO = 300
"""The master problem cannot tell apart costs that are much smaller, against the largest."""


def automatic(job: Job, params: AutoParams) -> None:
    """Annealing takes over where pricing sees only a related cost. Where some weights dwarf the
    others, those others get a search of their own."""
    major, excess = _dominant(job.goal)
    if not (job.goal.unpriced or major):
        return auto(job, params)
    whole, job.budget = copy(job.budget), job.budget.share(_FIRST_STAGE)
    auto(job, params)
    job.budget = whole
    if job.goal.unpriced:
        whole.iterations = whole.iterations and 2 * whole.iterations
        anneal(job, AnnealingParams())
    elif not job.proven and not whole.over:
        _break_ties(job, params, major, excess)


def _dominant(goal: Goal) -> tuple[list[str], float]:
    """The objectives whose weights dwarf the others', if any; and by what factor too much."""
    catalogue = goal.problem._catalogue
    sizes = sorted((w * catalogue[name].per_duty, name) for name, w in goal.weights.items())
    ratios = [larger / smaller for (smaller, _), (larger, _) in pairwise(sizes)]
    if (widest := max(ratios, default=1)) <= _WIDEST_RATIO:
        return [], 1
    return [name for _, name in sizes[ratios.index(widest) + 1 :]], widest / _WIDEST_RATIO


def _break_ties(job: Job, params: AutoParams, major: list[str], excess: float) -> None:
    """Hold dominant counts where they are, and scale other dominant weights down."""
    problem, best = job.goal.problem, job.incumbent.best
    caps = {name: int(problem.evaluate(best).value(name)) for name in major if name in LIMITED}
    weights = {
        name: weight / excess if name in major else weight
        for name, weight in job.goal.weights.items()
        if name not in caps
    }
    ties = Job(Incumbent(Goal(problem, weights, caps), best), job.budget, job.team, job.rng)
    auto(ties, params)
    job.incumbent.offer(ties.incumbent.best)
    job.iterations += ties.iterations
    job.note()
