"""Heuristic pricing: one label for each cell of a leg's completion bounds. It proves nothing."""

import math

from mobdsp._native import kernel
from mobdsp._native.arrays import select_by, sort_by
from mobdsp.colgen.pricing.completion_bounds import span_bound
from mobdsp.colgen.pricing.labels import cell_of, extend, move
from mobdsp.colgen.pricing.reduced_costs import FIRST_UNPRICED, overlooked
from mobdsp.colgen.pricing.state import Pricer, aim, trace
from mobdsp.colgen.pricing.type_rules import BEGUN, CERTAIN, CODE, LEVEL, PARENT, RIDE_SHIFT, SOURCE
from mobdsp.model.evaluator import measure_duty
from mobdsp.model.tables import DRIVEN, END, START

_MOST_ARCS = 16
"""Only so many of the best rated arcs into a leg are crossed."""


@kernel
def _has_unpriced(pricer: Pricer) -> bool:
    return len(pricer.prices.weights) > FIRST_UNPRICED


@kernel
def _compete(pricer: Pricer, parent: int, leg: int, plain: float, handicap: float) -> None:
    """A new label must beat the one in its cell."""
    labels, label, step = pricer.labels, pricer.count, pricer.labels.step
    if extend(labels, label, parent, leg, plain):
        cell, merit = cell_of(labels, label), labels.costs[label]
        merit -= 0.0 if pricer.completion.credits else pricer.unpaid_merit * step.likely
        merit += pricer.level_merit * step.states[label, LEVEL] + pricer.drive_merit * step.driving
        merit += pricer.count_merit * step.counted
        if _has_unpriced(pricer) and parent >= 0:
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
    labels, completion, fields = pricer.labels, pricer.completion, pricer.graph.arcs[arc]
    source, times, bounds = fields[SOURCE], pricer.scope.tables.legs, completion.bounds[leg]
    aim(pricer, arc, leg)
    plain = pricer.graph.costs[arc] - completion.drive_price * times[leg, DRIVEN]
    # Most labels lose, and an optimistic guess at their merit shows it without building them.
    gap = times[leg, START] - times[source, END]
    pauses, guess = gap >= pricer.rules.least_break, pricer.level_merit * times[leg, DRIVEN]
    if pauses and not (completion.credits or fields[CODE] & CERTAIN):
        free = gap - (fields[CODE] >> RIDE_SHIFT)
        guess -= max(0.0, pricer.unpaid_merit) * min(free, pricer.rules.contingent)
    relief = pricer.level_merit if pauses else 0.0
    for parent in range(pricer.first[source], pricer.stop[source]):
        layer, state = labels.layers[parent], labels.step.states[parent]
        if labels.buckets[parent] < pricer.reaches[layer]:
            target, cost = pricer.starts[layer] + labels.buckets[parent], pricer.charges[layer]
            room = threshold - labels.costs[parent] - cost
            merit = pricer.merits[parent] + cost + guess - relief * state[LEVEL]
            cell = target - completion.cells if target >= completion.cells else target
            if (bounds[target] < room) & (merit < pricer.keys[cell]):
                by_span = span_bound(completion, leg, state[BEGUN])
                if by_span < room:
                    handicap = max(0.0, by_span - bounds[target])
                    _compete(pricer, parent, leg, labels.plain[parent] + plain, handicap)


@kernel
def _value_truly(pricer: Pricer, label: int) -> None:
    """Let the evaluator's view of a partial duty guide the choice among its successors."""
    parent = pricer.labels.step.states[label, PARENT]
    measure_duty(pricer.scope.tables, trace(pricer, label), pricer.measures)
    pricer.overlooked[label] = overlooked(pricer.prices, pricer.measures)
    inherited = pricer.overlooked[parent] if parent >= 0 else 0.0
    pricer.merits[label] += pricer.overlooked[label] - inherited


@kernel
def label_heuristically(pricer: Pricer, leg: int) -> None:
    graph, count, threshold = pricer.graph, 0, pricer.threshold
    pricer.labels.step.key_row = -1
    for cell in range(pricer.completion.cells):
        pricer.heads[cell], pricer.keys[cell] = -1, math.inf
    if pricer.scope.predecessor[leg] < 0:
        _compete(pricer, -1, leg, 0.0, 0.0)
    for arc in range(graph.first[leg], graph.stop[leg]):
        pricer.arcs[count], pricer.arc_keys[count] = arc - graph.first[leg], graph.ratings[arc]
        count += graph.ratings[arc] < threshold
    if count > _MOST_ARCS:
        select_by(pricer.arc_keys, pricer.arcs[0:count], _MOST_ARCS)
        count = _MOST_ARCS
    sort_by(pricer.arc_keys, pricer.arcs[0:count])
    for k in range(count):
        _cross_arc(pricer, graph.first[leg] + pricer.arcs[k], leg, threshold)
    for label in range(pricer.first[leg], pricer.count if _has_unpriced(pricer) else 0):
        _value_truly(pricer, label)
