"""The Austrian agreement by its numbers alone: a short form of the preset `austria`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.clauses import LONGEST
from mobdsp.agreements.documents import merged, preset_document
from mobdsp.agreements.notation import MOST_BREAKS
from mobdsp.agreements.thresholds import Thresholds, minutes_setting
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import checked_number, setting

MOST_PATTERNS = 7
MOST_QUOTA = 100

Patterns = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class LineRule:
    """Other driving rules for some lines. What is None stays as it is for all lines."""

    lines: tuple[str, ...]
    max_driving_block: int | None = None
    driving_breaks: Patterns | None = None


@dataclass(frozen=True, kw_only=True)
class Rules(Thresholds):
    """Every limit on a duty, in minutes. The defaults are the Austrian regional-line agreement."""

    max_span: int = minutes_setting(840, "Longest time from the start of a duty to its end.", low=1)
    max_work: int = minutes_setting(600, "Most working time in a duty.", low=1)
    min_work: int = minutes_setting(
        390, "A duty with less working time is still paid for this much."
    )
    max_drive: int = minutes_setting(540, "Most driving in a duty.", low=1)
    max_driving_block: int = minutes_setting(240, "Most driving without a driving break.", low=1)
    driving_breaks: tuple[tuple[int, int], ...] = setting(
        ((1, 30), (2, 20), (3, 15)), "Each [count, minutes] of gaps that ends a driving block."
    )
    min_split: int = minutes_setting(
        180, "Free time this long is a split: unpaid, and no rest.", low=1
    )
    min_rest: int = minutes_setting(15, "Free time this long is a rest.", low=1)
    main_rest: int = minutes_setting(30, "A rested duty has a rest this long.", low=1)
    first_rest_by: int = minutes_setting(
        360, "A rested duty starts a rest by then, splits not counted."
    )
    max_work_unrested: int = minutes_setting(359, "Most working time in a duty that is not rested.")
    full_rest: int = minutes_setting(45, "The rest in all that a long duty needs.")
    max_work_short_rest: int = minutes_setting(
        540, "Most working time with less rest than full_rest."
    )
    unpaid_margin: int = minutes_setting(120, "Rest this near to either end of a duty is paid.")
    centre_margin: int = minutes_setting(180, "A main rest this far from both ends is centred.")
    max_unpaid: int = minutes_setting(60, "Most unpaid rest without a centred main rest.")
    max_unpaid_centred: int = minutes_setting(90, "Most unpaid rest with a centred main rest.")

    max_major_moves: int | None = setting(None, "Most major moves in a duty.", high=MOST_QUOTA)
    max_parts: int | None = setting(None, "Most parts in a duty.", low=1, high=MOST_QUOTA)
    max_stretches: int | None = setting(None, "Most stretches in a duty.", low=1, high=MOST_QUOTA)

    line_rules: tuple[LineRule, ...] = setting(
        (), "Another max_driving_block or driving_breaks for some lines, such as trams."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "driving_breaks", _checked_patterns(self.driving_breaks))
        object.__setattr__(self, "line_rules", _checked_line_rules(self.line_rules))
        part_time = [("part_time_min_work", "min_work")] * bool(self.part_time_duties)
        for smaller, larger in (*_ORDERED, *part_time):
            if getattr(self, smaller) > getattr(self, larger):
                raise InputError(
                    f"{smaller} ({getattr(self, smaller)}) must not exceed "
                    f"{larger} ({getattr(self, larger)})."
                )
        others = [pattern for rule in self.line_rules for pattern in rule.driving_breaks or ()]
        if (patterns := len({*self.driving_breaks, *others})) > MOST_PATTERNS:
            raise InputError(
                f"driving_breaks and line_rules may hold {MOST_PATTERNS} different patterns in "
                f"all, not {patterns}."
            )

    @cached_property
    def agreement(self) -> Agreement:
        """The preset `austria` with these numbers."""
        name = "austria" if self == Rules() else "austria, changed"
        return Agreement(with_numbers(preset_document("austria"), self.to_dict()) | {"name": name})


_RESTS = ("rest", "main_rest", "early_rest", "inner_rest", "centred_rest")
_PLACES = {
    "max_span": ["limits.span.max"],
    "max_work": ["limits.work.max"],
    "min_work": ["guarantee"],
    "max_drive": ["limits.drive.max"],
    "max_major_moves": ["limits.major_moves.max"],
    "max_parts": ["limits.parts.max"],
    "max_stretches": ["limits.stretches.max"],
    "max_driving_block": ["counters.driving_breaks.max"],
    "driving_breaks": ["counters.driving_breaks.reset_by"],
    "line_rules": ["counters.driving_breaks.lines"],
    "min_split": ["breaks.split.length.min", *(f"breaks.{name}.length.under" for name in _RESTS)],
    "min_rest": [f"breaks.{name}.length.min" for name in ("rest", "early_rest", "inner_rest")],
    "main_rest": ["breaks.main_rest.length.min", "breaks.centred_rest.length.min"],
    "first_rest_by": ["breaks.early_rest.starts.max"],
    "unpaid_margin": ["breaks.inner_rest.margin"],
    "centre_margin": ["breaks.centred_rest.margin"],
    "max_work_unrested": ["required.rest_breaks.0.when.work.over"],
    "max_work_short_rest": ["required.rest_breaks.1.when.work.over"],
    "full_rest": ["required.rest_breaks.1.rest.min"],
    "max_unpaid": ["unpaid.rest.0.max"],
    "max_unpaid_centred": ["unpaid.rest.1.max"],
}
"""Where the preset holds each number."""


def with_numbers(document: Mapping[str, Any], numbers: Mapping[str, Any]) -> dict[str, Any]:
    """A rules file with some of the numbers of `Rules` put in their places."""
    result = dict(document)
    for name, value in numbers.items():
        if name == "driving_breaks":
            value = _written(_checked_patterns(value))
        elif name == "line_rules":
            value = [_written_line(rule) for rule in _checked_line_rules(value)]
        for place in _PLACES.get(name, [name]) if value is not None else ():
            keys = place.split(".")
            if document.get("name") != "austria" and keys[0] not in ("limits", keys[-1]):
                raise InputError(
                    f"{name} is a number of the preset austria. `mobdsp rules NAME` shows how "
                    "another preset says it."
                )
            result = _put(result, keys, value)
    return result


def _put(target: Any, keys: list[str], value: Any) -> Any:
    if isinstance(target, list):
        return [_put(x, keys[1:], value) if str(k) == keys[0] else x for k, x in enumerate(target)]
    if len(keys) == 1:
        return merged(target, {keys[0]: value})
    return target | {keys[0]: _put(target.get(keys[0], {}), keys[1:], value)}


def _written(patterns: Patterns) -> list[str]:
    return [f"{count} x {minutes}" for count, minutes in patterns]


def _written_line(rule: LineRule) -> dict[str, Any]:
    patterns = False if rule.driving_breaks is None else _written(rule.driving_breaks)
    return {"lines": list(rule.lines), "max": rule.max_driving_block or False, "reset_by": patterns}


_ORDERED = (
    ("min_work", "max_work"),
    ("min_rest", "main_rest"),
    ("main_rest", "min_split"),
    ("max_work_unrested", "max_work_short_rest"),
    ("unpaid_margin", "centre_margin"),
    ("max_unpaid", "max_unpaid_centred"),
)


def _checked_patterns(patterns: Any) -> Patterns:
    if not (
        isinstance(patterns, list | tuple)
        and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in patterns)
    ):
        raise InputError(
            "driving_breaks must be pairs of [count, minutes], "
            f"such as [[1, 30], [2, 20]], not {patterns!r}."
        )
    return tuple(
        (
            checked_number("a count in driving_breaks", count, 1, MOST_BREAKS, whole=True),
            checked_number("a length in driving_breaks", minutes, 1, LONGEST, whole=True),
        )
        for count, minutes in patterns
    )


def _checked_line_rules(entries: Any) -> tuple[LineRule, ...]:
    if not isinstance(entries, list | tuple):
        raise InputError("line_rules must be a list of tables; in TOML, write [[line_rules]].")
    rules, seen = [], set[str]()
    for number, entry in enumerate(entries, 1):
        try:
            rules.append(rule := _checked_line_rule(entry))
        except InputError as error:
            raise InputError(f"in entry {number} of line_rules, {error}") from None
        for line in seen.intersection(rule.lines):
            raise InputError(f"line_rules gives the line {line!r} two sets of rules.")
        seen.update(rule.lines)
    return tuple(rules)


def _checked_line_rule(entry: Any) -> LineRule:
    entry = vars(entry) if isinstance(entry, LineRule) else entry
    for key in entry if isinstance(entry, Mapping) else ():
        if key not in LineRule.__annotations__:
            raise unknown("rule", key, LineRule.__annotations__)
    lines = entry.get("lines") if isinstance(entry, Mapping) else None
    if not (lines and isinstance(lines, list | tuple) and set(map(type, lines)) <= {str, int}):
        raise InputError('lines must be a list of names, such as ["T1", "T2"].')
    rule = LineRule(tuple(str(line).strip() for line in lines))
    if (limit := entry.get("max_driving_block")) is not None:
        limit = checked_number("max_driving_block", limit, 1, LONGEST, whole=True)
    if (patterns := entry.get("driving_breaks")) is not None:
        patterns = _checked_patterns(patterns)
    return replace(rule, max_driving_block=limit, driving_breaks=patterns)
