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
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Write a schedule's duties for people or for other systems."""
    from mobdsp.cli._inputs import load_problem, load_schedule, with_rules_named
    from mobdsp.io.files import check_not_input, naming, output_path
    from mobdsp.model.explain import faults
    from mobdsp.report.duty_table import write_duty_table, write_roster
    from mobdsp.report.tods import check_from_feed, write_tods
    from mobdsp.timetables.way_home import warn_of_stranded

    check_not_input(output, instance, schedule, rules)
    problem = load_problem(instance, rules=rules, quotas=quota, columns=columns)
    duties, stem = load_schedule(schedule, problem, columns), f"{problem.instance.name}-{kind}"
    if kind is Format.TODS:
        with naming(instance):
            check_from_feed(problem.instance)
        write_tods(problem, duties, path := output or output_path(None, stem, ""))
    else:
        write = write_roster if kind is Format.ROSTER else write_duty_table
        write(problem, duties, path := output_path(output, stem, ".csv"))
    warn_of_stranded(problem, duties.duties)
    if broken := faults(problem, duties):
        print(f"Warning: the schedule is not feasible: {broken[0]}", file=sys.stderr)
    if as_json:
        print(
            json.dumps(
                {
                    "duties": len(duties),
                    "feasible": not broken,
                    "output": str(path),
                    "rules": problem.agreement.name,
                }
            )
        )
    else:
        print(with_rules_named(problem, f"Saved {len(duties)} duties to {path}"))
