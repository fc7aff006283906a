"""The source of one kernel, as the blocks write it.

The source depends only on an agreement's form. Every number is an entry of `numbers`, so that
another number needs no other machine code. The blocks' lines may use these names:

`leg`, `start`, `now`, `driven`
    The latest leg, its start, its end and its driving.
`before`, `left`, `gap`, `ride`, `free`, `change`, `stays`, `place`
    Of the gap before it: the leg before, that leg's end, the gap's length and its two parts,
    whether the tour changes, whether the two legs follow each other on one tour, and the position
    of the free time.
`begin`, `finish`, `horizon`, `home`, `away`
    The ends of the span so far, the finish from which margins are measured, and the positions at
    which the duty starts and ends.
`line`
    A function from a leg to its line's index.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.clauses import Places
from mobdsp.runtime.errors import InputError

T = TypeVar("T")
NEVER = 10**6
"""Later than any time, and more than any total."""
LEVEL, DRIVING, COUNTED = range(3)
"""What heuristic pricing weighs against cost: counters, driving, and limited counts."""


class Purpose(Enum):
    MEASURE = "a whole duty's measures"
    DETAIL = "those, with each rule's violation and each premium"
    LABEL = "one more leg for a partial duty whose finish is not known"
    ARC = "what is certain of two consecutive legs, in whichever duty"


class Setting(NamedTuple):
    """What an agreement may refer to in a timetable."""

    name: str
    lines: Sequence[str]
    positions: Sequence[int | str]
    position_fields: Sequence[Mapping[str, Any]]


class Program:
    def __init__(self, agreement: Agreement, setting: Setting, purpose: Purpose) -> None:
        self.agreement, self.setting, self.purpose = agreement, setting, purpose
        self.state: dict[str, str] = {}
        """Each variable that lasts from leg to leg, and its value before the first."""
        self.gap: list[str] = []
        self.leg: list[str] = []
        """Lines for each gap, and then for each leg, the first too."""
        self.end: list[str] = []
        self.keys: list[str] = []
        """A partial duty is no worse than another of its origin if none of these is greater."""
        self.dead: list[str] = []
        """Conditions under which no more legs can make the duty legal."""
        self.ripening: list[str] = []
        """Conditions under which a dominated label too must have its margins behind it."""
        self.loads: list[list[str]] = [[], [], []]
        self._numbers: list[int] = []
        self._tables: list[tuple[int, list[int], int]] = []
        self._made: dict[Hashable, Any] = {}
        self._names = 0

    @property
    def numbers(self) -> list[int]:
        numbers = list(self._numbers)
        for slot, values, first in self._tables:
            numbers[slot] = len(numbers) - first
            numbers += values
        return numbers

    def number(self, value: int) -> str:
        self._numbers.append(int(value))
        return f"numbers[{len(self._numbers) - 1}]"

    def at_least(self, number: str, value: int) -> None:
        """Raise a number that was already written."""
        slot = int(number.removeprefix("numbers[")[:-1])
        self._numbers[slot] = max(self._numbers[slot], value)

    def table(self, values: Iterable[int], first: int = 0) -> str:
        """A format for the entry at an index, which counts from `first`."""
        self._tables.append((len(self._numbers), list(map(int, values)), first))
        return f"numbers[{self.number(0)} + {{}}]"

    def by_line(self, value: Callable[[str | None], int]) -> str:
        """A format for what holds on a leg's line."""
        return self.table(map(value, (None, *self.setting.lines)), -1).format("lines[{}]")

    def is_at(self, places: Places, position: str) -> str:
        marks = self.once(("places", places), lambda: self.table(self.marked(places)))
        return f"({marks.format(position)} > 0)"

    def marked(self, places: Places) -> list[bool]:
        """Whether each position is one of some places."""
        setting = self.setting
        if isinstance(places, str):
            marks = [
                _bears(places, fields.get(places), position)
                for position, fields in zip(setting.positions, setting.position_fields, strict=True)
            ]
            if not any(marks) and places not in self.agreement.unmarked:
                raise InputError(
                    f"the rules ask for positions marked {places!r}, and {setting.name} has none. "
                    f'Give them "{places}": true in `extra`, or list their names in the rules, '
                    f'as ["{places}"].'
                )
            return marks if any(marks) else [True] * len(marks)
        known = [
            {str(position), str(fields.get("name", position))}
            for position, fields in zip(setting.positions, setting.position_fields, strict=True)
        ]
        for name in (name for name in places if not any(name in own for own in known)):
            raise InputError(
                f"the rules name the position {name!r}, which {setting.name} does not have. Its "
                f"positions: {', '.join(map(str, setting.positions[:40]))}."
            )
        return [not own.isdisjoint(places) for own in known]

    def break_conditions(self, places: Places | None) -> list[str]:
        """That the gap is at one of some places, and at one where the timetable allows breaks."""
        allowed = [fields.get("breaks") is not False for fields in self.setting.position_fields]
        conditions = [] if places is None else [self.is_at(places, "place")]
        if not all(allowed):
            table = self.once("break places", lambda: self.table(allowed))
            conditions.append(f"({table.format('place')} > 0)")
        return conditions

    def name(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def variable(self, stem: str, initial: str = "0") -> str:
        self.state[name := self.name(stem)] = initial
        return name

    def let(self, section: list[str], stem: str, value: str) -> str:
        """Give a value a name."""
        section.append(f"{(name := self.name(stem))} = {value}")
        return name

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What several rules or duty types need is written only once."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def must_match(self, value: str, unless: str | None = None) -> None:
        """Let only labels with the same value be compared, unless the better one is past caring."""
        for signed in (value, f"-({value})"):
            self.keys.append(f"-{NEVER} if {unless} else {signed}" if unless else signed)


def _bears(mark: str, value: Any, position: int | str) -> bool:
    """An import's field `depot` names each position's depot, so it marks only that one."""
    if mark == "depot" and not isinstance(value, bool):
        return str(value) == str(position)
    return bool(value) and str(value).strip().lower() not in ("false", "no", "0")


def every(conditions: Iterable[str]) -> str:
    return " & ".join(conditions) or "True"


def some(conditions: Iterable[str]) -> str:
    return " | ".join(f"({condition})" for condition in conditions) or "False"


def added(values: Iterable[str]) -> str:
    return " + ".join(values) or "0"


def greatest(values: Iterable[str], function: str = "max") -> str:
    first, *others = values
    return f"{function}({first}, {greatest(others, function)})" if others else first


def indented(lines: Iterable[str], depth: int) -> str:
    return "\n".join("    " * depth + line for line in lines) or "    " * depth + "pass"
