"""Find duties of negative reduced cost, by labelling forwards under completion limits.

The *quick* search keeps one label for each leg and cell of its limits, and proves nothing. The
*thorough* search keeps all labels that no other dominates, up to a width, and returns a proven
floor under every duty's reduced cost; when the width suffices, that is the true minimum.
"""

import math

import numpy as np

from mobdsp._native import Float32Matrix, Floats, Ints, Longs, Struct, entry, kernel
from mobdsp._native.arrays import select_by, sort_by
from mobdsp._native.lanes import least_sum
from mobdsp.colgen.columns import Columns, add_column
from mobdsp.colgen.completion import (
    LAYER,
    Completion,
    arc_charge,
    arc_offsets,
    compute_limits,
    compute_tails,
    ending_cost,
)
from mobdsp.colgen.graph import Graph, Scope
from mobdsp.colgen.labels import (
    BLOCK,
    DEADLINE,
    DRIVE,
    LEG,
    LINK,
    NEVER,
    ORIGIN,
    PARENT,
    Labels,
    dominated_from,
    extend,
    limit_before_deadline,
    move,
    unpaid_so_far,
)
from mobdsp.colgen.prices import Prices, cost_of, least_settlement, surcharge_on
from mobdsp.model.duty import measure_duty
from mobdsp.model.objectives import MEASURES
from mobdsp.model.tables import END, FINISH

_CELLS = 2 * LAYER


class Pricer(Struct):
    """The state of one pass, which `start` begins and `advance` continues."""

    scope: Scope
    prices: Prices
    completion: Completion
    labels: Labels
    columns: Columns
    graph: Graph
    width: int
    """The most candidates per leg in a thorough search; 0 for the quick one."""
    wanted: float
    """Duties are reported if their reduced cost is below this."""
    threshold: float
    """Labels are dropped unless they may get below this."""
    window: float
    """They are also dropped if they look this much worse than the best at their leg."""
    unpaid_merit: float
    block_merit: float
    drive_merit: float
    """What a minute of each is worth when the quick search chooses between labels."""
    position: int
    count: int
    least: float
    """The least reduced cost found."""
    floor: float
    """The least that a label dropped by the window, or for lack of room, might have reached."""
    first: Longs
    stop: Longs
    profiles: Float32Matrix
    """For each leg, the least cost of its labels in each cell."""
    parents: Ints
    keys: Floats
    heads: Ints
    best: Ints
    best_costs: Floats
    """The best finished label that starts with each leg, and the best that ends with it."""
    path: Ints
    measures: Longs

    def __init__(self, scope: Scope, prices: Prices, columns: Columns) -> None:
        legs = len(scope.legs)
        self.scope, self.prices, self.columns = scope, prices, columns
        self.completion, self.labels = Completion(scope, prices), Labels(scope, prices)
        self.first, self.stop = np.zeros((2, legs), np.int64)
        self.profiles = np.zeros((legs, _CELLS), np.float32)
        self.heads = np.zeros(max(_CELLS, scope.longest + 1), np.int32)
        self.best, self.best_costs = np.zeros(2 * legs, np.int32), np.zeros(2 * legs)
        self.path, self.measures = np.zeros(legs, np.int32), np.zeros(MEASURES, np.int64)
        self.parents, self.keys = np.zeros(0, np.int32), np.zeros(0)

    def start(self, graph: Graph, width: int, wanted: float, threshold: float, most: int) -> None:
        """Begin a pass that may keep `most` labels, if it is thorough."""
        labels = 1 + (
            min(most, 2 * width * self.scope.count) if width else _CELLS * self.scope.count
        )
        if labels > len(self.labels.costs):
            self.labels.reserve(labels)
        if 2 * width + _CELLS > len(self.keys):
            self.parents = np.zeros(2 * width + _CELLS, np.int32)
            self.keys = np.zeros(len(self.parents))
        self.graph, self.width, self.wanted, self.threshold = graph, width, wanted, threshold
        self.position = 0


@kernel
def _trace(pricer: Pricer, label: int) -> Ints:
    at = len(pricer.path)
    while label >= 0:
        at -= 1
        pricer.path[at] = pricer.labels.states[label, LEG]
        label = pricer.labels.states[label, PARENT]
    return pricer.path[at:]


@kernel
def _try_ending(pricer: Pricer, label: int) -> None:
    """Value the duty that ends with this label by the true evaluator, if it looks promising."""
    labels, prices, tables = pricer.labels, pricer.prices, pricer.scope.tables
    state = labels.states[label]
    at_work = tables.legs[state[LEG], FINISH] - state[ORIGIN]
    hope = labels.costs[label] + ending_cost(pricer.completion, state[LEG])
    hope += least_settlement(prices, tables, at_work, at_work, unpaid_so_far(labels, state))
    if hope >= min(pricer.wanted, pricer.threshold):
        return
    duty = _trace(pricer, label)
    if measure_duty(tables, duty, pricer.measures):
        return
    reduced = cost_of(prices, pricer.measures) + surcharge_on(prices, pricer.measures)
    for k in range(len(duty)):
        reduced -= prices.duals[duty[k]]
    pricer.least = min(pricer.least, reduced)
    for slot in (2 * duty[0], 2 * state[LEG] + 1):
        if reduced < pricer.best_costs[slot]:
            pricer.best[slot], pricer.best_costs[slot] = label, reduced


