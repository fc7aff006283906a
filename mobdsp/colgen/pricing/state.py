"""The state of one duty type's pricing pass."""

import numpy as np

from mobdsp._native import Floats, Ints, Longs, Struct, kernel, padded
from mobdsp.colgen.pricing.columns import Columns
from mobdsp.colgen.pricing.completion_bounds import Completion, Resolution, arc_move
from mobdsp.colgen.pricing.labels import Labels
from mobdsp.colgen.pricing.network import Graph, Scope
from mobdsp.colgen.pricing.reduced_costs import Prices
from mobdsp.colgen.pricing.settlement import Settlement
from mobdsp.colgen.pricing.type_rules import LAST, PARENT, SOURCE, TypeRules
from mobdsp.model.objectives import MEASURES

MOST_LAYERS = 31


class Pricer(Struct):
    """The state of one pass, which `start` begins and `advance` continues."""

    scope: Scope
    prices: Prices
    rules: TypeRules
    settlement: Settlement
    completion: Completion
    labels: Labels
    columns: Columns
    graph: Graph
    width: int
    """The most candidates per leg in exact pricing; 0 for heuristic pricing."""
    wanted: float
    """Duties are reported if their reduced cost is below this."""
    threshold: float
    """Labels are dropped unless they may get below this."""
    unpaid_merit: float
    level_merit: float
    drive_merit: float
    count_merit: float
    """What a unit of each is worth when heuristic pricing chooses between labels."""
    merits: Floats
    overlooked: Floats
    """The part of each merit that comes from unpriced objectives."""
    position: int
    count: int
    floors: Floats
    """For each leg, the least that a label dropped there for lack of room might have reached."""
    first: Longs
    stop: Longs
    occupied: Ints
    parents: Ints
    crossings: Ints
    order: Ints
    keys: Floats
    """Of the candidates at one leg."""
    heads: Ints
    best: Ints
    best_costs: Floats
    """The best finished label that starts with each leg, and the best that ends with it."""
    arcs: Ints
    arc_keys: Floats
    starts: Ints
    reaches: Ints
    charges: Floats
    """For each layer, where the arc at hand leads, how many buckets may take it, and its cost."""
    path: Ints
    measures: Longs

    def __init__(self, columns: Columns, rules: TypeRules) -> None:
        self.scope, self.prices, self.columns, self.rules = (
            columns.scope,
            columns.prices,
            columns,
            rules,
        )
        legs = len(self.scope.legs)
        self.settlement, self.labels = Settlement(self.scope, self.prices, rules), Labels(rules)
        self._completions: dict[Resolution, Completion] = {}
        self.first, self.stop = np.zeros((2, legs), np.int64)
        self.occupied, self.arcs = np.zeros((2, legs), np.int32)
        self.best, self.best_costs = np.zeros(2 * legs, np.int32), np.zeros(2 * legs)
        self.path, self.measures = padded(legs, np.int32), padded(MEASURES, np.int64)
        self.starts, self.reaches = padded((2, MOST_LAYERS), np.int32)
        self.charges, self.arc_keys, self.floors = (
            padded(MOST_LAYERS),
            np.zeros(legs),
            np.zeros(legs),
        )
        self.keys, self.merits, self.heads = np.zeros(0), np.zeros(0), np.zeros(0, np.int32)

    def use(self, resolution: Resolution) -> Completion:
        """Take completion bounds of this resolution."""
        if resolution not in self._completions:  # Only the first, and the latest, are kept.
            self._completions = dict(list(self._completions.items())[:1])
            self._completions[resolution] = Completion(self.settlement, resolution)
        self.completion = self.labels.completion = self._completions[resolution]
        return self.completion

    def start(self, graph: Graph, width: int, wanted: float, threshold: float, most: int) -> None:
        """Begin a pass that may keep `most` labels, if it is exact."""
        cells, legs = self.completion.cells, self.scope.count
        labels = 1 + (min(most, (2 * width + 1) * legs) if width else cells * legs)
        if labels > len(self.labels.costs):
            self.labels.reserve(labels)
        if not width and labels > len(self.merits):
            self.merits, self.overlooked = np.zeros((2, labels))
        if (room := 2 * width + cells + 2) > len(self.keys):
            self.parents, self.crossings, self.order = np.zeros((3, room), np.int32)
            self.keys = np.zeros(room)
            self.labels.reserve_keys(room)
        if (room := max(cells, self.rules.max_span + 1)) > len(self.heads):
            self.heads = np.zeros(room, np.int32)
        self.graph, self.width, self.wanted, self.threshold = graph, width, wanted, threshold
        self.position = 0


@kernel
def trace(pricer: Pricer, label: int) -> Ints:
    """A label's legs."""
    at, states = len(pricer.path), pricer.labels.step.states
    while label >= 0:
        at -= 1
        pricer.path[at] = states[label, LAST]
        label = states[label, PARENT]
    return pricer.path[at:]


@kernel
def aim(pricer: Pricer, arc: int, leg: int) -> None:
    """Note where an arc leads from each layer, and what it then costs."""
    completion, fields = pricer.completion, pricer.graph.arcs[arc]
    shift = completion.slots[leg] - completion.slots[fields[SOURCE]]
    for layer in range(completion.layers):
        pricer.starts[layer], pricer.reaches[layer], gain = arc_move(
            completion, fields, shift, layer
        )
        pricer.charges[layer] = pricer.graph.costs[arc] - pricer.prices.work * gain
