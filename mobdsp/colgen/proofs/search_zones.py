"""Where efficient points may still be missing (Klamroth, Lacour and Vanderpooten).

Objectives are whole numbers here. A zone is all that lies at or below its corner, and the zones
together hold just the points that no known one equals or dominates.
"""

import numpy as np

UNBOUNDED = 2**50


def everywhere(objectives: int) -> np.ndarray:
    return np.full((1, objectives), UNBOUNDED, np.int64)


def without(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The corners of the zones, less all that the points equal or dominate, and all below 0.

    >>> without(everywhere(2), np.array([[1, 5], [3, 0]])).clip(max=9).tolist()
    [[0, 9], [2, 4]]
    """
    for point in points[(points <= corners.max(axis=0, initial=-1)).all(axis=1)]:
        if not (hit := (point <= corners).all(axis=1)).any():
            continue
        parts = [others := corners[~hit]]
        for k in np.flatnonzero(point):
            cut = corners[hit]
            cut[:, k] = point[k] - 1
            cut = np.unique(cut, axis=0)
            rivals = np.concatenate([cut, others[others[:, k] == point[k] - 1]])
            parts.append(cut[(cut[:, np.newaxis] <= rivals).all(axis=2).sum(axis=1) == 1])
        corners = np.concatenate(parts)
    return corners
