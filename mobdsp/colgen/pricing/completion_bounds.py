"""Lower limits on what it costs to finish a duty from each leg.

A partial duty's *origin* is its begin plus its split time, so that its time at work is the clock
less the origin. A leg's row holds a limit for each bucket of origins, first for duties without a
main rest and then for those with one. Only a split moves the origin, by a fraction of a bucket at
worst, so the row holds both again with neighbouring buckets merged.

Those limits ignore the span, which only binds after a split. So the row ends with limits for each
bucket of begins, which ignore the working time instead, and a split leads to the higher of the two.

All limits ignore the driving rules, and allow the most unpaid rest.
"""

import math

import numpy as np

from mobdsp._native import Float32Matrix, Float32s, Struct, kernel
from mobdsp._native.lanes import STRIDE, relax, relax_higher
from mobdsp.colgen.pricing.network import (
    BUCKETS,
    CHANGE,
    KIND_BITS,
    MAIN_REST,
    SHIFT_BITS,
    SPAN_BUCKETS,
    SPLIT,
    Graph,
    Scope,
)
from mobdsp.colgen.pricing.reduced_costs import Prices, least_settlement, per_change, per_split
from mobdsp.model.tables import END, FINISH

LAYER = BUCKETS + STRIDE
"""A layer of a row ends in infinities, so that shifted reads need no checks."""
_AFTER_SPLIT = 2 * LAYER
BY_SPAN = 4 * LAYER


class Completion(Struct):
    scope: Scope
    prices: Prices
    limits: Float32Matrix
    tails: Float32Matrix
    """For each leg and bucket of finish times soon after it, the least cost before settlement."""
    charges: Float32s
    """For each kind of arc."""

    def __init__(self, scope: Scope, prices: Prices) -> None:
        self.scope, self.prices = scope, prices
        self.limits = np.full(
            (len(scope.legs), BY_SPAN + SPAN_BUCKETS + STRIDE), np.inf, np.float32
        )
        self.tails = np.full((len(scope.legs), 2 * STRIDE), np.inf, np.float32)
        self.charges = np.zeros(2**KIND_BITS, np.float32)


@kernel
def arc_charge(completion: Completion, graph: Graph, arc: int) -> float:
    return graph.costs[arc] + completion.charges[graph.codes[arc] & (2**KIND_BITS - 1)]


@kernel
def span_shift(code: int) -> int:
    return code >> KIND_BITS + SHIFT_BITS


@kernel
def arc_offsets(code: int) -> tuple[int, int, int]:
    """Where an arc leads in its target's row from the start of each layer; and the buckets left."""
    shift = code >> KIND_BITS & 2**SHIFT_BITS - 1
    start = shift + (_AFTER_SPLIT if code & SPLIT else 0)
    buckets = min(BUCKETS + 1 - max(1, shift), SPAN_BUCKETS - span_shift(code))
    return start + (LAYER if code & MAIN_REST else 0), start + LAYER, buckets


@kernel
def span_limit(completion: Completion, leg: int, begin: int) -> float:
    """The limit on finishing from a leg, for a duty with this begin."""
    scope = completion.scope
    bucket = scope.tables.legs[leg, END] // scope.bucket - begin // scope.bucket
    return completion.limits[leg, BY_SPAN + min(SPAN_BUCKETS, bucket)]


@kernel
def ending_cost(completion: Completion, leg: int) -> float:
    times, prices = completion.scope.tables.legs[leg], completion.prices
    if completion.scope.successor[leg] >= 0:
        return math.inf
    return (prices.span + prices.work) * (times[FINISH] - times[END])


@kernel
def _end_here(completion: Completion, leg: int) -> None:
    scope, prices, row = completion.scope, completion.prices, completion.limits[leg]
    tables, ending = scope.tables, ending_cost(completion, leg)
    most = tables.legs[leg, FINISH] - tables.legs[leg, END] // scope.bucket * scope.bucket
    for k in range(BUCKETS):
        high = most + k * scope.bucket
        low = high - scope.bucket + 1
        unrested = ending + least_settlement(prices, tables, low, high, 0)
        row[k] = unrested if low <= tables.max_work_unrested else math.inf
        row[LAYER + k] = ending + least_settlement(
            prices, tables, low, high, tables.max_unpaid_centred
        )
    least = ending - prices.work * tables.max_unpaid_centred
    for k in range(SPAN_BUCKETS):
        row[BY_SPAN + k] = least if most + (k - 1) * scope.bucket < tables.max_span else math.inf


@kernel
def _relax_arc(source: Float32s, row: Float32s, code: int, cost: float) -> None:
    unrested, rested, buckets = arc_offsets(code)
    by_span = BY_SPAN + span_shift(code)
    for k in range(0, SPAN_BUCKETS - span_shift(code), STRIDE):
        relax(source, BY_SPAN + k, row, by_span + k, cost)
    # A duty begins no later than its origin, so the limit for that begin holds too.
    for k in range(0, buckets, STRIDE):
        relax_higher(source, k, row, unrested + k, by_span + k, cost)
        relax_higher(source, LAYER + k, row, rested + k, by_span + k, cost)


@kernel
def compute_limits(completion: Completion, graph: Graph) -> None:
    scope, prices = completion.scope, completion.prices
    for kind in range(len(completion.charges)):
        change = per_change(prices) if kind & CHANGE else 0.0
        completion.charges[kind] = change + (per_split(prices) if kind & SPLIT else 0.0)
    for position in range(scope.count):
        _end_here(completion, scope.legs[position])
    for position in range(scope.count - 1, -1, -1):
        leg = scope.legs[position]
        row = completion.limits[leg]
        row[_AFTER_SPLIT] = row[0]
        for k in range(1, _AFTER_SPLIT):
            row[_AFTER_SPLIT + k] = min(row[k], row[k - 1])
        for arc in range(graph.first[leg], graph.stop[leg]):
            cost = arc_charge(completion, graph, arc) - prices.duals[leg]
            _relax_arc(completion.limits[graph.sources[arc]], row, graph.codes[arc], cost)


@kernel
def tail_bucket(scope: Scope) -> int:
    """Buckets of finish times are this wide, so that they reach past the margins and end work."""
    return scope.tables.centre_margin // (STRIDE - 2) + 1


@kernel
def compute_tails(completion: Completion, graph: Graph) -> None:
    scope, width = completion.scope, tail_bucket(completion.scope)
    times = scope.tables.legs
    for position in range(scope.count):
        leg = scope.legs[position]
        own = times[leg, FINISH] // width - times[leg, END] // width
        for k in range(STRIDE):
            completion.tails[leg, k] = ending_cost(completion, leg) if k == own else math.inf
    for position in range(scope.count - 1, -1, -1):
        leg = scope.legs[position]
        for arc in range(graph.first[leg], graph.stop[leg]):
            source = graph.sources[arc]
            shift = times[leg, END] // width - times[source, END] // width
            if shift < STRIDE:
                cost = arc_charge(completion, graph, arc) - completion.prices.duals[leg]
                relax(completion.tails[source], shift, completion.tails[leg], 0, cost)
