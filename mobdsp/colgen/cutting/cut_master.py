"""The master problem with cuts, solved by simplex from its last basis."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mobdsp.colgen.cutting.pool import Pool
from mobdsp.colgen.master.programme import Programme
from mobdsp.colgen.pricing.cuts import CutCharges, Cuts
from mobdsp.runtime.budget import Budget

_COLUMNS_PER_LEG = 4
_SLACK = 1e-2
_PULL = 1e-5
"""What a unit of distance from the box's centre costs each dual. The master is so degenerate that
any but the nearest of its optimal duals price the duties that it has not seen far below zero."""


class Duals(NamedTuple):
    legs: np.ndarray
    surcharges: np.ndarray
    cuts: Cuts
    charges: np.ndarray
    objective: float
    """A schedule within the limits costs at least this and its duties' reduced costs."""
    rounding: float
    """By how much a reduced cost may be off."""

    @property
    def charged(self) -> CutCharges:
        return CutCharges(self.cuts, self.charges)

    def reduced(self, pool: Pool) -> np.ndarray:
        return pool.reduced(self.legs, self.surcharges, self.charged)

    def towards(self, other: "Duals", share: float) -> "Duals":
        """A blend, which proves the same blend of the two objectives."""
        rest, cuts = 1 - share, self.cuts.joined(other.cuts)
        charges = np.concatenate([rest * self.charges, share * other.charges])
        alike: dict[bytes, int] = {}
        rows = np.vstack(cuts).T
        firsts = np.array([alike.setdefault(row.tobytes(), k) for k, row in enumerate(rows)], int)
        charges = np.bincount(firsts, charges, len(charges)).astype(float)
        rounding = max(self.rounding, other.rounding)
        return Duals(
            rest * self.legs + share * other.legs,
            rest * self.surcharges + share * other.surcharges,
            cuts.only(charges > 0),
            charges[charges > 0],
            rest * self.objective + share * other.objective - rounding,
            rounding,
        )


class Box(NamedTuple):
    """Keeps the duals of the legs and side rows near a centre, and so the master feasible."""

    duals: np.ndarray
    surcharges: np.ndarray
    radius: float


class Stand(NamedTuple):
    """Where a master stood, for a related one to go on from."""

    columns: Pool
    cuts: Cuts
    basis: Any = None


