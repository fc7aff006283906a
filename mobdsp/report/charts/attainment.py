"""Attainment surfaces: which pairs of values the runs of an algorithm reach, and how often."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np

from mobdsp.archives.front import Front, check_alike
from mobdsp.archives.indicators import non_dominated
from mobdsp.report.charts.plots import new_axes
from mobdsp.report.labels import LINE_COLOURS, axis_label
from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Runs = Mapping[str, Iterable[Front]]
_MOST_LINES = 800
_MARGIN = 0.05


def plot_attainment(
    runs: Runs, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Each algorithm's median attainment surface, in a band from its best to its worst.

    `runs` holds a front for each seed, by the algorithm's name. The median surface is reached by
    at least half of them. `x` and `y` are by default the first two objectives; others are ignored.
    """
    projected, axes = _projected(runs, x, y, ax)
    for place, sets in enumerate(projected.values()):
        colour = LINE_COLOURS[place % len(LINE_COLOURS)]
        best, median, worst = (_outline(axes, level) for level in surfaces(sets))
        axes.fill(*np.vstack([best, worst[::-1]]).T, color=colour, alpha=0.2, linewidth=0)
        axes.plot(*median.T, color=colour)
    _legend(axes, projected)
    return axes


def plot_attainment_difference(
    runs: Runs, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Where one of two algorithms reaches a pair of values in more of its runs than the other.

    The arguments are those of `plot_attainment`. The lines are the median surfaces.
    """
    from matplotlib.colors import LinearSegmentedColormap

    if isinstance(runs, Mapping) and len(runs) != 2:
        raise InputError(f"a difference needs the runs of two algorithms, not of {len(runs)}.")
    projected, axes = _projected(runs, x, y, ax)
    first, second = projected.values()
    points = np.vstack(first + second)
    xs, ys = _grid(points[:, 0], axes.get_xlim()[1]), _grid(points[:, 1], axes.get_ylim()[1])
    lead = _attained(first, xs[:-1], ys[:-1]) - _attained(second, xs[:-1], ys[:-1])
    shades = LinearSegmentedColormap.from_list("lead", [LINE_COLOURS[1], "white", LINE_COLOURS[0]])
    mesh = axes.pcolormesh(xs, ys, lead, cmap=shades, vmin=-1, vmax=1, alpha=0.7, rasterized=True)
    label = "share of runs: {} less {}".format(*projected)
    axes.figure.colorbar(mesh, ax=axes).set_label(label, parse_math=False)
    for sets, colour in zip(projected.values(), LINE_COLOURS, strict=False):
        axes.plot(*_outline(axes, surfaces(sets)[1]).T, color=colour)
    _legend(axes, projected)
    return axes


def surfaces(sets: list[np.ndarray]) -> list[np.ndarray]:
    """The corners of the best, the median and the worst attainment surface."""
    numbers = np.repeat(np.arange(len(sets)), list(map(len, sets)))
    corners = moocore.eaf(np.vstack(sets), sets=numbers)
    runs = np.rint(corners[:, 2] * len(sets) / 100)
    return [corners[runs == count, :2] for count in (1, (len(sets) + 1) // 2, len(sets))]


def _projected(
    runs: Runs, x: str | None, y: str | None, ax: "Axes | None"
) -> tuple[dict[str, list[np.ndarray]], Any]:
    """Each run's non-dominated pairs of values, and axes that hold them all."""
    if not isinstance(runs, Mapping) or not runs:
        raise InputError('give fronts by the name of their algorithm, as in {"psa": [a, b, c]}.')
    groups = {str(k): [v] if isinstance(v, Front) else list(v) for k, v in runs.items()}
    fronts = {f"run {k} of {n}": one for n, v in groups.items() for k, one in enumerate(v, 1)}
    check_alike(list(fronts.values()), list(fronts))
    if not (all(groups.values()) and all(fronts.values())):
        raise InputError("each algorithm needs a run, and each run a schedule.")
    problem = next(iter(fronts.values())).problem
    unused = (name for name in dict.fromkeys([*problem.objectives, "duties"]) if name not in (x, y))
    names = [x or next(unused, "duties"), y or next(unused, "duties")]
    pairs = {k: [one.columns(names).astype(float) for one in v] for k, v in groups.items()}
    projected = {k: [one[non_dominated(one)] for one in v] for k, v in pairs.items()}
    points = np.vstack([one for sets in projected.values() for one in sets])
    margins = _MARGIN * np.maximum(np.ptp(points, axis=0), 1)
    limits = np.column_stack([points.min(axis=0) - margins, points.max(axis=0) + margins])
    axes = ax or new_axes(7.5, 5)
    axes.set(xlim=limits[0], xlabel=axis_label(problem, names[0]))
    axes.set(ylim=limits[1], ylabel=axis_label(problem, names[1]))
    return projected, axes


def _outline(axes: "Axes", corners: np.ndarray) -> np.ndarray:
    """A surface's staircase, from the top of the axes to their right edge."""
    xs, ys = corners[np.argsort(corners[:, 0])].T
    xs, ys = (
        np.append(xs.repeat(2), axes.get_xlim()[1]),
        np.append(axes.get_ylim()[1], ys.repeat(2)),
    )
    return np.column_stack([xs, ys])


def _grid(values: np.ndarray, end: float) -> np.ndarray:
    lines = np.unique(values)
    if len(lines) > _MOST_LINES:
        lines = np.linspace(lines[0], lines[-1], _MOST_LINES)
    return np.append(lines, end)


def _attained(sets: list[np.ndarray], xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """The share of runs that reach each grid point. moocore's `eafdiff` gives only counts, which
    compare nothing where the numbers of runs differ."""
    counts = np.zeros((len(ys), len(xs)))
    for points in sets:
        lowest = np.where(points[:, :1] <= xs, points[:, 1:], np.inf).min(axis=0)
        counts += lowest <= ys[:, np.newaxis]
    return counts / len(sets)


def _legend(axes: "Axes", projected: Mapping[str, list[np.ndarray]]) -> None:
    labels = [f"{k} ({len(v)} run{'s' * (len(v) != 1)})" for k, v in projected.items()]
    legend = axes.legend(axes.lines[-len(labels) :], labels, loc="upper right")
    for label in legend.get_texts():
        label.set_parse_math(False)
