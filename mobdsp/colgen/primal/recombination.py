"""The best schedule that the duties of recent repairs can form, though no one repair found it."""

from collections.abc import Iterable
from itertools import islice

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.highs import best_partition
from mobdsp.colgen.primal.incumbent import Hole
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_DUTIES_PER_LEG = 2
_PATIENCE, _LEAST_SECONDS = 0.05, 0.1
"""The integer programme gets this share of the time so far, and these seconds more."""


class RecentDuties:
    """The duties that were met most recently."""

    def __init__(self, legs: int) -> None:
        self._most, self._duties = _DUTIES_PER_LEG * legs, dict[Duty, None]()
        self.unseen = 0
        """How many came since the last `take`."""

    def add(self, duties: Iterable[Duty]) -> None:
        for duty in duties:
            self.unseen += duty not in self._duties
            self._duties.pop(duty, None)
            self._duties[duty] = None
        for duty in list(islice(self._duties, max(0, len(self._duties) - self._most))):
            del self._duties[duty]

    def take(self, hole: Hole) -> list[Duty]:
        """Those that lie within a hole."""
        self.unseen = 0
        return list(filter(set(hole.legs.tolist()).issuperset, self._duties))


def recombine(direction: Direction, hole: Hole, duties: list[Duty], budget: Budget) -> list[Duty]:
    step = budget.within(_PATIENCE * budget.elapsed + _LEAST_SECONDS)
    return best_partition(direction, hole.limits, hole.duties, duties, step)
