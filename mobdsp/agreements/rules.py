"""The limits that a duty must keep, and the thresholds of the objectives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import Settings, checked_number, setting

LONGEST = 2880
"""No limit may pass two days."""
MOST_PATTERNS = 7
MOST_BREAKS = 100
MOST_QUOTA = 100

Patterns = tuple[tuple[int, int], ...]


def _minutes(default: int, doc: str, low: int = 0) -> Any:
    return setting(default, doc, low=low, high=LONGEST)


@dataclass(frozen=True)
class LineRule:
    """Other driving rules for some lines. What is None stays as it is for all lines."""

    lines: tuple[str, ...]
    max_driving_block: int | None = None
    driving_breaks: Patterns | None = None


@dataclass(frozen=True, kw_only=True)
class Rules(Settings):
    """Every limit on a duty, in minutes. The defaults are the Austrian regional-line agreement."""

    _noun: ClassVar[str] = "rule"

    max_span: int = _minutes(840, "Longest time from the start of a duty to its end.", low=1)
    max_work: int = _minutes(600, "Most working time in a duty.", low=1)
    min_work: int = _minutes(390, "A duty with less working time is still paid for this much.")
    max_drive: int = _minutes(540, "Most driving in a duty.", low=1)
    max_driving_block: int = _minutes(240, "Most driving without a driving break.", low=1)
    driving_breaks: tuple[tuple[int, int], ...] = setting(
        ((1, 30), (2, 20), (3, 15)), "Each [count, minutes] of gaps that ends a driving block."
    )
    min_split: int = _minutes(180, "Free time this long is a split: unpaid, and no rest.", low=1)
    min_rest: int = _minutes(15, "Free time this long is a rest.", low=1)
    main_rest: int = _minutes(30, "A rested duty has a rest this long.", low=1)
    first_rest_by: int = _minutes(360, "A rested duty starts a rest by then, splits not counted.")
    max_work_unrested: int = _minutes(359, "Most working time in a duty that is not rested.")
    full_rest: int = _minutes(45, "The rest in all that a long duty needs.")
    max_work_short_rest: int = _minutes(540, "Most working time with less rest than full_rest.")
    unpaid_margin: int = _minutes(120, "Rest this near to either end of a duty is paid.")
    centre_margin: int = _minutes(180, "A main rest this far from both ends is centred.")
    max_unpaid: int = _minutes(60, "Most unpaid rest without a centred main rest.")
    max_unpaid_centred: int = _minutes(90, "Most unpaid rest with a centred main rest.")

    max_major_moves: int | None = setting(None, "Most major moves in a duty.", high=MOST_QUOTA)
    max_parts: int | None = setting(None, "Most parts in a duty.", low=1, high=MOST_QUOTA)
    max_stretches: int | None = setting(None, "Most stretches in a duty.", low=1, high=MOST_QUOTA)
    part_time_duties: int = setting(0, "How many duties of a schedule may be part-time.")
    part_time_min_work: int = _minutes(180, "What min_work is for a part-time duty.")

    major_ride: int = _minutes(30, "A ride this long is a major move.", low=1)
    part_break: int = _minutes(30, "Free time this long divides a duty into parts.", low=1)
    min_part: int = _minutes(120, "missing_part counts what a part lacks of this.")
    min_stretch: int = _minutes(90, "missing_stretch counts what a stretch lacks of this.")
    long_break: int = _minutes(90, "long_breaks counts unpaid break time beyond this.")
    break_buffer: int = _minutes(5, "missing_buffer wants driving breaks this much too long.")
    usual_stretches: int = setting(2, "many_stretches counts the duties with more.", low=1)
    usual_changes: int = setting(1, "excess_changes counts a duty's changes beyond these.")
    exponent: float = setting(1.2, "Of excess_changes and missing_part.", low=1, high=2)
    line_level: int = setting(1, "What each further line adds to a duty's level.", high=100)
    vehicle_level: int = setting(1, "What each further vehicle type adds to it.", high=100)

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
        if len(self.patterns) > MOST_PATTERNS:
            raise InputError(
                f"driving_breaks and line_rules may hold {MOST_PATTERNS} different patterns in "
                f"all, not {len(self.patterns)}."
            )

    @property
    def patterns(self) -> list[tuple[int, int]]:
        """Every break pattern of any line, once."""
        others = [pattern for rule in self.line_rules for pattern in rule.driving_breaks or ()]
        return list(dict.fromkeys([*self.driving_breaks, *others]))

    def driving(self, line: str | None) -> tuple[int, Patterns]:
        """The longest driving block on a line, and the patterns that end one."""
        rule = next((rule for rule in self.line_rules if line in rule.lines), LineRule(()))
        patterns = self.driving_breaks if rule.driving_breaks is None else rule.driving_breaks
        return rule.max_driving_block or self.max_driving_block, patterns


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
