"""What a duty's parts cost in the pricing problem."""

import numpy as np

from mobdsp._native import Floats, Ints, LongMatrix, Longs, Struct, entry, kernel, padded
from mobdsp.colgen.pricing.type_rules import (
    CERTAIN,
    CHANGE,
    CODE,
    PREMIUM,
    RIDE_SHIFT,
    SOURCE,
    SPLIT,
)
from mobdsp.model import objectives as m
from mobdsp.model.objectives import CHANGES, DUTIES, SPLITS
from mobdsp.model.tables import END, START, Tables

LIMITED = ("duties", "changes", "splits")
"""The objectives of the master's first side rows. The problem's own side rows follow them."""
LIMITED_MEASURES = (DUTIES, CHANGES, SPLITS)
FIRST_UNPRICED = m.MAJOR_MOVES + 1
"""Pricing cannot express the measures from here on."""
_PER_CHANGE = {m.MANY_STRETCHES: 0.3, m.MISSING_STRETCH: 10, m.EXCESS_CHANGES: 0.6 * m.POWER_STEPS}
"""About how much a change after the first adds to some other measures."""


class Prices(Struct):
    """A duty's reduced cost is its weighted measures, plus the `surcharges` on its part in each
    side row, less the `duals` of its legs."""

    weights: Floats
    rows: LongMatrix
    """Each side row's factors on the measures."""
    surcharges: Floats
    duals: Floats
    charged: Floats
    """The weights with the surcharges; it and what follows are set by `charge`."""
    work: float
    shortfall: float
    """For each minute of work, and for each that it lacks of the guarantee."""
    overtime: float
    premium: float
    """For each step of these."""
    span: float
    ride: float
    change: float
    split: float
    long_break: float
    major_move: float
    related_change: float
    """Pricing charges this for each change but one, in place of the unpriced objectives."""

    def __init__(self, legs: int, sides: int) -> None:
        self.duals, self.surcharges = np.zeros(legs), np.zeros(sides)
        self._charged = padded(m.MEASURES)

    def weigh(self, vector: np.ndarray, rows: np.ndarray) -> None:
        """Take weights on the measures, and the side rows."""
        used = np.flatnonzero(np.abs(rows).sum(axis=0) + np.abs(vector))[-1] + 1
        self.weights, self.rows = vector[:used], np.ascontiguousarray(rows[:, :used])
        self.charged = self._charged
        self.charged[:] = 0
        self.related_change = sum(vector[k] * amount for k, amount in _PER_CHANGE.items())

    @property
    def has_unpriced(self) -> bool:
        return len(self.weights) > FIRST_UNPRICED


@entry
def charge(prices: Prices, tables: Tables) -> None:
    """Bring the prices of a duty's parts up to date with the surcharges."""
    charged, steps = prices.charged, tables.pay_steps
    for k in range(len(prices.weights)):
        charged[k] = prices.weights[k]
        for side in range(len(prices.surcharges)):
            charged[k] += prices.surcharges[side] * prices.rows[side, k]
    prices.work = charged[m.WORK] + steps * charged[m.PAID]
    prices.shortfall = steps * (charged[m.MIN_WORK] + charged[m.PAID])
    prices.overtime, prices.premium = charged[m.OVERTIME] + charged[m.PAID], charged[m.PAID]
    prices.span, prices.ride = charged[m.SPAN], charged[m.RIDE]
    prices.change, prices.split = charged[CHANGES] + prices.related_change, charged[SPLITS]
    prices.long_break, prices.major_move = charged[m.LONG_BREAKS], charged[m.MAJOR_MOVES]


@kernel
def per_duty(prices: Prices, kind: int) -> float:
    """Pricing takes every duty for a changed one; `offer_today` sees to the others."""
    charged = prices.charged
    return (
        charged[DUTIES] + charged[m.CHANGED] + charged[m.FIRST_TYPE + kind] - prices.related_change
    )


@kernel
def arc_cost(prices: Prices, tables: Tables, arc: Ints, leg: int) -> float:
    """The reduced cost from the end of an arc's source to that of its target, with all contingent
    time paid."""
    code, left = arc[CODE], tables.legs[arc[SOURCE], END]
    elapsed, ride = tables.legs[leg, END] - left, code >> RIDE_SHIFT
    cost = prices.span * elapsed + prices.work * (elapsed - (code & CERTAIN)) + prices.ride * ride
    cost += prices.premium * arc[PREMIUM] + (prices.change if code & CHANGE else 0.0)
    cost += prices.major_move if ride >= tables.major_ride else 0.0
    beyond = max(0, tables.legs[leg, START] - left - ride - tables.long_break)
    return (
        cost
        + (prices.split + prices.long_break * beyond if code & SPLIT else 0.0)
        - prices.duals[leg]
    )


@kernel
def overlooked(prices: Prices, measures: Longs) -> float:
    """By how much a duty costs more than pricing takes it to."""
    cost = prices.related_change * (1 - measures[CHANGES])
    for k in range(FIRST_UNPRICED, len(prices.weights)):
        cost += prices.charged[k] * measures[k]
    return cost


@kernel
def weighed(weights: Floats, measures: Longs, count: int) -> float:
    cost = 0.0
    for k in range(count):
        cost += weights[k] * measures[k]
    return cost
