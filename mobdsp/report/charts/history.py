"""The hypervolume of runs over time."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from mobdsp.archives.front import Front
from mobdsp.report.charts.plots import new_axes
from mobdsp.report.labels import LINE_COLOURS
from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":")


def plot_history(
    fronts: Front | Iterable[Front] | Mapping[str, Front], *, ax: "Axes | None" = None
) -> "Axes":
    """Plot hypervolume over time for fronts that share a frame; named by key, or by algorithm."""
    if isinstance(fronts, Mapping):
        runs = [(str(name), front) for name, front in fronts.items()]
    else:
        listed = [fronts] if isinstance(fronts, Front) else fronts
        runs = [(str(front.run.get("algorithm", "front")), front) for front in listed]
    curves = [_history(name, front, runs[0][1]) for name, front in runs]
    styles = zip(cycle(LINE_COLOURS), cycle(_DASHES))
    style_of = dict(zip(dict.fromkeys(name for name, _ in runs), styles, strict=False))
    axes, handles = ax or new_axes(7.5, 4.5), {}
    for (name, _), curve in zip(runs, curves, strict=True):
        colour, dashes = style_of[name]
        handles[name] = axes.step(*curve.T, where="post", c=colour, ls=dashes, marker=".")[0]
    estimate = " (estimate)" * any(front.hypervolume_is_estimate for _, front in runs)
    axes.set(xlabel="time (seconds)", ylabel=f"hypervolume{estimate}", xlim=(0, None))
    axes.grid(alpha=0.3)
    for label in axes.legend(list(handles.values()), list(handles), loc="lower right").get_texts():
        label.set_parse_math(False)
    return axes


def _history(name: str, front: Front, first: Front) -> np.ndarray:
    entries = [(e.get("seconds"), e.get("hypervolume")) for e in front.run.get("history") or ()]
    if not (points := [entry for entry in entries if None not in entry]):
        raise InputError(f"{name} has no history; a front from mobdsp.pareto has one.")
    if _yardstick(front) != _yardstick(first):
        raise InputError(
            f"the frame or objectives of {name} differ from the first front's, so their "
            "hypervolumes do not compare. Give all runs one frame, from mobdsp.ideals(problem)."
        )
    return np.array(points)


def _yardstick(front: Front) -> tuple[Any, ...]:
    names = sorted(front.objectives)
    return names, front.frame and np.array(front.frame.corners(names)).tolist()
