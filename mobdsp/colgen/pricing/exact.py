"""The thorough search: every label that no other dominates, up to a width.

Whatever is dropped for lack of room lowers `Pricer.floor`, so the pass still proves a floor under
all reduced costs. When the width suffices, it finds the true minimum.
"""

from mobdsp._native import kernel
from mobdsp._native.arrays import select_by, sort_by
from mobdsp.colgen.pricing.completion_bounds import LAYER, arc_charge, arc_offsets, span_limit
from mobdsp.colgen.pricing.labels import (
    BEGUN,
    DEADLINE,
    LINK,
    NEVER,
    ORIGIN,
    dominated_from,
    extend,
    limit_before_deadline,
)
from mobdsp.colgen.pricing.state import Pricer, rate_arcs
from mobdsp.model.tables import END


@kernel
def _narrow(pricer: Pricer, count: int) -> float:
    """Keep the `width` most hopeful candidates, and return the least hope of the others."""
    select_by(pricer.keys, pricer.parents[0:count], pricer.width)
    pricer.floor = min(pricer.floor, pricer.keys[pricer.width])
    return pricer.keys[pricer.width]


@kernel
def _gather(pricer: Pricer, leg: int) -> int:
    """List the labels that may be worth extending by this leg, and count them."""
    graph, labels, limits = pricer.graph, pricer.labels, pricer.completion.limits[leg]
    threshold, count, end = pricer.threshold, 0, pricer.scope.tables.legs[leg, END]
    rate_arcs(pricer, leg)
    for arc in range(graph.first[leg], graph.stop[leg]):
        if graph.ratings[arc] >= threshold:
            continue
        source = graph.sources[arc]
        cost = arc_charge(pricer.completion, graph, arc) - pricer.prices.duals[leg]
        unrested, rested, buckets = arc_offsets(graph.codes[arc])
        for parent in range(pricer.first[source], pricer.stop[source]):
            cell, state, so_far = (
                labels.cells[parent],
                labels.states[parent],
                labels.costs[parent] + cost,
            )
            if cell % LAYER >= buckets:
                continue
            hope = so_far + limits[cell + unrested if cell < LAYER else cell - LAYER + rested]
            if hope < threshold and state[DEADLINE] > end:
                hope = max(hope, so_far + span_limit(pricer.completion, leg, state[BEGUN]))
                pricer.parents[count], pricer.keys[count] = parent, hope
                count += hope < threshold
                if count == 2 * pricer.width:
                    threshold, count = _narrow(pricer, count), pricer.width
    return count


@kernel
def _admit(pricer: Pricer, parent: int, leg: int) -> None:
    """Keep a new label unless an earlier one of its origin dominates it."""
    labels, label = pricer.labels, pricer.count
    if not extend(labels, label, parent, leg):
        return
    state, end = labels.states[label], pricer.scope.tables.legs[leg, END]
    if label + 1 == len(labels.costs):
        hope = labels.costs[label] + pricer.completion.limits[leg, labels.cells[label]]
        pricer.floor = min(pricer.floor, hope)
        return
    other = pricer.heads[end - state[ORIGIN]]
    while other >= 0 and state[DEADLINE] > end:
        state[DEADLINE] = min(state[DEADLINE], dominated_from(labels, other, label))
        other = labels.states[other, LINK]
    if state[DEADLINE] == NEVER:
        state[LINK] = pricer.heads[end - state[ORIGIN]]
        pricer.heads[end - state[ORIGIN]] = label
    elif limit_before_deadline(labels, pricer.completion, label) >= pricer.threshold:
        return
    pricer.count += 1


@kernel
def label_exactly(pricer: Pricer, leg: int) -> None:
    for k in range(len(pricer.heads)):
        pricer.heads[k] = -1
    if pricer.scope.predecessor[leg] < 0:
        _admit(pricer, -1, leg)
    count = _gather(pricer, leg)
    for k in range(count):  # Only a cheaper label can dominate, so those go first.
        extend(pricer.labels, pricer.count, pricer.parents[k], leg)
        pricer.keys[k] = pricer.labels.costs[pricer.count]
    sort_by(pricer.keys, pricer.parents[0:count])
    for k in range(count):
        _admit(pricer, pricer.parents[k], leg)
