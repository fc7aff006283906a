"""Rank-1 cuts on a few legs, of which subset-row cuts are the simplest, and their part in pricing.

Give each of some legs a whole multiplier below a denominator. A duty's coefficient is the sum of
its legs' multipliers over the denominator, rounded down. A schedule has each leg once, so its
duties' coefficients add up to no more than the same quotient for all legs.
"""

from typing import NamedTuple, Self

import numpy as np

from mobdsp._native import Floats, Ints, Longs, Struct, kernel


class Cuts(NamedTuple):
    multipliers: np.ndarray
    """A row for each leg of the instance, and a column for each cut."""
    denominators: np.ndarray

    @classmethod
    def none(cls, legs: int) -> Self:
        return cls(np.zeros((legs, 0), np.int8), np.zeros(0, np.int8))

    @property
    def limits(self) -> np.ndarray:
        return self.multipliers.sum(axis=0) // self.denominators

    def coefficients(self, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """A row for each packed duty."""
        sums = np.add.reduceat(self.multipliers[legs], starts[:-1], dtype=np.int8)
        return sums // self.denominators

    def only(self, which: np.ndarray) -> "Cuts":
        return Cuts(self.multipliers[:, which], self.denominators[which])

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))


class CutCharges(Struct):
    """What the cuts' duals add to the reduced cost of a duty that is built leg by leg."""

    first: Longs
    """The entries of `cuts` and `multipliers` for a leg are those up to the next leg's first."""
    cuts: Ints
    multipliers: Ints
    denominators: Ints
    charges: Floats
    """None is negative, so a bound that leaves them out stays a bound."""
    remainders: Ints

    def __init__(self, cuts: Cuts, charges: np.ndarray) -> None:
        cuts, self.charges = cuts.only(charges > 0), charges[charges > 0]
        legs, numbers = np.nonzero(cuts.multipliers)
        self.first = np.searchsorted(legs, np.arange(len(cuts.multipliers) + 1)).astype(np.int64)
        self.cuts = numbers.astype(np.int32)
        self.multipliers = cuts.multipliers[legs, numbers].astype(np.int32)
        self.denominators = cuts.denominators.astype(np.int32)
        self.remainders = np.zeros(len(self.charges), np.int32)


@kernel
def take_leg(cuts: CutCharges, leg: int) -> float:
    """Add a leg to the duty, and return what that is charged."""
    charged = 0.0
    for k in range(cuts.first[leg], cuts.first[leg + 1]):
        cut = cuts.cuts[k]
        cuts.remainders[cut] += cuts.multipliers[k]
        if cuts.remainders[cut] >= cuts.denominators[cut]:
            cuts.remainders[cut] -= cuts.denominators[cut]
            charged += cuts.charges[cut]
    return charged


@kernel
def drop_leg(cuts: CutCharges, leg: int) -> None:
    for k in range(cuts.first[leg], cuts.first[leg + 1]):
        cut = cuts.cuts[k]
        cuts.remainders[cut] -= cuts.multipliers[k]
        if cuts.remainders[cut] < 0:
            cuts.remainders[cut] += cuts.denominators[cut]
