"""Reading a front's file. It trusts nothing that can be recomputed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.agreements.sources import rules_from
from mobdsp.archives import duty_pool, indicators
from mobdsp.archives.certificate import Certificate
from mobdsp.archives.front import Front
from mobdsp.archives.front_writing import FORMAT, OWN_KEYS, VERSION
from mobdsp.io.files import naming, read_json
from mobdsp.model.checks.instance import checked_fields
from mobdsp.model.frame import Frame
from mobdsp.model.instance import Instance
from mobdsp.model.own_objective import MOST_STEPS, OwnObjective
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, unpack, without_cycle_collection
from mobdsp.model.today import Today
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number

__all__ = ["read_front"]

_KINDS: dict[type, str] = {dict: "an object with named fields", list: "a list", str: "text"}
_TOLERANCE = 1e-6


def read_front(path: str | PathLike[str]) -> Front:
    """Read a front's file, check every schedule against the rules, and recompute its values."""
    with naming(path), without_cycle_collection():
        data = read_json(path)
        _check_format(data)
        timetable, name = _field(data, "instance", dict), _optional(data, "name", str)
        with _inside("instance"):
            instance = Instance.from_dict(timetable, name or Path(path).stem)
        instance, duties = _duties(data, instance)
        front = _front(data, _problem(data, instance, duties), duties)
        if data.get("certificate") is not None:
            front.certificate = Certificate.from_dict(data["certificate"])
            _check_certificate(front, front.certificate)
        return front


def _check_format(data: Any) -> None:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        what = "an instance, not" if isinstance(data, dict) and "legs" in data else "not"
        raise InputError(f"this is {what} a front file. `mobdsp pareto` writes one.")
    version = checked_number("version", data.get("version"), 1, whole=True)
    if version > VERSION:
        raise InputError(
            f"the front file has version {version}, and this mobdsp reads up to version "
            f"{VERSION}. Upgrade mobdsp."
        )


def _field(record: Any, key: str, kind: type, place: str = "the front") -> Any:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f"{place} lacks the field {key!r}.")
    if not isinstance(record[key], kind):
        raise InputError(f"the field {key!r} of {place} must be {_KINDS[kind]}.")
    return record[key]


def _optional(record: dict[str, Any], key: str, kind: type, place: str = "the front") -> Any:
    return kind() if record.get(key) is None else _field(record, key, kind, place)


