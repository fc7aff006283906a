"""How much a fractional solution uses each connection between consecutive legs."""

import numpy as np

from mobdsp._native import Floats, Ints, Struct, entry
from mobdsp.colgen.pricing.columns import Columns, column_legs


class Flows(Struct):
    """For each leg, a likely successor and the flow to it. A flow above half is never missed."""

    successors: Ints
    flows: Floats

    def __init__(self, legs: int) -> None:
        self.successors, self.flows = np.zeros(legs, np.int32), np.zeros(legs)


@entry
def measure_flows(columns: Columns, out: Flows) -> None:
    """A weighted majority vote finds the successors, and a second pass adds up their flows."""
    scope = columns.scope
    for counting in range(2):
        for position in range(scope.count):
            out.flows[scope.legs[position]] = 0.0
        for column in range(columns.count):
            value, legs = columns.values[column], column_legs(columns, column)
            for k in range(len(legs) - 1 if value > 0 else 0):
                leg = legs[k]
                if out.successors[leg] == legs[k + 1]:
                    out.flows[leg] += value
                elif not counting:
                    out.flows[leg] -= value
                    if out.flows[leg] < 0:
                        out.successors[leg], out.flows[leg] = legs[k + 1], -out.flows[leg]


def connection_weights(
    legs: np.ndarray, starts: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every connection in packed duties, as two legs and the total weight of the duties with it."""
    spread = np.repeat(weights, np.diff(starts))
    spread[starts[1:] - 1] = 0
    at, size = np.flatnonzero(spread), int(legs.max(initial=0)) + 1
    keys, index = np.unique(legs[at].astype(np.int64) * size + legs[at + 1], return_inverse=True)
    return keys // size, keys % size, np.bincount(index, spread[at], len(keys))
