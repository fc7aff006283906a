"""Choosing schedules from a front. Each function returns indices into it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mobdsp.archives.front_table import FrontTable
from mobdsp.model.objectives import Catalogue
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import checked_number

Limits = Mapping[str, float | str]
"""By objective: a number, or a margin over the least value found, such as "+3%"."""
_MARGIN = re.compile(r"\s*\+\s*([0-9]{1,9}(\.[0-9]*)?|\.[0-9]+)\s*%\s*")


def parted(catalogue: Catalogue, limits: Limits) -> tuple[dict[str, float], dict[str, float]]:
    """The limits that are numbers, and the margins as fractions."""
    numbers, margins = {}, {}
    for name, limit in limits.items():
        if catalogue[name] and not isinstance(limit, str):
            numbers[name] = checked_number(f"the limit on {name}", limit, -math.inf)
        elif match := _MARGIN.fullmatch(str(limit)):
            margins[name] = float(match[1]) / 100
        else:
            raise InputError(
                f"the limit on {name} must be a number, or a margin over the least such as +3%, "
                f"not {limit!r}."
            )
    return numbers, margins


def with_margin(catalogue: Catalogue, name: str, least: float, margin: float) -> float:
    """The largest value that an objective can take within a margin over its least."""
    steps = catalogue[name].steps
    return math.floor(least * (1 + margin) * steps + 1e-6) / steps


def resolved(front: FrontTable, limits: Limits) -> dict[str, float]:
    """The limits as numbers. Margins are over the front's least values."""
    numbers, margins = parted(catalogue := front.problem.catalogue, limits)
    for name, margin in margins.items():
        least = front.column(name).min() if len(front) else 0
        numbers[name] = with_margin(catalogue, name, float(least), margin)
    return {name: numbers[name] for name in limits}


def within(front: FrontTable, limits: Limits) -> np.ndarray:
    """The schedules that keep all upper limits."""
    most = list(resolved(front, limits).values())
    return np.flatnonzero((front.columns(list(limits)) <= most).all(axis=1))


def nearly_within(front: FrontTable, limits: Mapping[str, float], count: int) -> np.ndarray:
    """The schedules that pass the limits by least, in normalised units; nearest first."""
    values = front.columns(list(limits))
    excess = np.maximum(0, values - _point("the limit on", limits)) / scale(front, list(limits))[1]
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
    offsets = offsets / scale(front, list(target))[1]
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


@dataclass(frozen=True)
class Request:
    """Limits, and at most one way to choose within them. The default is the balanced schedule."""

    limits: Mapping[str, float]
    best: str | Mapping[str, float] | None = None
    near: Mapping[str, float] | None = None
    index: int | None = None

    def __post_init__(self) -> None:
        if sum(way is not None for way in (self.best, self.near, self.index)) > 1:
            raise InputError("give only one of best, near and index.")

    def answer(self, front: FrontTable) -> int | None:
        """The front's choice; None if no schedule keeps the limits."""
        rows = within(front, self.limits)
        if self.index is not None:
            index = checked_number("the index", self.index, 0, len(front) - 1, whole=True)
            return index if index in rows else None
        # A misspelt goal is reported even when no schedule is left to choose from.
        index = self.best_of(_part(front, rows) if len(rows) else front)
        return int(rows[index]) if len(rows) else None

    def best_of(self, front: FrontTable) -> int:
        """The choice among schedules that keep the limits, and are `rivals` of a given one."""
        if self.near is not None:
            return nearest(front, self.near)
        if self.index is not None:
            return int(_ranked(front, np.zeros(len(front)))[0])
        return balanced(front) if self.best is None else best(front, self.best)

    def rivals(self, front: FrontTable, chosen: int) -> dict[str, float]:
        """Limits that every schedule keeps that could replace the chosen one; not for `best`."""
        names = list(self.near or front.objectives)
        (origin, unit), own = scale(front, names), front.columns(names)[chosen]
        if self.near:
            origin = _point("the target for", self.near)
            most = origin + unit * np.linalg.norm((own - origin) / unit)
        else:
            most = origin + unit * ((own - origin) / unit).max() if self.index is None else own
        return dict(zip(names, np.maximum(most, own).tolist(), strict=True))


def _part(front: FrontTable, rows: np.ndarray) -> FrontTable:
    members, values = front.members[rows], front.values[rows]
    return FrontTable(front.problem, front.duties, members, values, {}, None)


def _point(role: str, numbers: Mapping[str, float]) -> np.ndarray:
    return np.array([checked_number(f"{role} {n}", x, -math.inf) for n, x in numbers.items()])


def scale(front: FrontTable, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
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
    origin, unit = scale(front, front.objectives)
    return (front.values - origin) / unit


def _ranked(front: FrontTable, scores: np.ndarray) -> np.ndarray:
    """By rising score; ties go to the least sum of normalised objectives."""
    return np.lexsort((_normalised(front).sum(axis=1), scores))
