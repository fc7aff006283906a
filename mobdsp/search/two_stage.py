"""The default method for one schedule, with a second stage for goals that strain pricing."""

from copy import copy
from itertools import pairwise

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.matheuristic import AutoParams, auto
from mobdsp.colgen.priced_limits import search_prices
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.run import Run
from mobdsp.search.annealing import AnnealingParams, anneal
from mobdsp.search.near_today import counts_changes, search_near

_FIRST_STAGE, _NEAR_TODAY, _PRICING_LIMITS = 0.5, 0.7, 0.6
_WIDEST_RATIO = 300
"""The master problem cannot tell apart costs that are much smaller, against the largest."""


def automatic(run: Run, params: AutoParams) -> None:
    """Annealing takes over where pricing sees only a related cost. Where some weights dwarf the
    others, those others get a search of their own."""
    if counts_changes(run.direction.problem):
        search_near(run, run.budget.share(_NEAR_TODAY))
    else:
        search_prices(run, run.budget.share(_PRICING_LIMITS))
    major, excess = _dominant(run.direction)
    if not (run.direction.unpriced or major):
        return auto(run, params)
    whole, run.budget = copy(run.budget), run.budget.share(_FIRST_STAGE)
    auto(run, params)
    run.budget = whole
    if run.direction.unpriced:
        whole.iterations = whole.iterations and 2 * whole.iterations
        anneal(run, AnnealingParams())
    elif not run.proven and not whole.over:
        _break_ties(run, params, major, excess)


def _dominant(direction: Direction) -> tuple[list[str], float]:
    """The objectives whose weights dwarf the others', if any; and by what factor too much."""
    catalogue = direction.problem.catalogue
    sizes = sorted((w * catalogue[name].per_duty, name) for name, w in direction.weights.items())
    ratios = [larger / smaller for (smaller, _), (larger, _) in pairwise(sizes)]
    if (widest := max(ratios, default=1)) <= _WIDEST_RATIO:
        return [], 1
    return [name for _, name in sizes[ratios.index(widest) + 1 :]], widest / _WIDEST_RATIO


def _break_ties(run: Run, params: AutoParams, major: list[str], excess: float) -> None:
    """Hold dominant counts where they are, and scale other dominant weights down."""
    problem, best = run.direction.problem, run.incumbent.best
    caps = {name: int(problem.evaluate(best).value(name)) for name in major if name in LIMITED}
    weights = {
        name: weight / excess if name in major else weight
        for name, weight in run.direction.weights.items()
        if name not in caps
    }
    ties = Run(Incumbent(Direction(problem, weights, caps), best), run.budget, run.team, run.rng)
    auto(ties, params)
    run.incumbent.offer(ties.incumbent.best)
    run.iterations += ties.iterations
    run.note()
