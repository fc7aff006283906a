"""Times in a table, however they are written. What may mean two things is refused."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from mobdsp.io.files import log
from mobdsp.io.headers import Header
from mobdsp.io.tables import Row, nearest_minute, whole_number
from mobdsp.runtime.errors import InputError

DAY = 1440
CLOCK_TIME, _DATED, _NUMBER = "a clock time", "a date and time", "a number of minutes"
_MANY_NUMBERS = 20
"""Of so many minutes, 95% end in 00 to 59 only once in 2,000 tables."""
_SOME_NUMBERS = 10
"""Of so many, 90% do so once in 20."""
_LATEST_MINUTE = 30 * 60

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T])?(?P<sign>-)?(?P<hours>\d{1,3})(?::| ?h ?)"
    r"(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?"
    r"(?: ?(?:(?P<half>[ap])(?:\.? ?m\.?)?|uhr|h))?(?P<next> ?\(?\+1\)?)?",
    re.IGNORECASE,
)
_RESPELLINGS = (
    (re.compile(r"^(\d\d?) ?(?:h|uhr)$", re.IGNORECASE), r"\1:00"),
    (re.compile(r"^(\d\d?)(?= ?[ap]\.?m\.?$)", re.IGNORECASE), r"\1:00"),
    (re.compile(r"^(\d\d?)\.(?=\d\d ?(?:uhr|[ap]\.?m\.?)$)", re.IGNORECASE), r"\1:"),
    (re.compile(r"^(\d\d)\.(\d\d)\.(\d{4}) "), r"\3-\2-\1 "),
)
"""`7h`, `7 PM`, `7.05 Uhr` and `08.01.2025 07:05` can each mean only one thing."""


class Time(NamedTuple):
    minute: int
    form: str
    row: int
    text: str


def _clock(text: str) -> re.Match[str] | None:
    if match := _CLOCK.fullmatch(text):
        return match
    for pattern, usual in _RESPELLINGS:
        text = pattern.sub(usual, text)
    return _CLOCK.fullmatch(text)


def fits_column(name: str, cells: list[str]) -> bool:
    """`Start` or `Départ` may head times or places, so the cells below them decide."""
    clocks = any(map(_clock, cells))
    if name in ("start", "end"):
        return clocks or not cells or any(re.fullmatch(r"-?\d[\d\W]*", cell) for cell in cells)
    return name not in ("from", "to") or not clocks


def parse_time(text: str, row: int, column: str) -> Time:
    """Read `06:10`, `25:10:30`, `6:10 PM`, `00:10+1`, `2025-01-08 06:10` or `370`."""
    if (minutes := whole_number(text)) is not None:
        return Time(minutes, _NUMBER, row, text)
    if (match := _clock(text)) and not (match["half"] and int(match["hours"]) > 12):
        hours = int(match["hours"])
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].lower() == "p")
        seconds = 3600 * hours + 60 * int(match["minutes"]) + int(match["seconds"] or 0)
        minute = nearest_minute(-seconds if match["sign"] else seconds) + DAY * bool(match["next"])
        if not match["date"]:
            return Time(minute, CLOCK_TIME, row, text)
        with suppress(ValueError):
            day = datetime.date.fromisoformat(match["date"]).toordinal()
            return Time(minute + DAY * day, _DATED, row, text)
    fraction = " It may be hours and minutes, decimal hours, or a part of a day."
    raise InputError(
        f"row {row}: the {column} must be a clock time such as 06:10, or whole minutes after "
        f"midnight such as 370, not {text[:40]!r}."
        + fraction
        * bool(re.fullmatch(r"\d\d?[.,]\d+", text))
    )


def read_times(rows: Sequence[Row], header: Header, source: str) -> dict[tuple[int, str], Time]:
    """The times that are given, by row number and `start` or `end`, counted from the first day."""
    columns = {name: header.columns[name] for name in ("start", "end") if name in header.columns}
    times = {
        (row.number, name): parse_time(row.cell(column), row.number, name)
        for row in rows
        for name, column in columns.items()
        if row.cell(column)
    }
    if not (flat := list(times.values())):
        return {}
    first = flat[0]
    for time in flat:
        if time.form != first.form:
            raise InputError(
                f"row {time.row}: {time.text!r} is {time.form}, but {first.text!r} in row "
                f"{first.row} is {first.form}. Write all times in one way."
            )
    title = header.row.cells[min(columns.values(), key=lambda k: k != columns.get("start"))]
    if first.form == _DATED:
        origin = min(time.minute for time in flat) // DAY * DAY
        flat = [time._replace(minute=time.minute - origin) for time in flat]
    elif first.form == _NUMBER and not re.search(r"(?<![a-z])min|minutes?$", title.casefold()):
        if "hhmm" in title.casefold() or any(re.match(r"0\d", time.text) for time in flat):
            flat = list(map(_from_digits, flat))
        else:
            _check_are_minutes({time.minute for time in flat}, title, source)
    return dict(zip(times, flat, strict=True))


def _from_digits(time: Time) -> Time:
    hours, minutes = divmod(time.minute, 100)
    if minutes >= 60 or not 0 <= hours < 48 or re.fullmatch(r"0\d", time.text):
        raise InputError(
            f"row {time.row}: the times are written like 0610 for 06:10, but {time.text!r} is "
            "no such time."
        )
    return time._replace(minute=60 * hours + minutes, form=CLOCK_TIME)


def _check_are_minutes(numbers: set[int], title: str, source: str) -> None:
    advice = f"If they are minutes after midnight, name the column '{title} (minutes)'."
    if min(numbers) >= 4 and max(numbers) <= 24:
        raise InputError(
            f"the times look like whole hours. If so, write {min(numbers):02d}:00. {advice}"
        )
    telling = sorted(number for number in numbers if number >= 100)
    odd = sum(number < 0 or number % 100 >= 60 for number in numbers)
    unround = sum(number % 50 > 0 for number in telling)
    if not telling or odd * _SOME_NUMBERS > unround:
        return
    example = next((number for number in telling if number % 100 < 60), 610)
    doubt = (
        f"the times look like clock times without a colon. If {example} is {example // 100:02d}:"
        f"{example % 100:02d}, write it so, or name the column '{title} (hhmm)'. {advice}"
    )
    if odd * _MANY_NUMBERS <= unround and (len(telling) > 2 or telling[-1] > _LATEST_MINUTE):
        raise InputError(doubt)
    log.warning(f"{source}: {doubt} They are read as minutes.")
