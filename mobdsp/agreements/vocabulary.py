"""The names that an agreement defines: its kinds of break, and the totals of a duty."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from mobdsp.agreements import notation
from mobdsp.agreements.clauses import SPLIT, BreakKind, ClockTotal, Limits, Range, SumTotal
from mobdsp.agreements.notation import at, field, table
from mobdsp.runtime.errors import InputError, unknown

MINUTES, COUNT, CLOCK = "minutes", "count", "clock"
TOTALS = {
    "span": (MINUTES, "the span"),
    "work": (MINUTES, "the working time"),
    "drive": (MINUTES, "the driving time"),
    "ride": (MINUTES, "the time as a passenger"),
    "start": (CLOCK, "the duty's start"),
    "end": (CLOCK, "the duty's end"),
    "changes": (COUNT, "the number of changes of tour"),
    "stretches": (COUNT, "the number of stretches (runs of legs on one tour)"),
    "parts": (COUNT, "the number of parts (between breaks of {part_break} minutes or more)"),
    "major_moves": (COUNT, "the number of major moves (rides of {major_ride} minutes or more)"),
    "pieces": (COUNT, "the number of pieces"),
    "piece": (MINUTES, "the length of a piece"),
    "between_pieces": (MINUTES, "the free time between two pieces"),
}
"""Those that every agreement has, each with its unit and its words in a sentence."""
EACH = ("piece", "between_pieces")
"""A duty has several of these, and a limit holds for each."""
DEFAULT_SPLIT = 180
MOST_NAMES = 40
_NAME = re.compile(r"[^\W\d]\w{0,39}")
_READERS: dict[str, Callable[[Any], int]] = {
    MINUTES: notation.minutes,
    COUNT: notation.count,
    CLOCK: notation.clock,
}
_BREAK_KEYS: dict[str, Callable[[Any], Any]] = {
    "length": notation.time_range,
    "at": notation.places,
    "with_ride": notation.flag,
    "starts": notation.time_range,
    "within": notation.time_range,
    "not_counting": str,
    "margin": notation.minutes,
    "margin_start": notation.minutes,
    "margin_end": notation.minutes,
    "starts_by_clock": notation.clock_window,
    "within_clock": notation.clock_window,
    "ignore_first": notation.minutes,
    "count_up_to": notation.minutes,
}


def named(section: Any) -> dict[str, Any]:
    """A table whose keys are names of the user's choice."""
    entries = table(section)
    if len(entries) > MOST_NAMES:
        raise InputError(f"there may be {MOST_NAMES} entries here, not {len(entries)}.")
    for name in (name for name in entries if not _NAME.fullmatch(name)):
        with at(name):
            raise InputError(
                "this is no name: use up to 40 letters, digits and underscores, as in part_time, "
                "and no digit first."
            )
    return entries


