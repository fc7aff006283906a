"""The hybrid search: column generation finds where the front lies, and PSA fills it in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.sweep import Order, Sweep, Visit
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.params import setting
from mobdsp.runtime.resources import Resources
from mobdsp.search.direction_choice import DirectionChooser
from mobdsp.search.islands import Islands
from mobdsp.search.psa_params import PsaParams

_COUNTED_GENERATIONS = 20_000
"""In a counted run, each thread visits a direction once in this many generations."""
_COUNTED_REPAIRS = 12
_EXTREMES_FROM = 0.4
"""The extremes are slow from a cold start, so they wait for this much of the run."""
_EXTREME_SOFTNESS, _LEANING = 0.01, 0.15
"""The weight of the other objectives in an extreme direction, and in an opening one."""
_MOST_OPENERS = 6
_STEADYING = 20
"""An opening direction's charge for a change of tour, in the literature's cost, where `changes` is
no objective. Without it, so many duties cost the same that a cold relaxation settles slowly."""
_COLD_SECONDS_PER_LEG = 8e-4
"""About the least that a first round of any use takes."""
_HEAD_START = 0.25
"""PSA gains fastest at first. It runs alone for as long as that round, or this much of the run."""
_FIRST_ROUND = 0.6
"""The most of the remaining time that the first round takes."""
_PATIENCE = 1.5
_LAST_STRETCH = 0.9
"""From here on, all time goes to PSA."""


@dataclass(frozen=True, kw_only=True)
class HybridParams(PsaParams):
    """Parameters of the hybrid search, besides those of its PSA."""

    presets: ClassVar = {}

    colgen_share: float = setting(
        0.8, "Most of the time that column generation gets.", high=0.99, tune=(0.3, 0.9)
    )
    repair_effort: float = setting(
        0.4,
        "Time spent improving a direction's schedule, against that of solving its relaxation.",
        high=100,
        tune=(0.1, 3),
        log=True,
    )
    diving: float = setting(
        1.0,
        "Probability of diving in a direction, not only improving the archive.",
        high=1,
        tune=(0, 1),
    )
    aimed_weights: float = setting(
        0.9, "Probability that weights are aimed at the largest possible gain.", high=1, tune=(0, 1)
    )
    capped_directions: float = setting(
        0.75, "Probability that aimed weights come with a limit on a count.", high=1, tune=(0, 1)
    )


def _steadied(direction: Direction) -> Direction:
    if direction.unpriced:  # Pricing charges for changes already.
        return direction
    return Direction(
        direction.problem, {"changes": _STEADYING * direction.unit, **direction.weights}
    )


class Hybrid:
    """Rounds in which every thread visits a direction alternate with slices of PSA."""

    def __init__(
        self,
        problem: Problem,
        params: HybridParams,
        islands: Islands,
        reference: np.ndarray,
        resources: Resources,
    ) -> None:
        self._problem, self._params, self._islands, self._resources = (
            problem,
            params,
            islands,
            resources,
        )
        self.sweep = Sweep(problem, resources.team.size, resources.rng)
        self._chooser = DirectionChooser(problem, reference, islands, resources.rng)
        count = len(problem.objectives)
        shares = [np.full(count, 1 / count), *(np.eye(count) + _LEANING)[:_MOST_OPENERS]]
        self._openers = [_steadied(self._chooser.direction(row)) for row in shares]
        self._openers += [Direction(problem, COST)] * (
            not (problem.frame and problem.frame.weighted_sum)
        )
        self._extremes = list(range(count))
        self.cheapest: list[Duty] | None = None
        """The best schedule found for the literature's cost."""
        self._seconds = self._rounds = 0.0
        self._fruitful = 1.0
        """A running mean of whether a visit added to the archive."""
        self._seed_archive()

    def _seed_archive(self) -> None:
        """Greedy schedules give the walkers a far better start than random ones."""
        count, budget = len(self._problem.objectives), self._resources.budget.share(0.05)
        for shares in (np.ones(count), *np.eye(count) + 0.1):
            duties = greedy(self._chooser.direction(shares), self._resources.rng)
            self._islands.add([duties] * (len(duties) <= (self._problem.max_duties or math.inf)))
            if budget.over:
                break

    def _next_extreme(self) -> Direction | None:
        """The direction of an objective that was not yet minimised, and is not yet at 0."""
        if self._resources.budget.progress(self._islands.generation) > _EXTREMES_FROM:
            least = self._islands.values().min(axis=0, initial=math.inf)
            while self._extremes:
                if least[k := self._extremes.pop(0)]:
                    direction = self._chooser.direction(np.eye(len(least))[k] + _EXTREME_SOFTNESS)
                    return Direction(self._islands.extremes.problem, direction.weights)
        return None

    def order(self, direction: Direction, dive: bool = True) -> Order:
        """Hand the archive's best schedules for a direction over with it."""
        known = self._islands.best_for(direction, 10)
        return Order(direction, known, dive or not known)

    def _next_order(self) -> Order:
        params = self._params
        if direction := self._openers.pop(0) if self._openers else self._next_extreme():
            return self.order(direction)
        direction = self._chooser.next(params.aimed_weights, params.capped_directions)
        return self.order(
            direction, dive=bool(direction.caps) or self._resources.rng.random() < params.diving
        )

    def is_due(self, budget: Budget) -> bool:
        """Whether column generation should run next. It gets less time when it adds little."""
        if not self._params.colgen_share:
            return False
        if not budget.timed:
            return self._rounds * _COUNTED_GENERATIONS <= self._islands.generation
        cold = _COLD_SECONDS_PER_LEG * len(self._problem.instance)
        if budget.progress(0) < _HEAD_START and budget.elapsed < cold:
            return False
        if not self._islands.archive.count:
            return self._seconds <= 0.8 * budget.elapsed
        usual = self._seconds / self._rounds if self._rounds else cold
        if budget.progress(0) > _LAST_STRETCH or budget.remaining < 1.5 * usual:
            return False
        share = self._params.colgen_share * min(1, 0.2 + 2 * self._fruitful)
        return self._seconds <= share / _LAST_STRETCH * budget.elapsed

    def pause_at(self, budget: Budget) -> int | None:
        """The generation at which PSA must hand back, in a counted run."""
        if budget.iterations and self._params.colgen_share:
            return min(budget.iterations, int(self._rounds) * _COUNTED_GENERATIONS)
        return budget.iterations

    def run_round(self, budget: Budget, orders: Sequence[Order] | None = None) -> list[Visit]:
        """Visit a direction on each thread, and offer all schedules met to the archive."""
        started, team = clock(), self._resources.team
        if not orders:
            orders = [self._next_order() for _ in range(team.size)]
            if self._rounds:  # The extremes would take several times as long as other directions.
                budget = budget.within(
                    max(_PATIENCE * self._seconds / self._rounds, 0.03 * budget.remaining)
                )
            elif self._islands.archive.count:
                budget = budget.share(_FIRST_ROUND)
        budget, ready = budget.share(0.85), list[float]()

        def work(thread: int, order: Order) -> tuple[Visit, list[list[Duty]]]:
            visit = self.sweep.visit(thread, order, budget)
            if not budget.timed:
                return visit, self.sweep.improve(thread, visit, budget, _COUNTED_REPAIRS)
            ready.append(visit.seconds)  # All threads stop together, by the first one's time.
            rest = (1 + self._params.repair_effort) * ready[0] - visit.seconds
            rest = max(rest, 0.5 * self._params.repair_effort * visit.seconds)
            return visit, self.sweep.improve(thread, visit, budget.within(rest), math.inf)

        results = team.each(work, range(team.size), orders)
        for visit, trail in results:
            self.sweep.remember(visit)
            self._chooser.learn(visit)
            self._fruitful += 0.1 * (bool(self._islands.add(trail)) - self._fruitful)
            if visit.direction.weights is COST and trail:
                self.cheapest = trail[-1]
        self._islands.settle()
        self._seconds += clock() - started
        self._rounds += 1
        return [visit for visit, _ in results]
