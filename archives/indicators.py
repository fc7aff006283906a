"""Quality indicators of point sets in a frame's normalised units. All objectives are minimised."""

import moocore
import numpy as np

EXACT_OBJECTIVES = 6
"""With more objectives than this, `hypervolume` is an estimate."""

_BATCH = 1 << 14
"""Points handled at once: enough to hide NumPy's call overhead, few enough to stay in cache."""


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
    count, dimensions = points.shape
    if dimensions <= 4:
        return float(moocore.hypervolume(points, ref=np.ones(dimensions)))
    if dimensions > EXACT_OBJECTIVES:
        samples = int(np.clip(2**28 // (count * dimensions), 2**11, 2**16))
        return float(moocore.hv_approx(points, ref=np.ones(dimensions), nsamples=samples))
    return _union_volume(1 - points)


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
