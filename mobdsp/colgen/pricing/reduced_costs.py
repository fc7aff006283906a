"""What a duty's parts cost in the pricing problem."""

import math

import numpy as np

from mobdsp._native import Floats, Longs, Struct, kernel
from mobdsp.model import objectives as m
from mobdsp.model.objectives import CHANGES, DUTIES, SPLITS
from mobdsp.model.tables import Tables

LIMITED = ("duties", "changes", "splits")
"""The objectives whose totals the master problem can limit, in the order of its side rows."""
LIMITED_MEASURES = (DUTIES, CHANGES, SPLITS)
PRICED = (*m.BASIC, "long_breaks", "major_moves")
"""The objectives that pricing can express."""
_PER_CHANGE = {m.MANY_STRETCHES: 0.3, m.MISSING_STRETCH: 10, m.EXCESS_CHANGES: 0.6 * m.POWER_STEPS}
"""About how much a change after the first adds to some other measures."""


class Prices(Struct):
    """A duty's reduced cost is its weighted measures, plus `surcharges` on the limited ones,
    less the `duals` of its legs."""

    weights: Floats
    unpriced: Floats
    """The weights that pricing cannot express; empty if there are none."""
    surcharges: Floats
    duals: Floats
    work: float
    min_work: float
    span: float
    ride: float
    long_break: float
    major_move: float
    related_change: float
    """Pricing charges this for each change but one, in place of the unpriced objectives."""

    def __init__(self, legs: int) -> None:
        self.duals, self.surcharges = np.zeros(legs), np.zeros(len(LIMITED))

    def weigh(self, vector: np.ndarray) -> None:
        """Take weights on the measures."""
        self.weights = vector[: max(DUTIES, np.flatnonzero(vector)[-1]) + 1]
        self.work, self.min_work = vector[[m.WORK, m.MIN_WORK]] + vector[m.PAID]
        self.span, self.ride = vector[m.SPAN], vector[m.RIDE]
        self.long_break, self.major_move = vector[m.LONG_BREAKS], vector[m.MAJOR_MOVES]
        self.related_change = sum(vector[k] * amount for k, amount in _PER_CHANGE.items())
        others = self.weights.copy()
        others[: m.MAJOR_MOVES + 1] = 0
        self.unpriced = others if others.any() else others[:0]


@kernel
def per_duty(prices: Prices) -> float:
    return prices.weights[DUTIES] + prices.surcharges[0] - prices.related_change


@kernel
def per_change(prices: Prices) -> float:
    return prices.weights[CHANGES] + prices.surcharges[1] + prices.related_change


@kernel
def per_split(prices: Prices) -> float:
    return prices.weights[SPLITS] + prices.surcharges[2]


@kernel
def arc_cost(prices: Prices, tables: Tables, elapsed: int, split_time: int, ride: int) -> float:
    """The cost of the time from one leg's end to the next one's, without a change's or split's."""
    cost = prices.span * elapsed + prices.work * (elapsed - split_time) + prices.ride * ride
    cost += prices.long_break * max(0, split_time - tables.long_break)
    return cost + (prices.major_move if ride >= tables.major_ride else 0.0)


@kernel
def overlooked(prices: Prices, measures: Longs) -> float:
    """By how much a duty costs more than pricing takes it to."""
    cost = prices.related_change * (1 - measures[CHANGES])
    for k in range(len(prices.unpriced)):
        cost += prices.unpriced[k] * measures[k]
    return cost


@kernel
def cost_of(prices: Prices, measures: Longs) -> float:
    """A duty's weighted sum."""
    cost = 0.0
    for k in range(len(prices.weights)):
        cost += prices.weights[k] * measures[k]
    return cost


@kernel
def surcharge_on(prices: Prices, measures: Longs) -> float:
    extra = prices.surcharges
    return extra[0] + extra[1] * measures[CHANGES] + extra[2] * measures[SPLITS]


@kernel
def least_settlement(prices: Prices, tables: Tables, low: int, high: int, unpaid: int) -> float:
    """A lower limit on the pay for missing work, less the saving from unpaid rest, in a duty
    whose work plus unpaid rest is from `low` to `high`, with at most `unpaid` of the latter."""
    needed = max(0, low - tables.max_work)
    if needed > unpaid:
        return math.inf
    if prices.min_work > prices.work:
        unpaid = max(needed, min(unpaid, high - tables.min_work))
    return prices.min_work * max(0, tables.min_work - high + unpaid) - prices.work * unpaid
