"""`mobdsp pick`."""

import json
import sys
from functools import partial
from typing import Annotated

from typer import Option

from mobdsp.cli._options import (
    AsRoster,
    FrontFile,
    Json,
    Limits,
    Output,
    Quiet,
    Seed,
    Threads,
    named_limits,
    named_numbers,
)


def command(
    front: FrontFile,
    limits: Limits = None,
    best: Annotated[
        str | None, Option(metavar="NAME", help="Take the least of this objective.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="NAME=WEIGHT,...", help="Take the least weighted sum.")
    ] = None,
    near: Annotated[
        str | None, Option(metavar="NAME=VALUE,...", help="Take the nearest to this target.")
    ] = None,
    schedule: Annotated[
        int | None, Option(metavar="NUMBER", help="Take this one, as the summary numbers them.")
    ] = None,
    refine: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Search on from the choice, for the same request."),
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    output: Output = None,
    roster: AsRoster = False,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Save one schedule of a front. The default choice is the balanced one."""
    from mobdsp.archives.front_file import read_front
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.report.pick import pick
    from mobdsp.runtime.budget import until_saved

    upper = named_limits(limits)
    goal = None if weights is None else named_numbers("--weights", weights)
    target = None if near is None else named_numbers("--near", near)
    check_not_input(output, front)
    whole = read_front(front)
    stem, search = f"{whole.problem.instance.name}-schedule", None
    if refine is not None:
        from mobdsp.cli._running import time_left
        from mobdsp.jobs import refine as job
        from mobdsp.runtime.params import checked_number

        output_path(output, stem, ".csv")
        seconds = time_left(checked_number("--refine", refine))
        search = partial(
            job.refine, time_limit=seconds, seed=seed, threads=threads, progress=not quiet
        )
    with until_saved():
        choice = pick(
            whole, upper, best=best, weights=goal, near=target, schedule=schedule, refine=search
        )
        path = output_path(output, stem, ".csv")
        choice.schedule.save(path, whole.problem, roster=roster)
    result = choice.to_dict() | {"output": str(path), "rules": whole.problem.agreement.name}
    text = f"{choice}\nRules: {result['rules']}\nSaved {path}"
    print(json.dumps(result) if as_json else text)
    if result.get("interrupted"):
        sys.exit(130)
