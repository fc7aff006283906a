"""One schedule for one weighted sum."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mobdsp.archives.choice import Limits
from mobdsp.colgen.branch_and_price import BranchAndPriceParams, branch_and_price
from mobdsp.colgen.lns import LnsParams, lns
from mobdsp.colgen.matheuristic import AutoParams
from mobdsp.colgen.run import Run
from mobdsp.io.files import log
from mobdsp.io.settings import read_params
from mobdsp.jobs.feasible_start import make_feasible, needs_start
from mobdsp.jobs.infeasibility import nothing_found
from mobdsp.jobs.limits import limited, set_margins
from mobdsp.jobs.setup import (
    ParamsSource,
    Start,
    begin,
    best_known,
    direction_for,
    resources_for,
    starting_front,
)
from mobdsp.model.explanations.numbers import bound_words, number_words
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.operators.own_move import Moves, with_moves
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import unknown
from mobdsp.runtime.params import Settings
from mobdsp.runtime.progress import showing_progress
from mobdsp.search.annealing import AnnealingParams, anneal
from mobdsp.search.two_stage import automatic
from mobdsp.timetables.way_home import warn_of_stranded

ALGORITHMS: dict[str, tuple[type[Settings], Callable[[Run, Any], None] | None]] = {
    "auto": (AutoParams, automatic),
    "lns": (LnsParams, lns),
    "bp": (BranchAndPriceParams, branch_and_price),
    "sa": (AnnealingParams, anneal),
    "greedy": (Settings, None),
}
_PER_CHANGE = 10_000
"""Several whole duties, in the literature's cost: more than one further change can save."""


@dataclass(frozen=True)
class Result:
    """The best schedule found for a weighted sum."""

    schedule: Schedule
    cost: float
    lower_bound: float | None
    """No feasible schedule costs less; None if nothing was proven."""
    optimal: bool
    seconds: float
    iterations: int
    interrupted: bool
    history: tuple[Mapping[str, float], ...] = field(repr=False)
    """Each improvement, as its `seconds`, `iterations` and `cost`."""
    moves: Mapping[str, Mapping[str, int]] = field(default_factory=dict, repr=False)
    """For each move of annealing, how often it was `tried`, `accepted`, and `added` a new best."""
    limits: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The limits on objectives, as numbers. The lower bound holds within them."""

    @property
    def gap(self) -> float | None:
        """How much of the cost a better schedule could at most save."""
        return None if self.lower_bound is None else relative_gap(self.cost, self.lower_bound)

    def __str__(self) -> str:
        text = f"Cost {number_words(self.cost)} with {len(self.schedule)} duties"
        if self.optimal or self.lower_bound is None:
            return text + ", which is optimal" * self.optimal
        return f"{text}; lower bound {bound_words(self.lower_bound)}, gap {self.gap:.3%}"


def relative_gap(cost: float, bound: float) -> float:
    return (cost - bound) / cost if cost else 0.0


def plain(number: float) -> float:
    """A whole number as an `int`, for printing."""
    return float(number) if number % 1 else int(number)


def solve(
    problem: Problem,
    *,
    algorithm: str = "auto",
    weights: Mapping[str, float] | None = None,
    limits: Limits | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: ParamsSource = None,
    moves: Moves = (),
    start: Start = None,
    progress: bool = False,
) -> Result:
    """Minimise a weighted sum of objectives, within the problem's `max_duties` if it has one.

    Parameters
    ----------
    algorithm
        `auto`, `lns`, `bp`, `sa` or `greedy`.
    weights
        By objective. The default is the literature's cost. If the problem's `today` no longer fits
        the timetable or the rules, and `changed` has no limit, it is the fewest changes first.
    limits
        Search only within these, as well as the problem's own: by objective a number, or a margin
        over the least value found, such as `{"splits": 0, "paid": "+3%"}`.
    time_limit
        Seconds. The default is 60, or no limit if `iterations` is given.
    iterations
        Repairs and tree nodes, or thousands of moves for `sa`. With equal `seed` and `threads`,
        a run that they end gives the same schedule.
    params
        The algorithm's parameters: named values, a TOML file or a preset's name.
    moves
        Functions decorated with `move`, or `FILE.py:NAME`, for `sa` to try beside its swaps.
    start
        A schedule or front to improve on, or its file.
    progress
        Whether to show progress, on stderr or in the notebook.

    Raises
    ------
    InfeasibleError
        If no feasible schedule was found. Ctrl-C raises nothing: see `Result.interrupted`.
    """
    budget = Budget(time_limit, iterations)
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    kind, method = ALGORITHMS[algorithm]
    settings = read_params(with_moves(kind, moves), params)
    problem, margins = limited(problem, limits)
    if weights is None and "changed" not in {*problem.limits, *margins}:
        weights = _repairing(problem)
    weights = direction_for(problem, weights).weights
    front = starting_front(problem, start)
    with resources_for(problem, budget, seed, threads) as resources:
        with showing_progress(progress and bool(margins), budget, lambda: (0, "setting margins")):
            problem, seeds = set_margins(problem, margins, resources, front)
        direction = direction_for(problem, weights)
        job = begin(direction, resources, [*best_known(front, direction), *seeds])
        with showing_progress(progress, budget, lambda: (job.iterations, _status(job))):
            if method in (None, anneal) and needs_start(problem):
                make_feasible(job)
            if method and not job.proven:
                method(job, settings)
    result = _result(job)
    warn_of_stranded(problem, result.schedule.duties)
    return result


def _repairing(problem: Problem) -> dict[str, float] | None:
    """The weights of a repair, if today's schedule needs one."""
    today = problem.today
    if not today:
        return None
    if not today.notes and problem.evaluate(today.schedule).feasible:
        return None
    log.warning(
        f"Repairing with as few changes as possible: each costs {_PER_CHANGE:,}. For more gain, "
        "give weights, or a limit on changed."
    )
    return {**COST, "changed": _PER_CHANGE}


def _status(job: Run) -> str:
    cost, bound = job.incumbent.best_cost, job.lower_bound
    text = f"cost {number_words(cost)}" if cost < math.inf else "no feasible schedule yet"
    if bound is not None and cost < math.inf:
        bound = min(cost, bound)
        text += f", bound {bound_words(bound)}, gap {relative_gap(cost, bound):.3%}"
    return text


def _result(job: Run) -> Result:
    problem, incumbent, budget = job.direction.problem, job.incumbent, job.budget
    schedule = problem.schedule(sorted(incumbent.best))
    evaluation = problem.evaluate(schedule)
    if not evaluation.feasible:
        raise nothing_found(problem, budget, incumbent.best, proven=bool(job.proven))
    cost, bound = plain(evaluation.weighted(job.direction.weights)), job.lower_bound
    if job.proven:
        bound = cost if job.direction.grain else bound or 0
    return Result(
        schedule,
        cost,
        None if bound is None else plain(min(cost, bound)),
        bool(job.proven),
        budget.elapsed,
        job.iterations,
        budget.interrupted,
        tuple(job.history),
        job.moves,
        problem.limits,
    )
