"""`mobdsp pick`."""

import json
from typing import Annotated

from typer import Option

from mobdsp.cli._options import AsRoster, FrontFile, Json, Output, Quiet, named_numbers


def command(
    front: FrontFile,
    limits: Annotated[
        list[str] | None,
        Option("--max", metavar="NAME=LIMIT,...", help="Upper limits. May be given many times."),
    ] = None,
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
    output: Output = None,
    roster: AsRoster = False,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Save one schedule of a front. The default choice is the balanced one."""
    from mobdsp.archives.front_file import read_front
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.report.pick import pick

    upper = named_numbers("--max", *limits or ())
    goal = None if weights is None else named_numbers("--weights", weights)
    target = None if near is None else named_numbers("--near", near)
    check_not_input(output, front)
    whole = read_front(front)
    choice = pick(whole, upper, best=best, weights=goal, near=target, schedule=schedule)
    path = output_path(output, f"{whole.problem.instance.name}-schedule", ".csv")
    whole[choice.index].save(path, whole.problem, roster=roster)
    result = choice.to_dict() | {"output": str(path)}
    print(json.dumps(result) if as_json else f"{choice}\nSaved {path}")
