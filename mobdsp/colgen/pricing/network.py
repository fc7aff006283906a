"""The network in which duties are paths: legs, and the connections between them."""

import math
from collections.abc import Iterable

import numpy as np

from mobdsp._native import Flags, Float32s, Floats, IntMatrix, Ints, Longs, Struct, entry, kernel
from mobdsp._native.arrays import select_by
from mobdsp._native.indirect import call
from mobdsp.colgen.pricing.type_rules import (
    ARC_FIELDS,
    CHANGE,
    CODE,
    RIDE_SHIFT,
    SOURCE,
    SPLIT,
    TypeRules,
)
from mobdsp.model.tables import END, LOCKED, OWNER, START, Tables, connection

Branch = tuple[int, int, bool]
"""Two legs, and whether the second must follow the first directly, or must not."""


class Scope(Struct):
    """The legs to be covered, and the connections that branching has required or banned."""

    tables: Tables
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
    """One duty type's network. The arcs into a leg are those from `first[leg]` to `stop[leg]`."""

    first: Longs
    stop: Longs
    size: int
    arcs: IntMatrix
    costs: Float32s
    """In the latest pass: the reduced cost of the time up to the end of each arc's target."""
    ratings: Float32s
    """What the latest pricing expected of the best duty through each arc."""
    best_out: Floats
    keys: Floats
    items: Ints

    def __init__(self, legs: int) -> None:
        self.first, self.stop = np.zeros((2, legs), np.int64)
        self.best_out, self.keys = np.zeros((2, legs))
        self.items = np.zeros(legs, np.int32)
        self.arcs = np.zeros((0, ARC_FIELDS), np.int32)
        self.costs, self.ratings = np.zeros((2, 0), np.float32)

    def make_room(self, arcs: int) -> None:
        """Start anew. Pages that are never written take no memory."""
        self.size = 0
        if arcs > len(self.arcs):
            self.arcs = np.zeros((arcs, ARC_FIELDS), np.int32)
            self.costs, self.ratings = np.zeros((2, arcs), np.float32)

    def connect(self, scope: Scope, rules: TypeRules) -> None:
        """Hold every connection in the scope that a duty of the type may have."""
        self.make_room(scope.count * (scope.count - 1) // 2)
        _connect(self, scope, rules)


@kernel
def may_connect(scope: Scope, before: int, after: int) -> bool:
    """Whether locks and branching let one leg follow another directly."""
    today = scope.tables.today
    apart = len(today) > 0 and today[before, OWNER] != today[after, OWNER]
    if apart and (today[before, LOCKED] > 0 or today[after, LOCKED] > 0):
        return False
    if scope.successor[before] >= 0 or scope.predecessor[after] >= 0:
        return scope.successor[before] == after
    for k in range(len(scope.banned) if scope.has_ban[before] else 0):
        if scope.banned[k] == before * len(scope.alive) + after:
            return False
    return True


@kernel
def add_arc(graph: Graph, scope: Scope, rules: TypeRules, before: int, after: int) -> None:
    """Append a connection, if a duty of the type may have it."""
    gap, ride, change, overlap = connection(scope.tables, before, after)
    if not overlap and may_connect(scope, before, after):
        arc = graph.arcs[graph.size]
        if call(rules.arc, rules, before, after, arc):
            split = SPLIT if gap - ride >= scope.tables.min_split else 0
            arc[SOURCE] = before
            arc[CODE] |= ride << RIDE_SHIFT | split | change * CHANGE
            graph.size += 1


@kernel
def connect_leg(graph: Graph, scope: Scope, rules: TypeRules, position: int) -> None:
    """Append the arcs into the leg at this position of the scope."""
    after, times = scope.legs[position], scope.tables.legs
    graph.first[after], earliest = graph.size, times[after, END] - rules.max_span
    for earlier in range(position - 1, -1, -1):
        if times[scope.legs[earlier], START] < earliest:
            break
        add_arc(graph, scope, rules, scope.legs[earlier], after)
    graph.stop[after] = graph.size


@entry
def _connect(graph: Graph, scope: Scope, rules: TypeRules) -> None:
    for position in range(scope.count):
        connect_leg(graph, scope, rules, position)


@kernel
def copy_arc(target: Ints, source: Ints) -> None:
    for field in range(ARC_FIELDS):
        target[field] = source[field]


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
            best_out[full.arcs[arc, SOURCE]] = min(
                best_out[full.arcs[arc, SOURCE]], full.ratings[arc]
            )
    for position in range(scope.count):
        leg, count = scope.legs[position], 0
        for arc in range(full.first[leg], full.stop[leg]):
            source = full.arcs[arc, SOURCE]
            along = scope.tables.tour_next[source] == leg
            keys[count] = -math.inf if along else full.ratings[arc] - best_out[source]
            items[count] = arc - full.first[leg]
            count += keys[count] < math.inf
        if count > keep:
            select_by(keys, items[0:count], keep)
        out.first[leg] = size
        for k in range(min(count, keep)):
            copy_arc(out.arcs[size], full.arcs[full.first[leg] + items[k]])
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
            source = graph.arcs[arc, SOURCE]
            copy_arc(graph.arcs[size], graph.arcs[arc])
            size += scope.alive[source] and may_connect(scope, source, leg)
        graph.stop[leg] = size
