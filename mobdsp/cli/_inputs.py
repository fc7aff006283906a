"""From a command's raw values to a `Problem`. Import this inside a command: it loads Numba."""

from pathlib import Path

from mobdsp.agreements.notation import PlacedError
from mobdsp.cli._options import named_columns, named_texts
from mobdsp.io.files import log, naming
from mobdsp.io.frame import read_frame
from mobdsp.io.settings import read_rules
from mobdsp.model.fit import carried_rules
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import catalogue_for
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.model.today import Today
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number
from mobdsp.timetables.reading import read_instance
from mobdsp.timetables.rosters.reading import read_schedule
from mobdsp.timetables.rosters.today import read_today


def load_problem(
    instance_path: Path,
    *,
    dims: int | None = None,
    objectives: str | None = None,
    rules: str | None = None,
    quotas: list[str] | None = None,
    max_duties: int | None = None,
    frame: Path | None = None,
    columns: str | None = None,
    today: Path | None = None,
    locks: list[str] | None = None,
) -> Problem:
    """Read the files and build the problem. An error names the file or option at fault."""
    if dims is not None and objectives is not None:
        raise InputError("give --dims or --objectives, not both.")
    if dims is not None:
        checked_number("--dims", dims, 3, 6, whole=True)
    if max_duties is not None:
        checked_number("--max-duties", max_duties, 1, whole=True)
    agreed = None if rules is None else read_rules(rules)
    instance = read_instance(instance_path, columns=named_columns(columns))
    with naming(instance_path):
        agreed = agreed or carried_rules(instance)
    if quotas:
        try:
            agreed = agreed.agreement.with_quotas(named_texts("--quota", "MIN..MAX", *quotas))
        except PlacedError as error:
            raise InputError(f"{' '.join(['--quota', *error.keys[1:2]])}: {error.cause}") from None
    now = load_today(today, instance, locks, columns)
    with naming("--objectives"):
        catalogue = catalogue_for(agreed, bool(now))
        names = None if objectives is None else catalogue.checked_names(objectives)
    with naming(instance_path):
        problem = Problem(
            instance, dims, objectives=names, rules=agreed, max_duties=max_duties, today=now
        )
    if frame is None:
        return problem
    with naming(frame):
        return problem.replace(frame=read_frame(frame))


def load_today(
    path: Path | None, instance: Instance, locks: list[str] | None, columns: str | None
) -> Today | None:
    if path is not None:
        return read_today(path, instance, locked=locks or (), columns=named_columns(columns))
    if locks:
        raise InputError("--lock names one of today's duties: give those with --today.")
    return None


def load_schedule(path: Path, problem: Problem, columns: str | None) -> Schedule:
    return read_schedule(path, problem.instance, columns=named_columns(columns))


def note_default_rules(problem: Problem, rules: str | None, schedule: Schedule) -> None:
    """Duties that break rules which nobody chose were most likely made under others."""
    if rules is not None or "rules" in problem.instance.fields:
        return
    if not all(duty.feasible for duty in problem.without_today.evaluate(schedule).duties):
        log.warning(
            "No rules were given, so these duties are judged and paid by the Austrian ones. If "
            "they were made under others, give --rules."
        )


def with_rules_named(problem: Problem, text: str) -> str:
    """A command's result with a line that says by which rules it was judged."""
    lines, at = text.split("\n"), -1 if text.rpartition("\n")[2].startswith("Saved") else None
    line = f"Rules: {problem.agreement.name}"
    return "\n".join([*lines[:at], line, *lines[-1:]] if at else [*lines, line])
