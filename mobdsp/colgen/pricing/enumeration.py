"""List every duty of one type up to a reduced cost, depth first under the completion bounds."""

import numpy as np

from mobdsp._native import Ints, Longs, Struct, entry, kernel
from mobdsp._native.arrays import copy
from mobdsp.colgen.pricing.arcs_out import ArcsOut
from mobdsp.colgen.pricing.completion_bounds import arc_move, compute_bounds, span_bound
from mobdsp.colgen.pricing.labels import cell_of, extend
from mobdsp.colgen.pricing.reduced_costs import arc_cost, weighed
from mobdsp.colgen.pricing.settlement import ending_cost, least_settlement, settle
from mobdsp.colgen.pricing.state import Pricer
from mobdsp.colgen.pricing.type_rules import BEGUN, ORIGIN, UNPAID
from mobdsp.model.evaluator import measure_as
from mobdsp.model.tables import FINISH

_LEGS_PER_DUTY = 12


class Enumeration(Struct):
    """Duty k has the legs `legs[starts[k]:starts[k + 1]]`. Label d is the one at depth d."""

    pricer: Pricer
    out: ArcsOut
    cursors: Longs
    """At each depth, the next of the arcs out."""
    count: int
    legs: Ints
    starts: Longs
    steps: int
    """How many more arcs may be tried. It is negative once they, or the room, have run out."""

    def __init__(self, pricer: Pricer, duties: int, steps: int) -> None:
        self.pricer, self.out, self.steps = pricer, ArcsOut(pricer.graph, pricer.scope), steps
        self.cursors = np.zeros(len(pricer.path) + 1, np.int64)
        self.legs = np.zeros(_LEGS_PER_DUTY * duties + len(pricer.path), np.int32)
        self.starts = np.zeros(duties + 1, np.int64)
        if len(pricer.labels.costs) < len(self.cursors):
            pricer.labels.reserve(len(self.cursors))

    def packed(self) -> tuple[np.ndarray, np.ndarray]:
        return self.legs[: self.starts[self.count]], self.starts[: self.count + 1]


@kernel
def _try_ending(found: Enumeration, depth: int) -> None:
    pricer, labels, rules = found.pricer, found.pricer.labels, found.pricer.rules
    duty, state, prices = pricer.path[0 : depth + 1], labels.step.states[depth], pricer.prices
    low = rules.tables.legs[duty[depth], FINISH] - state[ORIGIN]
    bound = labels.plain[depth] + ending_cost(pricer.settlement, duty[depth])
    bound += least_settlement(pricer.settlement, low, low + rules.spread, state[UNPAID])
    if bound > pricer.threshold or measure_as(
        pricer.scope.tables, duty, pricer.measures, rules.kind
    ):
        return
    reduced, start = (
        weighed(prices.charged, pricer.measures, len(prices.weights)),
        found.starts[found.count],
    )
    for k in range(len(duty)):
        reduced -= prices.duals[duty[k]]
    if reduced > pricer.threshold:
        return
    if found.count + 1 == len(found.starts) or start + len(duty) > len(found.legs):
        found.steps = -1
        return
    copy(found.legs[start:], duty)
    found.count += 1
    found.starts[found.count] = start + len(duty)


@kernel
def _enter(found: Enumeration, depth: int, leg: int, plain: float) -> bool:
    """Extend the label above this depth by a leg, if that may end below the threshold."""
    pricer, labels = found.pricer, found.pricer.labels
    if not extend(labels, depth, depth - 1, leg, plain):
        return False
    if (
        labels.costs[depth] + pricer.completion.bounds[leg, cell_of(labels, depth)]
        > pricer.threshold
    ):
        return False
    pricer.path[depth], found.cursors[depth] = leg, found.out.first[leg]
    _try_ending(found, depth)
    return True


@kernel
def _descend(found: Enumeration, depth: int) -> bool:
    """Take the next promising arc out of the label at this depth, if there is one."""
    pricer, out, labels = found.pricer, found.out, found.pricer.labels
    completion, graph, leg = pricer.completion, pricer.graph, pricer.path[depth]
    layer, bucket, begin = (
        labels.layers[depth],
        labels.buckets[depth],
        labels.step.states[depth, BEGUN],
    )
    for k in range(found.cursors[depth], out.first[leg + 1]):
        arc, target = out.arcs[k], out.targets[k]
        shift = completion.slots[target] - completion.slots[leg]
        start, buckets, gain = arc_move(completion, graph.arcs[arc], shift, layer)
        room = pricer.threshold - labels.costs[depth] - graph.costs[arc] + pricer.prices.work * gain
        found.steps -= 1
        if bucket >= buckets or completion.bounds[target, start + bucket] > room:
            continue
        plain = labels.plain[depth] + arc_cost(
            pricer.prices, pricer.scope.tables, graph.arcs[arc], target
        )
        if span_bound(completion, target, begin) <= room and _enter(
            found, depth + 1, target, plain
        ):
            found.cursors[depth] = k + 1
            return True
    return False


@entry
def enumerate_duties(found: Enumeration) -> bool:
    """For a pricer that has been started. False if the steps or the room did not suffice."""
    pricer, scope = found.pricer, found.pricer.scope
    settle(pricer.settlement)
    compute_bounds(pricer.completion, pricer.graph)
    pricer.labels.step.key_row = -1
    for position in range(scope.count):
        first = scope.legs[position]
        depth = 0 if scope.predecessor[first] < 0 and _enter(found, 0, first, 0.0) else -1
        while depth >= 0 and found.steps >= 0:
            depth += 1 if _descend(found, depth) else -1
    return found.steps >= 0