class Vocabulary:
    """From the tables `breaks` and `totals`."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.breaks = {SPLIT: BreakKind(SPLIT, Range(DEFAULT_SPLIT))}
        self.totals: dict[str, SumTotal | ClockTotal] = {}
        self.of_breaks: dict[str, tuple[str, BreakKind]] = {}
        """For each total of breaks: `sum`, `count` or `longest`, and their kind."""
        self.units = {name: unit for name, (unit, _) in TOTALS.items()}
        self.piece_break = field(document, "piece_break", partial(notation.minutes, low=1))
        with at("breaks"):
            for name, entries in named(document.get("breaks", {})).items():
                with at(name):
                    self.breaks[name] = _break_kind(name, entries)
            for name, kind in self.breaks.items():
                with at(name):
                    self._add_totals_of(kind)
        with at("totals"):
            for name, value in named(document.get("totals", {})).items():
                with at(name):
                    total = self._sum(value) if isinstance(value, str) else self._by_clock(value)
                    self.totals[name] = total
                    first = total.terms[0][1] if isinstance(total, SumTotal) else "span"
                    self._define(name, self.units[first])

    def _define(self, name: str, unit: str) -> None:
        if name in self.units or name in ("paid", "overtime", "when"):
            raise InputError(f"the name {name!r} is taken; choose another.")
        self.units[name] = unit

    def _add_totals_of(self, kind: BreakKind) -> None:
        if kind.not_counting:
            with at("not_counting"):
                self.local_break(kind.not_counting)
        for form, how in (("{}", "sum"), ("{}_count", "count"), ("longest_{}", "longest")):
            self._define(name := form.format(kind.name), COUNT if how == "count" else MINUTES)
            self.of_breaks[name] = how, kind

    def local_break(self, name: Any) -> str:
        """The name of a kind of break that is to be left out of a time."""
        if isinstance(name, list) and len(name) == 1:
            (name,) = name
        if not isinstance(name, str) or name not in self.breaks:
            raise unknown("kind of break", name, self.breaks)
        if not self.breaks[name].is_local:
            raise InputError(
                f"{name} has a margin or a window from the duty's start; name another."
            )
        return name

    def total(self, name: Any, single: bool = True) -> str:
        """A known total's name; one that a duty has once, if `single`."""
        if not isinstance(name, str) or name not in self.units:
            raise unknown("total", name, self.units)
        if single and name in EACH:
            raise InputError(f"{name} can only be given a least or a most.")
        if name in (*EACH, "pieces") and self.piece_break is None:
            raise InputError(
                "say at the top of the file how much free time ends a piece: piece_break = 40."
            )
        return name

    def amount(self, total: str) -> Callable[[Any], int]:
        """How a total's amounts are read."""
        return _READERS[self.units[total]]

    def limits(self, section: Any) -> Limits:
        """From a table of totals, each with its range."""
        found = []
        for name, value in table(section).items():
            with at(name):
                own = notation.limits(self.total(name, single=False), value, self.amount(name))
                for other in (limit.of for limit in own if limit.of):
                    if CLOCK in (self.units[self.total(name)], self.units[self.total(other)]):
                        raise InputError("a time of day has no share.")
                if len(own) == 2 and own[0].of == own[1].of and own[0][2:] > own[1][2:]:
                    late = ' Past midnight, count on: "25:00".' * (self.units[name] == CLOCK)
                    raise InputError(f"the least exceeds the most.{late}")
                found += own
        return tuple(found)

    def _sum(self, text: str) -> SumTotal:
        parts = ["+", *(part.strip() for part in re.split(r"([+-])", text))]
        if not all(map(_NAME.fullmatch, parts[1::2])):
            raise InputError(
                f'write a sum of totals, such as "span - rest", not {text!r}. For minutes by the '
                'clock, write { between = "22:00..6:00" }.'
            )
        pairs = zip(parts[::2], parts[1::2], strict=True)
        terms = tuple((int(f"{sign}1"), self.total(name)) for sign, name in pairs)
        if {self.units[name] for _, name in terms} not in ({MINUTES}, {COUNT}):
            raise InputError("add up either minutes or counts, and no times of day.")
        nested = any(isinstance(self.totals.get(name), SumTotal) for _, name in terms)
        if nested or len(terms) > MOST_NAMES:
            raise InputError(f"a sum has up to {MOST_NAMES} terms, and none is a sum itself.")
        return SumTotal(terms)

    def _by_clock(self, value: Any) -> ClockTotal:
        entries = table(value, ("of", "between", "except")) if isinstance(value, Mapping) else {}
        if "between" not in entries:
            raise InputError('write a sum such as "span - rest", or a table with `between`.')
        of = field(entries, "of", notation.choice("span", "legs")) or "span"
        with at("except"):
            without = notation.names(entries["except"]) if "except" in entries else ()
            kinds = [self.breaks[self.local_break(name)] for name in without]
            check_disjoint(kinds, "be left out twice")
            if without and of == "legs":
                raise InputError("legs hold no breaks; leave `except` out.")
        return ClockTotal(of, field(entries, "between", notation.clock_window), without)


def check_disjoint(kinds: list[BreakKind], outcome: str) -> None:
    """Refuse kinds of which one gap could be two."""
    ordered = sorted(kinds, key=lambda kind: kind.length.low or 0)
    for first, second in pairwise(ordered):
        apart = first.length.high is not None and first.length.high < (second.length.low or 0)
        if not apart or first.with_ride != second.with_ride:
            raise InputError(
                f"free time of {second.length.low or 0} minutes is both {first.name} and "
                f"{second.name}, and would {outcome}. Give them lengths that do not overlap."
            )


def _break_kind(name: str, value: Any) -> BreakKind:
    entries = table(value, _BREAK_KEYS)
    values = {key: field(entries, key, _BREAK_KEYS[key]) for key in entries}
    if (margin := values.pop("margin", None)) is not None:
        values = {"margin_start": margin, "margin_end": margin} | values
    low, high = values.pop("length", Range())
    if low is None:
        raise InputError("give the least length of such a break: length = { min = 30 }.")
    if "not_counting" in values and not values.keys() & {"starts", "within"}:
        raise InputError("not_counting goes with `starts` or `within`.")
    if name == SPLIT and (values or high is not None or not low):
        raise InputError("a split has just a least length, of a minute or more.")
    for key in ("within", "within_clock"):
        opens, shuts = values.get(key, Range())
        if shuts is not None and shuts - (opens or 0) < low:
            with at(key):
                raise InputError(f"this window is too short for a break of {low} minutes.")
    return BreakKind(name, Range(low, high), **values)
