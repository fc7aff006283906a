"""What the commands that search have in common. Import this inside a command: it loads Numba."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mobdsp import cli
from mobdsp._native import clock
from mobdsp.archives.choice import Limits, parted
from mobdsp.cli._inputs import with_rules_named
from mobdsp.cli._options import named_columns, named_limits, named_numbers
from mobdsp.io.files import naming
from mobdsp.jobs.default_frame import widened_objectives
from mobdsp.jobs.setup import Start, read_start
from mobdsp.model.explanations.today import today_summary
from mobdsp.model.frame import Frame
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import DEFAULT_SECONDS
from mobdsp.runtime.params import checked_number

_INTERPRETER_SECONDS = 0.2
"""What Python takes to start and to exit."""


def seconds_so_far() -> float:
    return round(clock() - cli.started, 3)


def time_left(time_limit: float | None, iterations: int | None = None) -> float | None:
    """What remains of `--time-limit` after starting up and reading."""
    if time_limit is None and iterations is not None:
        return None
    seconds = DEFAULT_SECONDS if time_limit is None else checked_number("--time-limit", time_limit)
    return max(0.0, seconds - seconds_so_far() - _INTERPRETER_SECONDS)


def read_weights(problem: Problem, text: str | None) -> dict[str, float] | None:
    if text is None:
        return None
    numbers = named_numbers("--weights", text)
    with naming("--weights"):
        return problem.catalogue.checked_weights(numbers)


def load_start(path: Path | None, problem: Problem, columns: str | None) -> Start:
    """Where it can, the job reads the file itself, so that its messages name it."""
    return read_start(path, problem, named_columns(columns)) if path and columns else path


def read_limits(problem: Problem, texts: list[str] | None) -> Limits:
    limits = named_limits(texts)
    with naming("--max"):
        for name, most in parted(problem.catalogue, limits)[0].items():
            checked_number(f"the limit on {name}", most)
    return limits


def note_widening(problem: Problem, frame: Frame) -> None:
    if names := widened_objectives(problem, frame):
        values = ", ".join(f"{name} to {frame.reference[name]:,}" for name in names)
        print(
            f"This timetable lies beyond the usual reference point; widened {values}.",
            file=sys.stderr,
        )


def finish(
    problem: Problem, summary: Mapping[str, Any], text: str, as_json: bool, interrupted: bool
) -> None:
    """Print the result, and exit with 130 after Ctrl-C."""
    extras: dict[str, Any] = {
        "rules": problem.agreement.name,
        "seconds": seconds_so_far(),
        "interrupted": interrupted,
    }
    if problem.today and as_json:
        extras["today"] = today_summary(problem)
    print(json.dumps({**summary, **extras}) if as_json else with_rules_named(problem, text))
    if interrupted:
        sys.exit(130)
