"""How a rules file writes its values: times, ranges, rates, shares and break patterns."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from mobdsp.agreements.clauses import DAY, LONGEST, Limit, Pattern, Places, Range
from mobdsp.runtime.errors import InputError, unknown

MOST_BREAKS = 100
_TIME = re.compile(r"(-?)(\d{1,3}):([0-5]\d)(?::00)?", re.ASCII)
_NUMBER = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?)\s*(%|/\s*[1-9]\d{0,3})?", re.ASCII)
_TWO_TIMES = re.compile(r"\s*(\d+:\d\d)\s*(?:[-\u2013]|to)\s*(\d+:\d\d)\s*")
_SHARE = re.compile(r"(.+?)\s+of\s+(\w+)")
_BREAKS = re.compile(r"(?:(\d{1,4})\s*[x*\u00d7]\s*)?([\d:]+)", re.ASCII)
_ENDS = {"min": (True, 0), "over": (True, 1), "max": (False, 0), "under": (False, -1)}
"""Whether each is a least value, and what makes it one that belongs to the range."""


class PlacedError(InputError):
    """An error that knows the keys which lead to it."""

    def __init__(self, keys: list[str], cause: str) -> None:
        super().__init__(f"{'.'.join(keys).replace('.(', ' (')}: {cause}")
        self.keys, self.cause = keys, cause

    def __reduce__(self) -> Any:
        return InputError, self.args


@contextmanager
def at(*keys: str) -> Iterator[None]:
    """Put keys in front of an error's place."""
    try:
        yield
    except PlacedError as error:
        raise PlacedError([*keys, *error.keys], error.cause) from None
    except InputError as error:
        raise PlacedError(list(keys), str(error)) from None


def table(value: Any, known: Iterable[str] | None = None) -> dict[str, Any]:
    """A table without the entries that `false` has struck out."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of names and values, not {value!r}.")
    for key in value if known is not None else ():
        if key not in (known or ()):
            with at(str(key)):
                raise unknown("key", key, known or ())
    return {str(key): item for key, item in value.items() if item is not False}


def field(entries: Mapping[str, Any], key: str, read: Callable[[Any], Any]) -> Any:
    """An entry's value; None if it is left out."""
    with at(key):
        return read(entries[key]) if key in entries else None


def minutes(value: Any, low: int = 0, high: int = LONGEST) -> int:
    """From `270` or `"4:30"`."""
    text = value.isoformat() if isinstance(value, datetime.time) else str(value).strip()
    if match := _TIME.fullmatch(text):
        number = (60 * int(match[2]) + int(match[3])) * (-1 if match[1] else 1)
    elif re.fullmatch(r"(1?[1-9]|[12]0|2[1-4])\.0", text):
        raise InputError(
            f'{text} could be hours or minutes: write "{text[:-2]}:00" or {text[:-2]}.'
        )
    elif match := re.fullmatch(r"(-?\d{1,9})(\.0)?", text, re.ASCII):
        number = int(match[1])
    else:
        raise InputError(
            f'write whole minutes such as 270, or a time such as "4:30", not {value!r}.'
        )
    if not low <= number <= high:
        raise InputError(f"{value!r} must lie between {low} and {high} minutes.")
    return number


def clock(value: Any) -> int:
    return minutes(value, -DAY, 7 * DAY)


def count(value: Any) -> int:
    if not re.fullmatch(r"\d{1,6}", str(value).strip(), re.ASCII):
        raise InputError(f"this is a count: write a whole number, not {value!r}.")
    return int(value)


def fraction(value: Any) -> Fraction:
    """From `0.5`, `"50%"` or `"1/2"`."""
    if not (match := _NUMBER.fullmatch(str(value).strip())):
        raise InputError(f'write a number such as 0.25, "25%" or "1/4", not {value!r}.')
    divisor = 100 if match[2] == "%" else int((match[2] or "/1")[1:])
    number = Fraction(match[1].replace(",", ".")) / divisor
    if number.denominator > 1000:
        raise InputError(f'{value!r} has too many decimals. Round it, or write it as "1/3" is.')
    return number


def flag(value: Any) -> bool:
    if value is not True:
        raise InputError(f"write true or false, not {value!r}.")
    return True


