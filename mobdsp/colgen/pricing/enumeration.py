"""List every duty of one type up to a reduced cost, depth first under the completion bounds."""

import numpy as np

from mobdsp._native import Floats, Ints, Longs, Struct, kernel, optional_entry
from mobdsp._native.arrays import copy
from mobdsp.colgen.pricing.arcs_out import ArcsOut
from mobdsp.colgen.pricing.completion_bounds import arc_move, compute_bounds, span_bound
from mobdsp.colgen.pricing.cuts import CutCharges, drop_leg, take_leg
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
    cuts: CutCharges
    charged: Floats
    """By the cuts, for the path above each depth."""
    position: int
    depth: int
    """Where the search stands: at which first leg of the scope, and how deep below it."""
    count: int
    reduced: Floats
    is_full: bool
    """Whether there may be no room for another duty."""
    legs: Ints
    starts: Longs
    steps: int
    """How many more arcs may be tried."""

    def __init__(self, pricer: Pricer, duties: int, cuts: CutCharges) -> None:
        """For a pricer that has been started."""
        self.pricer, self.out, self.cuts = pricer, ArcsOut(pricer.graph, pricer.scope), cuts
        self.charged, self.reduced = np.zeros(len(pricer.path) + 2), np.zeros(duties)
        self.position = self.depth = -1
        self.cursors = np.zeros(len(pricer.path) + 1, np.int64)
        self.legs = np.zeros(_LEGS_PER_DUTY * duties + len(pricer.path), np.int32)
        self.starts = np.zeros(duties + 1, np.int64)
        if len(pricer.labels.costs) < len(self.cursors):
            pricer.labels.reserve(len(self.cursors))

    def packed(self) -> tuple[np.ndarray, np.ndarray]:
        return self.legs[: self.starts[self.count]], self.starts[: self.count + 1]

    def halve(self) -> None:
        """Make room, by lowering the threshold to below that of the dearer half."""
        (legs, starts), reduced = self.packed(), self.reduced[: self.count]
        self.pricer.threshold = threshold = np.nextafter(np.median(reduced), -np.inf)
        kept, sizes = reduced <= threshold, np.diff(starts)
        legs, self.count, self.is_full = legs[np.repeat(kept, sizes)], int(kept.sum()), False
        self.legs[: len(legs)], self.reduced[: self.count] = legs, reduced[kept]
        self.starts[1 : self.count + 1] = sizes[kept].cumsum()


@kernel
def _try_ending(found: Enumeration, depth: int) -> None:
    pricer, labels, rules = found.pricer, found.pricer.labels, found.pricer.rules
    duty, state, prices = pricer.path[0 : depth + 1], labels.step.states[depth], pricer.prices
    low = rules.tables.legs[duty[depth], FINISH] - state[ORIGIN]
    bound = labels.plain[depth] + ending_cost(pricer.settlement, duty[depth])
    bound += found.charged[depth + 1]
    bound += least_settlement(pricer.settlement, low, low + rules.spread, state[UNPAID])
    if bound > pricer.threshold or measure_as(
        pricer.scope.tables, duty, pricer.measures, rules.kind
    ):
        return
    reduced, start = (
        weighed(prices.charged, pricer.measures, len(prices.weights)) + found.charged[depth + 1],
        found.starts[found.count],
    )
    for k in range(len(duty)):
        reduced -= prices.duals[duty[k]]
    if reduced > pricer.threshold:
        return
    copy(found.legs[start:], duty)
    found.reduced[found.count] = reduced
    found.count += 1
    found.starts[found.count] = start + len(duty)
    room = len(found.legs) - start - len(duty)
    found.is_full = found.count == len(found.reduced) or room < len(pricer.path)


@kernel
def _enter(found: Enumeration, depth: int, leg: int, plain: float) -> bool:
    """Extend the label above this depth by a leg, if that may end below the threshold."""
    pricer, labels = found.pricer, found.pricer.labels
    if not extend(labels, depth, depth - 1, leg, plain):
        return False
    bound = labels.costs[depth] + pricer.completion.bounds[leg, cell_of(labels, depth)]
    found.charged[depth + 1] = found.charged[depth] + take_leg(found.cuts, leg)
    if bound + found.charged[depth + 1] > pricer.threshold:
        drop_leg(found.cuts, leg)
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
    left = pricer.threshold - labels.costs[depth] - found.charged[depth + 1]
    for k in range(found.cursors[depth], out.first[leg + 1]):
        arc, target = out.arcs[k], out.targets[k]
        shift = completion.slots[target] - completion.slots[leg]
        start, buckets, gain = arc_move(completion, graph.arcs[arc], shift, layer)
        room = left - graph.costs[arc] + pricer.prices.work * gain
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
    drop_leg(found.cuts, leg)
    return False


@optional_entry
def enumerate_duties(found: Enumeration) -> bool:
    """Go on until all are listed. False if the steps or the room run out first."""
    pricer, scope = found.pricer, found.pricer.scope
    if found.position < 0:
        settle(pricer.settlement)
        compute_bounds(pricer.completion, pricer.graph)
        pricer.labels.step.key_row = -1
    while found.steps >= 0 and not found.is_full:
        if found.depth >= 0:
            found.depth += 1 if _descend(found, found.depth) else -1
            continue
        found.position += 1
        if found.position == scope.count:
            return True
        first = scope.legs[found.position]
        found.depth = 0 if scope.predecessor[first] < 0 and _enter(found, 0, first, 0.0) else -1
    return False
