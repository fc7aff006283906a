"""The index of the Pareto archive: a shallow k-d tree that compares 32 points at a time.

A leaf holds 32 points, objective by objective. A group holds the corners of 32 leaves in the same
layout. New points go to leaves at the end, and the tree is rebuilt when there are many of those.
"""

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Longs, Struct, kernel
from mobdsp._native.arrays import select_by
from mobdsp._native.lanes import LANES, at_least, at_most, lowest_bit

_FAR = 2**31 - 1
_ALL = 2**LANES - 1


class Tree(Struct):
    """Points in `places`, each standing for a row of the archive."""

    scales: Floats
    """What one unit of each objective is in the frame."""
    points: IntMatrix
    alive: Longs
    lows: IntMatrix
    highs: IntMatrix
    rows: Ints
    """The row that each place stands for."""
    places: int
    sorted_places: int
    order: Ints
    keys: Floats

    def __init__(self, capacity: int, scales: np.ndarray) -> None:
        groups = (2 * capacity) // LANES**2 + 2
        self.scales = scales
        self.points = np.zeros((groups * LANES, len(scales) * LANES), np.int32)
        self.alive = np.zeros(groups * LANES, np.int64)
        self.lows = np.full((groups, len(scales) * LANES), _FAR, np.int32)
        self.highs = np.full_like(self.lows, -_FAR)
        self.rows = np.zeros(groups * LANES**2, np.int32)
        self.order, self.keys = np.zeros_like(self.rows), np.zeros(len(self.rows))


@kernel
def covers(first: Ints, second: Ints) -> bool:
    """Whether the first point is nowhere worse than the second."""
    result = True
    for k in range(len(first)):
        result &= first[k] <= second[k]
    return result


@kernel
def weakly_better(block: Ints, point: Ints) -> int:
    """The mask of a block's points that are nowhere worse than this one."""
    mask = _ALL
    for k in range(len(point)):
        mask &= at_most(block, k * LANES, point[k])
    return mask


@kernel
def weakly_worse(block: Ints, point: Ints) -> int:
    """The mask of a block's points that are nowhere better than this one."""
    mask = _ALL
    for k in range(len(point)):
        mask &= at_least(block, k * LANES, point[k])
    return mask


@kernel
def groups_in_use(tree: Tree) -> int:
    return (tree.places + LANES * LANES - 1) // (LANES * LANES)


@kernel
def is_alive(tree: Tree, place: int) -> bool:
    return (tree.alive[place // LANES] >> (place % LANES)) & 1 == 1


@kernel
def find_dominator(tree: Tree, point: Ints) -> int:
    """The place of a point that is nowhere worse than this one, or -1."""
    for group in range(groups_in_use(tree)):
        leaves = weakly_better(tree.lows[group], point)
        while leaves:
            leaf = group * LANES + lowest_bit(leaves)
            leaves &= leaves - 1
            lanes = weakly_better(tree.points[leaf], point) & tree.alive[leaf]
            if lanes:
                return leaf * LANES + lowest_bit(lanes)
    return -1


@kernel
def put(tree: Tree, place: int, point: Ints, row: int) -> None:
    leaf = place // LANES
    lows, highs = tree.lows[leaf // LANES], tree.highs[leaf // LANES]
    for k in range(len(point)):
        tree.points[leaf, k * LANES + place % LANES] = point[k]
        corner = k * LANES + leaf % LANES
        lows[corner], highs[corner] = min(lows[corner], point[k]), max(highs[corner], point[k])
    tree.alive[leaf] |= 1 << int(place % LANES)
    tree.rows[place] = row


@kernel
def _split(tree: Tree, records: IntMatrix, first: int, rows: Ints, rank: int) -> None:
    """Part the rows at `rank` along the objective in which a sample of them spreads most."""
    widest, width = first, -1.0
    for k in range(len(tree.scales)):
        low, high = _FAR, -_FAR
        for at in range(0, len(rows), 1 + len(rows) // 32):
            value = records[rows[at], first + k]
            low, high = min(low, value), max(high, value)
        if (high - low) * tree.scales[k] > width:
            widest, width = first + k, (high - low) * tree.scales[k]
    for at in range(len(rows)):
        tree.keys[at] = records[rows[at], widest]
    select_by(tree.keys, rows, rank)


@kernel
def rebuild(tree: Tree, records: IntMatrix, first: int) -> None:
    """Sort the live points into full leaves. Their values start at column `first` of `records`."""
    count = 0
    for place in range(tree.places):
        tree.order[count] = tree.rows[place]
        count += is_alive(tree, place)
    for group in range(groups_in_use(tree)):
        for k in range(len(tree.scales) * LANES):
            tree.lows[group, k], tree.highs[group, k] = _FAR, -_FAR
            tree.alive[group * LANES + k % LANES] = 0
    half = LANES
    while 2 * half < count:
        half *= 2
    while half >= LANES:
        for start in range(0, count - half, 2 * half):
            _split(tree, records, first, tree.order[start : min(count, start + 2 * half)], half)
        half //= 2
    for place in range(count):
        row = tree.order[place]
        put(tree, place, records[row][first : first + len(tree.scales)], row)
    tree.places = tree.sorted_places = count
