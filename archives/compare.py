"""Fronts of one problem side by side, in one common frame."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import moocore
import numpy as np
import pandas as pd

from mobdsp.archives import indicators
from mobdsp.archives.front import Front, check_alike
from mobdsp.model.frame import Frame
from mobdsp.model.objectives import COST
from mobdsp.runtime.errors import InputError

__all__ = ["Comparison", "compare"]

_MARGIN = 0.1
"""Without any frame, the reference lies this share of the range beyond the worst values."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The indicators of several fronts. Distances are in the frame's normalised units."""

    table: pd.DataFrame
    """A row for each front, with the columns `schedules`, `hypervolume`, `igd_plus`, `epsilon`,
    `weighted_sum_distance` and `dominated`."""
    dominated_by: pd.DataFrame
    """The share of the row's front that the column's front dominates."""
    frame: Frame
    notes: tuple[str, ...]
    """What a reader of the figures has to know."""

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, with None for a figure that does not exist."""
        fronts = [
            {"name": name}
            | {key: None if math.isnan(value) else value for key, value in row.items()}
            | {"dominated_by": self.dominated_by.loc[name].drop(name).to_dict()}
            for name, row in self.table.to_dict("index").items()
        ]
        return {"fronts": fronts, "frame": self.frame.to_dict(), "notes": list(self.notes)}

    def __repr__(self) -> str:
        parts = [self.table.to_string(na_rep="-", float_format="{:.4f}".format)]
        if len(self.table) > 2:
            names = list(self.table.index)
            shares = self.dominated_by.set_axis(range(1, len(names) + 1), axis="columns")
            shares = shares.set_axis([f"{k} {name}" for k, name in enumerate(names, 1)])
            title = "The share of each row's front that each column's dominates:\n"
            parts.append(title + shares.to_string(float_format="{:.4f}".format))
        return "\n\n".join([*parts, "\n".join(self.notes)]).rstrip()


def compare(
    fronts: Mapping[str, Front] | Iterable[Front], *, frame: Frame | None = None
) -> Comparison:
    """Measure fronts of one instance, rules and objectives in one frame.

    IGD+ and additive epsilon are taken against the non-dominated points of all the fronts together.

    Parameters
    ----------
    fronts
        A list of fronts, or a mapping from names to fronts.
    frame
        The default is the fronts' own or, where they differ, the least that holds them all.
        Schedules with more duties than it allows are left out.
    """
    names, given = _named(fronts)
    objectives = given[0].objectives
    frame, notes = (frame, []) if frame else _common_frame(given)
    given[0].problem.replace(
        objectives=objectives, max_duties=None, frame=frame
    )  # Checks the frame.
    frame = replace(frame, weighted_sum=_weighted_sum(frame, given))
    values = [
        _within_cap(*pair, frame, objectives, notes) for pair in zip(names, given, strict=True)
    ]
    points = [frame.normalise(one, objectives) for one in values]
    best = indicators.non_dominated(np.concatenate(values))
    reference = np.concatenate(points)[best]
    beaten = _dominated(values)
    rows = [
        _figures(one, reference, frame, objectives) | {"dominated": marks.any(axis=0).mean()}
        for one, marks in zip(points, beaten, strict=True)
    ]
    if frame.weighted_sum is None:
        notes.append("The frame has no weighted-sum reference; `mobdsp ideals` makes one that has.")
    if given[0].hypervolume_is_estimate:
        notes.append("With more than six objectives, the hypervolumes are estimates.")
    shares = pd.DataFrame([marks.mean(axis=1) for marks in beaten], index=names, columns=names)
    return Comparison(pd.DataFrame(rows, index=names), shares, frame, tuple(notes))


def _named(fronts: Mapping[str, Front] | Iterable[Front]) -> tuple[list[str], list[Front]]:
    if isinstance(fronts, Front):
        fronts = [fronts]
    if not isinstance(fronts, Mapping):
        fronts = {f"front {k}": front for k, front in enumerate(fronts, 1)}
    if not fronts:
        raise InputError("give at least one front to compare.")
    names, given = [str(name) for name in fronts], list(fronts.values())
    check_alike(given, names)
    for name, front in zip(names, given, strict=True):
        if not len(front):
            raise InputError(f"{name} is empty.")
    return names, given


def _common_frame(fronts: Sequence[Front]) -> tuple[Frame, list[str]]:
    objectives = fronts[0].objectives
    frames = [front.frame for front in fronts if front.frame]
    cap = max(front.problem.max_duties or int(_duty_counts(front).max()) for front in fronts)
    if frames:
        corners = np.array([frame.corners(objectives) for frame in frames])
        ideal, reference = corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)
        differ = (corners != corners[0]).any() or any(one.max_duties != cap for one in frames)
        notes = ["The fronts' frames differ, so all are measured in the least that holds them."]
        notes = notes if differ else []
    else:
        values = np.concatenate([front.columns(objectives) for front in fronts])
        ideal, ranges = values.min(axis=0), np.ptp(values, axis=0)
        reference = ideal + np.where(ranges, ranges * (1 + _MARGIN), 1)
        notes = ["No front has a frame, so the figures are relative to these fronts' own range."]
    points = (dict(zip(objectives, point.tolist(), strict=True)) for point in (ideal, reference))
    return Frame(cap, *points), notes


def _weighted_sum(frame: Frame, fronts: Sequence[Front]) -> Mapping[str, float] | None:
    """The frame's own weighted-sum reference, or else the cheapest in the fronts' frames."""
    theirs = [one.frame for one in fronts if one.frame and one.frame.max_duties <= frame.max_duties]
    for frames in ([frame], theirs):
        points = [one.weighted_sum or {} for one in frames]
        if usable := [point for point in points if set(point) >= set(fronts[0].objectives)]:
            return min(usable, key=lambda point: sum(w * point.get(n, 0) for n, w in COST.items()))
    return None


def _duty_counts(front: Front) -> np.ndarray:
    return (front.members >= 0).sum(axis=1)


def _within_cap(
    name: str, front: Front, frame: Frame, objectives: Sequence[str], notes: list[str]
) -> np.ndarray:
    kept = _duty_counts(front) <= frame.max_duties
    excess = f"more than the frame's {frame.max_duties} duties"
    if not kept.any():
        raise InputError(f"every schedule of {name} has {excess}.")
    if not kept.all():
        notes.append(f"Left out of {name}: {(~kept).sum()} of {len(kept)} schedules with {excess}.")
    return front.columns(objectives)[kept]


def _dominated(values: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each front, which of its points (columns) each front (rows) dominates."""
    marks = [np.zeros((len(values), len(one)), bool) for one in values]
    for a, b in combinations(range(len(values)), 2):
        kept = indicators.non_dominated(np.concatenate([values[a], values[b]]), keep_equal=True)
        marks[a][b], marks[b][a] = np.split(~kept, [len(values[a])])
    return marks


def _figures(
    points: np.ndarray, reference: np.ndarray, frame: Frame, objectives: Sequence[str]
) -> dict[str, float]:
    distance = math.nan
    if frame.weighted_sum:
        target = frame.normalise(np.array([frame.weighted_sum[n] for n in objectives]), objectives)
        distance = np.linalg.norm(points - target, axis=1).min()
    # moocore wants two objectives, and a constant one changes neither indicator.
    padded, reference = (
        np.pad(one, ((0, 0), (0, len(objectives) < 2))) for one in (points, reference)
    )
    return {
        "schedules": len(points),
        "hypervolume": indicators.hypervolume(points),
        "igd_plus": moocore.igd_plus(padded, ref=reference),
        "epsilon": moocore.epsilon_additive(padded, ref=reference),
        "weighted_sum_distance": distance,
    }
