"""Find schedules within a limit on each objective.

Column generation follows weights that rise while their limits are missed. Annealing then pays a
fine for each unit beyond a limit, which reaches the places between weighted sums.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.sweep import Order, Sweep, Visit
from mobdsp.model.evaluation import Evaluation
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.search.annealing import Annealer, AnnealingParams

_OTHER_SHARE = 0.15
"""The weight of an objective that need not improve, against one that should."""
_FINE = 8
_ANNEALING = AnnealingParams(initial_temperature=30, final_temperature=1, hard_weight=500)
_MOVES_PER_LEG, _STEPS = 3000, 30
_COUNTED_REPAIRS = 10


class GoalSearch:
    """The problem's objectives begin with those that have limits."""

    def __init__(
        self,
        problem: Problem,
        baseline: Sequence[Duty],
        limits: Mapping[str, float],
        to_improve: Sequence[str],
        resources: Resources,
    ) -> None:
        names = problem.objectives
        self._problem, self._baseline, self._resources = problem, baseline, resources
        self._limits = np.array([limits.get(name, math.inf) for name in names])
        self._scales = 1 / np.array([problem.catalogue[name].per_duty for name in names])
        self._weights = np.where(np.isin(names, [*to_improve, "paid"]), 1, _OTHER_SHARE)
        self._sweep = Sweep(problem, resources.team.size, resources.rng)
        self._rounds = 0
        self.found: list[Sequence[Duty]] = []
        self._values = np.zeros((0, len(names)))
        self._keep([baseline])

    def status(self) -> tuple[float, str]:
        goals = self._limits < math.inf
        most = self.met()[:, goals].sum(axis=1).max(initial=0)
        return self._rounds, f"{most} of {goals.sum()} goals met"

    def met(self) -> np.ndarray:
        """For each schedule found, which limits it keeps."""
        return self._values <= self._limits

    def best(self, active: np.ndarray | None = None) -> int:
        """The schedule with the fewest limits missed; or, of some limits, with the least fine."""
        excess = np.maximum(0, self._values - self._limits) * (1 if active is None else active)
        missed = (excess > 0).sum(axis=1) * (active is None)
        costs = self._values @ (self._weights * self._scales)
        return int(np.lexsort((costs, excess @ self._scales, missed))[0])

    def _is_met(self, active: np.ndarray) -> bool:
        return bool(self.met()[:, active].all(axis=1).any())

    def conflict(self, budget: Budget | None = None) -> list[int]:
        """Drop each limit without which the others still fail; with a budget, try for those."""
        active = self._limits < math.inf
        if self._is_met(active):
            return []
        order = np.flatnonzero(active)[np.argsort(-self.met()[:, active].sum(axis=0))]
        for done, k in enumerate(order):
            active[k] = False
            if budget:
                self._pursue(active, budget.share(1 / (len(order) - done)), True)
            active[k] = self._is_met(active)
        return np.flatnonzero(active).tolist()

    def run(self) -> None:
        """If half the time does not meet all limits, the rest goes to finding out which clash."""
        budget, everything = self._resources.budget, self._limits < math.inf
        self._pursue(everything, budget.share(0.5), False)
        if not self._is_met(everything):
            self.conflict(budget.share(0.8))
        if budget.timed:
            self._pursue(everything, budget, False)

    def _pursue(self, active: np.ndarray, budget: Budget, stop_when_met: bool) -> None:
        team, pull = self._resources.team, np.ones((self._resources.team.size, len(active)))
        weights = np.where(active, self._weights, _OTHER_SHARE)
        last = self._rounds + (budget.iterations or math.inf)
        while not budget.over and self._rounds < last:
            if stop_when_met and (self._is_met(active) or (self._limits[active] < 0).any()):
                return
            best = self.found[self.best(active)] if self.found else None
            goals = [self._direction(own * weights * self._scales) for own in pull]
            work = partial(self._round, best, active, budget)
            results = team.each(work, range(team.size), goals, self._resources.rng.spawn(team.size))
            for own, (visit, priced, annealed) in zip(pull, results, strict=True):
                self._sweep.remember(visit)
                self._keep([priced, *annealed])
                missed = active & (self._values_of(self._problem.evaluate(priced)) > self._limits)
                own *= np.where(missed, 2, 0.8) ** self._resources.rng.uniform(0.5, 1.5, len(own))
                own.clip(0.3, 300, out=own)
            self._rounds += 1

    def _direction(self, weights: np.ndarray) -> Direction:
        return Direction(
            self._problem, dict(zip(self._problem.objectives, weights.tolist(), strict=True))
        )

    def _round(
        self,
        best: Sequence[Duty] | None,
        active: np.ndarray,
        budget: Budget,
        thread: int,
        direction: Direction,
        rng: np.random.Generator,
    ) -> tuple[Visit, Sequence[Duty], list[list[Duty]]]:
        visit = self._sweep.visit(thread, Order(direction), budget.share(0.4))
        step = budget.within(min(0.5 * visit.seconds, 0.2 * budget.remaining))
        trail = self._sweep.improve(
            thread, visit, step, math.inf if budget.timed else _COUNTED_REPAIRS
        )
        priced = trail[-1] if trail else self._baseline
        start = best if best and (thread + self._rounds) % 2 else priced
        annealer = Annealer(self._direction(self._weights * self._scales), _ANNEALING, start, rng)
        annealer.fine(np.where(active, self._limits, 0), _FINE * active * self._scales)
        moves, annealed = _MOVES_PER_LEG * len(self._problem.instance) // _STEPS, []
        seconds = budget.remaining
        for k in range(_STEPS):
            by_time = 1 - budget.remaining / seconds if budget.timed and seconds else 0
            if not budget.over:
                annealer.run(max(k / _STEPS, by_time), min(moves, 200_000))
            if k % 10 == 9:
                annealed.append(annealer.best())
        return visit, priced, annealed

    def _values_of(self, evaluation: Evaluation) -> np.ndarray:
        return np.array([evaluation.value(name) for name in self._problem.objectives])

    def _keep(self, schedules: Iterable[Sequence[Duty]]) -> None:
        for duties in schedules:
            evaluation = self._problem.evaluate(duties)
            values = self._values_of(evaluation)
            is_new = not (self._values <= values).all(axis=1).any()
            if is_new and evaluation.feasible:
                self.found.append(duties)
                self._values = np.vstack([self._values, values])
