"""What a duty's parts cost in the pricing problem."""

import math
from collections.abc import Mapping

import numpy as np

from mobdsp._native import Floats, Longs, Struct, kernel
from mobdsp.model.objectives import (
    CHANGES,
    DUTIES,
    MIN_WORK,
    PAID,
    RIDE,
    SPAN,
    SPLITS,
    WORK,
    measure_weights,
)
from mobdsp.model.tables import Tables

LIMITED = ("duties", "changes", "splits")
"""The objectives whose totals the master problem can limit, in the order of its side rows."""
LIMITED_MEASURES = (DUTIES, CHANGES, SPLITS)


class Prices(Struct):
    """A duty's reduced cost is its weighted measures, plus `surcharges` on the limited ones,
    less the `duals` of its legs."""

    weights: Floats
    surcharges: Floats
    duals: Floats
    work: float
    min_work: float
    span: float
    ride: float

    def __init__(self, legs: int) -> None:
        self.duals, self.surcharges = np.zeros(legs), np.zeros(len(LIMITED))

    def weigh(self, weights: Mapping[str, float]) -> None:
        self.weights = vector = measure_weights(weights)
        self.work, self.min_work = vector[WORK] + vector[PAID], vector[MIN_WORK] + vector[PAID]
        self.span, self.ride = vector[SPAN], vector[RIDE]


@kernel
def per_duty(prices: Prices) -> float:
    return prices.weights[DUTIES] + prices.surcharges[0]


@kernel
def per_change(prices: Prices) -> float:
    return prices.weights[CHANGES] + prices.surcharges[1]


@kernel
def per_split(prices: Prices) -> float:
    return prices.weights[SPLITS] + prices.surcharges[2]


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
