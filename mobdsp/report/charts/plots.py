"""Plots of fronts, in the objectives' own units. Each takes and returns matplotlib axes."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.report.labels import LINE_COLOURS, axis_label, number
from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOUR_MAP = "viridis"


def new_axes(width: float, height: float, **options: Any) -> Any:
    """Axes in a figure of their own. Only this loads pyplot."""
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(width, height), layout="constrained", **options)[1]


def plot_scatter(
    front: Front,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    *,
    colour: str | None = None,
    size: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot objectives against each other; in three dimensions if `z` is given.

    With no objective named, the front's first four are `x`, `y`, `colour` and `size`.
    """
    named = (x, y, z, colour, size)
    unused = (name for name in dict.fromkeys([*front.objectives, "duties"]) if name not in named)
    x, y = x or next(unused, "duties"), y or next(unused, "duties")
    if not any(named):
        colour, size = (*front.objectives[2:], None, None)[:2]
    names = [x, y, z] if z else [x, y]
    points = _values(front, names)
    if ax is not None and (ax.name == "3d") != bool(z):
        raise InputError('give z if, and only if, the axes were made with projection="3d".')
    axes: Any = ax or new_axes(7.5, 5, subplot_kw={"projection": "3d" if z else None})
    style = {"c": front.column(colour), "cmap": _COLOUR_MAP} if colour else {"c": LINE_COLOURS[0]}
    areas = _marker_area(front) * (0.3 + 3 * _shares(front.column(size)) if size else np.ones(1))
    dots = axes.scatter(*points.T, s=areas, alpha=0.8, linewidths=0, **style)
    _mark_today(axes, front, names, label=True)
    if z:
        # Fading with depth would be taken for a colour.
        dots.set_depthshade(False)
    for direction, name in zip("xyz", names, strict=False):
        _label(getattr(axes, f"{direction}axis"), front, name, ticks=4 if z else 7)
    if colour:
        _colour_bar(axes, dots, front, colour, pad=0.12 if z else 0.02)
    if size:
        _size_legend(axes, front.column(size), areas, axis_label(front.problem, size))
    return axes


def plot_matrix(
    front: Front,
    objectives: Iterable[str] | None = None,
    *,
    colour: str | None = None,
    ax: np.ndarray | None = None,
) -> np.ndarray:
    """Plot each pair of objectives, with histograms on the diagonal, on a square array of axes."""
    names = front.problem.catalogue.checked_names(
        front.objectives if objectives is None else objectives
    )
    values, count = _values(front, names), len(names)
    side = max(4, 1.9 * count)
    grid = new_axes(side, side, nrows=count, ncols=count, squeeze=False) if ax is None else ax
    if np.shape(grid) != (count, count):
        raise InputError(f"ax must be an array of {count} by {count} axes.")
    style = {"c": front.column(colour), "cmap": _COLOUR_MAP} if colour else {"c": LINE_COLOURS[0]}
    dots = None
    for (row, column), axes in np.ndenumerate(grid):
        if row == column:
            axes.hist(values[:, row], _bins(values[:, row]), color="#999999")
            axes.set_yticks([])
        else:
            points = values[:, column], values[:, row]
            dots = axes.scatter(*points, s=_marker_area(front) / 3, linewidths=0, **style)
            _label(axes.yaxis, front, names[row], ticks=5)
            _mark_today(axes, front, [names[column], names[row]], label=False)
        _label(axes.xaxis, front, names[column], ticks=4)
        if axes is not grid[0, column]:
            axes.sharex(grid[0, column])
        axes.set_ylabel(axis_label(front.problem, names[row]) if column == 0 else "")
        axes.set_xlabel(axis_label(front.problem, names[column]) if row == count - 1 else "")
        axes.tick_params(labelleft=column == 0, labelbottom=row == count - 1, labelsize="small")
    # The first row's own scale would lie beside its histogram, so it goes on the right.
    grid[0, -1].tick_params(left=False, right=True, labelright=True)
    if colour and dots:
        _colour_bar(grid, dots, front, colour, shrink=0.5, pad=0.02)
    return grid


