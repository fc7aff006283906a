"""A study's runs: carrying one out, its file, and the table of many."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mobdsp
from mobdsp.archives.front import Front
from mobdsp.io.files import AnyPath, naming, read_json, write_atomically
from mobdsp.io.schedule import write_schedule
from mobdsp.jobs.solve import Result
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.tuning.trial import Trial, finds_front

FORMAT, VERSION = "mobdsp-run", 1
LABELS = ("instance", "size", "configuration", "algorithm", "seed")

Record = dict[str, Any]
"""The contents of a run's file: `labels`, `spec`, `status`, `figures` and `history`."""


def carry_out(trial: Trial, keep: bool) -> tuple[Record, bytes]:
    """The run's record, and the file of its front or schedule if that is to be kept."""
    record: Record = {"mobdsp": mobdsp.__version__, "spec": trial.spec()}
    try:
        outcome = trial.search()
    except InfeasibleError as error:
        figures = {"hypervolume": 0.0, "schedules": 0} if finds_front(trial.algorithm) else {}
        record |= {"status": "infeasible", "message": str(error)}
        return record | {"figures": figures, "history": []}, b""
    if isinstance(outcome, Front):
        record |= {"figures": _front_figures(outcome), "history": outcome.run["history"]}
    else:
        record |= {"figures": _sum_figures(outcome), "history": list(outcome.history)}
    return record | {"status": "done"}, _file(outcome) if keep else b""


def _front_figures(front: Front) -> dict[str, Any]:
    figures = {"hypervolume": front.hypervolume(), "schedules": len(front)}
    frame, names = front.frame, front.objectives
    if frame and frame.weighted_sum and set(names) <= frame.weighted_sum.keys():
        target = frame.normalise(np.array([frame.weighted_sum[name] for name in names]), names)
        distances = np.linalg.norm(frame.normalise(front.values, names) - target, axis=1)
        figures["weighted_sum_distance"] = float(distances.min())
    return figures | {key: front.run[key] for key in ("evaluations", "iterations", "seconds")}


def _sum_figures(result: Result) -> dict[str, Any]:
    names = ("lower_bound", "optimal", "iterations", "seconds")
    figures = {"cost": result.cost, "duties": len(result.schedule)}
    return figures | {name: getattr(result, name) for name in names}


def _file(outcome: Front | Result) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result")
        if isinstance(outcome, Front):
            outcome.save(path)
        else:
            write_schedule(outcome.schedule, path)
        return path.read_bytes()


def write_run(record: Record, path: Path) -> None:
    contents = {"format": FORMAT, "version": VERSION} | record
    write_atomically(path, json.dumps(contents, default=lambda number: number.item()) + "\n")


class DamagedRun(InputError):
    """A file that is no run of any release."""


def read_run(path: Path) -> Record:
    try:
        record = read_json(path)
    except InputError as error:
        raise DamagedRun(str(error)) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise DamagedRun(f"{path}: this is not the file of a study's run.")
    if record.get("version") != VERSION:
        raise InputError(f"{path}: version {record.get('version')} needs a newer mobdsp.")
    for key, kind in {"labels": dict, "status": str, "figures": dict, "history": list}.items():
        if not isinstance(record.get(key), kind):
            raise DamagedRun(f"{path}: the field {key!r} is missing or damaged.")
    return record


def table_of(records: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each run."""
    records = list(records)
    parts = (
        [one["labels"] | {"status": one["status"]} for one in records],
        [{k: np.nan if v is None else v for k, v in one["figures"].items()} for one in records],
        [{key: one.get(key, "") for key in ("message", "mobdsp", "run")} for one in records],
    )
    return pd.concat(map(pd.DataFrame, parts), axis="columns")


def read_runs(folder: AnyPath) -> pd.DataFrame:
    """A row for every run stored in a study's folder, also those made with earlier settings."""
    with naming(folder):
        if not (paths := sorted(Path(folder, "runs").glob("*.json"))):
            raise InputError("this folder holds no runs of a study.")
    return table_of(read_run(path) | {"run": path.stem} for path in paths)
