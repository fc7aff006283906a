"""The network in which duties are paths: legs, and the connections between them."""

import math
from collections.abc import Iterable

import numpy as np

from mobdsp._native import Flags, Float32s, Floats, Ints, Longs, Struct, entry, kernel
from mobdsp._native.arrays import select_by
from mobdsp.colgen.pricing.reduced_costs import Prices, arc_cost
from mobdsp.model.evaluator import connection
from mobdsp.model.tables import END, NO_QUOTA, START, Tables

BUCKETS = 48
"""Completion bounds tell this many amounts of time at work apart."""
SPAN_BUCKETS = 64
"""And this many spans."""
CHANGE, SPLIT, MAIN_REST = 1, 2, 4
"""Bits of an arc's code. Above them stand the buckets that it adds to the time at work, and
above those the buckets that it adds to the span."""
KIND_BITS, SHIFT_BITS = 3, 8
QUOTA_BITS = 10
QUOTA_ONES = 1 | 1 << QUOTA_BITS | 1 << 2 * QUOTA_BITS
QUOTA_GUARDS = QUOTA_ONES << QUOTA_BITS - 1
"""One integer holds how many more major moves, parts and stretches a duty may have. Each count
has a guard bit above it, which a subtraction clears when the count falls below 0."""

Branch = tuple[int, int, bool]
"""Two legs, and whether the second must follow the first directly, or must not."""


class Scope(Struct):
    """The legs to be covered, and the connections that branching has required or banned."""

    tables: Tables
    longest: int
    """The most time at work, which is work plus unpaid rest, in a duty."""
    bucket: int
    """The width of a bucket in minutes."""
    quotas: int
    """Those of a duty with one leg."""
    quota_mask: int
    """The ones of the quotas that the rules set."""
    legs: Ints
    count: int
    alive: Flags
    successor: Ints
    predecessor: Ints
    """Required neighbours, or -1."""
    banned: Longs
    """Each as `before * len(alive) + after`."""
    has_ban: Flags

    def __init__(self, tables: Tables) -> None:
        legs = len(tables.legs)
        self.tables = tables
        self.longest = min(tables.max_span, tables.max_work + tables.max_unpaid_centred)
        self.bucket = math.ceil(
            max(self.longest / (BUCKETS - 2), tables.max_span / (SPAN_BUCKETS - 2))
        )
        self.quotas = QUOTA_GUARDS
        for k, most in enumerate((tables.max_major_moves, tables.max_parts, tables.max_stretches)):
            if most != NO_QUOTA:
                self.quotas += most - (k > 0) << k * QUOTA_BITS
                self.quota_mask += 1 << k * QUOTA_BITS
        self.legs = np.zeros(legs, np.int32)
        self.alive, self.has_ban = np.zeros(legs, bool), np.zeros(legs, bool)
        self.successor, self.predecessor = np.full((2, legs), -1, np.int32)
        self.banned = np.zeros(0, np.int64)

    def cover(self, legs: np.ndarray) -> None:
        """Set the legs, given in order."""
        self.count = len(legs)
        self.legs[: len(legs)] = legs
        self.alive.fill(False)
        self.alive[legs] = True

    def branch(self, branches: Iterable[Branch]) -> None:
        self.successor.fill(-1)
        self.predecessor.fill(-1)
        self.has_ban.fill(False)
        banned = []
        for before, after, required in branches:
            if required:
                self.successor[before], self.predecessor[after] = after, before
            else:
                self.has_ban[before] = True
                banned.append(before * len(self.alive) + after)
        self.banned = np.array(banned, np.int64)


