"""Column generation on a set of legs: the master problem and pricing, in turns."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.agreements.blocks.program import NEVER
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.pdhg import Master, improve
from mobdsp.colgen.pricing.columns import (
    Columns,
    add_packed,
    keep_marked,
    mark_best,
    mark_within_scope,
    offer_today,
)
from mobdsp.colgen.pricing.cuts import CutCharges, Cuts
from mobdsp.colgen.pricing.network import Branch, Scope
from mobdsp.colgen.pricing.reduced_costs import LIMITED, Prices, charge
from mobdsp.colgen.pricing.relaxed_paths import Grid
from mobdsp.colgen.pricing.subproblem import Arcs, Subproblem
from mobdsp.colgen.pricing.type_rules import type_rules_for
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import pack
from mobdsp.model.tables import END, START, Tables
from mobdsp.runtime.budget import Budget

# Costs here are in the literature's units, and are multiplied by `Direction.unit`.
_BALANCE = 300
_PENALTY = 50_000
_TOLERANCE = 0.01
_SECONDS_PER_PAIR = 3e-8
"""About what the part of a pass that cannot be interrupted takes, for each pair of legs."""
_ITERATIONS = 100
_ACTIVE, _KEPT, _CROWDED = 5, 8, 12
"""Columns per leg: in the master problem, after trimming, and before it."""
_SLIGHT, _MOST_ACCELERATION = 0.3, 8
_MOST_SAMPLES, _PASSES_PER_SAMPLE, _STALLED = 40, 3, 2e-4
_NARROW = 40
"""Near convergence exact pricing this wide is as fast as heuristic pricing, and finds more."""


class Snapshot(NamedTuple):
    """The state of a relaxation, from which a related one can start."""

    value: float
    duals: np.ndarray
    surcharges: np.ndarray
    legs: np.ndarray
    starts: np.ndarray
    values: np.ndarray


class Floors(NamedTuple):
    """What a pass of exact pricing has proven."""

    by_leg: np.ndarray
    """At most 0 each. Every duty has a leg whose entry is no more than its reduced cost."""
    found: float
    """The least reduced cost of a duty that it met."""
    dropped: float
    """The least that a label which it had no room for might have reached."""
    labels: int


def _most_earned(tables: Tables, legs: np.ndarray, duals: np.ndarray, steps: int) -> float:
    """No duty has more of these duals: it holds only so many legs, and only so many minutes."""
    starts, following = tables.legs[:, START], tables.tour_next[legs]
    ends = np.minimum(tables.legs[legs, END], np.where(following < 0, NEVER, starts[following]))
    minutes = np.maximum(0, ends - starts[legs])
    order = np.argsort(minutes / np.maximum(duals, 1e-300))
    fitting = 1 + np.searchsorted(minutes[order].cumsum(), tables.max_span, "right")
    return min(duals[order[:fitting]].sum(), np.sort(duals)[-steps:].sum())


class Relaxation:
    """One thread's column generation, which is posed anew for each direction or set of legs.

    The directions' problems must have this one's instance, rules, limits and today.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        legs, sides = len(problem.instance), len(LIMITED) + len(problem.side_rows)
        types = type_rules_for(problem.agreement, problem.instance)
        self.rng = rng
        self.scope, self.prices = Scope(problem.tables), Prices(legs, sides)
        self.columns = Columns(self.scope, self.prices, (20 + 4 * len(types)) * legs + 4000)
        self.master = Master(self.columns)
        self.subproblems = [Subproblem(self.columns, rules, rng) for rules in types]
        self._limited, self._acceleration, self.unit = False, 1.0, 1.0
        self._today = pack(problem.today.duties if problem.today else [])

    @property
    def legs(self) -> np.ndarray:
        return self.scope.legs[: self.scope.count]

    @property
    def is_sampled(self) -> bool:
        """Whether there are so many legs that a full pass sees only a sample of the arcs."""
        return self.subproblems[0].is_sampled

    def pose(
        self,
        direction: Direction,
        legs: np.ndarray,
        limits: np.ndarray,
        start: Snapshot,
        most: float = math.inf,
        branches: Iterable[Branch] = (),
        *,
        rough: bool = False,
    ) -> None:
        """Begin on these legs from a snapshot's duals, and those of its columns that fit and are
        in use or have a reduced cost of at most `most` units. If a `rough` solution will do, full
        passes take samples of far smaller networks too."""
        self.unit = direction.unit
        self.prices.weigh(direction.vector, direction.rows)
        self.master.rising[:] = direction.rising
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
        for subproblem in self.subproblems:
            subproblem.reset(rough)
        self._load(start, most)

    def _load(self, start: Snapshot, most: float) -> None:
        self.columns.clear()
        self.columns.add_packed(self.legs, np.arange(self.scope.count + 1))
        self.columns.add_packed(*self._today)
        add_packed(self.columns, start.legs, start.starts, start.values, most * self.unit)

    def restore(self, own: Snapshot) -> None:
        """Go back to a snapshot that was taken since the relaxation was last posed."""
        self.prices.duals[:], self.prices.surcharges[:] = own.duals, own.surcharges
        self._load(own, math.inf)
        self.improve(_ITERATIONS)

    def snapshot(self, per_leg: float = _KEPT) -> Snapshot:
        """Cut the columns down to the best so many for each leg, and copy the state."""
        mark_best(self.columns, int(per_leg * self.scope.count) + 50)
        keep_marked(self.columns)
        duals, surcharges = self.prices.duals.copy(), self.prices.surcharges.copy()
        return Snapshot(self.master.value, duals, surcharges, *self.columns.packed())

    def narrow(self) -> None:
        """Go on after legs were struck from the scope, or connections required."""
        self.scope.cover(self.legs[self.scope.alive[self.legs]])
        for subproblem in self.subproblems:
            subproblem.narrow()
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
            broken = (used > master.limits + _SLIGHT * master.scales).any() and master.error < 0.02
            self._acceleration = (
                min(2 * self._acceleration, _MOST_ACCELERATION)
                if broken
                else max(1, self._acceleration / 2)
            )

    def trim(self) -> None:
        if self.columns.count > _CROWDED * self.scope.count + 500:
            mark_best(self.columns, _KEPT * self.scope.count + 300)
            keep_marked(self.columns)

    def price(self, *, full: bool, width: int = 0) -> int:
        """Look for columns, and count the new ones. The first pass on new legs must be full."""
        self.trim()
        self.columns.add_packed(*self._today)
        before, draws = self.columns.count, self.rng.random(4)
        charge(self.prices, self.scope.tables)
        for subproblem in self.subproblems:
            subproblem.vary_merits(draws, self.unit)
            subproblem.price(full, width, -_TOLERANCE * self.unit)
        return self.columns.count - before

    def _begin_proof(self) -> tuple[np.ndarray, float, float]:
        """The floors of today's duties; and by how much the rounding of every sum along a duty may
        put a reduced cost off, in float32 as in the completion bounds and in float64."""
        prices, tables, legs = self.prices, self.scope.tables, self.legs
        charge(prices, tables)
        steps, rates = min(tables.longest_duty, len(legs)), np.abs(prices.charged)
        size = 2 * _most_earned(tables, legs, np.abs(prices.duals[legs]), steps)
        size += steps * rates.max()
        size += (prices.work + prices.shortfall + prices.span + prices.ride) * 2 * tables.max_span
        size += (prices.overtime + prices.long_break) * tables.pay_steps * 10 * tables.max_span
        offer_today(self.columns, *self._today, of_today := np.zeros(len(prices.duals)))
        return of_today[legs], 2.0**-22 * (steps + 2) * size, 1e-14 * steps * size

    def prove(
        self, budget: Budget, width: int, fine: bool = False, arcs: Arcs = Arcs.ALL
    ) -> Floors | None:
        """Price exactly; the floors hold for the duties on these arcs. None if time runs out."""
        if budget.remaining <= _SECONDS_PER_PAIR * self.scope.count**2:
            return None
        (found, margin, rounding), legs = self._begin_proof(), self.legs
        dropped = np.full(len(legs), math.inf)
        for subproblem in self.subproblems:
            if not subproblem.prove(budget, width, margin, fine, arcs):
                return None
            found = np.minimum(found, subproblem.pricer.best_costs[2 * legs + 1])
            lost = np.minimum(subproblem.pricer.floors[legs], subproblem.floors)
            dropped = np.minimum(dropped, lost - margin)
        labels = sum(subproblem.pricer.count for subproblem in self.subproblems)
        return Floors(np.minimum(found, dropped) - rounding, found.min(), dropped.min(), labels)

    def prove_relaxed(
        self, budget: Budget, grids: Sequence[Grid], arcs: Arcs
    ) -> tuple[np.ndarray, list[np.ndarray]] | None:
        """Price in each type's state-space relaxation. Return the floors on these arcs, as in
        `Floors.by_leg`, and the facts of each type's new paths; None if time runs out."""
        (floors, margin, _), facts = self._begin_proof(), []
        for subproblem, grid in zip(self.subproblems, grids, strict=True):
            if not (walks := subproblem.price_relaxed(budget, grid, arcs, -_TOLERANCE * self.unit)):
                return None
            floors = np.minimum(floors, np.minimum(walks.floors[self.legs], subproblem.floors))
            facts.append(walks.facts[: walks.count].copy())
        return floors - margin, facts

    def enumerate(
        self, most_reduced: float, most: int, steps: int
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Packed duties, among them all up to a reduced cost; None if that is too much work. A duty
        comes once for each type that it fits."""
        free = CutCharges(Cuts.none(len(self.prices.duals)), np.zeros(0))
        found = self.cheapest(most_reduced, free, most, steps, None)
        return found and found[:2]

    def cheapest(
        self, most_reduced: float, cuts: CutCharges, most: int, steps: int, budget: Budget | None
    ) -> tuple[np.ndarray, np.ndarray, float] | None:
        """As `enumerate`, under cuts. With a budget, it lists up to a lower reduced cost where
        there would be too many duties. The last of the result is that cost."""
        margin, columns = self._begin_proof()[1], self.columns
        threshold = most_reduced + margin + 1e-14 * cuts.charges.sum()
        columns.clear()
        columns.add_packed(*self._today)
        parts = [columns.packed()[:2]]
        for subproblem in self.subproblems:
            if not (found := subproblem.enumerate(threshold, cuts, most, steps, budget)):
                return None
            most_reduced -= threshold - subproblem.pricer.threshold
            threshold = subproblem.pricer.threshold
            parts.append(found.packed())
        sizes = np.concatenate([[0], *(np.diff(starts) for _, starts in parts)])
        return np.concatenate([legs for legs, _ in parts]), sizes.cumsum(), most_reduced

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

    def descend(self, budget: Budget, price: Callable[..., object] | None = None) -> None:
        """Price on samples and on their best arcs in turn, while the value falls."""
        value, price = math.inf, price or self.price
        for _ in range(_MOST_SAMPLES):
            for k in range(_PASSES_PER_SAMPLE):
                if budget.over:
                    return
                price(full=k == 0)
                self.improve(_ITERATIONS)
            before, value = value, self.master.value
            if abs(before - value) < _STALLED * abs(value):
                return

    def converge(self, budget: Budget, rounds: int) -> None:
        """Go on for up to this many more rounds, while full passes still find much."""
        if self.is_sampled and rounds:
            self.descend(budget)
            return
        for k in range(rounds):
            if budget.over:
                return
            new = self.price(full=k % 4 == 0, width=_NARROW * (not self.prices.has_unpriced))
            self.improve(_ITERATIONS)
            if (
                k % 4 == 0
                and new < 0.3 * self.scope.count
                and self.master.error < 0.006
                and self._acceleration == 1
            ):
                return
