"""Listed duties, which are priced by inspection."""

from typing import NamedTuple, Self

import numpy as np

from mobdsp._native import Flags, Floats, Ints, Longs, optional_entry
from mobdsp.colgen.direction import COUNTS, Direction
from mobdsp.colgen.pricing.columns import within_scope
from mobdsp.colgen.pricing.cuts import CutCharges, drop_leg, take_leg
from mobdsp.colgen.pricing.network import Scope


class Pool(NamedTuple):
    """Packed feasible duties, with their costs and their coefficients in the side rows."""

    legs: np.ndarray
    starts: np.ndarray
    costs: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, direction: Direction, legs: np.ndarray, starts: np.ndarray) -> Self:
        tallies = direction.tally_packed(legs, starts)
        return cls(legs, starts, tallies[:, 0].copy(), tallies[:, COUNTS].astype(np.int32))

    @property
    def size(self) -> int:
        return len(self.costs)

    def only(self, marks: np.ndarray) -> "Pool":
        sizes = np.diff(self.starts)
        starts = np.concatenate([[0], sizes[marks].cumsum()])
        legs = self.legs[np.repeat(marks, sizes)]
        return Pool(legs, starts, self.costs[marks], self.counts[marks])

    def joined(self, other: "Pool") -> "Pool":
        other = other._replace(starts=other.starts[1:] + self.starts[-1])
        return Pool(*map(np.concatenate, zip(self, other, strict=True)))

    def within(self, scope: Scope) -> np.ndarray:
        """Marks on the duties that keep the scope's branches."""
        _mark_within(scope, self.legs, self.starts, marks := np.zeros(self.size, bool))
        return marks

    def reduced(self, duals: np.ndarray, surcharges: np.ndarray, cuts: CutCharges) -> np.ndarray:
        costs = self.costs.copy()
        for side in np.flatnonzero(surcharges):
            costs += surcharges[side] * self.counts[:, side]
        _reduce(costs, self.legs, self.starts, duals, cuts)
        return costs


@optional_entry
def _mark_within(scope: Scope, legs: Ints, starts: Longs, marks: Flags) -> None:
    for duty in range(len(marks)):
        marks[duty] = within_scope(scope, legs[starts[duty] : starts[duty + 1]])


@optional_entry
def _reduce(costs: Floats, legs: Ints, starts: Longs, duals: Floats, cuts: CutCharges) -> None:
    for duty in range(len(costs)):
        for k in range(starts[duty], starts[duty + 1]):
            costs[duty] += take_leg(cuts, legs[k]) - duals[legs[k]]
        for k in range(starts[duty], starts[duty + 1]):
            drop_leg(cuts, legs[k])
