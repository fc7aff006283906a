"""The quick search: one label for each leg and cell of its limits. It proves nothing."""

import math

from mobdsp._native import kernel
from mobdsp._native.arrays import select_by, sort_by
from mobdsp.colgen.pricing.completion_bounds import LAYER, arc_charge, arc_offsets, span_limit
from mobdsp.colgen.pricing.labels import (
    BEGUN,
    BLOCK,
    DRIVE,
    PARENT,
    extend,
    move,
    quotas_used,
    unpaid_so_far,
)
from mobdsp.colgen.pricing.reduced_costs import overlooked
from mobdsp.colgen.pricing.state import CELLS, Pricer, rate_arcs, trace
from mobdsp.model.evaluator import connection, measure_duty
from mobdsp.model.tables import DRIVEN

_MOST_ARCS = 16
"""Only so many of the best rated arcs into a leg are crossed."""


@kernel
def _compete(pricer: Pricer, parent: int, leg: int, handicap: float) -> None:
    """A new label must beat the one in its cell."""
    labels, label = pricer.labels, pricer.count
    if extend(labels, label, parent, leg):
        state, cell = labels.states[label], labels.cells[label]
        merit = labels.costs[label] - pricer.unpaid_merit * unpaid_so_far(labels, state)
        merit += pricer.block_merit * state[BLOCK] + pricer.drive_merit * state[DRIVE]
        merit += pricer.quota_merit * quotas_used(labels, state)
        if len(pricer.prices.unpriced) and parent >= 0:
            merit += pricer.overlooked[parent]
        if merit + handicap < pricer.keys[cell]:
            if pricer.heads[cell] < 0:
                pricer.heads[cell] = label
                pricer.count += 1
            else:
                move(labels, pricer.heads[cell], label)
            pricer.keys[cell], pricer.merits[pricer.heads[cell]] = merit + handicap, merit


@kernel
def _cross_arc(pricer: Pricer, arc: int, leg: int, threshold: float) -> None:
    graph, labels, limits = pricer.graph, pricer.labels, pricer.completion.limits[leg]
    source, tables = graph.sources[arc], pricer.scope.tables
    cost = arc_charge(pricer.completion, graph, arc) - pricer.prices.duals[leg]
    unrested, rested, buckets = arc_offsets(graph.codes[arc])
    # Most labels lose, and a hopeful guess at their merit shows it without building them.
    gap, ride, _, _ = connection(tables, source, leg)
    rest = gap - ride if tables.min_rest <= gap - ride < tables.min_split else 0
    guess = cost - max(0.0, pricer.unpaid_merit) * min(rest, tables.max_unpaid_centred)
    guess += pricer.block_merit * tables.legs[leg, DRIVEN]
    relief = pricer.block_merit if gap >= tables.min_rest else 0.0
    for parent in range(pricer.first[source], pricer.stop[source]):
        cell, state = labels.cells[parent], labels.states[parent]
        target = cell + unrested if cell < LAYER else cell - LAYER + rested
        if cell % LAYER < buckets:
            room = threshold - labels.costs[parent] - cost
            merit = pricer.merits[parent] + guess - relief * state[BLOCK]
            if (limits[target] < room) & (merit < pricer.keys[target % CELLS]):
                by_span = span_limit(pricer.completion, leg, state[BEGUN])
                if by_span < room:
                    _compete(pricer, parent, leg, max(0.0, by_span - limits[target]))


@kernel
def _value_truly(pricer: Pricer, label: int) -> None:
    """Let the evaluator's view of a partial duty guide the choice among its successors."""
    parent = pricer.labels.states[label, PARENT]
    measure_duty(pricer.scope.tables, trace(pricer, label), pricer.measures)
    pricer.overlooked[label] = overlooked(pricer.prices, pricer.measures)
    inherited = pricer.overlooked[parent] if parent >= 0 else 0.0
    pricer.merits[label] += pricer.overlooked[label] - inherited


@kernel
def label_heuristically(pricer: Pricer, leg: int) -> None:
    graph, count, threshold = pricer.graph, 0, pricer.threshold
    rate_arcs(pricer, leg)
    for cell in range(CELLS):
        pricer.heads[cell], pricer.keys[cell] = -1, math.inf
    if pricer.scope.predecessor[leg] < 0:
        _compete(pricer, -1, leg, 0.0)
    for arc in range(graph.first[leg], graph.stop[leg]):
        pricer.arcs[count], pricer.arc_keys[count] = arc - graph.first[leg], graph.ratings[arc]
        count += graph.ratings[arc] < threshold
    if count > _MOST_ARCS:
        select_by(pricer.arc_keys, pricer.arcs[0:count], _MOST_ARCS)
        count = _MOST_ARCS
    sort_by(pricer.arc_keys, pricer.arcs[0:count])
    for k in range(count):
        _cross_arc(pricer, graph.first[leg] + pricer.arcs[k], leg, threshold)
    for label in range(pricer.first[leg], pricer.count if len(pricer.prices.unpriced) else 0):
        _value_truly(pricer, label)