def choice(*choices: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if (word := str(value).strip().lower()) not in choices:
            raise unknown("choice", value, choices)
        return word

    return read


def spelt_out(value: Any) -> Any:
    """Text such as `6:30..12:00` as a table of its ends. Anything else stays as it is."""
    if isinstance(value, str) and (match := _TWO_TIMES.fullmatch(value)):
        value = "..".join(match.groups())
    if not (isinstance(value, str) and ".." in value):
        return value
    parts = (part.strip() for part in value.split("..", 1))
    return {key: part for key, part in zip(("min", "max"), parts, strict=True) if part}


def ends(value: Any) -> dict[str, Any]:
    """A range's ends by their keys."""
    value = spelt_out(value)
    if isinstance(value, list | tuple):
        raise InputError(f'write a range as {{ min = 30, max = 60 }} or "30..60", not {value!r}.')
    if not isinstance(value, Mapping):
        shown = f'"{value}"' if isinstance(value, str) else value
        raise InputError(f"say which end this is: {{ min = {shown} }} or {{ max = {shown} }}.")
    entries = table(value, _ENDS)
    for first, second in (("min", "over"), ("max", "under")):
        if first in entries and second in entries:
            raise InputError(f"give {first} or {second}, not both.")
    return entries


def limits(total: str, value: Any, read: Callable[[Any], int]) -> list[Limit]:
    """The least and the most of a total, in that order. `read` takes an amount."""
    found = []
    for key, text in ends(value).items():
        least, step = _ENDS[key]
        with at(key):
            if not (match := _SHARE.fullmatch(str(text).strip())):
                found.append(Limit(total, least, read(text) + step))
            elif step:
                raise InputError("a share goes with min or max.")
            elif (share := fraction(match[1])) > 100:
                raise InputError(f"the share {match[1]} is too large.")
            else:
                found.append(Limit(total, least, 0, share, match[2]))
    return sorted(found, key=lambda limit: not limit.least)


def time_range(value: Any, read: Callable[[Any], int] = minutes, wraps: bool = False) -> Range:
    found = limits("", value, read)
    if any(limit.of for limit in found):
        raise InputError("write times here, not a share.")
    amounts = {limit.least: limit.amount for limit in found}
    if len(amounts) == 2 and amounts[True] > amounts[False] and not wraps:
        raise InputError(f"the least, {amounts[True]}, exceeds the most, {amounts[False]}.")
    return Range(amounts.get(True), amounts.get(False))


def clock_window(value: Any) -> Range:
    """A window of every day. It starts within the day, and may end in the next."""
    is_range = isinstance(spelt_out(value), Mapping)
    low, high = time_range(value, clock, wraps=True) if is_range else Range()
    if low is None or high is None:
        raise InputError('a window by the clock has two ends, such as "22:00..6:00".')
    length = high - low if 0 <= high - low <= DAY else (high - low) % DAY
    return Range(low % DAY, low % DAY + length)


def patterns(value: Any) -> tuple[Pattern, ...]:
    """From a list such as `[45, "2 x 20", "15 then 30"]`."""
    return tuple(map(_pattern, value if isinstance(value, list | tuple) else [value]))


def _pattern(value: Any) -> Pattern:
    pieces = re.split(r"\s+(then|and)\s+", str(value).strip().lower())
    matches = [_BREAKS.fullmatch(piece) for piece in pieces[::2]]
    breaks = [(int(match[1] or 1), minutes(match[2], 1)) for match in matches if match]
    if len(breaks) < len(matches) or len(set(pieces[1::2])) > 1:
        raise InputError(
            f'write a pattern as 45, "2 x 20", "15 then 30" or "15 and 30", not {value!r}.'
        )
    if not all(1 <= number <= MOST_BREAKS for number, _ in breaks):
        raise InputError(f"the counts in {value!r} must be from 1 to {MOST_BREAKS}.")
    return Pattern(tuple(breaks), "then" in pieces)


def names(value: Any) -> tuple[str, ...]:
    """One name, or a list of them."""
    items = value if isinstance(value, list | tuple) else [value]
    if not items or not all(type(item) in (str, int) and str(item).strip() for item in items):
        raise InputError(f'write a list of names, such as ["A", "B"], not {value!r}.')
    return tuple(str(item).strip() for item in items)


def places(value: Any) -> Places:
    return value.strip() if isinstance(value, str) and value.strip() else names(value)
