"""A set of distinct, feasible duties, with their costs and their values in the master problem."""

from collections.abc import Sequence

import numpy as np

from mobdsp._native import Flags, Floats, IntMatrix, Ints, Longs, Struct, entry, kernel, padded
from mobdsp._native.arrays import copy, select_by
from mobdsp.colgen.pricing.network import Scope, may_connect
from mobdsp.colgen.pricing.reduced_costs import Prices, weighed
from mobdsp.model.evaluator import ANY_TYPE, measure_as, measure_duty
from mobdsp.model.objectives import MEASURES
from mobdsp.model.schedule import Duty, pack, unpack

_LONG_DUTY = 128


class Columns(Struct):
    """Column k has the legs `legs[starts[k]:starts[k + 1]]`. A full set ignores further ones."""

    scope: Scope
    prices: Prices
    count: int
    legs: Ints
    starts: Longs
    costs: Floats
    counts: IntMatrix
    """Each column's coefficients in the side rows."""
    values: Floats
    reduced: Floats
    hashes: Longs
    table: Ints
    """An open-addressing index of `hashes`, holding column + 1."""
    marks: Flags
    keys: Floats
    items: Ints
    measures: Longs

    def __init__(self, scope: Scope, prices: Prices, capacity: int) -> None:
        self.scope, self.prices = scope, prices
        room = capacity * min(scope.tables.longest_duty, _LONG_DUTY) + len(scope.legs)
        self.legs, self.starts = np.zeros(room, np.int32), np.zeros(capacity + 1, np.int64)
        self.costs, self.values, self.reduced, self.keys = np.zeros((4, capacity))
        self.counts = np.zeros((capacity, len(prices.surcharges)), np.int32)
        self.items = np.zeros(capacity, np.int32)
        self.hashes, self.marks = np.zeros(capacity, np.int64), np.zeros(capacity, bool)
        self.table = np.zeros(1 << (2 * capacity).bit_length(), np.int32)
        self.measures = padded(MEASURES, np.int64)

    def clear(self) -> None:
        self.marks[: self.count] = False
        keep_marked(self)

    def add(self, duties: Sequence[Duty]) -> None:
        """Add those of the duties that are feasible and within the scope."""
        self.add_packed(*pack(duties))

    def add_packed(self, legs: np.ndarray, starts: np.ndarray, most: float = np.inf) -> None:
        add_packed(self, legs, starts, np.zeros(len(starts) - 1), most)

    def packed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Copies of the legs, starts and values."""
        starts = self.starts[: self.count + 1].copy()
        return self.legs[: starts[-1]].copy(), starts, self.values[: self.count].copy()

    def duties(self, which: np.ndarray | None = None) -> list[Duty]:
        if which is None:
            return unpack(self.legs, self.starts[: self.count + 1])
        return [tuple(self.legs[self.starts[k] : self.starts[k + 1]].tolist()) for k in which]


@kernel
def column_legs(columns: Columns, column: int) -> Ints:
    return columns.legs[columns.starts[column] : columns.starts[column + 1]]


@kernel
def _slot(columns: Columns, key: int) -> int:
    """Where the index holds this hash, or would."""
    mask = len(columns.table) - 1
    slot = (key >> 24) & mask
    while columns.table[slot] and columns.hashes[columns.table[slot] - 1] != key:
        slot = (slot + 1) & mask
    return slot


@kernel
def reduced_cost(columns: Columns, column: int) -> float:
    legs, prices, reduced = column_legs(columns, column), columns.prices, columns.costs[column]
    for k in range(len(prices.surcharges)):
        reduced += prices.surcharges[k] * columns.counts[column, k]
    for k in range(len(legs)):
        reduced -= prices.duals[legs[k]]
    return reduced


@kernel
def add_column(columns: Columns, duty: Ints) -> int:
    """Return the duty's column, which is the last if it is new; -1 if infeasible or out of room."""
    return add_as(columns, duty, ANY_TYPE)


