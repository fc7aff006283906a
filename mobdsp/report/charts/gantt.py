"""A schedule's Gantt chart."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.report import timeline
from mobdsp.report.charts.plots import new_axes
from mobdsp.report.labels import EVENT_STYLES, TOUR_COLOURS
from mobdsp.report.timeline import KINDS, EventTable, event_table
from mobdsp.runtime.errors import InputError, clock_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEG_HEIGHT = 0.8
_FONT_SIZE = 7
_TALLEST = 150
"""In inches."""
_LEGEND = {timeline.START_WORK: "start or end work", timeline.LEG: "leg, by tour"}


def plot_gantt(problem: Problem, schedule: Schedule, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each duty, in order of start, with its legs, rests, rides and splits.

    Duties keep their names or numbers. A leg carries its tour's name where that fits.
    """
    from matplotlib.ticker import MultipleLocator

    if not len(schedule):
        raise InputError("the schedule has no duties, so there is nothing to plot.")
    events = event_table(problem, schedule.duties)
    begins = events.start[np.searchsorted(events.duty, range(len(schedule)))]
    order = np.argsort(begins, kind="stable")
    rows = np.argsort(order)[events.duty]
    axes = ax or new_axes(12, min(_TALLEST, 1.3 + 0.22 * len(schedule)))
    colours = np.take(TOUR_COLOURS, problem.instance.tour[events.leg], mode="wrap")
    handles = {kind: _draw(axes, events, rows, colours, kind) for kind in KINDS}
    del handles[timeline.END_WORK]
    first, last = events.start.min() - 15, events.end.max() + 15
    axes.set(xlim=(first, last), ylim=(len(schedule) - 0.4, -0.6), ylabel="duty", axisbelow=True)
    axes.set_yticks(
        range(len(schedule)), [schedule.name(k) for k in order], size="small", parse_math=False
    )
    axes.xaxis.set_major_locator(MultipleLocator(60 * np.ceil((last - first) / 780)))
    axes.xaxis.set_major_formatter(lambda minute, _: clock_time(round(minute)))
    axes.grid(axis="x", alpha=0.3)
    labels = [_LEGEND.get(kind, kind) for kind in handles]
    place: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "ncols": len(labels),
    }
    axes.legend(list(handles.values()), labels, frameon=False, fontsize="small", **place)
    _name_tours(axes, problem, events, rows)
    return axes


def _draw(axes: "Axes", events: EventTable, rows: np.ndarray, tours: np.ndarray, kind: str) -> Any:
    """Draw the events of one kind, and return their legend entry."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    chosen = events.kind == KINDS.index(kind)
    start, end, row = events.start[chosen], events.end[chosen], rows[chosen]
    colour, height = EVENT_STYLES.get(kind, (TOUR_COLOURS[0], 1.0))
    if kind == timeline.SPLIT:
        return axes.hlines(row, start, end, colour, ":", linewidth=1.2, label=kind)
    top, bottom = (row + sign * _LEG_HEIGHT * height / 2 for sign in (-1, 1))
    corners = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
    edges = {
        timeline.LEG: ("#555555", 0.4),
        timeline.UNPAID_REST: (EVENT_STYLES[timeline.PAID_REST][0], 0.8),
    }
    edge, width = edges.get(kind, (colour, 0))
    faces = tours[chosen].tolist() if kind == timeline.LEG else colour
    boxes = list(corners.transpose(2, 0, 1))
    axes.add_collection(PolyCollection(boxes, fc=faces, ec=edge, lw=width, label=kind))
    return Patch(fc=colour, ec=edge, lw=width)


def _name_tours(axes: "Axes", problem: Problem, events: EventTable, rows: np.ndarray) -> None:
    instance = problem.instance
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    if height / (rows.max() + 1) < _FONT_SIZE:
        return
    points_per_minute = width / np.ptp(axes.get_xlim())
    style: dict[str, Any] = {
        "ha": "center",
        "va": "center_baseline",
        "size": _FONT_SIZE,
        "clip_on": True,
    }
    for k in np.flatnonzero(events.kind == KINDS.index(timeline.LEG)):
        name = str(instance.tours[instance.tour[events.leg[k]]])
        if (events.end[k] - events.start[k]) * points_per_minute > 0.6 * _FONT_SIZE * len(name):
            middle = (events.start[k] + events.end[k]) / 2
            axes.text(middle, rows[k], name, parse_math=False, in_layout=False, **style)
