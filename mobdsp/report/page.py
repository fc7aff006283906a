"""The HTML report: one file with its data, styles and scripts, which asks nothing of a network."""

import hashlib
import html
import json
from base64 import b64encode
from importlib.resources import files
from os import PathLike
from string import Template
from typing import Any

from mobdsp.archives.front import Front
from mobdsp.io.files import write_atomically
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.model.today import Today
from mobdsp.report.depot_rides import ways_home
from mobdsp.report.page_data import front_data, schedule_data
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number

_SCRIPTS = ("core", "shortlist", "parallel", "scatter", "table", "duties", "today", "cards", "main")


def write_report(
    front: Front,
    path: str | PathLike[str],
    *,
    today: Today | Schedule | None = None,
    rate: float | None = None,
) -> None:
    """Write a page on which to explore a front and download any schedule of it, atomically.

    It compares each schedule with `today`, or else with that of the front's problem. With a
    `rate` for an hour, it also gives the pay in money.
    """
    front = front if today is None else _compared(front, today)
    write_atomically(path, _page(front.problem, *front_data(front, _checked_rate(rate))))


def write_schedule_report(
    problem: Problem, schedule: Schedule, path: str | PathLike[str], *, rate: float | None = None
) -> None:
    """Write the page for one schedule, atomically. It names whatever makes it infeasible."""
    write_atomically(path, _page(problem, *schedule_data(problem, schedule, _checked_rate(rate))))


def _checked_rate(rate: float | None) -> float | None:
    return None if rate is None else checked_number("the rate", rate, 1e-6, 1e9)


def _unaltered(today: Today) -> dict[Duty, bool]:
    pairs = zip(today.duties, today.names, strict=True)
    return {duty: name not in today.altered for duty, name in pairs}


def _compared(front: Front, today: Today | Schedule) -> Front:
    """The same schedules against another today. The locks that they were found under hold on."""
    problem, other = front.problem, today if isinstance(today, Today) else Today(today)
    own, notes = problem.today, (other.gone, other.moved, other.recut)
    if own and _unaltered(own) == _unaltered(other):
        locked = set(own.locked_duties)
        locks = [n for n, duty in zip(other.names, other.duties, strict=True) if duty in locked]
        other = Today(other.schedule, locks, *notes)
    elif own and (own.locked or "changed" in {*problem.objectives, *problem.limits}):
        raise InputError("this front was made for another today, which its file holds.")
    else:
        other = Today(other.schedule, (), *notes)
    table = front.duties, front.members, front.values, front.run, front.certificate
    return Front.from_table(problem.replace(today=other), *table)


def _page(problem: Problem, data: dict[str, Any], arrays: dict[str, tuple[str, bytes]]) -> str:
    script = "\n".join(_resource(f"{name}.js") for name in _SCRIPTS)
    blocks = (
        f'<script type="text/plain" id="array-{name}" data-type="{kind}">'
        f"{b64encode(packed).decode()}</script>"
        for name, (kind, packed) in arrays.items()
    )
    return Template(_resource("page.html")).substitute(
        title=html.escape(data["name"]),
        style=_resource("page.css"),
        data=json.dumps(data | ways_home(problem), separators=(",", ":")).replace("<", "\\u003c"),
        arrays="\n".join(blocks),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _resource(name: str) -> str:
    return files(__package__).joinpath("web", name).read_text(encoding="utf-8")
