"""A network's arcs by their source, for searches that follow a duty from its first leg."""

import numpy as np

from mobdsp._native import Ints, Longs, Struct, entry
from mobdsp.colgen.pricing.network import Graph, Scope
from mobdsp.colgen.pricing.type_rules import SOURCE


class ArcsOut(Struct):
    """A leg's arcs, and where they lead, are those from `first[leg]` to `first[leg + 1]`."""

    first: Longs
    arcs: Ints
    targets: Ints

    def __init__(self, graph: Graph, scope: Scope) -> None:
        self.first = np.zeros(len(scope.legs) + 2, np.int64)
        self.arcs, self.targets = np.zeros((2, graph.size), np.int32)
        _fill(self, graph, scope)


@entry
def _fill(out: ArcsOut, graph: Graph, scope: Scope) -> None:
    first = out.first
    for position in range(scope.count):
        leg = scope.legs[position]
        for arc in range(graph.first[leg], graph.stop[leg]):
            first[graph.arcs[arc, SOURCE] + 2] += 1
    for leg in range(2, len(first)):
        first[leg] += first[leg - 1]
    for position in range(scope.count):
        leg = scope.legs[position]
        for arc in range(graph.first[leg], graph.stop[leg]):
            source = graph.arcs[arc, SOURCE]
            out.arcs[first[source + 1]], out.targets[first[source + 1]] = arc, leg
            first[source + 1] += 1
