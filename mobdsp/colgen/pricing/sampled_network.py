"""A sample of a large network, for passes that need not prove anything.

A whole network grows with the square of its legs. A sample holds the arcs that are known to be
good, and some dozens more into each leg, drawn anew each time. Many small passes on such samples
bring a relaxation nearer its optimum than one on the whole network does in the same time.
"""

import numpy as np

from mobdsp._native import IntMatrix, Ints, Struct, entry, kernel
from mobdsp._native.random import Random, uniform
from mobdsp.colgen.pricing.columns import Columns, column_legs
from mobdsp.colgen.pricing.network import Graph, add_arc
from mobdsp.colgen.pricing.type_rules import SOURCE, TypeRules
from mobdsp.model.tables import END, START, connection

_HINTS, _DRAWS = 32, 100
"""For each leg: the most known arcs, and the tries for new ones."""
_RIVALS, _RECENCY = 5, 3


class Sampler(Struct):
    columns: Columns
    rules: TypeRules
    random: Random
    hints: IntMatrix
    """For each leg, how many sources are known to be good, and then those."""
    latest: Ints
    """The latest leg into which an arc from each leg was tried."""

    def __init__(self, columns: Columns, rules: TypeRules, rng: np.random.Generator) -> None:
        legs = len(columns.scope.legs)
        self.columns, self.rules, self.random = columns, rules, Random(rng)
        self.hints, self.latest = np.zeros((legs, 1 + _HINTS), np.int32), np.zeros(legs, np.int32)

    def fill(self, graph: Graph, best: Graph) -> None:
        """`best` may be from another scope."""
        graph.make_room(self.columns.scope.count * (_HINTS + _DRAWS))
        self.hints[:, 0], self.latest[:] = 0, -1
        _gather_hints(self, best)
        _sample(self, graph)


@kernel
def _hint(sampler: Sampler, before: int, after: int) -> None:
    if 0 <= before < after:
        row = sampler.hints[after]
        is_new = row[0] < _HINTS
        for k in range(1, 1 + row[0]):
            is_new &= row[k] != before
        if is_new:
            row[0] += 1
            row[row[0]] = before


@entry
def _gather_hints(sampler: Sampler, best: Graph) -> None:
    columns, scope = sampler.columns, sampler.columns.scope
    for position in range(scope.count):
        leg = scope.legs[position]
        _hint(sampler, scope.predecessor[leg], leg)
        _hint(sampler, leg, scope.tables.tour_next[leg])
        for arc in range(best.first[leg], best.stop[leg]):
            _hint(sampler, best.arcs[arc, SOURCE], leg)
    for column in range(columns.count):
        legs = column_legs(columns, column)
        for k in range(1, len(legs) if columns.values[column] > 0 else 0):
            _hint(sampler, legs[k - 1], legs[k])


@kernel
def _try_arc(sampler: Sampler, graph: Graph, before: int, after: int) -> None:
    scope = sampler.columns.scope
    times = scope.tables.legs
    fits = times[after, END] - times[before, START] <= sampler.rules.max_span
    if fits and scope.alive[before] and sampler.latest[before] != after:
        sampler.latest[before] = after
        add_arc(graph, scope, sampler.rules, before, after)


@kernel
def _draw_source(sampler: Sampler, first: int, position: int) -> int:
    """A leg from these positions on, more often a late one, and the nearest of a few in a row."""
    scope, source, least = sampler.columns.scope, -1, 2**31
    top = position - 1 - int((position - first) * uniform(sampler.random) ** _RECENCY)
    for earlier in range(top, max(first - 1, top - _RIVALS), -1):
        _, ride, _, overlap = connection(scope.tables, scope.legs[earlier], scope.legs[position])
        if not overlap and ride < least:
            source, least = scope.legs[earlier], ride
    return source


@entry
def _sample(sampler: Sampler, graph: Graph) -> None:
    scope, first = sampler.columns.scope, 0
    times = scope.tables.legs
    for position in range(scope.count):
        leg = scope.legs[position]
        earliest = times[leg, START] - sampler.rules.max_span
        while first < position and times[scope.legs[first], START] < earliest:
            first += 1
        graph.first[leg], hints = graph.size, sampler.hints[leg]
        for k in range(1, 1 + hints[0]):
            _try_arc(sampler, graph, hints[k], leg)
        for _ in range(_DRAWS if scope.predecessor[leg] < 0 else 0):
            source = _draw_source(sampler, first, position)
            if source >= 0:
                _try_arc(sampler, graph, source, leg)
        graph.stop[leg] = graph.size
