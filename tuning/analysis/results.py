"""What a study found."""

import io
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mobdsp.archives.front import Front
from mobdsp.archives.front_file import read_front
from mobdsp.io.files import listed, write_atomically
from mobdsp.report.charts.attainment import plot_attainment
from mobdsp.report.duty_table import csv_text
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.tuning.analysis import statistics
from mobdsp.tuning.runs import LABELS, Record, table_of
from mobdsp.tuning.trial import finds_front

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AVERAGED = ("gap", "excess", "weighted_sum_distance", "schedules", "iterations", "seconds")
_MOST_SURFACES, _MOST_FRONTS = 7, 100


class StudyResult:
    """The runs of a study, with summaries, tests and plots."""

    table: pd.DataFrame
    """A row for each run."""
    measure: str
    """The column that is compared: `hypervolume` or `cost`."""
    folder: Path
    interrupted: bool

    def __init__(
        self, runs: Sequence[Record], known: Mapping[str, float], folder: Path, interrupted: bool
    ) -> None:
        self._runs, self.folder, self.interrupted = runs, folder, interrupted
        table = table_of(runs) if runs else pd.DataFrame(columns=[*LABELS, "status"])
        self._fronts = all(map(finds_front, table["algorithm"].unique()))
        self.measure = "hypervolume" if self._fronts else "cost"
        table[self.measure] = table.get(self.measure, pd.Series()).astype(float)
        values, place = table[self.measure], table.columns.get_loc(self.measure) + 1
        self._best = values.groupby(table["instance"]).agg("max" if self._fronts else "min")
        table.insert(place, "excess", self._behind(values, table["instance"].map(self._best)))
        if known:
            table.insert(place, "gap", self._behind(values, table["instance"].map(known)))
        self.table = table

    def _behind(self, values: pd.Series, best: pd.Series) -> pd.Series:
        """In per cent of the best, or of 1 where that is 0."""
        lag = best - values if self._fronts else values - best
        return 100 * lag / best.where(best != 0, 1)

    @cached_property
    def _compared(self) -> pd.DataFrame:
        """The runs that have a value, on each instance and seed where every configuration has one.
        A configuration without any value would leave nothing, and so is left out itself."""
        valued = self.table.dropna(subset=self.measure)
        counts = valued.groupby(["instance", "seed"])["configuration"].transform("size")
        return valued[counts == valued["configuration"].nunique()]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each size and configuration, and then for each configuration on `all` sizes."""
        runs = self._compared
        columns = {"runs": (self.measure, "size"), self.measure: (self.measure, "mean")}
        columns |= {name: (self.measure, name) for name in ("std", "median")}
        columns |= {name: (name, "mean") for name in _AVERAGED if name in runs}
        parts = runs.sort_values("size", kind="stable").astype({"size": object})
        parts = pd.concat([parts, runs.assign(size="all")])
        return parts.groupby(["size", "configuration"], sort=False).agg(**columns).reset_index()

    @property
    def _block(self) -> str:
        return "instance" if self._compared["instance"].nunique() > 1 else "seed"

    @cached_property
    def _losses(self) -> pd.DataFrame:
        """Costs count in per cent, so that the large instances do not decide alone."""
        runs = self._compared
        losses = -runs["hypervolume"] if self._fronts else runs["excess"]
        means = losses.groupby([runs[self._block], runs["configuration"]]).mean().unstack()
        return means[runs["configuration"].unique()]

    @cached_property
    def wilcoxon(self) -> pd.DataFrame:
        """A signed-rank test for each pair of configurations, with Holm's correction."""
        return statistics.wilcoxon(self._losses)

    @cached_property
    def friedman(self) -> statistics.Friedman | None:
        """Friedman's test and its post-hoc comparison; None with under three configurations."""
        return statistics.friedman(self._losses)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The measure over time, for each run that is compared."""
        rows = [
            {**run["labels"], "run": run["run"], **entry}
            for run in (self._runs[k] for k in self._compared.index)
            for entry in run["history"] or [{"seconds": 0.0, self.measure: 0.0}]
        ]
        return pd.DataFrame(rows, columns=[*LABELS, "run", "seconds", self.measure])

    def plot_convergence(self) -> "Figure":
        """The mean course of each configuration, with a panel for each size."""
        from mobdsp.tuning.analysis.plots import plot_convergence

        if (history := self.history).empty:
            raise InputError("the study has no finished runs to plot.")
        values, label = history[self.measure], "mean hypervolume"
        if not self._fronts:
            values = self._behind(values, history["instance"].map(self._best))
            label = "mean % above the best run"
        return plot_convergence(history.assign(value=values), label, logarithmic=not self._fronts)

    def plot_critical_difference(self) -> "Figure":
        """The mean ranks, with bars that join configurations which do not differ significantly."""
        from mobdsp.tuning.analysis.plots import plot_critical_difference

        if not self.friedman:
            raise InputError("this plot needs three configurations, and two instances or seeds.")
        return plot_critical_difference(self.friedman)

    def fronts(self, instance: str | None = None) -> dict[str, list[Front]]:
        """Each configuration's stored fronts on an instance, by default the first. This is what
        `mobdsp.report.plot_attainment` takes. A run that found no schedule has none."""
        names = list(self.table["instance"].unique())
        if instance is not None and instance not in names:
            raise unknown("instance", instance, names)
        runs = self._compared[self._compared["status"] == "done"]
        runs = runs[runs["instance"].isin([instance] if instance else names[:1])]
        paths = runs["run"].map(lambda run: self.folder / "fronts" / f"{run}.json")
        if runs.empty or not all(map(Path.exists, paths)):
            raise InputError(f"{self.folder}: it lacks the fronts of these runs; see save_results.")
        groups = paths.groupby(runs["configuration"], sort=False)
        return {str(name): list(map(read_front, group)) for name, group in groups}

    def _attainment(self) -> bytes | None:
        """Of the first instance, if its fronts are stored and few enough to read and to show."""
        from matplotlib.figure import Figure

        seeds, count = self.table["seed"].nunique(), self.table["configuration"].nunique()
        if not self._fronts or seeds < 2 or count > _MOST_SURFACES or seeds * count > _MOST_FRONTS:
            return None
        try:
            fronts = self.fronts()
        except InputError:
            return None
        figure = Figure((7.5, 5), layout="constrained")
        axes = plot_attainment(fronts, ax=figure.subplots())
        axes.set_title(self.table["instance"].iloc[0], parse_math=False)
        return _as_png(figure)

    def _notes(self) -> list[str]:
        table, notes = self.table, []
        for status in ("failed", "infeasible", "missing"):
            if len(runs := table[table["status"] == status]):
                names = listed(list(runs["configuration"].unique()))
                notes.append(f"{status.capitalize()}: {len(runs)} of the runs, of {names}.")
                notes += [f"  {text}" for text in runs["message"].unique()[:3] if text]
        if left := len(table) - len(self._compared):
            notes.append(f"To keep the comparison paired, it leaves out {left} of the runs.")
        if self._fronts and (table["hypervolume"] > 1).any():
            notes.append("Some hypervolumes exceed 1, as runs went beyond a frame's ideal point.")
        if "gap" in table and len(bare := table[table["gap"].isna() & table["excess"].notna()]):
            notes.append(f"No best known value for {listed(list(bare['instance'].unique()))}.")
        return notes

    def __repr__(self) -> str:
        parts, blocks = [], f"{len(self._losses)} {self._block}s"
        if len(self.summary):
            parts.append(_shown(self.summary))
        if len(self.wilcoxon):
            parts.append(f"Wilcoxon signed-rank tests over {blocks}:\n{_shown(self.wilcoxon)}")
        if test := self.friedman:
            ranks = test.ranks.rename("mean rank").reset_index()
            parts.append(
                f"Friedman test over {blocks}: p = {test.p:.2g}. Mean ranks differ if they are "
                f"{test.critical_difference:.2f} apart (Nemenyi, 5%).\n{_shown(ranks)}"
            )
        return "\n\n".join([*parts, "\n".join(self._notes())]).strip() or "No run has ended."

    def to_dict(self) -> dict[str, Any]:
        """The summary and the tests as plain data."""
        test = self.friedman
        return {
            "runs": len(self.table),
            "statuses": self.table["status"].value_counts().to_dict(),
            "measure": self.measure,
            "summary": json.loads(self.summary.to_json(orient="records")),
            "wilcoxon": json.loads(self.wilcoxon.to_json(orient="records", double_precision=15)),
            "friedman": test
            and test._asdict()
            | {"ranks": test.ranks.to_dict(), "post_hoc": test.post_hoc.to_dict()},
            "notes": self._notes(),
            "output": str(self.folder),
            "interrupted": self.interrupted,
        }

    def save(self) -> None:
        """Write the tables and plots to `folder`, and remove any that no longer apply."""
        if not self._runs:
            return
        test = self.friedman
        files = {
            "runs.csv": _as_csv(self.table),
            "summary.csv": _as_csv(self.summary),
            "summary.txt": f"{self}\n",
            "wilcoxon.csv": _as_csv(self.wilcoxon),
            "nemenyi.csv": test and _as_csv(test.post_hoc.rename_axis("").reset_index()),
            "critical-difference.png": test and _as_png(self.plot_critical_difference()),
            "attainment.png": self._attainment(),
            "convergence.png": len(self.history) and _as_png(self.plot_convergence()),
        }
        for name, contents in files.items():
            if isinstance(contents, str | bytes):
                write_atomically(self.folder / name, contents)
            else:
                (self.folder / name).unlink(missing_ok=True)


def _shown(table: pd.DataFrame) -> str:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    return table.to_string(index=False, na_rep="-", float_format=number)


def _as_csv(table: pd.DataFrame) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, float) and (np.isnan(value) or value.is_integer()):
            return "" if np.isnan(value) else int(value)
        return value

    return csv_text(
        [list(table.columns), *(list(map(cell, row)) for row in table.itertuples(False))]
    )


def _as_png(figure: "Figure") -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=120)
    return buffer.getvalue()
