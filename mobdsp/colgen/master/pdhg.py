"""The master problem, solved approximately: cover each leg once at least cost, within limits.

The method is PDHG with diagonal steps (Pock and Chambolle) and reflected Halpern averaging (Lu and
Yang). It starts from the last solution, so its duals move smoothly between rounds, and that spares
column generation the oscillation that simplex duals cause.
"""

import math

import numpy as np
from numpy import float32

from mobdsp._native import Flags, Float32Matrix, Float32s, Floats, Ints, Struct, entry, kernel
from mobdsp._native.lanes import STRIDE
from mobdsp.colgen.master.sparse_matrix import Sliced, append, arrange, multiply
from mobdsp.colgen.pricing.columns import Columns, column_legs, mark_best
from mobdsp.colgen.pricing.reduced_costs import LIMITED

_NOW, _ANCHOR, _NEXT, _STEP, _PRODUCT, _COST, _REFLECTED, _SIDE = range(8)
"""Rows of the working matrices: the iterate, where it began, its image, and so on."""
_OWN_ROWS = len(LIMITED)


class Master(Struct):
    columns: Columns
    limits: Floats
    """The upper limit of each side row; infinite where there is none."""
    rising: Flags
    """Whether every column adds 0 or more to each side row."""
    scales: Floats
    """The method divides each side row by this."""
    fewest_duties: int
    balance: float
    """The size of a dual step against a primal one."""
    penalty: float
    """No dual grows beyond this; it is the price of breaking a row."""
    value: float
    """The Lagrangian at the latest solution: a close estimate of the optimum, but no bound."""
    error: float
    """By how much the cover of a leg misses 1, on average."""
    by_column: Sliced
    by_row: Sliced
    row_of: Ints
    size: int
    primal: Float32Matrix
    dual: Float32Matrix
    sides: Float32Matrix

    def __init__(self, columns: Columns) -> None:
        legs, capacity, entries = len(columns.scope.legs), len(columns.costs), len(columns.legs)
        sides = len(columns.prices.surcharges)
        self.columns, self.limits = columns, np.full(sides, np.inf)
        self.rising, self.scales = np.ones(sides, bool), np.ones(sides)
        self.by_column, self.by_row = (
            Sliced(capacity, legs, entries),
            Sliced(legs, capacity, entries),
        )
        self.row_of = np.zeros(legs, np.int32)
        self.primal = np.zeros((_SIDE + sides, capacity + 2 * STRIDE + 1), np.float32)
        self.dual = np.zeros((_PRODUCT + 1, legs + 2 * STRIDE + 1), np.float32)
        self.sides = np.zeros((_PRODUCT + 1, sides), np.float32)


@kernel
def _is_limited(master: Master, side: int) -> bool:
    return master.limits[side] < math.inf or (side == 0 and master.fewest_duties > 0)


@kernel
def _build_matrix(master: Master) -> None:
    columns, scope = master.columns, master.columns.scope
    by_column, by_row = master.by_column, master.by_row
    for row in range(scope.count):
        master.row_of[scope.legs[row]], by_row.lengths[row] = row, 0
    for line in range(master.size):
        legs = column_legs(columns, columns.items[line])
        by_column.lengths[line] = len(legs)
        for k in range(len(legs)):
            by_row.lengths[master.row_of[legs[k]]] += 1
    arrange(by_column, master.size, len(master.dual[0]) - 1)
    arrange(by_row, scope.count, len(master.primal[0]) - 1)
    for line in range(master.size):
        legs = column_legs(columns, columns.items[line])
        for k in range(len(legs)):
            row = master.row_of[legs[k]]
            append(by_column, line, by_row.ranks[row])
            append(by_row, row, by_column.ranks[line])


@kernel
def _usual_count(master: Master, side: int) -> float:
    """The mean size of a side row's entries that are not 0."""
    columns, total, count = master.columns, 0.0, 0
    for line in range(master.size):
        size = abs(columns.counts[columns.items[line], side])
        total, count = total + size, count + (size > 0)
    return total / count if count else 1.0


@kernel
def _load(master: Master) -> None:
    columns, primal, dual, sides = master.columns, master.primal, master.dual, master.sides
    for side in range(len(master.limits)):
        scale = master.scales[side] = _usual_count(master, side) if side >= _OWN_ROWS else 1.0
        surcharge = columns.prices.surcharges[side] * _is_limited(master, side)
        sides[_NOW, side] = sides[_ANCHOR, side] = surcharge * scale
        sides[_STEP, side], sides[_NEXT, side] = 1, 0
    for line in range(master.size):
        column, at = columns.items[line], master.by_column.ranks[line]
        primal[_NOW, at] = primal[_ANCHOR, at] = columns.values[column]
        length = float(master.by_column.lengths[line])
        for side in range(len(master.limits)):
            count = columns.counts[column, side] * _is_limited(master, side) / master.scales[side]
            primal[_SIDE + side, at] = count
            sides[_STEP, side] += abs(count)
            length += abs(count)
        primal[_COST, at], primal[_STEP, at] = columns.costs[column], 1 / (master.balance * length)
    for side in range(len(master.limits)):
        sides[_STEP, side] = master.balance / sides[_STEP, side]
    for row in range(columns.scope.count):
        at = master.by_row.ranks[row]
        dual[_NOW, at] = dual[_ANCHOR, at] = columns.prices.duals[columns.scope.legs[row]]
        dual[_STEP, at] = master.balance / max(1, master.by_row.lengths[row])


