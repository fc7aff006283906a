"""Upper bounds on the hypervolume of any front that keeps to given half-spaces."""

import math
from itertools import product

import numpy as np

_CELLS, _MOST_TICKS = 60_000, 4000
_MOST_SLABS = 200
_BATCH = 2**16


def enclosed_volume(normals: np.ndarray, depths: np.ndarray, cells: int = _CELLS) -> float:
    """A number at least the volume of `{u >= 0: normals @ u <= depths}`, and close to it.

    Here u is the way from the reference point towards the ideal. The normals are non-negative,
    and the first of them are the axes. Scaled to fit the unit cube, the body is a union of cones
    over the cube's far faces, and its volume is the mean over those of `reach ** d`, where
    `reach = min(depths / (normals @ u))`. For one half-space that power is convex in u, so its
    mean over a cell is at most its mean over the cell's corners (Hermite-Hadamard).

    >>> round(enclosed_volume(np.array([[1, 0], [0, 1], [1, 1]]), np.array([1, 1, 1])), 4)
    0.5
    """
    if (depths <= 0).any():
        return 0.0
    rows, d = normals / depths[:, np.newaxis], normals.shape[1]
    sides = 1 / rows.max(axis=0)
    rows = rows * sides
    if d == 1:
        return float(sides[0])
    ticks = np.linspace(0, 1, 1 + min(_MOST_TICKS, max(1, int(cells ** (1 / (d - 1))))))
    grid = np.stack(np.meshgrid(*[ticks] * (d - 1), indexing="ij"))
    rows, total, batch = rows[rows.sum(axis=1) > 1], 0.0, max(1, _BATCH // grid[0].size)
    for face in range(d):
        least, points = np.ones([len(ticks) - 1] * (d - 1)), np.insert(grid, face, 1, axis=0)
        for first in range(0, len(rows), batch):
            reach = 1 / np.maximum(np.tensordot(rows[first : first + batch], points, 1), 1e-30)
            least = np.minimum(least, _corner_means(reach, d).min(axis=0))
        total += least.mean()
    return float(sides.prod() * total / d * (1 + 1e-12))


def stepped_volume(
    normals: np.ndarray, levels: np.ndarray, corners: np.ndarray, whole: np.ndarray
) -> float:
    """At least the hypervolume of any points with `normals @ y >= levels`, which are whole numbers
    in the objectives marked `whole`. The `corners` are the ideal and the reference point.

    All that such points dominate from one count up to the next is dominated by those within a limit
    of that count. So each such slab has its own bound, and together they are not convex.

    >>> normals, levels = np.array([[1, 0], [0, 1], [1, 1]]), np.array([0, 0, 2])
    >>> round(stepped_volume(normals, levels, np.array([[0, 0], [2, 2]]), np.array([1, 0])), 4)
    0.25
    """
    (ideal, reference), counted, slabs = corners, list[int](), 1
    ranges = [
        range(math.ceil(level / normals[k, k] - 1e-9), math.ceil(reference[k]))
        for k, level in enumerate(levels[: len(ideal)])
    ]
    for k in sorted(np.flatnonzero(whole), key=lambda k: len(ranges[k]))[: len(ideal) - 1]:
        if slabs * len(ranges[k]) <= _MOST_SLABS:
            counted, slabs = [*counted, int(k)], slabs * len(ranges[k])
    sides, corner, total = reference - ideal, reference.astype(float), 0.0
    rest = np.delete(normals * sides, counted, axis=1)
    is_free = rest.any(axis=1)
    for limits in product(*(ranges[k] for k in counted)):
        corner[counted] = limits
        depths = normals @ corner - levels
        if (depths >= -1e-9 * np.abs(levels)).all():
            width = (np.minimum(1, reference - corner) / sides)[counted].prod()
            total += width * enclosed_volume(rest[is_free], depths[is_free], _CELLS // slabs)
    return float(total)


def least_within(zones: np.ndarray, normals: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each zone that holds points with `normals @ y >= levels`, one that is at or below them
    all. A zone is all that lies at or below its corner.

    >>> least_within(np.array([[3, 4], [1, 1]]), np.array([[1, 1]]), np.array([5])).round(6)
    array([[1., 2.]])
    """
    depths = zones @ normals.T * (1 + 1e-12) - levels
    zones, depths = (one[(depths >= 0).all(axis=1)] for one in (zones, depths))
    reaches = [(depths[:, row > 0] / row[row > 0]).min(axis=1) for row in normals.T]
    return zones - np.column_stack(reaches)


def _corner_means(reach: np.ndarray, power: int) -> np.ndarray:
    """For each of the grids along the first axis."""
    values = reach
    for _ in range(power - 1):
        values = values * reach
    for axis in range(1, values.ndim):
        values = np.moveaxis(values, axis, 0)
        values = np.moveaxis(values[1:] + values[:-1], 0, axis)
    return values / 2 ** (values.ndim - 1)