class CutMaster:
    """Its rows are all legs, the side rows and the cuts. Its first columns are those of the box."""

    def __init__(
        self,
        stand: Stand,
        box: Box,
        sides: tuple[np.ndarray, np.ndarray],
        scales: np.ndarray,
        unit: float,
        budget: Budget,
    ) -> None:
        """`sides` holds the lower and the upper limits of the side rows."""
        self._programme = programme = Programme(budget, interruptible=False)
        self._sides, self._scales, self._unit, self._legs = sides, scales, unit, len(box.duals)
        self.cuts = stand.cuts
        self.columns = stand.columns.only(np.zeros(stand.columns.size, bool))
        ones, limits = np.ones(self._legs), self.cuts.limits
        programme.add_rows(
            np.concatenate([ones, sides[0] / scales, np.full(len(limits), -math.inf)]),
            np.concatenate([ones, sides[1] / scales, limits]),
        )
        centre = np.concatenate([box.duals, -box.surcharges * scales])
        rows = np.arange(len(centre))
        for radius, sign in product((0, box.radius), (1.0, -1.0)):
            costs = (sign * centre + radius) / unit
            programme.add_columns(costs, rows, rows, np.full(len(rows), sign))
        self._first_cut, self._first_column = len(rows), 4 * len(rows)
        self._pulling = np.arange(2 * len(rows))
        self.pull(_PULL)
        self._banned = np.zeros(0, bool)
        self.add_columns(stand.columns)
        if stand.basis:
            programme.set_basis(stand.basis)

    @property
    def stand(self) -> Stand:
        return Stand(self.columns, self.cuts, self._programme.basis())

    def add_columns(self, new: Pool) -> None:
        if not new.size:
            return
        others = np.hstack([new.counts / self._scales, self.cuts.coefficients(*new[:2])])
        owners, rows = np.nonzero(others)
        entries = np.concatenate([np.ones(len(new.legs)), others[owners, rows]])
        rows = np.concatenate([new.legs, self._legs + rows])
        owners = np.concatenate([np.repeat(np.arange(new.size), np.diff(new.starts)), owners])
        order = np.argsort(owners, kind="stable")
        starts = np.searchsorted(owners[order], np.arange(new.size))
        self._programme.add_columns(new.costs / self._unit, starts, rows[order], entries[order])
        self.columns = self.columns.joined(new)
        self._banned = np.concatenate([self._banned, np.zeros(new.size, bool)])

    def add_cuts(self, new: Cuts) -> None:
        matrix = new.coefficients(*self.columns[:2]).T
        rows, columns = np.nonzero(matrix)
        starts, limits = np.searchsorted(rows, np.arange(len(matrix))), new.limits.astype(float)
        entries = starts, self._first_column + columns, matrix[rows, columns].astype(float)
        self._programme.add_rows(np.full(len(limits), -math.inf), limits, entries)
        self.cuts = self.cuts.joined(new)

    def ban(self, marks: np.ndarray) -> None:
        """Hold these columns at 0, and no others."""
        changed = np.flatnonzero(marks != self._banned)
        highs = np.where(marks[changed], 0, math.inf)
        self._programme.limit_columns(self._first_column + changed, highs)
        self._banned = marks

    def pull(self, strength: float) -> None:
        """With a pull, the values are slightly off."""
        self._programme.limit_columns(self._pulling, np.full(len(self._pulling), strength))

    def solve(self) -> bool:
        """Set `value`, `values` and `duals`. False if time ran out."""
        if not (solution := self._programme.solve_again()):
            return False
        self.value, self.values = (
            self._unit * solution.objective,
            solution.values[self._first_column :],
        )
        legs, sides, cuts = np.split(self._unit * solution.duals, [self._legs, self._first_cut])
        self.duals = self._proven(legs, -sides / self._scales, np.maximum(0, -cuts))
        return True

    def _proven(self, legs: np.ndarray, surcharges: np.ndarray, charges: np.ndarray) -> Duals:
        """Any duals prove a bound, once their signs are right."""
        binding = np.where(surcharges > 0, self._sides[1], self._sides[0])
        surcharges, binding = (
            np.where(np.isfinite(binding), one, 0) for one in (surcharges, binding)
        )
        terms = np.concatenate([legs, -surcharges * binding, -charges * self.cuts.limits])
        size = np.abs(terms).sum() + np.abs(surcharges) @ self._scales
        objective = math.fsum(terms.tolist()) - 1e-15 * size
        return Duals(legs, surcharges, self.cuts, charges, objective, 1e-14 * size)

    def trial(self, banned: np.ndarray, duties: tuple[float, float], iterations: int) -> float:
        """About the value without these columns, and with a number of duties in this range."""
        programme, before = self._programme, self._banned
        basis = programme.basis()
        self.ban(banned)
        programme.limit_row(self._legs, *duties)
        value = self._unit * programme.estimate(iterations)
        self.ban(before)
        programme.limit_row(self._legs, self._sides[0][0], self._sides[1][0])
        programme.set_basis(basis)
        return value

    def tidy(self) -> None:
        """Drop the cuts and the columns for which the last solution has least use."""
        programme, duals = self._programme, self.duals
        in_use = self.values > 0
        used = self.values[in_use] @ self.cuts.coefficients(*self.columns.only(in_use)[:2])
        slack = used < self.cuts.limits - _SLACK
        reduced = duals.reduced(self.columns)
        reduced[self._banned] = math.inf
        kept = np.zeros(len(reduced), bool)
        kept[np.argsort(reduced, kind="stable")[: _COLUMNS_PER_LEG * self._legs]] = True
        kept &= ~self._banned
        basic = programme.basic_columns() - self._first_column
        kept[basic[basic >= 0]] = True
        programme.delete_rows(self._first_cut + np.flatnonzero(slack))
        programme.delete_columns(self._first_column + np.flatnonzero(~kept))
        self.cuts, self.columns = self.cuts.only(~slack), self.columns.only(kept)
        self.values, self._banned = self.values[kept], self._banned[kept]