def plot_parallel(
    front: Front,
    objectives: Iterable[str] | None = None,
    *,
    limits: Mapping[str, float] | None = None,
    colour: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a line for each schedule across parallel axes; grey if it passes an upper limit."""
    from matplotlib.collections import LineCollection

    limits = limits or {}
    names = front.problem.catalogue.checked_names(
        front.objectives if objectives is None else objectives
    )
    names = tuple(dict.fromkeys([*names, *limits]))
    values, colour = _values(front, names), colour or names[0]
    # Shuffled, so that no corner of the front hides the rest.
    kept = np.random.default_rng(0).permutation(choice.within(front, limits))
    values = np.vstack([values, *_today(front, names)])
    heights = np.column_stack([_shares(column) for column in values.T])
    lines = np.stack(np.broadcast_arrays(np.arange(len(names)), heights[: len(front)]), axis=-1)
    axes = ax or new_axes(max(7.5, 1.5 * len(names) + 1), 4.8)
    axes.add_collection(LineCollection(list(np.delete(lines, kept, 0)), color="#e2e2e2", lw=0.6))
    drawn = LineCollection(list(lines[kept]), array=front.column(colour)[kept], cmap=_COLOUR_MAP)
    drawn.set(linewidth=0.9, alpha=np.clip(12 / np.sqrt(len(kept) + 1), 0.15, 0.9))
    drawn.set_clim(front.column(colour).min(), front.column(colour).max())
    axes.add_collection(drawn)
    for now in heights[len(front) :]:
        axes.plot(now, "D--", color="black", zorder=3)
        axes.annotate("today", (0, now[0]), (8, 4), textcoords="offset points")
    for place, name in enumerate(names):
        _parallel_axis(axes, place, values[:, place], limits.get(name))
    axes.set_xticks(
        range(len(names)), [axis_label(front.problem, name).replace(" ", "\n") for name in names]
    )
    axes.set(xlim=(-0.45, len(names) - 0.85), ylim=(-0.04, 1.04), yticks=[], frame_on=False)
    axes.tick_params(length=0)
    if limits:
        axes.set_title(f"{len(kept):,} of {len(front):,} schedules meet the limits")
    _colour_bar(axes, drawn, front, colour, pad=0.02)
    return axes


def _values(front: Front, names: Iterable[str]) -> np.ndarray:
    if not len(front):
        raise InputError("the front is empty, so there is nothing to plot.")
    return front.columns(list(names))


def _today(front: Front, names: Iterable[str]) -> list[list[float]]:
    """A row with today's values, if the problem has a today."""
    if not (today := front.problem.today):
        return []
    evaluation = front.problem.evaluate(today.duties)
    return [[0 if name == "changed" else evaluation.value(name) for name in names]]


def _mark_today(axes: Any, front: Front, names: list[str], *, label: bool) -> None:
    for point in _today(front, names):
        axes.plot(*([value] for value in point), "D", color="black")
        if label:
            axes.text(*point, "  today", va="bottom")


def _shares(values: np.ndarray, of: np.ndarray | None = None) -> np.ndarray:
    """Where values lie in a range: their own, unless another is given."""
    of = values if of is None else of
    return (values - of.min()) / (np.ptp(of) or 1)


def _marker_area(front: Front) -> float:
    return float(np.clip(600 / np.sqrt(len(front)), 6, 40))


def _bins(values: np.ndarray) -> np.ndarray | int:
    few = np.ptp(values) <= 40 and not (values % 1).any()
    return np.arange(values.min() - 0.5, values.max() + 1) if few else 20


def _locator(values: np.ndarray, ticks: int) -> Any:
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=not (values % 1).any(), min_n_ticks=1)


def _label(axis: Any, front: Front, name: str, ticks: int = 7) -> None:
    axis.set_label_text(axis_label(front.problem, name))
    axis.set_major_locator(_locator(front.column(name), ticks))
    axis.set_major_formatter(lambda value, _: number(value))


def _colour_bar(axes: Any, drawn: Any, front: Front, name: str, **options: Any) -> None:
    bar = drawn.figure.colorbar(drawn, ax=axes, **options)
    bar.solids.set_alpha(1)
    _label(bar.ax.yaxis, front, name)


def _size_legend(axes: "Axes", values: np.ndarray, areas: np.ndarray, title: str) -> None:
    from matplotlib.lines import Line2D

    ranked = np.argsort(values)[[0, len(values) // 2, -1]]
    shown = {number(values[k]): np.sqrt(areas[k]) for k in ranked}
    dots = [Line2D([], [], ls="", marker="o", c="grey", mew=0, ms=size) for size in shown.values()]
    axes.legend(dots, list(shown), title=title, loc="upper right")


def _parallel_axis(axes: "Axes", place: int, values: np.ndarray, limit: float | None) -> None:
    from matplotlib.patheffects import withStroke

    axes.plot([place, place], [0, 1], color="black", linewidth=1)
    ticks = _locator(values, 6).tick_values(values.min(), values.max())
    ticks = (
        ticks[(values.min() <= ticks) & (ticks <= values.max())] if np.ptp(values) else values[:1]
    )
    style: dict[str, Any] = {
        "ha": "right",
        "va": "center",
        "size": "small",
        "textcoords": "offset points",
    }
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for tick, height in zip(ticks, _shares(ticks, values), strict=True):
        axes.plot(place, height, marker=0, color="black")
        axes.annotate(number(tick), (place, height), (-7, 0), path_effects=halo, **style)
    if limit is not None and limit >= values.min():
        top = min(1, float(_shares(np.array(limit), values)))
        axes.plot([place, place], [0, top], color=LINE_COLOURS[1], lw=5, marker="_", ms=12, mew=2)