@kernel
def _dot(first: Float32s, second: Float32s, size: int) -> float:
    a = b = c = d = float32(0)
    for k in range(0, size - 3, 4):
        a += first[k] * second[k]
        b += first[k + 1] * second[k + 1]
        c += first[k + 2] * second[k + 2]
        d += first[k + 3] * second[k + 3]
    for k in range(size - size % 4, size):
        a += first[k] * second[k]
    return float(a + b + c + d)


@kernel
def _primal_step(master: Master, pull: float) -> None:
    primal, size = master.primal, master.size
    now, earned, reflected = primal[_NOW], primal[_PRODUCT], primal[_REFLECTED]
    multiply(master.by_column, master.dual[_NOW], earned)
    for side in range(len(master.limits)):
        surcharge, counts = master.sides[_NOW, side], primal[_SIDE + side]
        for k in range(size if surcharge else 0):
            earned[k] -= surcharge * counts[k]
    step, cost, image, anchor = primal[_STEP], primal[_COST], primal[_NEXT], primal[_ANCHOR]
    for k in range(size):
        image[k] = max(float32(0), now[k] - step[k] * (cost[k] - earned[k]))
    for k in range(size):
        reflected[k] = image[k] + image[k] - now[k]
        now[k] = reflected[k] + float32(pull) * (anchor[k] - reflected[k])


@kernel
def _dual_step(master: Master, pull: float) -> None:
    dual, sides, reflected = master.dual, master.sides, master.primal[_REFLECTED]
    now, cover, image, anchor, step = (
        dual[_NOW],
        dual[_PRODUCT],
        dual[_NEXT],
        dual[_ANCHOR],
        dual[_STEP],
    )
    multiply(master.by_row, reflected, cover)
    most = float32(master.penalty)
    for k in range(master.columns.scope.count):
        image[k] = min(most, now[k] + step[k] * (float32(1) - cover[k]))
        beyond = image[k] + image[k] - now[k]
        now[k] = beyond + float32(pull) * (anchor[k] - beyond)
    for side in range(len(master.limits)):
        if _is_limited(master, side):
            used = _dot(master.primal[_SIDE + side], reflected, master.size)
            above = sides[_NOW, side] + sides[_STEP, side] * (
                used - master.limits[side] / master.scales[side]
            )
            below = sides[_NOW, side] + sides[_STEP, side] * (used - master.fewest_duties)
            moved = above if above > 0 or side else min(0.0, below)
            sides[_NEXT, side] = max(0.0 if side else -master.penalty, min(master.penalty, moved))
            mirrored = 2 * sides[_NEXT, side] - sides[_NOW, side]
            sides[_NOW, side] = mirrored + pull * (sides[_ANCHOR, side] - mirrored)


@kernel
def _store(master: Master) -> None:
    columns, scope, image = master.columns, master.columns.scope, master.primal[_NEXT]
    value = error = 0.0
    for column in range(columns.count):
        columns.values[column] = 0
    for line in range(master.size):
        column = columns.items[line]
        columns.values[column] = image[master.by_column.ranks[line]]
        value += columns.costs[column] * columns.values[column]
    multiply(master.by_row, image, master.dual[_PRODUCT])
    for row in range(scope.count):
        at = master.by_row.ranks[row]
        columns.prices.duals[scope.legs[row]] = master.dual[_NEXT, at]
        value += master.dual[_NEXT, at] * (1 - master.dual[_PRODUCT, at])
        error += abs(1 - master.dual[_PRODUCT, at])
    for side in range(len(master.limits)):
        surcharge = columns.prices.surcharges[side] = (
            master.sides[_NEXT, side] / master.scales[side]
        )
        if surcharge:
            used = master.scales[side] * _dot(master.primal[_SIDE + side], image, master.size)
            value += surcharge * (
                used - (master.limits[side] if surcharge > 0 else master.fewest_duties)
            )
    master.value, master.error = value, error / max(1, scope.count)


@entry
def improve(master: Master, columns: int, iterations: int) -> None:
    """Run the method on this many of the most promising columns."""
    master.size = mark_best(master.columns, columns)
    _build_matrix(master)
    _load(master)
    for iteration in range(iterations):
        _primal_step(master, 1 / (iteration + 2))
        _dual_step(master, 1 / (iteration + 2))
    _store(master)
