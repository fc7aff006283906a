"""One schedule out of a front, with the account that `mobdsp pick` gives of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.io.files import naming
from mobdsp.report.labels import number
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import checked_number

_NEAREST = 5
"""How many schedules to show when none meets the limits."""


@dataclass(frozen=True)
class Pick:
    """A chosen schedule."""

    front: Front
    index: int
    matching: int
    """How many schedules meet the limits."""
    names: tuple[str, ...]
    """The objectives worth showing."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        evaluation = self.front.problem.evaluate(self.front[self.index])
        return {
            "schedule": self.index + 1,
            "matching": self.matching,
            "objectives": {name: evaluation.value(name) for name in self.names},
            "duties": evaluation.value("duties"),
            "cost": evaluation.cost,
        }

    def __str__(self) -> str:
        count = f"{self.matching:,} of {len(self.front):,} schedules meet the limits.\n"
        table = _table(self.front, [self.index], self.names)
        return count * (self.matching < len(self.front)) + table


def pick(
    front: Front,
    limits: Mapping[str, float],
    *,
    best: str | None = None,
    weights: Mapping[str, float] | None = None,
    near: Mapping[str, float] | None = None,
    schedule: int | None = None,
) -> Pick:
    """Choose among the schedules that keep the limits; if none does, name the nearest."""
    options = {"--best": best, "--weights": weights, "--near": near, "--schedule": schedule}
    if len(given := [option for option, value in options.items() if value is not None]) > 1:
        raise InputError(f"give only one of {' and '.join(given)}.")
    if schedule is not None:
        if limits:
            raise InputError("give only one of --max and --schedule.")
        index = checked_number("--schedule", schedule, 1, len(front), whole=True) - 1
        return Pick(front, index, len(front), tuple(dict.fromkeys([*front.objectives, "duties"])))
    with naming("--max"):
        rows = choice.within(front, limits)
    with naming("".join(given)):
        # A misspelt goal is reported even when no schedule is left to choose from.
        left = front.take(rows) if len(rows) else front
        if near is not None:
            index = choice.nearest(left, near)
        else:
            goal = weights if best is None else best
            index = choice.balanced(left) if goal is None else choice.best(left, goal)
    asked = [best] if best else list(weights or near or ())
    names = tuple(dict.fromkeys([*front.objectives, *limits, *asked, "duties"]))
    if not len(rows):
        wanted = ", ".join(f"{name} <= {number(limit)}" for name, limit in limits.items())
        nearest = _table(front, choice.nearly_within(front, limits, _NEAREST).tolist(), names)
        raise InfeasibleError(f"no schedule of the front has {wanted}. The nearest:\n{nearest}")
    return Pick(front, int(rows[index]), len(rows), names)


def _table(front: Front, rows: Sequence[int], names: Sequence[str]) -> str:
    lines = [["schedule", *names, "cost"]]
    for k in rows:
        evaluation = front.problem.evaluate(front[k])
        figures = [*map(evaluation.value, names), evaluation.cost]
        lines.append([str(k + 1), *map(number, figures)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