@kernel
def _compete(pricer: Pricer, parent: int, leg: int) -> None:
    """The quick search: a new label must beat the one in its cell."""
    labels, label = pricer.labels, pricer.count
    if extend(labels, label, parent, leg):
        state, cell = labels.states[label], labels.cells[label]
        merit = labels.costs[label] - pricer.unpaid_merit * unpaid_so_far(labels, state)
        merit += pricer.block_merit * state[BLOCK] + pricer.drive_merit * state[DRIVE]
        if pricer.heads[cell] < 0:
            pricer.heads[cell], pricer.keys[cell] = label, merit
            pricer.count += 1
        elif merit < pricer.keys[cell]:
            pricer.keys[cell] = merit
            move(labels, pricer.heads[cell], label)


@kernel
def _narrow(pricer: Pricer, count: int) -> float:
    """Keep the `width` most hopeful candidates, and return the least hope of the others."""
    select_by(pricer.keys, pricer.parents[0:count], pricer.width)
    pricer.floor = min(pricer.floor, pricer.keys[pricer.width])
    return pricer.keys[pricer.width]


@kernel
def _rate_arcs(pricer: Pricer, leg: int) -> float:
    """Rate each arc into a leg by the least hope of a label that crosses it; return the best."""
    graph, limits, best = pricer.graph, pricer.completion.limits[leg], math.inf
    for arc in range(graph.first[leg], graph.stop[leg]):
        profile = pricer.profiles[graph.sources[arc]]
        unrested, rested, buckets = arc_offsets(graph.codes[arc])
        rating = arc_charge(pricer.completion, graph, arc) - pricer.prices.duals[leg]
        rating += min(
            least_sum(profile, 0, limits, unrested, buckets),
            least_sum(profile, LAYER, limits, rested, buckets),
        )
        graph.ratings[arc], best = rating, min(best, rating)
    return best


@kernel
def _gather(pricer: Pricer, leg: int) -> int:
    """Go through the labels that may be worth extending by this leg."""
    graph, labels, limits = pricer.graph, pricer.labels, pricer.completion.limits[leg]
    threshold, count = _rate_arcs(pricer, leg) + pricer.window, 0
    pricer.floor = min(pricer.floor, threshold)
    threshold = min(threshold, pricer.threshold)
    for arc in range(graph.first[leg], graph.stop[leg]):
        if graph.ratings[arc] >= threshold:
            continue
        source = graph.sources[arc]
        cost = arc_charge(pricer.completion, graph, arc) - pricer.prices.duals[leg]
        unrested, rested, buckets = arc_offsets(graph.codes[arc])
        for parent in range(pricer.first[source], pricer.stop[source]):
            cell = labels.cells[parent]
            if cell % LAYER >= buckets:
                continue
            hope = labels.costs[parent] + cost
            hope += limits[cell + unrested if cell < LAYER else cell - LAYER + rested]
            if hope >= threshold:
                continue
            if not pricer.width:
                _compete(pricer, parent, leg)
            elif labels.states[parent, DEADLINE] > pricer.scope.tables.legs[leg, END]:
                pricer.parents[count], pricer.keys[count] = parent, hope
                count += 1
                if count == 2 * pricer.width:
                    threshold, count = _narrow(pricer, count), pricer.width
    return count


@kernel
def _admit(pricer: Pricer, parent: int, leg: int) -> None:
    """The thorough search: keep a new label unless an earlier one of its origin dominates it."""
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
def _label_leg(pricer: Pricer, leg: int) -> None:
    labels, profile = pricer.labels, pricer.profiles[leg]
    for k in range(len(pricer.heads) if pricer.width else _CELLS):
        pricer.heads[k] = -1
    pricer.first[leg] = pricer.count
    if pricer.scope.predecessor[leg] < 0:
        if pricer.width:
            _admit(pricer, -1, leg)
        else:
            _compete(pricer, -1, leg)
    count = _gather(pricer, leg)
    for k in range(count):  # Only a cheaper label can dominate, so those go first.
        extend(labels, pricer.count, pricer.parents[k], leg)
        pricer.keys[k] = labels.costs[pricer.count]
    sort_by(pricer.keys, pricer.parents[0:count])
    for k in range(count):
        _admit(pricer, pricer.parents[k], leg)
    pricer.stop[leg] = pricer.count
    for cell in range(_CELLS):
        profile[cell] = math.inf
    for label in range(pricer.first[leg], pricer.count):
        profile[labels.cells[label]] = min(profile[labels.cells[label]], labels.costs[label])
        _try_ending(pricer, label)


@entry
def advance(pricer: Pricer, labels: int) -> bool:
    """Continue the pass by about this many labels. At its end, add the duties and return true."""
    scope = pricer.scope
    if pricer.position == 0:
        pricer.count, pricer.least, pricer.floor = 0, math.inf, math.inf
        compute_limits(pricer.completion, pricer.graph)
        if pricer.width:
            compute_tails(pricer.completion, pricer.graph)
        for k in range(2 * scope.count):
            pricer.best_costs[2 * scope.legs[k // 2] + k % 2] = pricer.wanted
    stop = pricer.count + labels
    while pricer.position < scope.count:
        if pricer.count > stop:
            return False
        _label_leg(pricer, scope.legs[pricer.position])
        pricer.position += 1
    for k in range(2 * scope.count):
        slot = 2 * scope.legs[k // 2] + k % 2
        if pricer.best_costs[slot] < pricer.wanted:
            add_column(pricer.columns, _trace(pricer, pricer.best[slot]))
    return True
