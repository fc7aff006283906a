"""Lower bounds on what it costs to finish a duty of one type from each leg.

A leg's row holds, for each layer, a bound for each bucket of origins. Here an origin includes the
unpaid time that is credited on arcs. Unpaid time moves the origin, by a fraction of a bucket at
worst, so the row holds all layers again with neighbouring buckets merged.

Those bounds ignore the span, which only binds after unpaid time. So the row ends with bounds for
each bucket of begins, which ignore the work instead, and an arc leads to the higher of the two.

All ignore the counters. The limit on driving enters by a Lagrangian price on each minute driven.
"""

import math
from typing import NamedTuple

import numpy as np

from mobdsp._native import Float32Matrix, Float32s, Floats, IntMatrix, Ints, Struct, kernel, padded
from mobdsp._native.lanes import STRIDE, least_sum, relax, relax_higher
from mobdsp.agreements.blocks.program import NEVER
from mobdsp.colgen.pricing.layers import GAIN_SHIFT
from mobdsp.colgen.pricing.network import Graph
from mobdsp.colgen.pricing.reduced_costs import arc_cost
from mobdsp.colgen.pricing.settlement import Settlement, ending_cost
from mobdsp.colgen.pricing.type_rules import CERTAIN, CLASS, CODE, SOURCE
from mobdsp.model.tables import DRIVEN, END, FINISH, START


class Resolution(NamedTuple):
    buckets: int
    """About how many amounts of work are told apart."""
    levels: int
    """Of unpaid time; with 1, each duty is granted the most of it."""
    layers: int


class Completion(Struct):
    settlement: Settlement
    moves: IntMatrix
    of_counts: Ints
    of_credit: Ints
    most_work: Ints
    uncredited: Ints
    levels: Ints
    credits: bool
    """These are as in `Layers`."""
    layers: int
    width: int
    """Of a bucket, in minutes."""
    buckets: int
    span_buckets: int
    stride: int
    """The length of a layer. It ends in infinities, so that shifted reads need no checks."""
    cells: int
    """The length of all layers; the merged ones start here, and those by begin at twice this."""
    slots: Ints
    """The bucket of each leg's end."""
    buckets_in: Ints
    """How many whole buckets each number of minutes has."""
    earliest: int
    latest: int
    """The bounds hold for duties that begin between these."""
    drive_price: float
    cheapest: int
    """The work at which an ending costs least."""
    endings: Float32Matrix
    """For each layer, the least settlement in a bucket, by the bucket's most work."""
    span_endings: Float32s
    known: Floats
    """The settlement's version and the price of driving for which the endings hold."""
    bounds: Float32Matrix
    profiles: Float32Matrix
    """For each leg, the least cost of its labels in each cell."""

    def __init__(self, settlement: Settlement, resolution: Resolution) -> None:
        rules, ends = settlement.rules, settlement.scope.tables.legs[:, END]
        layers = rules.layers(resolution.levels, resolution.layers)
        for name, value in layers._asdict().items():
            setattr(self, name, value)
        longest = min(rules.max_span, rules.max_work + int(layers.uncredited.max()))
        shares = (
            longest / (resolution.buckets - 2),
            rules.max_span / (resolution.buckets * 4 / 3 - 2),
        )
        self.settlement, self.layers, self.width = (
            settlement,
            len(layers.most_work),
            math.ceil(max(shares)),
        )
        self.buckets, self.span_buckets = (
            STRIDE * math.ceil((minutes / self.width + 2) / STRIDE)
            for minutes in (longest, rules.max_span)
        )
        self.stride, self.earliest, self.latest = self.buckets + STRIDE, -NEVER, NEVER
        self.cells = self.layers * self.stride
        self.slots = ends // np.int32(self.width)
        self.buckets_in = np.arange(2 * rules.max_span + 1, dtype=np.int32) // np.int32(self.width)
        self.endings = np.zeros((self.layers, longest + self.width), np.float32)
        self.span_endings, self.known = np.zeros(rules.max_span + 1, np.float32), padded(2) - 1
        row = 2 * self.cells + self.span_buckets + STRIDE
        self.bounds = np.full((len(ends), row), np.inf, np.float32)
        self.profiles = np.zeros((len(ends), self.cells), np.float32)


