"""How long the hybrid repairs a direction's schedule: for as long as that gains as others did."""

import math
import statistics

import numpy as np

from mobdsp.colgen.sweep import Sweep, Visit
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_MOST_SPELLS = 10
_WORTHWHILE = 0.6
"""Of the gain in the frame that a first spell usually brings."""


class Repairs:
    """Dives end near the relaxation in some directions, and far above it in others, mostly where
    changes weigh much. There a spell of repairs gains far more."""

    def __init__(self, sweep: Sweep, objectives: tuple[str, ...], scales: np.ndarray) -> None:
        self._sweep, self._scales = sweep, dict(zip(objectives, scales.tolist(), strict=True))
        self._first_gains: list[float] = []

    def run(self, thread: int, visit: Visit, budget: Budget, spell: float) -> list[list[Duty]]:
        """Repair in spells of so many seconds, and return the schedules met."""
        if not visit.search:
            return []
        incumbent, weights = visit.search.incumbent, visit.direction.weights
        size = sum(weights.get(name, 0) / scale for name, scale in self._scales.items()) or 1
        trail: list[list[Duty]] = []
        for done in range(_MOST_SPELLS):
            excess, cost = incumbent.best_score
            trail += self._sweep.improve(thread, visit, budget.within(spell), math.inf)
            visit, gain = visit._replace(steps=()), (cost - incumbent.best_score[1]) / size
            if not (done or excess):
                self._first_gains.append(gain)
            gains = gain > _WORTHWHILE * statistics.median(self._first_gains or [0])
            if budget.over or not (gains or incumbent.best_score[0] < excess):
                break
        return trail
