"""The hypervolume over the course of a run."""

import numpy as np

from mobdsp.archives.indicators import hypervolume
from mobdsp.model.frame import Frame
from mobdsp.runtime.budget import Budget
from mobdsp.search.islands import Islands

_GROWTH = 1.1
_LEAST_SECONDS = 0.2
_COUNTED_ENTRIES = 50
_PAUSE = 30
"""The search goes on for this many times as long as a hypervolume takes."""
_MOVES_PER_SECOND = 3e6


def volume_seconds(schedules: int, objectives: int) -> float:
    """About what a hypervolume takes."""
    return schedules * (2e-6 if objectives < 5 else {5: 1e-5, 6: 4e-5}.get(objectives, 1e-4))


class History:
    """Thinning can lower the archive's hypervolume. So the archive is saved at each new best, and
    the figure of a run is that of the saved one: a front that the run can still return."""

    def __init__(self, frame: Frame, objectives: tuple[str, ...]) -> None:
        self._frame, self._objectives = frame, objectives
        self._entries: list[dict[str, float]] = []
        self._due = self._due_moves = 0.0
        self.volume = 0.0

    def _volume_of(self, islands: Islands) -> float:
        return hypervolume(self._frame.normalise(islands.values(), self._objectives))

    def record(self, islands: Islands, budget: Budget) -> None:
        """Add an entry if one is due."""
        count, evaluations = islands.archive.count, islands.evaluations
        now = islands.generation if budget.iterations else budget.elapsed
        if now < self._due or evaluations < self._due_moves or not count:
            return
        pause = _PAUSE * volume_seconds(count, len(self._objectives))
        if budget.iterations:
            step = budget.iterations / _COUNTED_ENTRIES
            self._due_moves = evaluations + pause * _MOVES_PER_SECOND
        else:
            step = max(_LEAST_SECONDS, pause)
        self._due = max(now + step, now * _GROWTH)
        if (volume := self._volume_of(islands)) >= self.volume:
            self.volume = volume
            islands.save()
        entry = {"seconds": budget.elapsed, "evaluations": evaluations, "schedules": count}
        self._entries.append(entry | {"hypervolume": self.volume})

    def make_good(self, islands: Islands) -> None:
        """Go back to the saved archive if the present one has less."""
        if islands.archive.thinned and self._volume_of(islands) < self.volume:
            islands.restore()

    def closed(self, last: dict[str, float]) -> list[dict[str, float]]:
        """The entries, and one for the final front. Rounding and estimates may not exceed it."""
        volumes = np.minimum([one["hypervolume"] for one in self._entries], last["hypervolume"])
        pairs = zip(self._entries, volumes.tolist(), strict=True)
        return [*(entry | {"hypervolume": volume} for entry, volume in pairs), last]
