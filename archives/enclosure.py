"""An upper bound on the hypervolume of any front that keeps to given half-spaces."""

import numpy as np

_CELLS = 60_000


def enclosed_volume(normals: np.ndarray, depths: np.ndarray) -> float:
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
    ticks = np.linspace(0, 1, 1 + max(1, int(_CELLS ** (1 / (d - 1)))))
    axes = np.meshgrid(*[ticks] * (d - 1), indexing="ij", sparse=True)
    total = 0.0
    for face in range(d):
        least = np.ones([len(ticks) - 1] * (d - 1))
        for row in rows[(rows > 0).sum(axis=1) > 1]:
            product = row[face] + sum(
                w * axis for w, axis in zip(np.delete(row, face), axes, strict=True)
            )
            least = np.minimum(least, _corner_means(1 / np.maximum(product, 1e-30), d))
        total += least.mean()
    return float(sides.prod() * total / d * (1 + 1e-12))


def _corner_means(reach: np.ndarray, power: int) -> np.ndarray:
    values = reach
    for _ in range(power - 1):
        values = values * reach
    for axis in range(values.ndim):
        values = np.moveaxis(values, axis, 0)
        values = np.moveaxis(values[1:] + values[:-1], 0, axis)
    return values / 2**values.ndim
