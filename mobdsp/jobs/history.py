"""The hypervolume over the course of a run."""

import numpy as np

from mobdsp.runtime.budget import Budget
from mobdsp.search.islands import Islands

_SAMPLES = 32_768
_GROWTH = 1.1
_LEAST_SECONDS = 0.2
_COUNTED_ENTRIES = 50


def _even_points(count: int, dimensions: int) -> np.ndarray:
    """Roberts' low-discrepancy sequence in the unit cube."""
    ratio = 2.0
    for _ in range(50):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, dimensions + 1))) % 1


class History:
    """Estimates the archive's volume by sampling, in the objectives' own units, since the ideal
    point may still move. An exact value would take longer than a slice of search."""

    def __init__(self, reference: np.ndarray) -> None:
        self._reference, self._unit = reference, _even_points(_SAMPLES, len(reference))
        self._entries: list[dict[str, float]] = []
        self._due = 0.0
        self.volume = 0.0

    def record(self, islands: Islands, budget: Budget) -> None:
        """Add an entry if one is due."""
        archive, evaluations = islands.archive, islands.evaluations
        now = islands.generation if budget.iterations else budget.elapsed
        if now < self._due or not archive.count:
            return
        step = budget.iterations / _COUNTED_ENTRIES if budget.iterations else _LEAST_SECONDS
        self._due = max(now + step, now * _GROWTH)
        low = islands.values().min(axis=0)
        sides = np.maximum(0, self._reference - low)
        dominated = islands.dominated(low + self._unit * sides)
        self.volume = max(self.volume, float(dominated.mean() * sides.prod()))
        entry = {"seconds": budget.elapsed, "evaluations": evaluations, "schedules": archive.count}
        self._entries.append(entry | {"hypervolume": self.volume})

    def closed(
        self, ideal: np.ndarray, reference: np.ndarray, last: dict[str, float]
    ) -> list[dict[str, float]]:
        """The entries in the final frame, ending with the exact one."""
        box = float((reference - ideal).prod())
        return [
            entry | {"hypervolume": min(entry["hypervolume"] / box, last["hypervolume"])}
            for entry in self._entries
        ] + [last]
