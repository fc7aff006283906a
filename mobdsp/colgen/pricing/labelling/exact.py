"""Exact pricing: every label that no other dominates, up to a width.

Whatever is dropped for lack of room lowers its leg's entry in `Pricer.floors`, so the pass still
proves a floor under all reduced costs. When the width suffices, it finds the true minimum.
"""

from mobdsp._native import kernel
from mobdsp._native.arrays import select_by, sort_by
from mobdsp.agreements.blocks.program import NEVER
from mobdsp.colgen.pricing.completion_bounds import span_bound
from mobdsp.colgen.pricing.labels import cell_of, extend, is_no_worse
from mobdsp.colgen.pricing.reduced_costs import arc_cost
from mobdsp.colgen.pricing.settlement import bound_before
from mobdsp.colgen.pricing.state import Pricer, aim
from mobdsp.colgen.pricing.type_rules import BEGUN, DEADLINE, LINK, ORIGIN, RIPE, SOURCE, UNPAID
from mobdsp.model.tables import END


@kernel
def _narrow(pricer: Pricer, leg: int, count: int) -> float:
    """Keep the `width` candidates with the least bounds, and return the least of the others."""
    select_by(pricer.keys, pricer.order[0:count], pricer.width)
    pricer.floors[leg] = min(pricer.floors[leg], pricer.keys[pricer.width])
    return pricer.keys[pricer.width]


@kernel
def _gather(pricer: Pricer, leg: int) -> int:
    """List the labels that may be worth extending by this leg, and count them."""
    graph, labels, completion = pricer.graph, pricer.labels, pricer.completion
    threshold, count, end = pricer.threshold, 0, pricer.scope.tables.legs[leg, END]
    bounds, used = completion.bounds[leg], 0
    for arc in range(graph.first[leg], graph.stop[leg]):
        if graph.ratings[arc] >= threshold:
            continue
        aim(pricer, arc, leg)
        source = graph.arcs[arc, SOURCE]
        for parent in range(pricer.first[source], pricer.stop[source]):
            layer, bucket = labels.layers[parent], labels.buckets[parent]
            if bucket >= pricer.reaches[layer]:
                continue
            so_far = labels.costs[parent] + pricer.charges[layer]
            bound = so_far + bounds[pricer.starts[layer] + bucket]
            if bound >= threshold:
                continue
            state = labels.step.states[parent]
            bound = max(bound, so_far + span_bound(completion, leg, state[BEGUN]))
            if bound < threshold and state[DEADLINE] > end:
                if count == used:
                    pricer.order[used], used = used, used + 1
                slot, pricer.keys[count] = pricer.order[count], bound
                pricer.parents[slot], pricer.crossings[slot] = parent, arc - graph.first[leg]
                count += 1
                if count == 2 * pricer.width:
                    threshold, count = _narrow(pricer, leg, count), pricer.width
    return count


@kernel
def _admit(pricer: Pricer, parent: int, leg: int, plain: float) -> None:
    """Keep a new label unless an earlier one of its origin dominates it."""
    labels, label, step, first = pricer.labels, pricer.count, pricer.labels.step, pricer.first[leg]
    step.key_row = label - first
    if not extend(labels, label, parent, leg, plain):
        return
    bound = labels.costs[label] + pricer.completion.bounds[leg, cell_of(labels, label)]
    if bound >= pricer.threshold:
        return
    state, end = step.states[label], pricer.scope.tables.legs[leg, END]
    keys, plain, deadline = step.keys[label - first], labels.plain[label], state[DEADLINE]
    soonest, other = state[RIPE] if step.ripening else -NEVER, pricer.heads[end - state[ORIGIN]]
    while other >= 0 and deadline > end:
        if is_no_worse(step.keys[other - first], keys) and labels.plain[other] <= plain:
            deadline = min(deadline, max(soonest, step.states[other, RIPE]))
        other = step.states[other, LINK]
    state[DEADLINE] = deadline
    if deadline <= end:
        return
    if deadline < NEVER:
        bound = plain + bound_before(pricer.settlement, leg, state[ORIGIN], state[UNPAID], deadline)
    if bound >= pricer.threshold:
        return
    if label + 1 == len(labels.costs):
        pricer.floors[leg] = min(pricer.floors[leg], bound)
        return
    if deadline == NEVER:
        state[LINK] = pricer.heads[end - state[ORIGIN]]
        pricer.heads[end - state[ORIGIN]] = label
    pricer.count += 1


@kernel
def label_exactly(pricer: Pricer, leg: int) -> None:
    graph, tables = pricer.graph, pricer.scope.tables
    for k in range(pricer.rules.max_span + 1):
        pricer.heads[k] = -1
    if pricer.scope.predecessor[leg] < 0:
        _admit(pricer, -1, leg, 0.0)
    count = _gather(pricer, leg)
    for k in range(count):  # Only a cheaper label can dominate, so those go first.
        slot = pricer.order[k]
        arc = graph.arcs[graph.first[leg] + pricer.crossings[slot]]
        pricer.keys[k] = pricer.labels.plain[pricer.parents[slot]] + arc_cost(
            pricer.prices, tables, arc, leg
        )
    sort_by(pricer.keys, pricer.order[0:count])
    for k in range(count):
        _admit(pricer, pricer.parents[pricer.order[k]], leg, pricer.keys[k])
