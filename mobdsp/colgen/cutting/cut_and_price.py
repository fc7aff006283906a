"""Raise the bound of one node with cuts, on a pool of duties that enumeration renews.

Under duals with the objective z, a schedule costs at least z and its duties' reduced costs. So once
all duties up to a reduced cost t are listed, and none is negative, a schedule with any other duty
costs more than z + t: the pool's *reach*. The node's bound is the lesser of the reach and of the
bound on schedules from the pool. Duties that cannot be in a schedule below the cutoff are dropped
in the same way, and a pool whose reach is past the cutoff is never renewed.
"""

import math
from typing import NamedTuple

import numpy as np

from mobdsp.colgen.cutting.cut_master import Box, CutMaster, Duals, Stand
from mobdsp.colgen.cutting.pool import Pool
from mobdsp.colgen.cutting.separation import separate
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing.cuts import CutCharges, Cuts
from mobdsp.runtime.budget import Budget

_DUTIES_PER_LEG, _LEAST_DUTIES, _STEPS_PER_DUTY = 200, 10_000, 40_000
# Costs here are in the literature's units, and are multiplied by `Direction.unit`.
_RADIUS, _FIRST, _WIDEST, _PRICED_OUT, _PROMISING = 300, 30, 400, 1e-6, 3
_MOST_ROUNDS, _MOST_LISTINGS = 60, 20
_TRUST = 1.5
"""A listing aims at most this many times as far beyond the last one as that reached."""
_TAILING, _PATIENCE = 0.02, 2
"""Cutting ends after so many rounds that each close less than this share of the gap."""


class Listing(NamedTuple):
    """What a node hands on to its children."""

    pool: Pool
    reach: float
    """No schedule of the node with a duty outside the pool costs less."""
    stand: Stand
    box: Box
    width: float
    """Up to which reduced cost the next listing will about have room."""
    anchor: Duals | None = None
    """The duals under which the pool was listed."""

    @property
    def bytes(self) -> int:
        return sum(part.nbytes for part in (*self.pool, *self.stand.columns, *self.stand.cuts))

    def without_pool(self) -> "Listing":
        empty = self.pool.only(np.zeros(self.pool.size, bool))
        return self._replace(pool=empty, reach=-math.inf)


def _listed(
    relaxation: Relaxation, direction: Direction, gap: float, cuts: CutCharges, budget: Budget
) -> tuple[Pool, float, float] | None:
    """The duties up to a reduced cost that is as near to the gap as there is room for, that cost,
    and the width for next time. Their number grows about with the cube of that cost."""
    most = _DUTIES_PER_LEG * relaxation.scope.count + _LEAST_DUTIES
    gap = min(gap + _PROMISING * direction.unit, _WIDEST * direction.unit)
    if not (found := relaxation.cheapest(gap, cuts, most, _STEPS_PER_DUTY * most, budget)):
        return None
    pool = Pool.of(direction, *found[:2])
    width = max(found[2], _FIRST * direction.unit / 3) * min(3, (most / (pool.size + 1)) ** (1 / 3))
    return pool.only(pool.within(relaxation.scope)), found[2], 0.9 * width


def first_listing(
    relaxation: Relaxation, direction: Direction, cutoff: float, budget: Budget
) -> Listing | None:
    """For a nearly solved relaxation of all legs. None if too many duties cost nearly the same."""
    start, cuts = relaxation.snapshot(per_leg=3), Cuts.none(relaxation.scope.count)
    gap, free = cutoff - start.value, CutCharges(cuts, np.zeros(0))
    listed = _listed(relaxation, direction, min(gap, _FIRST * direction.unit), free, budget)
    relaxation.restore(start)
    if not listed or listed[1] < min(gap, _PROMISING * direction.unit):
        return None
    box = Box(start.duals, start.surcharges, max(_RADIUS * direction.unit, 4 * gap))
    stand = Stand(Pool.of(direction, start.legs, start.starts), cuts)
    return Listing(listed[0], -math.inf, stand, box, listed[2])


