"""The arguments and options that commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mobdsp.runtime.errors import InputError

InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="The timetable.")]
ScheduleFile = Annotated[
    Path, Argument(metavar="SCHEDULE", help="A roster, an export, or the 0/1 matrix.")
]
FrontFile = Annotated[Path, Argument(metavar="FRONT", help="A front's JSON file.")]

Output = Annotated[
    Path | None,
    Option("--output", "-o", help="Where to save. Default: a new file in the working directory."),
]
Dims = Annotated[
    int | None, Option(help="The literature's set of 3, 4, 5 or 6 objectives. Default: 5.")
]
Objectives = Annotated[
    str | None, Option(metavar="A,B,...", help="Objectives by name, in place of --dims.")
]
MoreObjectives = Annotated[
    str | None, Option(metavar="A,B,...", help="Objectives to cover besides the usual ones.")
]
Weights = Annotated[
    str | None,
    Option(
        metavar="NAME=WEIGHT,...",
        help="The weighted sum. Default: paid=2,span=1,ride=1,changes=30,splits=180.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For the whole job. Default: 60, or none with --iterations."),
]
Iterations = Annotated[
    int | None, Option(help="Stop after this many iterations; such a run is repeatable.")
]
Evaluations = Annotated[
    int | None, Option(help="Stop after this many evaluations, whatever the machine.")
]
Moves = Annotated[
    list[str] | None,
    Option("--move", metavar="FILE.py:NAME", help="Also try this move of your own. May repeat."),
]
Seed = Annotated[int, Option(help="Seed of the random numbers.")]
Threads = Annotated[int | None, Option(help="Default: the usable cores.")]
MaxDuties = Annotated[int | None, Option(help="Use at most this many duties.")]
Limits = Annotated[
    list[str] | None,
    Option(
        "--max",
        metavar="NAME=LIMIT,...",
        help="Upper limits on objectives, such as splits=0, or paid=+3% over the least found. "
        "May be given many times.",
    ),
]
RulesFile = Annotated[
    str | None,
    Option(
        "--rules",
        metavar="NAME|FILE",
        help="A rules file, or a preset: austria, eu, germany, britain, north-america, or-tools. "
        "Default: the rules that the instance carries, or else austria.",
    ),
]
Quotas = Annotated[
    list[str] | None,
    Option(
        "--quota",
        metavar="TYPE=MIN..MAX",
        help="Counts or shares of a duty type, such as split=..62 or straight=50%.., in place of "
        "the rules' own quotas. May be given many times.",
    ),
]
FrameFile = Annotated[
    Path | None, Option("--frame", metavar="FRAME.json", help="Measure in this frame.")
]
Params = Annotated[
    str | None,
    Option(metavar="PARAMS.toml", help="The algorithm's parameters, or a preset's name."),
]
Start = Annotated[Path | None, Option(metavar="FILE", help="A schedule or front to continue from.")]
Columns = Annotated[
    str | None,
    Option(
        metavar="NAME=HEADER,...",
        help="A table's headers that are not recognised, as in tour=Wagen,start=Ab,duty=Plan.",
    ),
]
AsRoster = Annotated[
    bool, Option("--roster", help="Save a row for each leg with its duty, not the 0/1 matrix.")
]
Today = Annotated[
    Path | None,
    Option(
        metavar="SCHEDULE",
        help="The duties in use now. The objective changed counts those that differ from them.",
    ),
]
Locks = Annotated[
    list[str] | None,
    Option(
        "--lock",
        metavar="DUTY",
        help="Keep this one of today's duties as it is. May be given many times.",
    ),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]


def named_texts(option: str, kind: str, *texts: str) -> dict[str, str]:
    """Parse values such as `paid=better,span=+5`."""
    values = {}
    for item in ",".join(texts).split(",") if texts else ():
        name, _, value = (part.strip() for part in item.partition("="))
        if name in values:
            raise InputError(f"{option}: {name} is given twice.")
        if not value:
            raise InputError(f"{option}: write NAME={kind}, not {item!r}.")
        values[name] = value
    return values


def named_columns(text: str | None) -> dict[str, str] | None:
    """Parse the value of `--columns`."""
    return None if text is None else named_texts("--columns", "HEADER", text)


def named_limits(texts: list[str] | None) -> dict[str, float | str]:
    """Parse the values of `--max`. What is no number stays text."""
    limits: dict[str, float | str] = {**named_texts("--max", "LIMIT", *texts or ())}
    for name, text in limits.items():
        with suppress(ValueError):
            limits[name] = float(text)
    return limits


def named_numbers(option: str, *texts: str) -> dict[str, float]:
    """Parse values such as `paid=2,span=1`."""
    numbers = {}
    for name, text in named_texts(option, "NUMBER", *texts).items():
        try:
            numbers[name] = float(text)
        except ValueError:
            raise InputError(f"{option}: write NAME=NUMBER, not {f'{name}={text}'!r}.") from None
    return numbers
