"""Pricing in the state-space relaxation that the completion bounds solve.

Its paths need not be legal duties, and may cost less than they really would. The bounds give the
least reduced cost of a path from each leg at once, and a walk along them finds that path.
"""

import math
from typing import NamedTuple

import numpy as np

from mobdsp._native import FloatMatrix, Floats, Ints, Struct, entry, kernel
from mobdsp._native.arrays import sort_by
from mobdsp.colgen.pricing.arcs_out import ArcsOut
from mobdsp.colgen.pricing.columns import add_as, reduced_cost
from mobdsp.colgen.pricing.completion_bounds import (
    arc_move,
    compute_bounds,
    ending_at,
    is_within,
    least_ending,
    span_start,
)
from mobdsp.colgen.pricing.labels import cell_of, extend
from mobdsp.colgen.pricing.settlement import settle
from mobdsp.colgen.pricing.state import Pricer
from mobdsp.colgen.pricing.type_rules import CERTAIN, CODE, ORIGIN
from mobdsp.model.tables import BEGIN, FINISH

COLUMN, REAL, UNROUNDED, BEGINS, LEAST_BEGIN, FACTS = range(6)
"""Of a new path: its column; its real cost; its cost in the relaxation if no bucket rounded its
times; its begin; and the earliest begin that its finish allows."""
_PROMISE = 0.4
"""A walk may turn off to legs that earlier walks left, while it keeps this share of its gain."""


class Grid(NamedTuple):
    """How much of a duty's state the relaxation keeps."""

    buckets: int
    levels: int
    """These are as in `Resolution`."""
    begins: tuple[int, ...]
    """Duties are priced in groups that begin up to each of these, and after the last. A path may
    finish as late as any duty of its group."""


class Walks(Struct):
    """One pass of a pricer that has been started."""

    pricer: Pricer
    out: ArcsOut
    floors: Floats
    """The least reduced cost of a path that starts with each leg."""
    crowding: Floats
    legs: Ints
    keys: Floats
    count: int
    facts: FloatMatrix

    def __init__(self, pricer: Pricer) -> None:
        legs = len(pricer.scope.legs)
        self.pricer, self.out = pricer, ArcsOut(pricer.graph, pricer.scope)
        self.floors, self.crowding, self.keys = np.zeros((3, legs))
        self.legs, self.facts = np.zeros(legs, np.int32), np.zeros((legs, FACTS))


@kernel
def _best_step(walks: Walks, leg: int, cell: int, cost: float, first: int) -> tuple[int, float]:
    """The place among the leg's arcs of the one to take, or -1 to end; and the bound after it.
    This also rates the arcs."""
    room = _PROMISE * walks.floors[first] - cost
    completion, graph = walks.pricer.completion, walks.pricer.graph
    layer, bucket, rate = (
        cell // completion.stride,
        cell % completion.stride,
        walks.pricer.prices.work,
    )
    ending, most = ending_at(completion, leg)
    high = most + bucket * completion.width
    least = (
        ending + completion.endings[layer, high]
        if high < len(completion.endings[layer])
        else math.inf
    )
    best, rank = -1, least if least < room else math.inf
    for k in range(walks.out.first[leg], walks.out.first[leg + 1]):
        arc, target = walks.out.arcs[k], walks.out.targets[k]
        shift = completion.slots[target] - completion.slots[leg]
        start, buckets, gain = arc_move(completion, graph.arcs[arc], shift, layer)
        if bucket < buckets and is_within(completion, target):
            row, other = completion.bounds[target], span_start(completion, shift, layer)
            bound = graph.costs[arc] - rate * gain + max(row[start + bucket], row[other + bucket])
            graph.ratings[arc] = min(graph.ratings[arc], cost + bound)
            if bound < room and bound + walks.crowding[target] < rank:
                best, least, rank = k, bound, bound + walks.crowding[target]
    return best, least


@kernel
def _walk(walks: Walks, first: int) -> None:
    """Add a path from the first leg, whose label is label 0."""
    pricer, completion, graph = walks.pricer, walks.pricer.completion, walks.pricer.graph
    cell, cost, leg, size = cell_of(pricer.labels, 0), pricer.labels.costs[0], first, 1
    origin, pricer.path[0] = int(pricer.labels.step.states[0, ORIGIN]), first
    step, rest = _best_step(walks, leg, cell, cost, first)
    while step >= 0:
        arc, target = walks.out.arcs[step], walks.out.targets[step]
        shift, row = completion.slots[target] - completion.slots[leg], completion.bounds[target]
        start, _, gain = arc_move(completion, graph.arcs[arc], shift, cell // completion.stride)
        cell = start + cell % completion.stride
        if cell >= completion.cells:
            cell -= completion.cells
            cell -= 1 if cell > 0 and row[cell - 1] < row[cell] else 0
        cost += graph.costs[arc] - pricer.prices.work * gain
        origin += gain + (graph.arcs[arc, CODE] & CERTAIN)
        leg, pricer.path[size], size = int(target), target, size + 1
        step, rest = _best_step(walks, leg, cell, cost, first)
    columns, times, before = pricer.columns, pricer.scope.tables.legs, pricer.columns.count
    column = add_as(columns, pricer.path[0:size], pricer.rules.kind) if cost + rest < 0 else -1
    if column < 0:
        return
    for k in range(size):
        walks.crowding[pricer.path[k]] -= walks.floors[first] / size
    earned, facts = columns.costs[column] - reduced_cost(columns, column), walks.facts[walks.count]
    if column < before:
        columns.costs[column] = min(columns.costs[column], earned + cost + rest)
        return
    facts[REAL], columns.costs[column] = columns.costs[column], earned + cost + rest
    settled = least_ending(completion, cell // completion.stride, times[leg, FINISH] - origin)
    facts[COLUMN], facts[UNROUNDED] = (
        column,
        earned + cost + ending_at(completion, leg)[0] + settled,
    )
    facts[BEGINS], facts[LEAST_BEGIN] = (
        times[first, BEGIN],
        times[leg, FINISH] - pricer.rules.max_span,
    )
    walks.count += 1


@entry
def walk_from_firsts(walks: Walks) -> None:
    """Note the floors of the legs with the completion's begins, and walk from those below 0."""
    pricer, completion, count = walks.pricer, walks.pricer.completion, 0
    labels, scope = pricer.labels, pricer.scope
    labels.step.key_row = -1
    settle(pricer.settlement)
    compute_bounds(completion, pricer.graph)
    for position in range(scope.count):
        leg = scope.legs[position]
        begin = scope.tables.legs[leg, BEGIN]
        may_start = completion.earliest <= begin <= completion.latest and scope.predecessor[leg] < 0
        if may_start and extend(labels, 0, -1, leg, 0.0):
            bound = labels.costs[0] + completion.bounds[leg, cell_of(labels, 0)]
            walks.floors[leg] = walks.keys[count] = min(0.0, bound)
            walks.legs[count] = leg
            count += bound < pricer.wanted
    sort_by(walks.keys, walks.legs[0:count])
    for k in range(count):
        extend(labels, 0, -1, walks.legs[k], 0.0)
        _walk(walks, walks.legs[k])