@kernel
def add_as(columns: Columns, duty: Ints, kind: int) -> int:
    """As `add_column`. For a given type it makes a column of its own, even an infeasible one."""
    key = (kind - ANY_TYPE) << 32
    for k in range(len(duty)):
        key = (key + int(duty[k]) + 1) * 0x2545F4914F6CDD1D & 2**63 - 1
        key ^= (key >> 29) & 0x7FFFFFFFF
    slot, column = _slot(columns, key), columns.count
    if columns.table[slot]:
        return columns.table[slot] - 1
    start, measures = columns.starts[column], columns.measures
    if column == len(columns.costs) or start + len(duty) > len(columns.legs):
        return -1
    if measure_as(columns.scope.tables, duty, measures, kind) and kind == ANY_TYPE:
        return -1
    copy(columns.legs[start:], duty)
    columns.starts[column + 1] = start + len(duty)
    prices, counts = columns.prices, columns.counts[column]
    columns.costs[column] = weighed(prices.weights, measures, len(prices.weights))
    columns.values[column] = 0.0
    for side in range(len(counts)):
        counts[side] = 0
        for k in range(len(prices.weights)):
            counts[side] += prices.rows[side, k] * measures[k]
    columns.hashes[column], columns.table[slot] = key, column + 1
    columns.count += 1
    return column


@kernel
def within_scope(scope: Scope, duty: Ints) -> bool:
    for k in range(len(duty)):
        if not scope.alive[duty[k]] or (k and not may_connect(scope, duty[k - 1], duty[k])):
            return False
    return scope.predecessor[duty[0]] < 0 and scope.successor[duty[len(duty) - 1]] < 0


@entry
def add_packed(columns: Columns, legs: Ints, starts: Longs, values: Floats, most: float) -> None:
    """Add the duties within the scope that have a value, or a reduced cost of at most `most`."""
    for k in range(len(values)):
        duty = legs[starts[k] : starts[k + 1]]
        if within_scope(columns.scope, duty):
            count = columns.count
            column = add_column(columns, duty)
            if column == count and not values[k] and reduced_cost(columns, column) > most:
                columns.table[_slot(columns, columns.hashes[column])] = 0
                columns.count = count
            elif column >= 0:
                columns.values[column] += values[k]


@entry
def offer_today(columns: Columns, legs: Ints, starts: Longs, floors: Floats) -> None:
    """Add today's feasible duties within the scope, which pricing overcharges or cannot find.
    Lower the floor of each one's last leg to its reduced cost, at the prices last charged."""
    prices = columns.prices
    for k in range(len(starts) - 1):
        duty = legs[starts[k] : starts[k + 1]]
        if within_scope(columns.scope, duty) and not measure_duty(
            columns.scope.tables, duty, columns.measures
        ):
            reduced = weighed(prices.charged, columns.measures, len(prices.weights))
            for at in range(len(duty)):
                reduced -= prices.duals[duty[at]]
            floors[duty[len(duty) - 1]] = min(floors[duty[len(duty) - 1]], reduced)
            add_column(columns, duty)


@entry
def mark_within_scope(columns: Columns) -> None:
    for column in range(columns.count):
        columns.marks[column] = within_scope(columns.scope, column_legs(columns, column))


@entry
def keep_marked(columns: Columns) -> None:
    mask, kept = len(columns.table) - 1, 0
    for column in range(columns.count):  # The index may be far larger than the set.
        slot = (columns.hashes[column] >> 24) & mask
        while columns.table[slot]:
            columns.table[slot] = 0
            slot = (slot + 1) & mask
    for column in range(columns.count):
        if columns.marks[column]:
            duty = column_legs(columns, column)
            copy(columns.legs[columns.starts[kept] :], duty)
            columns.starts[kept + 1] = columns.starts[kept] + len(duty)
            copy(columns.counts[kept], columns.counts[column])
            columns.costs[kept], columns.values[kept] = (
                columns.costs[column],
                columns.values[column],
            )
            columns.reduced[kept] = columns.reduced[column]
            columns.hashes[kept] = columns.hashes[column]
            columns.table[_slot(columns, columns.hashes[kept])] = kept + 1
            kept += 1
    columns.count = kept


@entry
def mark_best(columns: Columns, most: int) -> int:
    """Update the reduced costs. Mark the columns in use, and up to `most` with the cheapest."""
    for column in range(columns.count):
        columns.reduced[column] = reduced_cost(columns, column)
        in_use = columns.values[column] > 0
        columns.keys[column] = -1e30 * columns.values[column] if in_use else columns.reduced[column]
        columns.items[column], columns.marks[column] = column, False
    if most < columns.count:
        select_by(columns.keys, columns.items[0 : columns.count], most)
    for k in range(min(most, columns.count)):
        columns.marks[columns.items[k]] = True
    return min(most, columns.count)
