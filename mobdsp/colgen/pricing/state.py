"""The state of one pricing pass, and the rating of arcs that both of its searches use."""

import numpy as np

from mobdsp._native import Float32Matrix, Floats, Ints, Longs, Struct, kernel, padded
from mobdsp._native.lanes import least_sum
from mobdsp.colgen.master.columns import Columns
from mobdsp.colgen.pricing.completion_bounds import (
    BY_SPAN,
    LAYER,
    Completion,
    arc_charge,
    arc_offsets,
    span_shift,
)
from mobdsp.colgen.pricing.labels import LEG, PARENT, Labels
from mobdsp.colgen.pricing.network import SPLIT, Graph, Scope
from mobdsp.colgen.pricing.reduced_costs import Prices
from mobdsp.model.objectives import MEASURES

CELLS = 2 * LAYER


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
    unpaid_merit: float
    block_merit: float
    drive_merit: float
    quota_merit: float
    """What a unit of each is worth when the quick search chooses between labels."""
    merits: Floats
    overlooked: Floats
    """The part of each merit that comes from unpriced objectives."""
    position: int
    count: int
    least: float
    """The least reduced cost found."""
    floor: float
    """The least that a label dropped for lack of room might have reached."""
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
    arcs: Ints
    arc_keys: Floats
    path: Ints
    measures: Longs

    def __init__(self, scope: Scope, prices: Prices, columns: Columns) -> None:
        legs = len(scope.legs)
        self.scope, self.prices, self.columns = scope, prices, columns
        self.completion, self.labels = Completion(scope, prices), Labels(scope, prices)
        self.first, self.stop = np.zeros((2, legs), np.int64)
        self.profiles = np.zeros((legs, CELLS), np.float32)
        self.heads = np.zeros(max(CELLS, scope.longest + 1), np.int32)
        self.best, self.best_costs = np.zeros(2 * legs, np.int32), np.zeros(2 * legs)
        self.path, self.measures = padded(legs, np.int32), padded(MEASURES, np.int64)
        self.parents, self.keys = np.zeros(0, np.int32), np.zeros(0)
        self.merits, self.overlooked = np.zeros((2, CELLS * legs + 1))
        self.arcs, self.arc_keys = np.zeros(legs, np.int32), np.zeros(legs)

    def start(self, graph: Graph, width: int, wanted: float, threshold: float, most: int) -> None:
        """Begin a pass that may keep `most` labels, if it is thorough."""
        labels = 1 + (
            min(most, 2 * width * self.scope.count) if width else CELLS * self.scope.count
        )
        if labels > len(self.labels.costs):
            self.labels.reserve(labels)
        if 2 * width + CELLS > len(self.keys):
            self.parents = np.zeros(2 * width + CELLS, np.int32)
            self.keys = np.zeros(len(self.parents))
        self.graph, self.width, self.wanted, self.threshold = graph, width, wanted, threshold
        self.position = 0


@kernel
def trace(pricer: Pricer, label: int) -> Ints:
    """A label's legs."""
    at = len(pricer.path)
    while label >= 0:
        at -= 1
        pricer.path[at] = pricer.labels.states[label, LEG]
        label = pricer.labels.states[label, PARENT]
    return pricer.path[at:]


@kernel
def rate_arcs(pricer: Pricer, leg: int) -> None:
    """Rate each arc into a leg by the least hope of a label that crosses it."""
    graph, limits = pricer.graph, pricer.completion.limits[leg]
    for arc in range(graph.first[leg], graph.stop[leg]):
        profile = pricer.profiles[graph.sources[arc]]
        unrested, rested, buckets = arc_offsets(graph.codes[arc])
        rating = min(
            least_sum(profile, 0, limits, unrested, buckets),
            least_sum(profile, LAYER, limits, rested, buckets),
        )
        if graph.codes[arc] & SPLIT:
            by_span = BY_SPAN + span_shift(graph.codes[arc])
            unrested_least = least_sum(profile, 0, limits, by_span, buckets)
            rating = max(
                rating, min(unrested_least, least_sum(profile, LAYER, limits, by_span, buckets))
            )
        rating += arc_charge(pricer.completion, graph, arc) - pricer.prices.duals[leg]
        graph.ratings[arc] = rating
