"""Which of a feed's services run on which date."""

import datetime
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.feed import Feed, Record

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_date(text: str) -> datetime.date | None:
    """Read `2025-01-08` or `20250108`."""
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-?\d\d-?\d\d", text):
            return datetime.date.fromisoformat(text)
    return None


def date_text(date: datetime.date) -> str:
    return f"{WEEKDAYS[date.weekday()].title()} {date}"


class Calendar:
    """`calendar.txt` and `calendar_dates.txt`; a feed may have either alone."""

    def __init__(self, feed: Feed) -> None:
        self._weekly: list[list[tuple[str, datetime.date, datetime.date]]] = [[] for _ in WEEKDAYS]
        self._exceptions: dict[datetime.date, dict[str, bool]] = defaultdict(dict)
        self.known: set[str] = set()
        if "calendar.txt" not in feed and "calendar_dates.txt" not in feed:
            raise InputError("the feed lacks both calendar.txt and calendar_dates.txt.")
        if "calendar.txt" in feed:
            columns = ("service_id", *WEEKDAYS, "start_date", "end_date")
            for row in feed.records("calendar.txt", columns):
                self.known.add(row["service_id"])
                period = (row["service_id"], _date(row, "start_date"), _date(row, "end_date"))
                for weekday, periods in zip(WEEKDAYS, self._weekly, strict=True):
                    if _choice(row, weekday, 1, 0):
                        periods.append(period)
        if "calendar_dates.txt" in feed:
            for row in feed.records("calendar_dates.txt", ("service_id", "date", "exception_type")):
                self.known.add(row["service_id"])
                runs = _choice(row, "exception_type", 1, 2)
                self._exceptions[_date(row, "date")][row["service_id"]] = runs

    def services(self, date: datetime.date) -> set[str]:
        weekly = self._weekly[date.weekday()]
        regular = {service: True for service, first, last in weekly if first <= date <= last}
        changed = regular | self._exceptions.get(date, {})
        return {service for service, runs in changed.items() if runs}

    def choose(self, wanted: datetime.date | None, trips: Mapping[str, int]) -> datetime.date:
        """The wanted date, or the first weekday with most trips. `trips` counts them by service."""

        def load(date: datetime.date) -> int:
            return sum(trips.get(service, 0) for service in self.services(date))

        if wanted and load(wanted):
            return wanted
        loads = {date: count for date in self._telling_dates(wanted) if (count := load(date))}
        if not loads:
            raise InputError("the calendar gives these trips no date on which they run.")
        if wanted:
            nearest = min(loads, key=lambda date: abs(date - wanted))
            raise InputError(
                f"no trips run on {date_text(wanted)}. There is service from {min(loads)} to "
                f"{max(loads)}; the nearest is on {date_text(nearest)}."
            )
        return max(loads, key=lambda date: (date.weekday() < 5, loads[date]))

    def _telling_dates(self, wanted: datetime.date | None) -> list[datetime.date]:
        """Service repeats weekly between changes, so the week either side of each shows it all."""
        changes = {date for periods in self._weekly for _, *dates in periods for date in dates}
        changes |= {*self._exceptions, *([wanted] if wanted else [])}
        days = {date.toordinal() + shift for date in changes for shift in range(-7, 8)}
        last = datetime.date.max.toordinal()
        return [datetime.date.fromordinal(day) for day in sorted(days) if 1 <= day <= last]


def _date(row: Record, column: str) -> datetime.date:
    if (date := parse_date(row[column].removesuffix(".0"))) is None:
        raise row.error(column, "a date such as 20250108")
    return date


def _choice(row: Record, column: str, yes: int, no: int) -> bool:
    if row.number(column) not in (yes, no):
        raise row.error(column, f"{min(yes, no)} or {max(yes, no)}")
    return row.number(column) == yes
