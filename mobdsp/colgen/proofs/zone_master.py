"""The relaxation that comes nearest to a zone's corner, or furthest below it.

Its duals give weights on the objectives, and a bound on that weighted sum which holds for every
schedule of a node. So each solve can rule out many zones at once.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.programme import Programme
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.proofs.search_zones import UNBOUNDED
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.objectives import MEASURES
from mobdsp.model.schedule import Duty, pack
from mobdsp.runtime.budget import Budget

_DEPTH, _PENALTY = 2e3, 1e4
"""In the scaled objectives: by how much a corner may be passed, and the price of breaking a row."""
_WIDTH, _MOST_WIDTH, _MOST_PASSES = 100, 30_000, 200
_MOST_DUTIES, _LISTING_STEPS = 8_000, 3_000_000
_CLOSE = 0.03
"""Columns are generated until the floors take no more than this share of a zone's gap."""


class Support(NamedTuple):
    """A schedule's weighted objectives are at least the bound plus its duties' reduced costs, and
    none of those is negative."""

    weights: np.ndarray
    bound: float

    def gaps(self, corners: np.ndarray) -> np.ndarray:
        """For each zone, more than the reduced costs of any schedule in it."""
        reach = corners @ self.weights
        return reach - self.bound + 1e-11 * (reach + abs(self.bound))


class ZoneMaster:
    """For a posed relaxation, whose prices it leaves as those of the latest support."""

    def __init__(
        self, relaxation: Relaxation, direction: Direction, scales: np.ndarray, budget: Budget
    ) -> None:
        problem, master = direction.problem, relaxation.master
        self._relaxation, self._direction, self._budget = relaxation, direction, budget
        self._measures = [problem.catalogue[name].measure for name in problem.objectives]
        self._sides = np.array([0, *range(len(LIMITED), len(master.limits))])
        self._factors = np.concatenate(
            [np.eye(MEASURES, dtype=np.int64)[self._measures], direction.rows[self._sides]]
        )
        self._scales = np.concatenate([scales, direction.scales[self._sides]])
        self.limits = np.minimum(master.limits[self._sides], UNBOUNDED).astype(np.int64)
        self._legs, count = len(relaxation.legs), len(scales)
        self._objectives = self._legs + np.arange(count)
        self._programme = programme = Programme(budget)
        low = np.full(len(self._factors), -math.inf)
        low[count] = master.fewest_duties or -math.inf
        high = np.concatenate([np.zeros(count), master.limits[self._sides]]) / self._scales
        programme.add_rows(np.r_[np.ones(self._legs), low], np.r_[np.ones(self._legs), high])
        programme.add_columns(np.ones(1), np.zeros(1), self._objectives, -np.ones(count))
        rows = np.concatenate(
            [np.arange(self._legs), [self._legs + count], self._legs + np.arange(len(low))]
        )
        signs = np.where(np.arange(len(rows)) <= self._legs, 1.0, -1.0)
        programme.add_columns(np.full(len(rows), _PENALTY), np.arange(len(rows)), rows, signs)
        self._first = 1 + len(rows)
        self.duties: dict[Duty, None] = {}
        self.values = np.zeros(0)
        """Of the duties, as far as they were there at the latest solve."""
        self._add(relaxation.columns.duties())

    def totals(self, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Each packed duty's objectives, and its part in the side rows that have `limits`."""
        measures = np.zeros((len(starts) - 1, MEASURES), np.int64)
        measure_duties(self._direction.problem.tables, legs, starts, measures)
        used = np.flatnonzero(self._factors.any(axis=0))
        return measures[:, used] @ self._factors[:, used].T

    def reduced_costs(self, legs: np.ndarray, starts: np.ndarray, totals: np.ndarray) -> np.ndarray:
        earned = np.add.reduceat(self._relaxation.prices.duals[legs], starts[:-1])
        return np.maximum(0, totals @ self._charges - earned)

    def _add(self, duties: Sequence[Duty]) -> int:
        if new := [duty for duty in duties if duty not in self.duties]:
            self.duties.update(dict.fromkeys(new))
            legs, starts = pack(new)
            matrix = np.zeros((len(new), self._legs + len(self._factors)))
            matrix[np.repeat(np.arange(len(new)), np.diff(starts)), legs] = 1
            matrix[:, self._legs :] = self.totals(legs, starts) / self._scales
            columns, rows = matrix.nonzero()
            firsts = np.searchsorted(columns, np.arange(len(new)))
            self._programme.add_columns(np.zeros(len(new)), firsts, rows, matrix[columns, rows])
        return len(new)

    def support(self, corner: np.ndarray, ideal: np.ndarray) -> Support | None:
        """Where the line from a corner to the ideal point leaves the relaxation. None if time ran
        out."""
        relaxation, count, bounded = self._relaxation, len(corner), corner < UNBOUNDED
        prices, master, support, width = relaxation.prices, relaxation.master, None, _WIDTH
        way = np.maximum(0, corner - ideal) * bounded / self._scales[:count]
        way = way / way.max() if way.any() else 1.0 * bounded
        high = np.where(bounded, corner / self._scales[:count] - _DEPTH * way, math.inf)
        self._programme.change_rows(self._objectives, high, 0, -way)
        for _ in range(_MOST_PASSES):
            if not (solution := self._programme.solve_again()):
                return None
            self.values, charges = (
                solution.values[self._first :],
                -solution.duals[self._legs :] / self._scales,
            )
            limits = np.concatenate([corner, self.limits])
            lowest = np.zeros(len(charges))
            lowest[count] = -math.inf if master.fewest_duties else 0
            self._charges = charges = charges.clip(
                lowest, np.where(limits < UNBOUNDED, math.inf, 0)
            )
            prices.weigh(charges[:count] @ self._factors[:count], self._direction.rows)
            prices.duals[:], prices.surcharges[self._sides] = (
                solution.duals[: self._legs],
                charges[count:],
            )
            relaxation.columns.clear()
            if not (floors := relaxation.prove(self._budget, width)):
                return None
            prices.duals[:] += floors.by_leg
            paid = charges[count:] * np.where(
                charges[count:] > 0, self.limits, master.fewest_duties
            )
            terms = [*prices.duals, *-paid]
            support = Support(
                charges[:count], math.fsum(terms) - 1e-12 * math.fsum(map(abs, terms))
            )
            gap, loss = support.gaps(corner), -floors.by_leg.sum()
            new = self._add(relaxation.columns.duties()) if floors.found < -1e-6 else 0
            if gap < 0 or loss < _CLOSE * gap:
                break
            if not new:
                if floors.dropped >= 0 or width > _MOST_WIDTH:
                    break
                # Wide passes are wasted on a zone that will be split anyway.
                if width == _WIDTH and gap > loss and not self.listing(gap - loss, -floors.by_leg):
                    break
                width *= 6
        return support

    def listing(self, gap: float, rise: Any = 0) -> tuple[np.ndarray, np.ndarray] | None:
        """All duties within a gap, packed, with the duals risen by so much. None if too many."""
        duals = self._relaxation.prices.duals
        before, duals[:] = duals.copy(), duals + rise
        listed = self._relaxation.enumerate(gap, _MOST_DUTIES, _LISTING_STEPS)
        duals[:] = before
        return listed
