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
from mobdsp.model.schedule import Schedule
from mobdsp.report.page_data import front_data, schedule_data

_SCRIPTS = ("core", "shortlist", "parallel", "scatter", "table", "duties", "main")


def write_report(front: Front, path: str | PathLike[str]) -> None:
    """Write a page on which to explore a front and download any schedule of it, atomically."""
    write_atomically(path, _page(*front_data(front)))


def write_schedule_report(problem: Problem, schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write the page for one schedule, atomically. It names whatever makes it infeasible."""
    write_atomically(path, _page(*schedule_data(problem, schedule)))


def _page(data: dict[str, Any], arrays: dict[str, tuple[str, bytes]]) -> str:
    script = "\n".join(_resource(f"{name}.js") for name in _SCRIPTS)
    blocks = (
        f'<script type="text/plain" id="array-{name}" data-type="{kind}">'
        f"{b64encode(packed).decode()}</script>"
        for name, (kind, packed) in arrays.items()
    )
    return Template(_resource("page.html")).substitute(
        title=html.escape(data["name"]),
        style=_resource("page.css"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        arrays="\n".join(blocks),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _resource(name: str) -> str:
    return files(__package__).joinpath("web", name).read_text(encoding="utf-8")
