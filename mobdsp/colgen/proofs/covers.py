"""Every efficient schedule that listed duties can form within a budget of reduced cost.

The search covers next the leg that fewest duties still fit, and charges each open leg its least
share of their reduced costs. It remembers each set of covered legs,
and does not go on from one that it has already met with totals that were no worse.
"""

import math

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, LongMatrix, Longs, Struct, entry, kernel

MOST_LEGS = 126
_BITS = 63
"""A set of legs is two words of this many bits."""
_MOST_FOUND, _REMEMBERED = 500, 2**17
_LOW, _HIGH, _START, _STOP, _CURSOR, _PIVOT, _CHOSEN, _FIELDS = range(8)
"""Of each depth: the covered legs; the range of `lists` with the duties that fit, and the next of
them; the leg to cover; and the duty that covers it."""


class Covers(Struct):
    legs: Ints
    starts: Longs
    order: Ints
    """The duties by rising reduced cost. All that follows is in this order."""
    lows: Longs
    highs: Longs
    reduced: Floats
    shares: Floats
    """A duty's reduced cost for each of its legs, rounded down."""
    totals: LongMatrix
    """Each duty's objectives, and then its part in each side row, starting with a 1."""
    limits: Longs
    box: Longs
    """The most of each total in a schedule, and in a part of one."""
    corners: LongMatrix
    """Only schedules at or below one of these are wanted."""
    frames: LongMatrix
    sums: LongMatrix
    budgets: Floats
    lists: Ints
    counts: Ints
    tolls: Floats
    """For each leg, the least share of a duty that still fits."""
    heads: Ints
    links: Ints
    memory: LongMatrix
    remembered: int
    steps: int
    """How many more duties may be looked at. Negative once they, or the room, have run out."""
    found: IntMatrix
    """For each schedule, its duties and then -1."""
    count: int

    def __init__(
        self,
        duties: tuple[np.ndarray, np.ndarray],
        totals: np.ndarray,
        reduced: np.ndarray,
        legs: int,
    ) -> None:
        """The reduced costs must not be negative."""
        (self.legs, self.starts), order = duties, np.argsort(reduced, kind="stable")
        self.order, self.totals, self.reduced = (
            order.astype(np.int32),
            totals[order],
            reduced[order],
        )
        self.shares = self.reduced / np.diff(self.starts)[order] * (1 - 1e-12)
        self.tolls = np.zeros(legs)
        bits = np.left_shift(1, self.legs % _BITS, dtype=np.int64)
        self.lows, self.highs = (
            np.add.reduceat(bits * (self.legs // _BITS == word), self.starts[:-1])[order]
            for word in (0, 1)
        )
        self.frames, self.budgets = np.zeros((legs + 2, _FIELDS), np.int64), np.zeros(legs + 2)
        self.sums = np.zeros((legs + 2, totals.shape[1]), np.int64)
        self.lists, self.counts = (
            np.empty((legs + 2) * len(order), np.int32),
            np.zeros(legs, np.int32),
        )
        self.heads, self.links = np.zeros(_REMEMBERED, np.int32), np.empty(_REMEMBERED, np.int32)
        self.memory = np.empty((_REMEMBERED, totals.shape[1] + 2), np.int64)
        self.found = np.empty((_MOST_FOUND, legs + 1), np.int32)

    def search(
        self, budget: float, corners: np.ndarray, limits: np.ndarray, steps: int
    ) -> tuple[list[np.ndarray], bool]:
        """Schedules as their duties' numbers, and whether none is missing: any other that lies
        below a corner, within the side rows' limits and the budget, is no better than one of them.
        """
        self.corners, self.limits = corners, np.concatenate([corners.max(axis=0), limits])
        self.box = np.where(self.totals.min(axis=0) >= 0, self.limits, 2**62)
        self.budgets[0], self.steps, self.lists[: len(self.order)] = (
            budget,
            steps,
            np.arange(len(self.order)),
        )
        self.frames[0, _STOP] = len(self.order)
        _search(self)
        rows = self.found[: self.count]
        return [self.order[row[: row.tolist().index(-1)]] for row in rows], self.steps >= 0


@kernel
def _holds(low: int, high: int, leg: int) -> bool:
    return ((low >> leg if leg < _BITS else high >> leg - _BITS) & 1) > 0


@kernel
def _is_below(values: Longs, most: Longs) -> bool:
    below = True
    for k in range(len(most)):
        below &= values[k] <= most[k]
    return below


@kernel
def _is_new(covers: Covers, depth: int) -> bool:
    """Whether no earlier visit to these legs, with as many duties, was as good."""
    low, high, sums = covers.frames[depth, _LOW], covers.frames[depth, _HIGH], covers.sums[depth]
    mixed = ((low ^ low >> 31) * 0x2545F4914F6CDD1D & 2**63 - 1) + (high ^ high >> 29) + depth
    slot = ((mixed & 2**63 - 1) * 0x2545F4914F6CDD1D >> 40) & _REMEMBERED - 1
    known, size = int(covers.heads[slot]), len(sums)
    while known:
        row = covers.memory[known]
        same = (row[size] == low) & (row[size + 1] == high) & (row[len(covers.corners[0])] == depth)
        if same and _is_below(row, sums):
            return False
        known, covers.steps = int(covers.links[known]), covers.steps - 1
    if covers.remembered + 1 < _REMEMBERED:
        covers.remembered += 1
        row = covers.memory[covers.remembered]
        for k in range(size):
            row[k] = sums[k]
        row[size], row[size + 1] = low, high
        covers.links[covers.remembered], covers.heads[slot] = covers.heads[slot], covers.remembered
    return True


@kernel
def _keep(covers: Covers, depth: int) -> None:
    wanted, sums = False, covers.sums[depth]
    for k in range(len(covers.corners) if _is_below(sums, covers.limits) else 0):
        wanted |= _is_below(sums, covers.corners[k])
    if wanted and covers.count == len(covers.found):
        covers.steps = -1
    elif wanted:
        for k in range(depth + 1):
            covers.found[covers.count, k] = covers.frames[k, _CHOSEN] if k < depth else -1
        covers.count += 1


@kernel
def _spare(covers: Covers, depth: int) -> float:
    """What is left of the budget when each open leg has paid its toll."""
    frame, tolls, spare = covers.frames[depth], covers.tolls, covers.budgets[depth]
    for leg in range(len(tolls)):
        tolls[leg] = 0.0 if _holds(frame[_LOW], frame[_HIGH], leg) else math.inf
    for at in range(frame[_START], frame[_STOP]):
        duty, share = covers.order[covers.lists[at]], covers.shares[covers.lists[at]]
        for k in range(covers.starts[duty], covers.starts[duty + 1]):
            tolls[covers.legs[k]] = min(tolls[covers.legs[k]], share)
    for leg in range(len(tolls)):
        spare -= tolls[leg]
    return spare


@kernel
def _count_affordable(covers: Covers, frame: Longs, spare: float) -> None:
    """Strike the duties that pass their legs' tolls by more than is spare, and count the others."""
    counts, stop = covers.counts, frame[_START]
    for leg in range(len(counts)):
        counts[leg] = 0
    for at in range(frame[_START], frame[_STOP]):
        duty, excess = covers.order[covers.lists[at]], covers.reduced[covers.lists[at]]
        for k in range(covers.starts[duty], covers.starts[duty + 1]):
            excess -= covers.tolls[covers.legs[k]]
        if excess <= spare:
            covers.lists[stop] = covers.lists[at]
            stop += 1
            for k in range(covers.starts[duty], covers.starts[duty + 1]):
                counts[covers.legs[k]] += 1
    frame[_STOP] = stop


@kernel
def _choose_pivot(covers: Covers, depth: int) -> bool:
    """False if there is nothing more to do at this depth."""
    frame, counts, pivot = covers.frames[depth], covers.counts, -1
    covers.steps -= 8 * (frame[_STOP] - frame[_START]) + len(counts)
    spare = _spare(covers, depth)
    if spare < 0:
        return False
    _count_affordable(covers, frame, spare)
    for leg in range(len(counts)):
        if not _holds(frame[_LOW], frame[_HIGH], leg) and (
            pivot < 0 or counts[leg] < counts[pivot]
        ):
            pivot = leg
    frame[_PIVOT], frame[_CURSOR] = pivot, frame[_START]
    if pivot < 0:
        _keep(covers, depth)
    return pivot >= 0 and counts[pivot] > 0


@kernel
def _list_fitting(covers: Covers, depth: int) -> None:
    parent, frame, sums = covers.frames[depth - 1], covers.frames[depth], covers.sums[depth]
    low, high, budget, stop = frame[_LOW], frame[_HIGH], covers.budgets[depth], parent[_STOP]
    for at in range(parent[_START], parent[_STOP]):
        duty = covers.lists[at]
        if covers.reduced[duty] > budget:
            break
        covers.steps -= 1
        if not (covers.lows[duty] & low) | (covers.highs[duty] & high):
            fits = True
            for k in range(len(sums)):
                fits &= sums[k] + covers.totals[duty, k] <= covers.box[k]
            covers.lists[stop] = duty
            stop += fits
    frame[_START], frame[_STOP] = parent[_STOP], stop


@kernel
def _descend(covers: Covers, depth: int) -> bool:
    """Cover the pivot by its next duty that leaves something to do, if there is one."""
    frame, child = covers.frames[depth], covers.frames[depth + 1]
    while frame[_CURSOR] < frame[_STOP] and covers.steps >= 0:
        duty = covers.lists[frame[_CURSOR]]
        frame[_CURSOR] += 1
        if _holds(covers.lows[duty], covers.highs[duty], frame[_PIVOT]):
            child[_LOW], child[_HIGH] = (
                frame[_LOW] | covers.lows[duty],
                frame[_HIGH] | covers.highs[duty],
            )
            frame[_CHOSEN], covers.budgets[depth + 1] = (
                duty,
                covers.budgets[depth] - covers.reduced[duty],
            )
            for k in range(len(covers.box)):
                covers.sums[depth + 1, k] = covers.sums[depth, k] + covers.totals[duty, k]
            if _is_new(covers, depth + 1):
                _list_fitting(covers, depth + 1)
                if _choose_pivot(covers, depth + 1):
                    return True
    return False


@entry
def _search(covers: Covers) -> None:
    depth = 0 if _choose_pivot(covers, 0) else -1
    while depth >= 0:
        depth += 1 if _descend(covers, depth) else -1
