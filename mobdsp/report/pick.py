"""One schedule out of a front, with the account that `mobdsp pick` gives of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.io.files import naming
from mobdsp.model.schedule import Schedule
from mobdsp.report.labels import number
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import checked_number

_NEAREST = 5
"""How many schedules to show when none meets the limits."""


@dataclass(frozen=True)
class Pick:
    """A chosen schedule."""

    front: Front
    index: int | None
    """None if only a further search has met the limits."""
    matching: int
    """How many of the front's schedules meet the limits."""
    names: tuple[str, ...]
    """The objectives worth showing."""
    refined: Front | None = None
    """The one schedule with which a further search has ended."""

    @property
    def schedule(self) -> Schedule:
        return self.refined[0] if self.refined else self.front[self.index or 0]

    @property
    def improved(self) -> bool:
        """Whether the schedule is another than the front's."""
        return self.index is None or set(self.schedule) != set(self.front[self.index])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        evaluation = self.front.problem.evaluate(self.schedule)
        result = {
            "schedule": None if self.index is None else self.index + 1,
            "matching": self.matching,
            "objectives": {name: evaluation.value(name) for name in self.names},
            "duties": evaluation.value("duties"),
            "cost": evaluation.cost,
        }
        return result | ({"improved": self.improved, **self.refined.run} if self.refined else {})

    def __str__(self) -> str:
        count = f"{self.matching:,} of {len(self.front):,} schedules meet the limits.\n"
        rows = {} if self.index is None else {str(self.index + 1): self.front[self.index]}
        rows |= {"refined": self.schedule} if self.improved else {}
        table = _table(self.front, rows, self.names)
        vain = "\nThe search found no better one." * bool(self.refined and not self.improved)
        return count * (self.matching < len(self.front)) + table + vain


def pick(
    front: Front,
    limits: choice.Limits,
    *,
    best: str | None = None,
    weights: Mapping[str, float] | None = None,
    near: Mapping[str, float] | None = None,
    schedule: int | None = None,
    refine: Callable[..., Front] | None = None,
) -> Pick:
    """Choose among the schedules that keep the limits; if none does, name the nearest.

    `refine` is the function of that name with its budget, to search on from the choice.
    """
    options = {"--best": best, "--weights": weights, "--near": near, "--schedule": schedule}
    if len(given := [option for option, value in options.items() if value is not None]) > 1:
        raise InputError(f"give only one of {' and '.join(given)}.")
    if schedule is not None:
        schedule = checked_number("--schedule", schedule, 1, len(front), whole=True) - 1
        if limits:
            raise InputError("give only one of --max and --schedule.")
    with naming("--max"):
        numbers = choice.resolved(front, limits)
    request = choice.Request(numbers, weights if best is None else best, near, schedule)
    with naming("".join(given)):
        index = request.answer(front)
    asked = [best] if best else list(weights or near or ())
    names = tuple(dict.fromkeys([*front.objectives, *limits, *asked, "duties"]))
    if index is None and not refine:
        wanted = ", ".join(f"{name} <= {number(limit)}" for name, limit in numbers.items())
        rows = {str(k + 1): front[k] for k in choice.nearly_within(front, numbers, _NEAREST)}
        nearest = _table(front, rows, names)
        raise InfeasibleError(f"no schedule of the front has {wanted}. The nearest:\n{nearest}")
    refined = refine(front, **vars(request)) if refine else None
    return Pick(front, index, len(choice.within(front, numbers)), names, refined)


def _table(front: Front, rows: Mapping[str, Schedule], names: Sequence[str]) -> str:
    lines = [["schedule", *names, "cost"]]
    for label, schedule in rows.items():
        evaluation = front.problem.evaluate(schedule)
        figures = [*map(evaluation.value, names), evaluation.cost]
        lines.append([label, *map(number, figures)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