class CutAndPrice:
    """For a posed relaxation, which lends its scope, limits and enumeration."""

    def __init__(
        self, relaxation: Relaxation, direction: Direction, listing: Listing, budget: Budget
    ) -> None:
        self._relaxation, self._direction, self._budget = relaxation, direction, budget
        self._pool = listing.pool.only(listing.pool.within(relaxation.scope))
        self._reach, self._box, self._legs = listing.reach, listing.box, relaxation.scope.count
        self._width, self._anchor = listing.width, listing.anchor
        highs = relaxation.master.limits.copy()
        lows = np.full(len(highs), -math.inf)
        lows[0], self._most = relaxation.master.fewest_duties, int(min(highs[0], self._legs))
        self.master = CutMaster(
            listing.stand, listing.box, (lows, highs), direction.scales, direction.unit, budget
        )
        self.master.ban(~self.master.columns.within(relaxation.scope))
        self.bound = -math.inf

    @property
    def listing(self) -> Listing:
        stand = self.master.stand
        return Listing(self._pool, self._reach, stand, self._box, self._width, self._anchor)

    def run(self, cutoff: float, patience: int = _PATIENCE) -> bool:
        """Cut until that gains little. False if time ran out, or enumeration is too much work."""
        master, slow, before = self.master, 0, -math.inf
        for done in range(_MOST_ROUNDS + 1):
            if not self._sift():
                return False
            slow = (
                slow + 1 if master.value - before < _TAILING * (cutoff - before) < math.inf else 0
            )
            ending = slow >= patience or done == _MOST_ROUNDS or master.value > cutoff
            if self._is_stale(cutoff, ending) and not self._renew(cutoff, ending):
                return False
            if self.bound > cutoff:
                return True
            if self._reach > cutoff:
                self._fix(cutoff)
            master.tidy()
            before = master.value
            if slow >= patience or done == _MOST_ROUNDS:
                break
            most = max(50, self._legs // 3)
            cuts = separate(master.columns, master.values, self._legs, most, self._relaxation.rng)
            if len(cuts.denominators):
                master.add_cuts(cuts)
            else:
                slow = patience
        master.pull(0)
        return master.solve()

    def _is_stale(self, cutoff: float, ending: bool) -> bool:
        """Whether duties outside the pool hold the bound back."""
        lag = min(self._pooled, cutoff + 1e-9 * self._direction.unit) - self._reach
        slight = 0 if self._pooled > cutoff else (0.01 if ending else 0.5) * (cutoff - self._pooled)
        return self._reach <= cutoff and lag > slight

    def _renew(self, cutoff: float, ending: bool) -> bool:
        for _ in range(_MOST_LISTINGS):
            if not (self._relist(cutoff) and self._sift()):
                return False
            if not self._is_stale(cutoff, ending):
                return True
        return False

    def _sift(self) -> bool:
        """Solve the master on all of the pool."""
        master, unit = self.master, self._direction.unit
        for _ in range(_MOST_ROUNDS):
            if self._budget.over or not master.solve():
                return False
            self._inspect(master.duals)
            reduced = self._reduced
            if reduced.min(initial=0) > -_PRICED_OUT * unit:
                break
            wanted = (reduced < _PROMISING * unit) & (np.abs(reduced) > _PRICED_OUT * unit)
            if wanted.sum() > self._legs:
                wanted &= reduced <= np.partition(reduced[wanted], self._legs)[self._legs]
            master.add_columns(self._pool.only(wanted))
        else:
            return False
        return True

    def _inspect(self, duals: Duals, unlisted: float | None = None) -> None:
        """Bound by some duals. No duty outside the pool is below `unlisted`, if that is given."""
        self._reduced = duals.reduced(pool := self._pool)
        negative, floors = np.flatnonzero(self._reduced < 0), np.zeros(self._legs)
        np.minimum.at(floors, pool.legs[pool.starts[negative]], self._reduced[negative])
        floors = np.sort(floors)[: self._most] - duals.rounding
        self._pooled = duals.objective + floors.sum() * (1 + 1e-12)
        if unlisted is not None:
            self._reach = self._pooled + unlisted * (1 if unlisted > 0 else self._most)
        self.bound = max(self.bound, min(self._pooled, self._reach))

    def _relist(self, cutoff: float) -> bool:
        """Duals that promise far more than the reach rest on duties that the pool lacks, and would
        list a flood. So they are first blended with those of the last listing."""
        relaxation, duals, anchor = self._relaxation, self.master.duals, self._anchor
        if anchor and self._reach > anchor.objective:
            step = _TRUST * (self._reach - anchor.objective)
            if duals.objective > anchor.objective + step:
                duals = anchor.towards(duals, step / (duals.objective - anchor.objective))
                self._reduced = duals.reduced(self._pool)
        relaxation.prices.duals[:], relaxation.prices.surcharges[:] = duals.legs, duals.surcharges
        gap = min(max(0, cutoff - duals.objective), self._width)
        if not (listed := _listed(relaxation, self._direction, gap, duals.charged, self._budget)):
            return False
        # The duties that are not listed again keep the duals from swinging back.
        dearer = self._reduced > listed[1]
        if dearer.sum() > (room := _DUTIES_PER_LEG * self._legs):
            dearer &= self._reduced < np.partition(self._reduced[dearer], room)[room]
        self._pool = listed[0].joined(self._pool.only(dearer))
        self._width, self._anchor = listed[2], duals
        self._inspect(duals, listed[1])
        return True

    def _fix(self, cutoff: float) -> None:
        """Drop the duties that no schedule up to the cutoff has."""
        least = self._pooled + self._reduced - self.master.duals.rounding
        if not (kept := least <= cutoff).all():
            self._reach = min(self._reach, least[~kept].min())
            self._pool, self._reduced = self._pool.only(kept), self._reduced[kept]
