"""Read one duty type from its tables: limits, required breaks, counters, pay and places."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from mobdsp.agreements import notation
from mobdsp.agreements.clauses import (
    Amount,
    Clause,
    Counter,
    CounterLimit,
    DutyType,
    Limits,
    Requirement,
    SumTotal,
    Term,
)
from mobdsp.agreements.notation import at, field, table
from mobdsp.agreements.vocabulary import CLOCK, MOST_NAMES, Vocabulary, check_disjoint, named
from mobdsp.runtime.errors import InputError

T = TypeVar("T")
_PLACE_KEYS = ("start_at", "end_at", "return_to_start")
KEYS = ("limits", "required", "counters", "unpaid", "guarantee", "premiums", *_PLACE_KEYS)
MOST_PATTERNS = 16
EACH_DUTY = "1"
"""The total of which an allowance is a multiple."""
_COUNTER_KEYS = ("of", "max", "reset_by", "at", "with_ride", "except", "lines")


def read_type(
    name: str, entries: Mapping[str, Any], own: Mapping[str, Any], words: Vocabulary
) -> DutyType:
    """`entries` are the type's `own` tables, merged into those that all types share."""

    def each(key: str, read: Callable[[str, Any], T]) -> tuple[T, ...]:
        with at(key):
            found = []
            for label, value in named(entries.get(key, {})).items():
                with at(label):
                    found.append(read(label, value))
            return tuple(found)

    def counter(label: str, value: Any) -> Counter:
        return _counter(label, value, name if label in own.get("counters", ()) else "", words)

    unpaid = each("unpaid", lambda label, value: Amount(label, _entries(value, _unpaid, words)))
    with at("unpaid"):
        kinds = [{words.of_breaks[term.total][1] for term in one.terms} for one in unpaid]
        for amount in (one for one, own in zip(unpaid, kinds, strict=True) if len(own) > 1):
            raise InputError(f"the entries of {amount.name} must be about one kind of break.")
        check_disjoint([kind for own in kinds for kind in own], "be unpaid twice")
    with at("premiums"):
        for label in {"work", "guarantee"} & table(entries.get("premiums", {})).keys():
            with at(label):
                raise InputError("this is a part of every duty's pay; name the premium otherwise.")
    return DutyType(
        name,
        field(entries, "limits", words.limits) or (),
        each("required", lambda label, value: Requirement(label, _entries(value, _clause, words))),
        each("counters", counter),
        unpaid,
        field(entries, "guarantee", notation.minutes) or 0,
        each("premiums", lambda label, value: Amount(label, _entries(value, _premium, words))),
        field(entries, "start_at", notation.places),
        field(entries, "end_at", notation.places),
        field(entries, "return_to_start", _return_to_start),
    )


def _return_to_start(value: Any) -> str:
    return "required" if value is True else notation.choice("required", "paid")(value)


def _entries(value: Any, read: Callable[[Any, Vocabulary], T], words: Vocabulary) -> tuple[T, ...]:
    """One table, or a list of them."""
    if not isinstance(value, list | tuple):
        return (read(value, words),)
    if not 1 <= len(value) <= MOST_NAMES:
        raise InputError(f"give from 1 to {MOST_NAMES} entries, not {len(value)}.")
    found = []
    for number, entry in enumerate(value, 1):
        with at(f"(entry {number})"):
            found.append(read(entry, words))
    return tuple(found)


def _when(entries: Mapping[str, Any], words: Vocabulary) -> Limits:
    return field(entries, "when", words.limits) or ()


def _clause(value: Any, words: Vocabulary) -> Clause:
    entries = table(value)
    if entries.keys() & {"min", "max", "over", "under"}:
        raise InputError("name the total that is required, such as rest = { min = 30 }.")
    if not (needs := words.limits({key: item for key, item in entries.items() if key != "when"})):
        raise InputError("say what is required, such as rest = { min = 30 }.")
    return Clause(needs, _when(entries, words))


