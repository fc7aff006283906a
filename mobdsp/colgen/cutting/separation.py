"""Find rank-1 cuts that a fractional solution violates, by local search over their legs."""

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Longs, Struct, kernel, optional_entry
from mobdsp._native.random import Random, uniform
from mobdsp.colgen.cutting.pool import Pool
from mobdsp.colgen.pricing.cuts import Cuts

PATTERNS = (
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((1, 1, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 2, 2, 1, 1), 5),
    ((2, 2, 2, 1, 1), 3),
    ((3, 3, 2, 2, 1), 4),
    ((1, 1, 1, 1, 1, 1, 1), 2),
)
"""Multipliers and denominators. Those on up to five legs are the ones of Pecin, Pessoa, Poggi,
Uchoa and Santos, *Limited memory rank-1 cuts for vehicle routing problems* (2017)."""
_TRIES_PER_LEG, _MOST_SWEEPS = 2, 4
_LEAST_VIOLATION = 0.02
_CUTS_PER_LEG = 3
"""In one round. More cuts on the same legs mostly say the same."""


class _Search(Struct):
    """The duties in use, and for each leg the numbers of those that have it."""

    legs: Ints
    starts: Longs
    values: Floats
    duties: Ints
    first: Longs
    random: Random
    multipliers: Ints
    denominator: int
    sums: Ints
    """Each duty's sum of the multipliers that have been placed."""
    gains: Floats
    chosen: IntMatrix
    """For each try, the leg of each multiplier."""
    totals: Floats
    """For each try, the left side of its cut."""

    def __init__(self, used: Pool, values: np.ndarray, legs: int, rng: np.random.Generator) -> None:
        self.legs, self.starts, self.values = used.legs, used.starts, values
        order = np.argsort(used.legs, kind="stable")
        self.duties = np.repeat(np.arange(used.size, dtype=np.int32), np.diff(used.starts))[order]
        self.first = np.searchsorted(used.legs[order], np.arange(legs + 1)).astype(np.int64)
        self.random, self.sums = Random(rng), np.zeros(used.size, np.int32)
        self.gains = np.zeros(legs)


@kernel
def _place(search: _Search, leg: int, multiplier: int) -> float:
    """Add to a leg's multiplier, and return what that adds to the cut's left side."""
    gain = 0.0
    for k in range(search.first[leg], search.first[leg + 1]):
        duty = search.duties[k]
        before = search.sums[duty] // search.denominator
        search.sums[duty] += multiplier
        gain += search.values[duty] * (search.sums[duty] // search.denominator - before)
    return gain


@kernel
def _best_leg(search: _Search, chosen: Ints, place: int, at_random: bool) -> int:
    """Of the legs that share a duty with the others, the one at which this multiplier gains most,
    or any. -1 if there is none."""
    best, most, whole = -1, 0.0, search.denominator
    for reading in range(2):  # The first pass adds up the gains, and the second clears them.
        for other in range(len(chosen)):
            leg = chosen[other]
            for k in range(search.first[leg], search.first[leg + 1] if leg >= 0 else 0):
                duty = search.duties[k]
                rest = search.sums[duty] % whole
                if rest == 0 or not (at_random or rest + search.multipliers[place] >= whole):
                    continue
                share = search.values[duty] * search.multipliers[other] / search.sums[duty]
                for at in range(search.starts[duty], search.starts[duty + 1]):
                    candidate = search.legs[at]
                    if not reading:
                        search.gains[candidate] += share
                        continue
                    gain, search.gains[candidate] = search.gains[candidate], 0.0
                    if gain > 0:
                        noise = uniform(search.random)
                        gain = min(gain, 0.1) * noise if at_random else gain + 1e-9 * noise
                    if gain > most and _is_free(chosen, candidate):
                        best, most = candidate, gain
    return best


@kernel
def _is_free(chosen: Ints, leg: int) -> bool:
    free = True
    for k in range(len(chosen)):
        free &= chosen[k] != leg
    return free


@kernel
def _climb(search: _Search, chosen: Ints, seed: int) -> float:
    """Grow a cut from one leg, move its multipliers while that gains, and return its left side."""
    count, multipliers, total, stale = len(chosen), search.multipliers, 0.0, 0
    for step in range(_MOST_SWEEPS * count):
        place = step % count
        old, chosen[place], before = chosen[place], -1, total
        if old >= 0:
            total += _place(search, old, -multipliers[place])
        new = _best_leg(search, chosen, place, step < count - 1) if step else seed
        chosen[place] = new if new >= 0 else old
        if chosen[place] >= 0:
            total += _place(search, chosen[place], multipliers[place])
        stale = stale + 1 if step >= count and total < before + 1e-9 else 0
        if stale == count or chosen[place] < 0:
            break
    for place in range(count):
        if chosen[place] >= 0:
            _place(search, chosen[place], -multipliers[place])
        else:
            total = 0.0
    return total


@optional_entry
def _try_all(search: _Search, seeds: Ints) -> None:
    for k in range(len(seeds)):
        search.totals[k] = _climb(search, search.chosen[k], seeds[k])


def separate(
    columns: Pool, values: np.ndarray, legs: int, most: int, rng: np.random.Generator
) -> Cuts:
    """Up to `most` cuts on an instance of so many legs that the columns' values violate."""
    fractional = (values > 1e-3) & (values < 1 - 1e-3)
    search = _Search(columns.only(fractional), values[fractional], legs, rng)
    seeds, found = np.tile(np.unique(search.legs), _TRIES_PER_LEG), []
    for multipliers, denominator in PATTERNS:
        search.multipliers, search.denominator = np.array(multipliers, np.int32), denominator
        search.chosen = np.full((len(seeds), len(multipliers)), -1, np.int32)
        search.totals, limit = np.zeros(len(seeds)), sum(multipliers) // denominator
        _try_all(search, seeds)
        violations = search.totals - limit
        best = np.argsort(-violations, kind="stable")[: 8 * most]
        best = best[violations[best] > _LEAST_VIOLATION]
        merits = violations[best] / (10 + len(multipliers)) / limit**0.5
        for merit, chosen in zip(merits.tolist(), search.chosen[best].tolist(), strict=True):
            found.append((-merit, sorted(zip(chosen, multipliers, strict=True)), denominator))
    return _spread(sorted(found), legs, most)


def _spread(found: list[tuple[float, list[tuple[int, int]], int]], legs: int, most: int) -> Cuts:
    """The first distinct cuts, with few on any leg."""
    uses, taken = [0] * legs, list[tuple[list[tuple[int, int]], int]]()
    for _, members, denominator in found:
        is_open = len(taken) < most and all(uses[leg] < _CUTS_PER_LEG for leg, _ in members)
        if is_open and (members, denominator) not in taken:
            taken.append((members, denominator))
            for leg, _ in members:
                uses[leg] += 1
    cuts = Cuts(np.zeros((legs, len(taken)), np.int8), np.array([d for _, d in taken], np.int8))
    for cut, (members, _) in enumerate(taken):
        for leg, multiplier in members:
            cuts.multipliers[leg, cut] = multiplier
    return cuts
