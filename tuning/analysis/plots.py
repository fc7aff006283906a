"""A study's plots. They are made without pyplot, so that no display is needed."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mobdsp.report.labels import LINE_COLOURS
from mobdsp.tuning.analysis.statistics import Friedman, alike_groups

_STYLES = list(product(("-", "--", "-.", ":"), LINE_COLOURS))
_MOST_PANELS = 24
_STEPS = 200


def _literal(name: object) -> str:
    return str(name).replace("$", r"\$")


def plot_critical_difference(test: Friedman) -> Figure:
    """Each configuration at its mean rank. A bar joins those that do not differ significantly."""
    ranks, groups = test.ranks, alike_groups(test)
    count, half = len(ranks), math.ceil(len(ranks) / 2)
    depth = 1 + 0.4 * len(groups)
    figure = Figure((9, 1.3 + 0.3 * (depth + half)), layout="constrained")
    ax = figure.subplots()
    ax.set(xlim=(1, count), ylim=(depth + half, 0), xticks=range(1, count + 1), yticks=[])
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.set_title(
        f"Mean rank; critical difference {test.critical_difference:.2f}, Friedman p = {test.p:.2g}"
    )
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        row, edge = depth + (place if left else count - 1 - place), 1 if left else count
        ax.plot([rank, rank, edge], [0, row, row], color="0.45", linewidth=1, clip_on=False)
        label = f" {_literal(name)} ({rank:.2f}) "
        ax.text(edge, row, label, ha="right" if left else "left", va="center")
    for row, ends in enumerate(groups):
        bar = ranks.to_numpy()[list(ends)]
        ax.plot(bar, [0.5 + 0.4 * row] * 2, color="black", linewidth=3.5, clip_on=False)
    return figure


def mean_course(runs: Sequence[pd.DataFrame], times: np.ndarray) -> np.ndarray:
    """The mean over runs of the latest `value`; undefined until each run has one."""
    courses = []
    for run in runs:
        values = np.append(np.nan, run["value"])
        courses.append(values[np.searchsorted(run["seconds"], times, side="right")])
    return np.mean(courses, axis=0)


def plot_convergence(history: pd.DataFrame, label: str, *, logarithmic: bool) -> Figure:
    """A panel for each size, with a line for each configuration."""
    sizes = list(history.groupby("size"))[:_MOST_PANELS]
    columns, names = min(3, len(sizes)), list(history["configuration"].unique())
    rows = math.ceil(len(sizes) / columns)
    figure = Figure((4 * columns + 2.5, 3.2 * rows), layout="constrained")
    lines: dict[str, Any] = {}
    for place, (size, part) in enumerate(sizes, 1):
        ax = figure.add_subplot(rows, columns, place, title=f"size {size:g}")
        times = np.linspace(0, part["seconds"].max(), _STEPS)
        for name, runs in part.groupby("configuration"):
            dashes, colour = _STYLES[names.index(name) % len(_STYLES)]
            course = mean_course([run for _, run in runs.groupby("run")], times)
            lines[name] = ax.step(times, course, dashes, color=colour, where="post")[0]
        ax.set(xlabel="seconds", ylabel=label)
        if logarithmic:
            ax.set_yscale("symlog", linthresh=0.1)
    shown = [name for name in names if name in lines]
    figure.legend([lines[n] for n in shown], list(map(_literal, shown)), loc="outside right upper")
    return figure
