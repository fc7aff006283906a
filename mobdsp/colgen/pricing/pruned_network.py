"""The part of a large network that a proof needs, found without ever holding the whole.

One sweep bounds what it costs to reach each leg, in the relaxation of the completion bounds. A
second computes those bounds, and keeps an arc only if the two together may get below a threshold.
Near optimal duals, that leaves a few arcs in a hundred.
"""

import math
from itertools import pairwise

import numpy as np

from mobdsp._native import Float32s, Floats, Struct, kernel, optional_entry
from mobdsp._native.arrays import select_by
from mobdsp._native.lanes import STRIDE, relax
from mobdsp.colgen.pricing.completion_bounds import (
    arc_move,
    begin_bounds,
    cost_arcs,
    merge_buckets,
    rate_arcs,
    relax_arcs,
)
from mobdsp.colgen.pricing.labels import cell_of, extend
from mobdsp.colgen.pricing.network import connect_leg, copy_arc
from mobdsp.colgen.pricing.settlement import settle
from mobdsp.colgen.pricing.state import Pricer
from mobdsp.colgen.pricing.type_rules import SOURCE
from mobdsp.runtime.budget import Budget

_MOST_ARCS = 10_000_000
_SLICE_PAIRS = 2_000_000


class _Pruning(Struct):
    pricer: Pricer
    most: int
    """Arcs into one leg."""
    floors: Floats
    arrivals: Float32s
    """The costs of reaching the leg at hand, laid out as the layers and merged ones of a bound."""


def prune(pricer: Pricer, budget: Budget) -> np.ndarray | None:
    """Fill the graph of a pricer that has been started; None if time runs out. A duty that lacks an
    arc has a leg whose entry in the result is no more than its reduced cost, up to rounding."""
    count, graph, pruning = pricer.scope.count, pricer.graph, _Pruning()
    pruning.pricer, pruning.most = pricer, max(1, min(count, _MOST_ARCS // count))
    pruning.floors = np.full(len(pricer.floors), pricer.threshold)
    pruning.arrivals = np.zeros(2 * pricer.completion.cells, np.float32)
    graph.make_room((pruning.most + 1) * count)
    firsts = [*range(0, count, 1 + _SLICE_PAIRS // count), count]
    slices = list(pairwise(firsts))
    for sweep, order in ((_sweep_forwards, slices), (_sweep_backwards, slices[::-1])):
        for first, stop in order:
            if budget.over:
                return None
            sweep(pruning, first, stop)
    return pruning.floors


@kernel
def _arrive(pruning: _Pruning, leg: int) -> None:
    """Set the leg's profile, from its own label and the arcs into it."""
    pricer, arrivals = pruning.pricer, pruning.arrivals
    completion, graph, labels = pricer.completion, pricer.graph, pricer.labels
    for cell in range(len(arrivals)):
        arrivals[cell] = math.inf
    labels.step.key_row = -1
    if extend(labels, 0, -1, leg, 0.0):
        arrivals[cell_of(labels, 0)] = labels.costs[0]
    for arc in range(graph.first[leg], graph.stop[leg]):
        fields = graph.arcs[arc]
        source = fields[SOURCE]
        profile, shift = (
            completion.profiles[source],
            completion.slots[leg] - completion.slots[source],
        )
        for layer in range(completion.layers):
            start, buckets, gain = arc_move(completion, fields, shift, layer)
            cost = graph.costs[arc] - pricer.prices.work * gain
            for k in range(0, buckets, STRIDE):
                relax(arrivals, start + k, profile, layer * completion.stride + k, cost)
    profile, merged = completion.profiles[leg], arrivals[completion.cells :]
    for cell in range(completion.cells):
        later = merged[min(cell + 1, completion.cells - 1)]
        profile[cell] = min(arrivals[cell], min(merged[cell], later))
    pricer.occupied[leg] = 2**completion.layers - 1


@optional_entry
def _sweep_forwards(pruning: _Pruning, first: int, stop: int) -> None:
    pricer = pruning.pricer
    if not first:
        settle(pricer.settlement)
        begin_bounds(pricer.completion)
    for position in range(first, stop):
        leg = pricer.scope.legs[position]
        connect_leg(pricer.graph, pricer.scope, pricer.rules, position)
        cost_arcs(pricer.completion, pricer.graph, leg)
        _arrive(pruning, leg)
        pricer.graph.size = 0


@kernel
def _drop_arcs(pruning: _Pruning, leg: int) -> None:
    """Of the arcs into a leg, which are the graph's last, keep those with the lowest ratings."""
    graph, count, threshold = pruning.pricer.graph, 0, pruning.pricer.threshold
    for arc in range(graph.first[leg], graph.stop[leg]):
        graph.keys[count] = graph.ratings[arc]
        count += graph.ratings[arc] < threshold
    if count > pruning.most:
        select_by(graph.keys, graph.items[0:count], pruning.most)
        threshold = pruning.floors[leg] = graph.keys[pruning.most]
    graph.size = graph.first[leg]
    for arc in range(graph.first[leg], graph.stop[leg]):
        if graph.ratings[arc] < threshold:
            copy_arc(graph.arcs[graph.size], graph.arcs[arc])
            graph.costs[graph.size], graph.ratings[graph.size] = (
                graph.costs[arc],
                graph.ratings[arc],
            )
            graph.size += 1
    graph.stop[leg] = graph.size


@optional_entry
def _sweep_backwards(pruning: _Pruning, first: int, stop: int) -> None:
    pricer = pruning.pricer
    completion, graph = pricer.completion, pricer.graph
    for position in range(stop - 1, first - 1, -1):
        leg = pricer.scope.legs[position]
        merge_buckets(completion, leg)
        connect_leg(graph, pricer.scope, pricer.rules, position)
        cost_arcs(completion, graph, leg)
        rate_arcs(completion, graph, leg, pricer.occupied)
        _drop_arcs(pruning, leg)
        relax_arcs(completion, graph, leg)