@kernel
def arc_move(completion: Completion, arc: Ints, shift: int, layer: int) -> tuple[int, int, int]:
    """Where an arc that spans `shift` buckets leads from the start of a layer; how many of the
    layer's buckets may take it, which is 0 or less if none; and the minutes that it credits."""
    move = completion.moves[arc[CLASS], layer]
    gain = max(0, move) >> GAIN_SHIFT
    unpaid = (arc[CODE] & CERTAIN) + gain
    whole = completion.buckets_in[unpaid]
    own, merged = shift - whole, completion.cells if unpaid > whole * completion.width else 0
    start = (move & 2**GAIN_SHIFT - 1) * completion.stride + own + merged
    by_span = 2 * completion.cells + completion.span_buckets - span_start(completion, shift, layer)
    buckets = min(completion.buckets + 1 - max(1, own), by_span)
    return start, buckets if move >= 0 else 0, gain


@kernel
def span_start(completion: Completion, shift: int, layer: int) -> int:
    """Where an arc leads among the bounds by begin. A duty begins at least its layer's level
    before its origin, so the bound for that begin holds too."""
    return 2 * completion.cells + shift + completion.buckets_in[completion.levels[layer]]


@kernel
def is_within(completion: Completion, leg: int) -> bool:
    """Whether a duty with one of the begins may hold the leg."""
    times, longest = completion.settlement.scope.tables.legs, completion.settlement.rules.max_span
    return (times[leg, START] >= completion.earliest) & (
        times[leg, END] <= completion.latest + longest
    )


