"""Swaps that once gained, filed under the two duties that they were made on.

The members of an archive share most of their duties, so such a swap is often worth trying again on
another. Drawing it anew would take tens of thousands of tries. An entry is only a proposal. It is
valued like any other, so a clash of fingerprints does no harm.
"""

import numpy as np

from mobdsp._native import IntMatrix, Ints, Struct, kernel
from mobdsp._native.random import Random, below
from mobdsp.operators.records import SIZE, Pool, legs_of

_GIVER, _TAKER, _TAKER_LEG, START, STOP, MOVE, _FIELDS = range(7)
"""An entry has the duties' fingerprints, the taker's first leg or -1, and the giver's block."""
_WAYS = 8


class SwapMemory(Struct):
    """A giver's entries are in one of `sets` sets. A full set loses one at random."""

    pool: Pool
    random: Random
    sets: int
    entries: IntMatrix
    slot: int
    """The taker's, in the schedule for which the latest swap was recalled."""

    def __init__(self, pool: Pool, random: Random, size: int) -> None:
        self.pool, self.random, self.sets = pool, random, max(1, size // _WAYS)
        self.entries = np.zeros((_WAYS * self.sets, _FIELDS), np.int32)


@kernel
def _fingerprint(legs: Ints) -> int:
    key = 1
    for k in range(len(legs)):
        key = (key * 1_000_003 + int(legs[k])) & 2**31 - 1
    return key | 2**30


@kernel
def _first_way(memory: SwapMemory, key: int) -> int:
    return _WAYS * ((key * 2_654_435_761 & 2**32 - 1) * memory.sets >> 32)


@kernel
def remember(
    memory: SwapMemory, giver: Ints, taker: Ints, start: int, stop: int, move: int
) -> None:
    key, other = _fingerprint(giver), _fingerprint(taker)
    first = _first_way(memory, key)
    way = first + below(memory.random, _WAYS)
    for k in range(first, first + _WAYS):
        entry = memory.entries[k]
        same = entry[_GIVER] == key and entry[_TAKER] == other
        if not entry[_GIVER] or (same and entry[START] == start and entry[STOP] == stop):
            way = k
            break
    entry = memory.entries[way]
    entry[_GIVER], entry[_TAKER], entry[_TAKER_LEG] = key, other, taker[0] if len(taker) else -1
    entry[START], entry[STOP], entry[MOVE] = start, stop, move


@kernel
def recall(memory: SwapMemory, schedule: Ints, owner: Ints, giver: Ints) -> Ints:
    """An entry for this giver whose taker is in the schedule too; empty if there is none. `owner`
    has each leg's slot."""
    pool, key = memory.pool, _fingerprint(giver)
    first, turn = _first_way(memory, key), below(memory.random, _WAYS)
    for k in range(_WAYS):
        entry = memory.entries[first + (k + turn) % _WAYS]
        if entry[_GIVER] != key or entry[STOP] > len(giver):
            continue
        if entry[_TAKER_LEG] < 0:
            memory.slot = pool.header + schedule[SIZE]
            if memory.slot < len(schedule):
                return entry
        else:
            memory.slot = owner[entry[_TAKER_LEG]]
            if _fingerprint(legs_of(pool, schedule[memory.slot])) == entry[_TAKER]:
                return entry
    return giver[0:0]
