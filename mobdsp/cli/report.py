"""`mobdsp report`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mobdsp.cli._options import (
    Columns,
    Json,
    Locks,
    MaxDuties,
    Output,
    Quiet,
    Quotas,
    RulesFile,
    Today,
)
from mobdsp.runtime.errors import InputError


def command(
    source: Annotated[
        Path, Argument(metavar="FRONT", help="A front's file; or an instance, with SCHEDULE.")
    ],
    schedule: Annotated[
        Path | None, Argument(metavar="[SCHEDULE]", help="A schedule of that instance.")
    ] = None,
    rules: RulesFile = None,
    quota: Quotas = None,
    max_duties: MaxDuties = None,
    today: Today = None,
    lock: Locks = None,
    rate: Annotated[
        float | None, Option(metavar="MONEY", help="The cost of a paid hour, to show pay in money.")
    ] = None,
    output: Output = None,
    columns: Columns = None,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Write an interactive HTML page for a front, or for an instance and one schedule."""
    from mobdsp.archives.front_file import read_front
    from mobdsp.cli._inputs import load_problem, load_schedule, load_today, with_rules_named
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.report import write_report, write_schedule_report

    check_not_input(output, source, schedule, rules, today)
    if schedule is not None:
        problem = load_problem(
            source,
            rules=rules,
            quotas=quota,
            max_duties=max_duties,
            columns=columns,
            today=today,
            locks=lock,
        )
        path = output_path(output, f"{problem.instance.name}-report", ".html")
        write_schedule_report(problem, load_schedule(schedule, problem, columns), path, rate=rate)
    elif rules is None and not quota and max_duties is None and not lock:
        front = read_front(source)
        problem = front.problem
        path = output_path(output, f"{problem.instance.name}-report", ".html")
        now = load_today(today, problem.instance, None, columns)
        write_report(front, path, today=now, rate=rate)
    else:
        raise InputError(
            "--rules, --quota, --max-duties and --lock go with a schedule; a front holds its own."
        )
    summary = json.dumps({"output": str(path), "rules": problem.agreement.name})
    print(summary if as_json else with_rules_named(problem, f"Saved {path}"))
