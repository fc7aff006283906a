"""Choosing schedules from a front. Each function returns indices into it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mobdsp.archives.front_table import FrontTable
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import checked_number


def within(front: FrontTable, limits: Mapping[str, float]) -> np.ndarray:
    """The schedules that keep all upper limits."""
    values = front.columns(list(limits))
    return np.flatnonzero((values <= _point("the limit on", limits)).all(axis=1))


def nearly_within(front: FrontTable, limits: Mapping[str, float], count: int) -> np.ndarray:
    """The schedules that pass the limits by least, in normalised units; nearest first."""
    values = front.columns(list(limits))
    excess = np.maximum(0, values - _point("the limit on", limits)) / _scale(front, list(limits))[1]
    return _ranked(front, excess.sum(axis=1))[:count]


def best(front: FrontTable, goal: str | Mapping[str, float] | None) -> int:
    """The schedule with the least value of an objective, or of a weighted sum."""
    if not (goal is None or isinstance(goal, str | Mapping)):
        raise InputError(f"give an objective's name or weights by name, not {goal!r}.")
    weights = front.problem.catalogue.checked_weights({goal: 1} if isinstance(goal, str) else goal)
    return int(_ranked(front, front.columns(list(weights)) @ list(weights.values()))[0])


def nearest(front: FrontTable, target: Mapping[str, float]) -> int:
    """The schedule at the least distance from a target, in normalised units."""
    if not target:
        raise InputError("give a target for at least one objective, such as paid=5000.")
    offsets = front.columns(list(target)) - _point("the target for", target)
    offsets = offsets / _scale(front, list(target))[1]
    return int(_ranked(front, np.square(offsets).sum(axis=1))[0])


def balanced(front: FrontTable) -> int:
    """The schedule whose worst normalised objective is least."""
    return int(_ranked(front, _normalised(front).max(axis=1))[0])


def spread(front: FrontTable, count: int) -> np.ndarray:
    """The balanced schedule, each objective's best, then whichever is farthest from those taken."""
    count = checked_number("the number of schedules", count, 1, whole=True)
    if count >= len(front):
        return np.arange(len(front))
    points = front.values / np.where(ranges := np.ptp(front.values, axis=0), ranges, 1)
    firsts = list(dict.fromkeys([balanced(front), *(best(front, n) for n in front.objectives)]))
    distances, taken = np.full(len(front), np.inf), []
    for step in range(count):
        taken.append(firsts[step] if step < len(firsts) else int(distances.argmax()))
        distances = np.minimum(distances, np.square(points - points[taken[-1]]).sum(axis=1))
    return np.sort(taken)


def _point(role: str, numbers: Mapping[str, float]) -> np.ndarray:
    return np.array([checked_number(f"{role} {n}", x, -math.inf) for n, x in numbers.items()])


def _scale(front: FrontTable, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each objective's origin and unit: the frame's, or else those of the front's own range."""
    if not len(front):
        raise InfeasibleError("the front is empty: no schedule meets the limits.")
    values = front.columns(names).astype(float)
    origin, unit = values.min(axis=0), np.ptp(values, axis=0)
    for k, name in enumerate(names):
        if front.frame and name in front.frame.ideal and name in front.frame.reference:
            origin[k] = front.frame.ideal[name]
            unit[k] = front.frame.reference[name] - origin[k]
    return origin, np.where(unit, unit, 1)


def _normalised(front: FrontTable) -> np.ndarray:
    origin, unit = _scale(front, front.objectives)
    return (front.values - origin) / unit


def _ranked(front: FrontTable, scores: np.ndarray) -> np.ndarray:
    """By rising score; ties go to the least sum of normalised objectives."""
    return np.lexsort((_normalised(front).sum(axis=1), scores))
