"""Column generation on a set of legs: the master problem and pricing, in turns."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.columns import (
    Columns,
    add_packed,
    keep_marked,
    mark_best,
    mark_within_scope,
)
from mobdsp.colgen.master.pdhg import Master, improve
from mobdsp.colgen.pricing.labelling import advance
from mobdsp.colgen.pricing.network import Branch, Graph, Scope, close_arcs, keep_best_arcs
from mobdsp.colgen.pricing.reduced_costs import Prices
from mobdsp.colgen.pricing.state import Pricer
from mobdsp.model.tables import Tables
from mobdsp.runtime.budget import Budget

# Costs here are in the literature's units, and are multiplied by `Direction.unit`.
_BALANCE = 300
_PENALTY = 50_000
_TOLERANCE = 0.01
_MOST_LABELS = 8_000_000
_LABEL_SLICE = 50_000
_SECONDS_PER_PAIR = 3e-8
"""About what the part of a pass that cannot be interrupted takes, for each pair of legs."""
_ITERATIONS = 100
_ACTIVE, _KEPT, _CROWDED = 5, 8, 12
"""Columns per leg: in the master problem, after trimming, and before it."""
_SPARSE_ARCS = 12
_SLIGHT, _MOST_ACCELERATION = 0.3, 8
_NARROW = 40
"""Near convergence a thorough search this wide is as fast as the quick one, and finds more."""


class Snapshot(NamedTuple):
    """The state of a relaxation, from which a related one can start."""

    value: float
    duals: np.ndarray
    surcharges: np.ndarray
    legs: np.ndarray
    starts: np.ndarray
    values: np.ndarray


class Relaxation:
    """One thread's column generation, which is posed anew for each direction or set of legs.

    Most rounds price on a sparse network of the arcs that a recent full pass rated best.
    """

    def __init__(self, tables: Tables, rng: np.random.Generator) -> None:
        legs = len(tables.legs)
        self.rng = rng
        self.scope, self.prices = Scope(tables), Prices(legs)
        self.columns = Columns(self.scope, self.prices, 24 * legs + 4000)
        self.master, self.pricer = (
            Master(self.columns),
            Pricer(self.scope, self.prices, self.columns),
        )
        self._full, self._sparse = Graph(legs), Graph(legs)
        self._sparse.reserve(_SPARSE_ARCS * legs)
        self._connected = self._closed = False
        self._limited, self._acceleration, self.unit = False, 1.0, 1.0

    @property
    def legs(self) -> np.ndarray:
        return self.scope.legs[: self.scope.count]

    def pose(
        self,
        direction: Direction,
        legs: np.ndarray,
        limits: np.ndarray,
        start: Snapshot,
        most: float = math.inf,
        branches: Iterable[Branch] = (),
    ) -> None:
        """Begin on these legs from a snapshot's duals, and those of its columns that fit and are
        in use or have a reduced cost of at most `most` units."""
        self.unit = direction.unit
        self.prices.weigh(direction.vector)
        self.prices.duals[:], self.prices.surcharges[:] = start.duals, start.surcharges
        self.prices.surcharges[limits == math.inf] = 0
        self.master.fewest_duties, self._limited, self._acceleration = (
            0,
            limits.min() < math.inf,
            1.0,
        )
        self.master.limits[:], self.master.penalty = limits, _PENALTY * direction.unit
        self.scope.cover(legs)
        self.scope.branch(branches)
        self.columns.clear()
        self._connected = False
        self.columns.add_packed(self.legs, np.arange(len(legs) + 1))
        add_packed(self.columns, start.legs, start.starts, start.values, most * direction.unit)

    def snapshot(self, per_leg: float = _KEPT) -> Snapshot:
        """Cut the columns down to the best so many for each leg, and copy the state."""
        mark_best(self.columns, int(per_leg * self.scope.count) + 50)
        keep_marked(self.columns)
        duals, surcharges = self.prices.duals.copy(), self.prices.surcharges.copy()
        return Snapshot(self.master.value, duals, surcharges, *self.columns.packed())

    def narrow(self) -> None:
        """Go on after legs were struck from the scope, or connections required."""
        self.scope.cover(self.legs[self.scope.alive[self.legs]])
        close_arcs(self._sparse, self.scope)
        self._closed = False
        mark_within_scope(self.columns)
        keep_marked(self.columns)

    def improve(self, iterations: int, balance: float = _BALANCE) -> None:
        """Work on the master problem. A low balance keeps the duals near where they are."""
        master, columns = self.master, self.columns
        master.balance = balance * self.unit * self._acceleration
        improve(master, _ACTIVE * self.scope.count + 50, iterations)
        if self._limited:
            # The surcharge on a broken limit rises far too slowly at the usual balance.
            used = columns.values[: columns.count] @ columns.counts[: columns.count]
            broken = (used > master.limits + _SLIGHT).any() and master.error < 0.02
            self._acceleration = (
                min(2 * self._acceleration, _MOST_ACCELERATION)
                if broken
                else max(1, self._acceleration / 2)
            )

    def trim(self) -> None:
        if self.columns.count > _CROWDED * self.scope.count + 500:
            mark_best(self.columns, _KEPT * self.scope.count + 300)
            keep_marked(self.columns)

    def _network(self, full: bool) -> Graph:
        if full and not self._connected:
            self._full.connect(self.scope, self.prices)
            self._connected = self._closed = True
        if full and not self._closed:
            close_arcs(self._full, self.scope)
            self._closed = True
        return self._full if full else self._sparse

    def _vary_merits(self) -> None:
        """Varied merits let later rounds find what one round loses."""
        pricer, work, min_work = self.pricer, self.prices.work, self.prices.min_work
        unpaid, block, drive, quota = self.rng.random(4)
        least = 0.3 * work if work >= min_work else 0.5 * (work - min_work)
        pricer.unpaid_merit = least + unpaid * (work + 0.1 * self.unit - least)
        pricer.block_merit, pricer.drive_merit = 0.3 * block**2 * self.unit, drive**4 * self.unit
        pricer.quota_merit = 60 * quota * self.unit

    def price(self, *, full: bool, width: int = 0) -> int:
        """Look for columns, and count the new ones. The first pass on new legs must be full."""
        self.trim()
        self._vary_merits()
        pricer, before = self.pricer, self.columns.count
        wanted = -_TOLERANCE * self.unit
        pricer.start(self._network(full), width, wanted, wanted, _MOST_LABELS)
        advance(pricer, 2**40)
        if full:
            keep_best_arcs(self._full, self.scope, _SPARSE_ARCS, self._sparse)
        return self.columns.count - before

    def prove(self, budget: Budget, width: int) -> float:
        """Add columns of negative reduced cost, and return a proven floor, at most 0, under all
        reduced costs; minus infinity if time runs out."""
        if budget.remaining <= _SECONDS_PER_PAIR * self.scope.count**2:
            return -math.inf
        pricer, duals = self.pricer, np.abs(self.prices.duals[self.legs])
        # The completion limits are float32: allow for the rounding of every sum along a duty.
        steps = min(self.scope.tables.longest_duty, len(duals))
        size = np.sort(duals)[-steps:].sum() + np.abs(self.prices.surcharges).sum() * steps
        size += self.prices.weights.sum() * self.scope.tables.max_span
        margin = 2.0**-21 * (steps + 2) * size
        pricer.start(self._network(True), width, 0.0, margin, _MOST_LABELS)
        while not advance(pricer, _LABEL_SLICE):
            if budget.over:
                return -math.inf
        return min(pricer.least, 0.0, pricer.floor - margin) - 1e-14 * steps * size

    def settle(
        self, budget: Budget, rounds: int, balance: float = _BALANCE, refresh: int = 5
    ) -> None:
        """Generate columns while the duals, starting at this balance, get more and more freedom."""
        growth = (_BALANCE / balance) ** (1 / max(1, 0.8 * rounds))
        for k in range(rounds):
            self.price(full=k % refresh == 0)
            self.improve(_ITERATIONS, min(_BALANCE, balance * growth**k))
            if budget.over:
                return

    def converge(self, budget: Budget, rounds: int) -> None:
        """Go on for up to this many more rounds, while full passes still find much."""
        for k in range(rounds):
            if budget.over:
                return
            new = self.price(full=k % 4 == 0, width=_NARROW * (not len(self.prices.unpriced)))
            self.improve(_ITERATIONS)
            if (
                k % 4 == 0
                and new < 0.3 * self.scope.count
                and self.master.error < 0.006
                and self._acceleration == 1
            ):
                return