@kernel
def span_bound(completion: Completion, leg: int, begin: int) -> float:
    """The bound on finishing from a leg, for a duty with this begin."""
    bucket = min(completion.span_buckets, completion.slots[leg] - begin // completion.width)
    return completion.bounds[leg, 2 * completion.cells + bucket]


@kernel
def _pay_for(completion: Completion, work: int) -> float:
    """No legal duty drives more than the limit, or more than it works."""
    driving = min(work, completion.settlement.rules.max_drive)
    return completion.settlement.by_work[work] - completion.drive_price * driving


@kernel
def least_ending(completion: Completion, layer: int, minutes: int) -> float:
    """The least settlement of a duty that finishes so long after its origin."""
    rules, top = completion.settlement.rules, completion.most_work[layer]
    least = max(rules.min_work, minutes - completion.uncredited[layer])
    # Credits on arcs may be too generous, and a way back longer, so then the work may be any more.
    most = top if completion.credits or rules.spread else min(top, minutes)
    if least > most:
        return math.inf
    work = max(least, min(most, completion.cheapest))
    return _pay_for(completion, work) - completion.settlement.prices.work * minutes


@kernel
def _tabulate_endings(completion: Completion) -> None:
    rules, prices, cheapest = completion.settlement.rules, completion.settlement.prices, 0
    for work in range(rules.max_work + 1):
        cheapest = work if _pay_for(completion, work) < _pay_for(completion, cheapest) else cheapest
    completion.cheapest = cheapest
    for layer in range(completion.layers):
        row = completion.endings[layer]
        for high in range(len(row)):
            row[high] = math.inf
        for minutes in range(len(row)):
            cost = least_ending(completion, layer, minutes)
            for high in range(minutes, min(len(row), minutes + completion.width)):
                row[high] = min(row[high], cost)
    uncredited = 0
    for layer in range(completion.layers):
        uncredited = max(uncredited, completion.uncredited[layer])
    least_cost = -prices.work * uncredited - completion.drive_price * rules.max_drive
    for span in range(len(completion.span_endings)):
        completion.span_endings[span] = least_cost + prices.overtime * rules.overtime_by_span[span]


@kernel
def ending_at(completion: Completion, leg: int) -> tuple[float, int]:
    """What it costs to end with a leg, before settlement; and the most work in its first bucket."""
    settlement = completion.settlement
    finish = settlement.scope.tables.legs[leg, FINISH]
    in_time = finish <= completion.latest + settlement.rules.max_span
    cost = ending_cost(settlement, leg) if in_time else math.inf
    return cost, finish - completion.slots[leg] * completion.width


@kernel
def _end_here(completion: Completion, leg: int) -> None:
    row, width = completion.bounds[leg], completion.width
    ending, most = ending_at(completion, leg)
    for layer in range(completion.layers):
        endings, part = completion.endings[layer], row[layer * completion.stride :]
        for k in range(completion.buckets):
            high = most + k * width
            part[k] = ending + endings[high] if high < len(endings) else math.inf
    endings, part = completion.span_endings, row[2 * completion.cells :]
    for k in range(completion.span_buckets):
        low = max(0, most + (k - 1) * width + 1)
        part[k] = ending + endings[low] if low < len(endings) else math.inf


@kernel
def _relax_arc(completion: Completion, arc: Ints, leg: int, cost: float) -> None:
    source, row = completion.bounds[arc[SOURCE]], completion.bounds[leg]
    shift, rate = (
        completion.slots[leg] - completion.slots[arc[SOURCE]],
        completion.settlement.prices.work,
    )
    by_span, most = 2 * completion.cells, -1
    reach = completion.slots[arc[SOURCE]] - completion.earliest // completion.width + 1
    for layer in range(completion.layers):
        start, buckets, gain = arc_move(completion, arc, shift, layer)
        most, own = max(most, gain), layer * completion.stride
        other = span_start(completion, shift, layer)
        for k in range(0, min(buckets, reach), STRIDE):
            relax_higher(source, own + k, row, start + k, other + k, cost - rate * gain)
    for k in range(0, completion.span_buckets - shift, STRIDE):
        relax(source, by_span + k, row, by_span + shift + k, cost - rate * most)


@kernel
def begin_bounds(completion: Completion) -> None:
    """Set each leg's bounds to those of ending there."""
    settlement, known, scope = completion.settlement, completion.known, completion.settlement.scope
    if (known[0] != settlement.version) | (known[1] != completion.drive_price):
        known[0], known[1] = settlement.version, completion.drive_price
        _tabulate_endings(completion)
    for position in range(scope.count):
        if is_within(completion, scope.legs[position]):
            _end_here(completion, scope.legs[position])


@kernel
def merge_buckets(completion: Completion, leg: int) -> None:
    """Complete a leg's row, once all arcs out of it are relaxed."""
    row, cells = completion.bounds[leg], completion.cells
    merged, earlier, later = row[cells + 1 :], row[0:cells], row[1:cells]
    row[cells] = row[0]
    for k in range(len(later) if completion.width > 1 else 0):
        merged[k] = min(earlier[k], later[k])


@kernel
def cost_arcs(completion: Completion, graph: Graph, leg: int) -> None:
    """Set the costs of the arcs into a leg, with the price of driving."""
    prices, tables = completion.settlement.prices, completion.settlement.scope.tables
    driving = completion.drive_price * tables.legs[leg, DRIVEN]
    for arc in range(graph.first[leg], graph.stop[leg]):
        graph.costs[arc] = arc_cost(prices, tables, graph.arcs[arc], leg) + driving


@kernel
def relax_arcs(completion: Completion, graph: Graph, leg: int) -> None:
    """Lower the bounds of the legs from which arcs lead to this one."""
    times = completion.settlement.scope.tables.legs
    for arc in range(graph.first[leg], graph.stop[leg]):
        if times[graph.arcs[arc, SOURCE], START] >= completion.earliest:
            _relax_arc(completion, graph.arcs[arc], leg, graph.costs[arc])


@kernel
def compute_bounds(completion: Completion, graph: Graph) -> None:
    """Also set the costs of the arcs."""
    scope = completion.settlement.scope
    begin_bounds(completion)
    for position in range(scope.count - 1, -1, -1):
        leg = scope.legs[position]
        if is_within(completion, leg):
            merge_buckets(completion, leg)
            cost_arcs(completion, graph, leg)
            relax_arcs(completion, graph, leg)


@kernel
def rate_arcs(completion: Completion, graph: Graph, leg: int, occupied: Ints) -> None:
    """Rate each arc into a leg by the least bound of a label that crosses it. `occupied` has a bit
    for each layer in which a leg has labels."""
    bounds, rate = completion.bounds[leg], completion.settlement.prices.work
    for arc in range(graph.first[leg], graph.stop[leg]):
        fields, rating = graph.arcs[arc], math.inf
        source = fields[SOURCE]
        profile, shift = (
            completion.profiles[source],
            completion.slots[leg] - completion.slots[source],
        )
        for layer in range(completion.layers):
            start, buckets, gain = arc_move(completion, fields, shift, layer)
            if (buckets > 0) & (occupied[source] >> layer & 1):
                own = layer * completion.stride
                least = least_sum(profile, own, bounds, start, buckets)
                if gain or fields[CODE] & CERTAIN:
                    by_span = span_start(completion, shift, layer)
                    least = max(least, least_sum(profile, own, bounds, by_span, buckets))
                rating = min(rating, least - rate * gain)
        graph.ratings[arc] = rating + graph.costs[arc]
