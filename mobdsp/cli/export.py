"""`mobdsp export`."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from mobdsp.cli import _options as options


class Format(StrEnum):
    DUTIES = "duties"
    ROSTER = "roster"
    TODS = "tods"


def command(
    instance: options.InstanceFile,
    schedule: options.ScheduleFile,
    kind: Annotated[
        Format,
        Option(
            "--format",
            help="duties: a table for people. roster: only who drives what. "
            "tods: runs for dispatch systems.",
        ),
    ] = Format.DUTIES,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .csv or .xlsx; for tods a folder or a .zip."),
    ] = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    today: options.Today = None,
    lock: options.Locks = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Write a schedule's duties for people or for other systems.

    With --today, duties keep their names, and the changes are listed: on a workbook's last sheet,
    or else in NAME-changes.csv.
    """
    from mobdsp.cli._inputs import load_problem, load_schedule, note_default_rules, with_rules_named
    from mobdsp.io.files import check_not_input, naming, output_path
    from mobdsp.model.explanations.schedule import faults
    from mobdsp.model.explanations.today import against_today
    from mobdsp.report.changes import list_changes
    from mobdsp.report.duty_table import write_changes, write_duty_table, write_roster
    from mobdsp.report.tods import check_from_feed, write_tods
    from mobdsp.timetables.way_home import warn_of_stranded

    check_not_input(output, instance, schedule, rules, today)
    problem = load_problem(
        instance, rules=rules, quotas=quota, columns=columns, today=today, locks=lock
    )
    duties = problem.schedule(load_schedule(schedule, problem, columns))
    stem = f"{problem.instance.name}-{kind}"
    if kind is Format.TODS:
        with naming(instance):
            check_from_feed(problem.instance)
        path, write = output or output_path(None, stem, ""), write_tods
    else:
        path = output_path(output, stem, ".csv")
        write = write_roster if kind is Format.ROSTER else write_duty_table
    apart = (
        today
        and path.suffix.lower() != ".xlsx"
        and (path.is_file() or path.is_dir() or not path.exists())
    )
    listing = path.resolve().with_name(f"{path.resolve().stem}-changes.csv") if apart else None
    check_not_input(listing, instance, schedule, rules, today)
    write(problem, duties, path)
    if listing:
        write_changes(problem, duties, listing)
    warn_of_stranded(problem, duties.duties)
    if broken := faults(problem, duties):
        print(f"Warning: the schedule is not feasible: {broken[0]}", file=sys.stderr)
    note_default_rules(problem, rules, duties)
    summary: dict[str, object] = {"duties": len(duties), "feasible": not broken}
    summary |= {"output": str(path), "rules": problem.agreement.name}
    lines = [
        f"Saved {len(duties)} duties to {path}" + f", and the changes to {listing}" * bool(listing)
    ]
    if today:
        changes = list_changes(problem, duties)
        summary["changes"] = [change._asdict() for change in changes]
        summary["changes_output"] = str(listing or path)
        lines[:0] = [*map(str, changes), *against_today(problem, duties)]
    print(json.dumps(summary) if as_json else with_rules_named(problem, "\n".join(lines)))