def _unpaid(value: Any, words: Vocabulary) -> Term:
    entries = table(value, ("total", "max", "when"))
    total, when = field(entries, "total", words.total), _when(entries, words)
    how, kind = words.of_breaks.get(total, ("", None))
    if not kind or how == "count":
        raise InputError("give as `total` a kind of break, or the longest of one: longest_split.")
    if kind.with_ride:
        raise InputError(f"{kind.name} includes rides, and a ride is always paid.")
    for name in (name for limit in when for name in (limit.total, limit.of or "")):
        own = words.totals.get(name)
        if name == "work" or (isinstance(own, SumTotal) and "work" in (n for _, n in own.terms)):
            raise InputError("work depends on what is unpaid, so `when` cannot ask for it here.")
    return Term(total, most=field(entries, "max", notation.minutes), when=when)


def _premium(value: Any, words: Vocabulary) -> Term:
    entries = table(value, ("total", "over", "rate", "max", "minutes", "when"))
    if "minutes" in entries:
        if entries.keys() - {"minutes", "when"}:
            raise InputError("an allowance has `minutes`, and besides only `when`.")
        return Term(EACH_DUTY, field(entries, "minutes", _allowance), when=_when(entries, words))
    if not entries.keys() >= {"total", "rate"}:
        raise InputError("give `total` and `rate`, or for an allowance `minutes`.")
    total, rate = field(entries, "total", words.total), field(entries, "rate", notation.fraction)
    if words.units[total] == CLOCK:
        raise InputError("for minutes by the clock, define a total with `between`.")
    if rate > (600 if words.units[total] == "count" else 5):
        raise InputError(f'the rate {entries["rate"]!r} is too high. A half is 0.5 or "50%".')
    over, most = (field(entries, key, words.amount(total)) for key in ("over", "max"))
    return Term(total, rate, over, most, _when(entries, words))


def _allowance(value: Any) -> Fraction:
    if isinstance(value, float) and 0 <= value <= 600:
        return notation.fraction(value)
    return Fraction(notation.minutes(value))


def _counter(name: str, value: Any, owner: str, words: Vocabulary) -> Counter:
    entries = table(value, _COUNTER_KEYS)
    for key in (key for key in ("of", "max", "reset_by") if key not in entries):
        raise InputError(f"a counter needs `of`, `max` and `reset_by`; this one lacks `{key}`.")
    limit = _counter_limit(entries, CounterLimit(0, ()))
    of = field(entries, "of", notation.choice("drive", "time"))
    if of == "drive" and "except" in entries:
        raise InputError("driving holds no breaks; leave `except` out.")
    by_line: dict[str, CounterLimit] = {}

    def add_lines(entry: Any, _: Vocabulary) -> None:
        own = table(entry, ("lines", "max", "reset_by"))
        for line in field({"lines": None} | own, "lines", notation.names):
            if line in by_line:
                raise InputError(f"the line {line!r} is given twice.")
            by_line[line] = _counter_limit(own, limit)

    if entries.get("lines"):
        with at("lines"):
            _entries(entries["lines"], add_lines, words)
    if len({p for one in (limit, *by_line.values()) for p in one.patterns}) > MOST_PATTERNS:
        raise InputError(f"a counter may have {MOST_PATTERNS} different patterns.")
    places, with_ride = (
        field(entries, "at", notation.places),
        field(entries, "with_ride", notation.flag),
    )
    without = field(entries, "except", words.local_break)
    return Counter(name, of, limit, tuple(by_line.items()), places, bool(with_ride), without, owner)


def _counter_limit(entries: Mapping[str, Any], usual: CounterLimit) -> CounterLimit:
    most = field(entries, "max", partial(notation.minutes, low=1))
    patterns = field(entries, "reset_by", notation.patterns)
    return CounterLimit(most or usual.most, usual.patterns if patterns is None else patterns)
