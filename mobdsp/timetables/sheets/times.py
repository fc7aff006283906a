"""Times in a table of legs, and the signs that they do not mean what they seem to."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from mobdsp.io.tables import nearest_minute, whole_number
from mobdsp.runtime.errors import InputError, clock_time

DAY = 1440
LONGEST_NIGHT_GAP = 240
"""Two times this close across midnight more likely follow each other than not."""
ENOUGH_NUMBERS = 20
"""So many minutes all end in 00 to 59 only once in 27,000 tables."""

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T])?(?P<sign>-)?(?P<hours>\d{1,3})[:h](?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?(?: ?(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_CLOCK_TIME, _DATED, _MINUTES = "a clock time", "a date and time", "a number of minutes"


class Time(NamedTuple):
    minute: int
    form: str
    row: int
    text: str


def parse_time(text: str, row: int, column: str) -> Time:
    """Read `06:10`, `25:10:30`, `6:10 PM`, `2025-01-08 06:10` or `370`."""
    if (minutes := whole_number(text)) is not None and not re.match(r"0\d", text):
        return Time(minutes, _MINUTES, row, text)
    if (match := _CLOCK.fullmatch(text)) and not (match["half"] and int(match["hours"]) > 12):
        hours = int(match["hours"])
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].lower() == "p")
        seconds = 3600 * hours + 60 * int(match["minutes"]) + int(match["seconds"] or 0)
        minute = nearest_minute(-seconds if match["sign"] else seconds)
        if not match["date"]:
            return Time(minute, _CLOCK_TIME, row, text)
        with suppress(ValueError):
            day = datetime.date.fromisoformat(match["date"]).toordinal()
            return Time(minute + DAY * day, _DATED, row, text)
    raise InputError(
        f"row {row}: the {column} must be a clock time such as 06:10, or whole minutes after "
        f"midnight such as 370, not {text[:40]!r}."
    )


def driving_minutes(text: str, length: int) -> int | str:
    """Read `45`, `0:45` or `0:44:50`. Other text is left for the instance's checks to refuse."""
    with suppress(InputError):
        if (time := parse_time(text, 0, "drive")).form != _DATED:
            # The leg's two ends are rounded too, which can make it a minute shorter than this.
            rounded = text.count(":") == 2 and not text.endswith(":00")
            return length if rounded and time.minute == length + 1 else time.minute
    return text


def leg_minutes(
    times: Sequence[tuple[Time, Time]], tours: Sequence[object], *, said_minutes: bool
) -> list[tuple[int, int]]:
    """Each leg's start and end. `said_minutes` is whether the header names that unit."""
    flat = [time for pair in times for time in pair]
    first = flat[0]
    for time in flat:
        if time.form != first.form:
            raise InputError(
                f"row {time.row}: {time.text!r} is {time.form}, but {first.text!r} in row "
                f"{first.row} is {first.form}. Write all times in one way."
            )
    if first.form == _MINUTES and not said_minutes:
        _check_not_clock_digits({time.minute for time in flat})
    if first.form == _CLOCK_TIME:
        _check_midnight(times, tours)
    origin = min(time.minute for time in flat) // DAY * DAY if first.form == _DATED else 0
    return [(start.minute - origin, end.minute - origin) for start, end in times]


def _check_not_clock_digits(numbers: set[int]) -> None:
    telling = {number for number in numbers if number > 100 and number % 50}
    if len(telling) >= ENOUGH_NUMBERS and all(number % 100 < 60 for number in numbers):
        example = min(telling)
        raise InputError(
            f"the times look like clock times without a colon. If {example} is "
            f"{example // 100:02d}:{example % 100:02d}, write it so. If it is minutes after "
            "midnight, name the column 'start (minutes)'."
        )


def _check_midnight(times: Sequence[tuple[Time, Time]], tours: Sequence[object]) -> None:
    latest: dict[object, Time] = {}
    for pair, tour in zip(times, tours, strict=True):
        for time in pair:
            before = latest.get(tour, time)
            if 0 <= time.minute + DAY - before.minute <= LONGEST_NIGHT_GAP:
                raise InputError(
                    f"row {time.row}: {time.text} follows {before.text} on tour {tour}. If that "
                    f"is after midnight, write {clock_time(time.minute + DAY)}. If it is early "
                    "in the morning, put the tour's rows in order of time."
                )
            latest[tour] = time