@contextmanager
def _inside(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {key!r}, {error}") from None


def _own_objective(name: str, record: Any, duties: list[Duty]) -> OwnObjective:
    values = _field(record, "duties", list, f"the objective {name}")
    own = OwnObjective(name, *(record.get(key) for key in OWN_KEYS))
    if len(values) != len(duties):
        raise InputError(f"the objective {name} needs a value for each of {len(duties)} duties.")
    most = MOST_STEPS / own.steps
    steps = [round(own.steps * checked_number(f"a value of {name}", v, 0, most)) for v in values]
    return replace(own, recorded=dict(zip(duties, steps, strict=True)))


def _problem(data: dict[str, Any], instance: Instance, duties: list[Duty]) -> Problem:
    records = _optional(data, "own_objectives", dict)
    own = {name: _own_objective(name, record, duties) for name, record in records.items()}
    agreed, frame, limits = (_optional(data, key, dict) for key in ("rules", "frame", "limits"))
    with _inside("rules"):
        rules = rules_from(agreed)
    with _inside("today"):
        stored = _optional(data, "today", dict)
        today = Today.from_dict(stored, instance) if stored else None
    return Problem(
        instance,
        objectives=[own.get(str(name), str(name)) for name in _field(data, "objectives", list)],
        rules=rules,
        limits={own.get(name, name): most for name, most in limits.items()},
        today=today,
        max_duties=frame.get("max_duties"),
        frame=Frame.from_dict(frame) if set(frame) - {"max_duties"} else None,
    )


def _duties(data: dict[str, Any], instance: Instance) -> tuple[Instance, list[Duty]]:
    legs = len(instance)
    stored, lengths = _indices(_field(data, "duties", list), "duty", "leg", legs, legs)
    offsets = np.repeat(np.arange(len(lengths)), lengths) * legs
    if _rises(offsets + stored) and not _rises(offsets + instance.by_number[stored]):
        # Its values hold only if legs of no length are driven in the order of the file.
        instance = Instance(instance.name, **checked_fields(data["instance"], keep_ties=True))
    in_order = np.sort(offsets + instance.by_number[stored], kind="stable") % legs
    return instance, unpack(in_order, np.append(0, lengths.cumsum()))


def _rises(values: np.ndarray) -> bool:
    return bool((np.diff(values) > 0).all())


def _front(data: dict[str, Any], problem: Problem, duties: list[Duty]) -> Front:
    legs = len(problem.instance)
    if not (schedules := _field(data, "schedules", list)):
        raise InputError("the front has no schedules.")
    stated, used = (
        [_field(one, key, list, f"schedule {k}") for k, one in enumerate(schedules, 1)]
        for key in ("values", "duties")
    )
    members = duty_pool.padded(*_indices(used, "schedule", "duty", len(duties), legs))
    values = duty_pool.checked_values(problem, duties, members)
    for number, (theirs, ours) in enumerate(zip(stated, values.tolist(), strict=True), 1):
        if theirs != ours and not _close(theirs, ours):
            raise InputError(
                f"schedule {number} states the values {theirs}, but its duties give {ours} "
                f"for {', '.join(problem.objectives)}."
            )
    for k in np.flatnonzero(~indicators.non_dominated(values)):
        other = next(j for j in np.flatnonzero((values <= values[k]).all(axis=1)) if j != k)
        raise InputError(f"schedule {k + 1} is dominated or repeated by schedule {other + 1}.")
    return Front.from_table(problem, duties, members, values, _run(data))


def _indices(
    rows: list[Any], noun: str, item: str, count: int, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The contents and lengths of lists, each of which holds 1 to `most` indices below `count`."""
    for number, row in enumerate(rows, 1):
        if not (isinstance(row, list) and 0 < len(row) <= most):
            raise InputError(f"{noun} {number} must be a list of 1 to {most} {item} indices.")
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    if set(map(type, chain.from_iterable(rows))) == {int}:
        with suppress(OverflowError):
            indices = np.fromiter(chain.from_iterable(rows), np.int64, lengths.sum())
            if indices.min() >= 0 and indices.max() < count:
                return indices, lengths
    checked = [
        checked_number(f"a {item} index in {noun} {number}", k, 0, count - 1, whole=True)
        for number, row in enumerate(rows, 1)
        for k in row
    ]
    return np.array(checked, np.int64), lengths


def _close(stated: list[Any], values: list[float]) -> bool:
    """Whether fractional values differ by no more than rounding."""
    return len(stated) == len(values) and all(
        isinstance(theirs, float) and math.isclose(theirs, ours, abs_tol=_TOLERANCE)
        for theirs, ours in zip(stated, values, strict=True)
    )


def _run(data: dict[str, Any]) -> dict[str, Any]:
    run = _optional(data, "run", dict)
    for number, entry in enumerate(_optional(run, "history", list, "the run"), 1):
        if not isinstance(entry, dict):
            raise InputError(f"entry {number} of the run's history must be {_KINDS[dict]}.")
        for key in ("seconds", "evaluations", "schedules", "hypervolume"):
            if entry.get(key) is not None:
                checked_number(f"{key} in entry {number} of the run's history", entry[key])
    return run


def _check_certificate(front: Front, certificate: Certificate) -> None:
    """The proofs cannot be repeated here, but their claims must fit the schedules."""
    if front.frame is None:
        raise InputError("the front has a certificate, but no frame for it to hold in.")
    checked_number("planned in the certificate", certificate.planned, len(certificate.directions))
    for number, direction in enumerate(certificate.directions, 1):
        with _inside("certificate"):
            sums = front.columns(list(direction.weights)) @ list(direction.weights.values())
        gap = sums.min() - direction.lower_bound
        if not (gap >= -_TOLERANCE and abs(gap - direction.gap) <= _TOLERANCE):
            raise InputError(
                f"direction {number} of the certificate does not fit the schedules: it states "
                f"the gap {direction.gap:.6g}, and they give {gap:.6g}."
            )
    least = 0 if front.hypervolume_is_estimate else front.hypervolume()
    if not least - _TOLERANCE <= certificate.hypervolume_bound < math.inf:
        raise InputError(
            f"the certificate's hypervolume bound ({certificate.hypervolume_bound:.6g}) does not "
            f"fit the schedules, which reach at least {least:.6g}."
        )