class Graph(Struct):
    """The arcs into a leg are those from `first[leg]` to `stop[leg]`.

    An arc's cost covers the time up to the end of its target, without the charge for its kind.
    """

    first: Longs
    stop: Longs
    size: int
    sources: Ints
    codes: Ints
    costs: Float32s
    ratings: Float32s
    """What the latest pricing expected of the best duty through each arc."""
    best_out: Floats
    keys: Floats
    items: Ints

    def __init__(self, legs: int) -> None:
        self.first, self.stop = np.zeros((2, legs), np.int64)
        self.best_out, self.keys = np.zeros((2, legs))
        self.items = np.zeros(legs, np.int32)
        self.reserve(0)

    def reserve(self, arcs: int) -> None:
        self.sources, self.codes = np.zeros((2, arcs), np.int32)
        self.costs, self.ratings = np.zeros((2, arcs), np.float32)

    def connect(self, scope: Scope, prices: Prices) -> None:
        """Hold every connection in the scope."""
        most = scope.count * (scope.count - 1) // 2
        if most > len(self.sources):
            self.reserve(most)  # Pages that are never written take no memory.
        _connect(self, scope, prices)


@kernel
def may_connect(scope: Scope, before: int, after: int) -> bool:
    """Whether branching lets one leg follow another directly."""
    if scope.successor[before] >= 0 or scope.predecessor[after] >= 0:
        return scope.successor[before] == after
    for k in range(len(scope.banned) if scope.has_ban[before] else 0):
        if scope.banned[k] == before * len(scope.alive) + after:
            return False
    return True


@entry
def _connect(graph: Graph, scope: Scope, prices: Prices) -> None:
    tables, size = scope.tables, 0
    for position in range(scope.count):
        after = scope.legs[position]
        end = tables.legs[after, END]
        graph.first[after] = size
        for earlier in range(position - 1, -1, -1):
            before = scope.legs[earlier]
            if end - tables.legs[before, START] > tables.max_span:
                break
            gap, ride, change, overlap = connection(tables, before, after)
            free, elapsed = gap - ride, end - tables.legs[before, END]
            split_time = free if free >= tables.min_split else 0
            if overlap or elapsed - split_time > scope.longest:
                continue
            if may_connect(scope, before, after):
                shift = end // scope.bucket - (end - elapsed) // scope.bucket
                shifts = shift << SHIFT_BITS | shift - split_time // scope.bucket
                kind = SPLIT if split_time else MAIN_REST if free >= tables.main_rest else 0
                graph.sources[size] = before
                graph.codes[size] = shifts << KIND_BITS | kind | change
                graph.costs[size] = arc_cost(prices, tables, elapsed, split_time, ride)
                size += 1
        graph.stop[after] = size
    graph.size = size


@entry
def keep_best_arcs(full: Graph, scope: Scope, keep: int, out: Graph) -> None:
    """Copy to `out` the `keep` best rated arcs into each leg, and those along a tour.

    An arc is rated against the best out of its source; else a few legs with high duals would be
    the source of nearly all.
    """
    best_out, keys, items, size = out.best_out, out.keys, out.items, 0
    for position in range(scope.count):
        leg = scope.legs[position]
        best_out[leg] = 0.0
        for arc in range(full.first[leg], full.stop[leg]):
            best_out[full.sources[arc]] = min(best_out[full.sources[arc]], full.ratings[arc])
    for position in range(scope.count):
        leg, count = scope.legs[position], 0
        for arc in range(full.first[leg], full.stop[leg]):
            source = full.sources[arc]
            along = scope.tables.tour_next[source] == leg
            keys[count] = -math.inf if along else full.ratings[arc] - best_out[source]
            items[count] = arc - full.first[leg]
            count += keys[count] < math.inf
        if count > keep:
            select_by(keys, items[0:count], keep)
        out.first[leg] = size
        for k in range(min(count, keep)):
            arc = full.first[leg] + items[k]
            out.sources[size], out.codes[size] = full.sources[arc], full.codes[arc]
            out.costs[size] = full.costs[arc]
            size += 1
        out.stop[leg] = size
    out.size = size


@entry
def close_arcs(graph: Graph, scope: Scope) -> None:
    """Drop the arcs that the scope no longer allows."""
    for position in range(scope.count):
        leg = scope.legs[position]
        size = graph.first[leg]
        for arc in range(size, graph.stop[leg]):
            source = graph.sources[size] = graph.sources[arc]
            graph.codes[size], graph.costs[size] = graph.codes[arc], graph.costs[arc]
            size += scope.alive[source] and may_connect(scope, source, leg)
        graph.stop[leg] = size
