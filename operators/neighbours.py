"""For each leg, the legs that best precede and follow it in a duty."""

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, entry
from mobdsp._native.arrays import sort_by
from mobdsp.model.evaluator import connection
from mobdsp.model.tables import END, START, Tables

NEIGHBOURS = 16
_CANDIDATES = 256
_CHANGE_MINUTES = 30


def neighbour_table(tables: Tables) -> IntMatrix:
    """Row `2 * leg` holds predecessors and the next row successors: nearest first, then -1."""
    start, end = tables.legs[:, START], tables.legs[:, END]
    table = np.full((2 * len(start), NEIGHBOURS), -1, np.int32)
    scratch = np.zeros(_CANDIDATES), np.zeros(_CANDIDATES, np.int32)
    for side, (times, limits) in enumerate([(-end, -start), (start, end)]):
        order = np.argsort(times, kind="stable").astype(np.int32)
        firsts = np.searchsorted(times[order], limits).astype(np.int32)
        _fill(tables, side, order, firsts, *scratch, table)
    return table


@entry
def _fill(
    tables: Tables, side: int, order: Ints, firsts: Ints, keys: Floats, found: Ints, out: IntMatrix
) -> None:
    for leg in range(len(order)):
        count = 0
        for k in range(firsts[leg], min(len(order), firsts[leg] + 8 * _CANDIDATES)):
            before, after = (leg, order[k]) if side else (order[k], leg)
            gap, ride, change, overlap = connection(tables, before, after)
            if before < after and not overlap:
                keys[count], found[count] = gap + ride + _CHANGE_MINUTES * change, order[k]
                count += 1
                if count == len(found):
                    break
        sort_by(keys, found[0:count])
        for k in range(min(count, NEIGHBOURS)):
            out[2 * leg + side, k] = found[k]
