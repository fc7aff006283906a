"""Quality indicators of point sets in a frame's normalised units. All objectives are minimised."""

from functools import cache
from itertools import count, islice

import moocore
import numpy as np

EXACT_OBJECTIVES = 6
"""With more objectives than this, `hypervolume` is an estimate."""

_BATCH = 1 << 14
"""Points handled at once: enough to hide NumPy's call overhead, few enough to stay in cache."""
_RAYS = 1 << 14


def hypervolume(points: np.ndarray) -> float:
    """The volume that normalised points dominate, up to `(1, ..., 1)`.

    Exact for up to six objectives, and a repeatable estimate beyond. Points past the reference
    add nothing.

    >>> hypervolume(np.array([[0.0, 0.5], [0.5, 0.0]]))
    0.75
    """
    points = np.asarray(points, float)
    if not points.size or not len(points := points[(points < 1).all(axis=1)]):
        return 0.0
    if (dimensions := points.shape[1]) <= 4:
        return float(moocore.hypervolume(points, ref=np.ones(dimensions)))
    if dimensions > EXACT_OBJECTIVES:
        return _estimated_volume(1 - points)
    return _union_volume(1 - points)


def _estimated_volume(sides: np.ndarray) -> float:
    """The mean over fixed rays of how far the boxes reach, to the power of the dimension.

    The rays lead from the boxes' corner to evenly spread points on the unit cube's far faces. They
    are the same for all fronts, so a front that dominates another never gets less.
    """
    inverses, boxes = _inverse_rays(sides.shape[1]), sides.astype(np.float32)
    reach, along, shortest = np.zeros((3, _RAYS), np.float32)
    for box in boxes:
        np.multiply(inverses[0], box[0], out=shortest)
        for inverse, side in zip(inverses[1:], box[1:], strict=True):
            np.minimum(shortest, np.multiply(inverse, side, out=along), out=shortest)
        np.maximum(reach, shortest, out=reach)
    return float(np.mean(reach.astype(float) ** sides.shape[1]))


@cache
def _inverse_rays(dimensions: int) -> np.ndarray:
    """A column for each ray, from Richtmyer's sequence: multiples of the roots of primes."""
    primes = (n for n in count(2) if all(n % k for k in range(2, n)))
    points = np.outer(np.sqrt(list(islice(primes, dimensions))), np.arange(1, _RAYS + 1)) % 1
    points = 1 - np.abs(2 * points - 1)  # Folding makes the integrand periodic.
    return (points.max(axis=0) / points).astype(np.float32)


def _union_volume(sides: np.ndarray) -> float:
    """The volume of a union of boxes that share a corner; a row holds one box's side lengths.

    This is the divide and conquer of QHV-II (Jaszkiewicz 2018), run on many subproblems at once.
    Ties end branches early, so the objectives with fewest values are split first.
    """
    order = np.argsort([len(np.unique(column)) for column in sides.T], kind="stable")
    pending = [(np.ascontiguousarray(sides.T[order]), np.zeros(len(sides), np.int64))]
    total = 0.0
    while pending:
        volume, parts = _split(*pending.pop())
        total += volume
        if sum(len(groups) for _, groups in parts) > _BATCH:
            pending += parts
        elif parts:
            boxes, groups = zip(*parts, strict=True)
            pending.append((np.concatenate(boxes, axis=1), np.concatenate(groups)))
    return total


def _split(
    boxes: np.ndarray, groups: np.ndarray
) -> tuple[float, list[tuple[np.ndarray, np.ndarray]]]:
    """Take the largest box out of each group, and cut what sticks out of it into disjoint parts.

    A column of `boxes` is one box, and the boxes of a group are neighbours. Returns the volume
    taken out and, for each axis, the boxes and groups that are left. Overwrites `boxes`.
    """
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    groups = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(groups)))
    volumes = boxes.prod(axis=0)
    largest = np.maximum.reduceat(volumes, firsts)
    winners = np.flatnonzero(volumes == largest[groups])
    winners = winners[np.diff(groups[winners], prepend=-1) > 0]
    parts = []
    for axis, pivot in enumerate(boxes.take(winners[groups], axis=1)):
        if len(beyond := np.flatnonzero(boxes[axis] > pivot)):
            part = boxes.take(beyond, axis=1)
            part[axis] -= pivot[beyond]
            parts.append((part, groups[beyond] + axis * len(firsts)))
            np.minimum(boxes[axis], pivot, out=boxes[axis])
    return float(largest.sum()), parts


def non_dominated(points: np.ndarray, *, keep_equal: bool = False) -> np.ndarray:
    """A mask of the points that no other dominates; of equal points only one, unless asked."""
    if not len(points):
        return np.zeros(0, bool)
    if points.shape[1] == 1:
        points = np.repeat(points, 2, axis=1)
    return moocore.is_nondominated(points.astype(float), keep_weakly=keep_equal)
