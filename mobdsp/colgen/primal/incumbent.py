"""The schedule that a neighbourhood search works on, and the best that it has seen."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mobdsp.colgen.direction import BROKEN, COUNTS, Direction, Score
from mobdsp.colgen.pricing.network import Branch
from mobdsp.model.schedule import Duty


class Hole(NamedTuple):
    """Duties that are to be replaced."""

    duties: list[Duty]
    legs: np.ndarray
    limits: np.ndarray
    """On the replacement's totals."""
    cutoff: float
    """A replacement that costs more is of no use."""
    allowance: float
    """How much of the cutoff lies above the present cost."""
    among: dict[int, Duty]
    """The schedule that they were taken from."""
    kept: Sequence[Branch] = ()
    """Connections that the replacement must have too."""


def exchanges(old: set[Duty], new: set[Duty]) -> Iterator[tuple[list[Duty], list[Duty]]]:
    """The smallest groups of old and of new duties that cover the same legs."""
    old_of, new_of = ({leg: duty for duty in duties for leg in duty} for duties in (old, new))
    for first in sorted(duty[0] for duty in new):
        waiting, legs = [first], []
        while waiting:
            if duty := old_of.pop(leg := waiting.pop(), None):
                legs.append((duty, new_of.get(leg)))
                waiting += duty + new_of.get(leg, ())
        if legs and all(duty for _, duty in legs):
            yield sorted({duty for duty, _ in legs}), sorted({duty for _, duty in legs if duty})


class Incumbent:
    """Duties that cover every leg, though perhaps not yet within the direction's limits."""

    def __init__(self, direction: Direction, duties: Sequence[Duty]) -> None:
        legs = len(direction.problem.instance)
        self.direction = direction
        self.duties: dict[int, Duty] = {}
        """By first leg."""
        self.heads = np.zeros(legs, np.int32)
        """The first leg of each leg's duty."""
        self.ring = np.zeros(legs, np.int32)
        """The next leg of each leg's duty; after the last comes the first."""
        self.tallies = np.zeros((legs, COUNTS.start + len(direction.limits)))
        """At each duty's first leg, and 0 elsewhere."""
        self.best: list[Duty] = []
        self.best_score: Score = (math.inf, math.inf)
        self._exchange([], duties, direction.tally(duties))

    @property
    def best_cost(self) -> float:
        """Infinite until a schedule within the limits is known."""
        return math.inf if self.best_score[0] else self.best_score[1]

    def _exchange(self, old: Sequence[Duty], new: Sequence[Duty], tallies: np.ndarray) -> None:
        for duty in old:
            del self.duties[duty[0]]
        self.duties.update((duty[0], duty) for duty in new)
        firsts, legs = [duty[0] for duty in new], list(chain.from_iterable(new))
        self.heads[legs] = np.repeat(firsts, [len(duty) for duty in new])
        self.ring[legs] = list(chain.from_iterable(duty[1:] + duty[:1] for duty in new))
        self.tallies[legs] = 0
        self.tallies[firsts] = tallies
        self.firsts = np.fromiter(self.duties, np.int32)
        self.score = self.direction.score(self.tallies[self.firsts])
        if self.score < self.best_score:
            self.best, self.best_score = list(self.duties.values()), self.score

    def offer(self, duties: Sequence[Duty]) -> bool:
        """Move to another whole schedule if it is better than the present one."""
        tallies = self.direction.tally(duties)
        if better := self.direction.score(tallies) < self.score:
            self._exchange(list(self.duties.values()), duties, tallies)
        return better

    def hole(self, firsts: Sequence[int], allowance: float = 0.0) -> Hole:
        """Take the duties with these first legs. An excess is worked off one unit at a time."""
        duties = [self.duties[first] for first in firsts]
        own = self.tallies[firsts].sum(axis=0)
        spare = self.direction.limits - self.tallies[self.firsts, COUNTS].sum(axis=0)
        lowest = np.where(self.direction.rising, 0, -math.inf)
        limits = (
            np.maximum(spare, np.maximum(lowest - own[COUNTS], -self.direction.scales))
            + own[COUNTS]
        )
        cutoff = math.inf if (limits < own[COUNTS]).any() or own[BROKEN] else own[0] + allowance
        legs = np.sort(np.fromiter(chain.from_iterable(duties), np.int32))
        return Hole(duties, legs, limits, cutoff, allowance, self.duties.copy())

    def fill(self, hole: Hole, duties: Sequence[Duty]) -> bool:
        """Take every part of a replacement that gains by itself, even of an incomplete one. Take
        the rest if it is complete and good enough. Say whether the schedule changed."""
        old, new = set(hole.duties) - set(duties), set(duties) - set(hole.duties)
        changed = False
        for leaving, coming in list(exchanges(old, new)):
            if self._try(leaving, coming, 0):
                old, new, changed = old - set(leaving), new - set(coming), True
        if not new or sum(map(len, duties)) < len(hole.legs):
            return changed
        if self._holds(old):
            return self._try(sorted(old), sorted(new), hole.allowance) or changed
        # Another thread has changed these duties meanwhile.
        return self.offer([*(set(hole.among.values()) - set(hole.duties)), *duties]) or changed

    def _holds(self, duties: Iterable[Duty]) -> bool:
        return all(self.duties.get(duty[0]) == duty for duty in duties)

    def _try(self, old: Sequence[Duty], new: Sequence[Duty], allowance: float) -> bool:
        if not self._holds(old):
            return False
        tallies, kept = self.direction.tally(new), self.duties.keys() - {duty[0] for duty in old}
        excess, cost = self.direction.score(np.concatenate([self.tallies[list(kept)], tallies]))
        if accepted := (excess, cost - allowance) <= self.score:
            self._exchange(old, new, tallies)
        return accepted
