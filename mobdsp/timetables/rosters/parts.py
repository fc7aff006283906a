"""A timetable's trips and empty moves, as the rows of a roster refer to them."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mobdsp.io.headers import plain
from mobdsp.model.instance import Instance
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.leg_parts import leg_parts
from mobdsp.timetables.rosters.entries import Entry
from mobdsp.timetables.sheets.rows import name_key
from mobdsp.timetables.sheets.times import DAY

_LIKE_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?\d{1,2})?", re.IGNORECASE)
_LIKE_DATE = re.compile(r"\d{1,2}[-./]\d{1,2}([-./]\d\d)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d( 00:00:00)?|\d\d?[-./] ?([^\W\d]{3}|\d\d?[-./]\d{4})")


class Part(NamedTuple):
    """A trip or an empty move, or as much of it as lies in one leg."""

    order: int
    leg: int
    tour: int
    start: int
    end: int
    trip: str
    departure: object
    """Tells apart the departures of a trip that repeats."""
    pulls_out: bool

    def __str__(self) -> str:
        what = f"trip {self.trip}" if self.trip else "the move"
        return f"{what} ({clock_time(self.start)}-{clock_time(self.end)})"


class Found(NamedTuple):
    parts: list[Part]
    """Empty if the timetable lacks what the row names."""
    doubt: str = ""
    """How the row differs from the timetable, if it does."""
    renumbered: bool = False
    """Whether only its leg's number does."""


class Names:
    """Lists by name: as written, or else in any letter case, or else without leading zeros."""

    def __init__(self) -> None:
        self._lists: dict[tuple[int, str], list[Part]] = defaultdict(list)

    def add(self, name: str, part: Part) -> None:
        for key in self._keys(name):
            self._lists[key].append(part)

    def __getitem__(self, name: str) -> list[Part]:
        return next((self._lists[key] for key in self._keys(name) if key in self._lists), [])

    @staticmethod
    def _keys(name: str) -> list[tuple[int, str]]:
        key = name_key(name)
        return list(enumerate((name, key, key.lstrip("0") if key.isdigit() else key)))


class Timetable:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.parts = instance, list[Part]()
        self.trips, self.tours, self.of_leg = Names(), Names(), list[list[Part]]()
        for leg, tour in enumerate(instance.tour.tolist()):
            self.of_leg.append([])
            for fields in leg_parts(instance, leg):
                trip, label = str(fields.get("trip_id") or ""), str(instance.tours[tour])
                times, departure = (fields["start"], fields["end"]), fields.get("trip_start")
                pulls_out = plain(str(fields.get("move") or fields.get("activity"))) == "pullout"
                part = Part(len(self.parts), leg, tour, *times, trip, departure, pulls_out)
                self.parts.append(part)
                self.of_leg[leg].append(part)
                for name in {label, str(fields.get("block_id") or label)}:
                    self.tours.add(name, part)
                if trip:
                    self.trips.add(trip, part)

    def find(self, entry: Entry) -> Found:
        """What a row means. Its trip counts most, then its tour and times, then its leg."""
        if not entry.trip:
            return self._without_trip(entry)
        if self.trips[entry.trip]:
            return self._with_leg(self._trip(entry), entry)
        found = self._without_trip(entry)
        mangled = all(_may_become(part.trip, entry.trip) for part in found.parts)
        return found if mangled else Found([])

    def _without_trip(self, entry: Entry) -> Found:
        numbered = self._numbered(entry.leg)
        own = _inside(numbered, entry)
        if own and (not entry.tour or own[0] in (self.tours[entry.tour] or own)):
            return Found(own)
        if entry.tour and None not in (entry.start, entry.end):
            return self._with_leg(self._piece(entry), entry)
        return Found(numbered, f"leg {entry.leg} has another tour or other times" * bool(numbered))

    def _numbered(self, number: int | None) -> list[Part]:
        known = number is not None and 1 <= number <= len(self.instance)
        return self.of_leg[self.instance.by_number[number - 1]] if number and known else []

    def _with_leg(self, found: Found, entry: Entry) -> Found:
        if entry.leg is None or not found.parts or found.doubt:
            return found
        if own := [part for part in found.parts if part in self._numbered(entry.leg)]:
            return Found(own)
        number = self.instance.leg_numbers[found.parts[0].leg]
        return Found(found.parts, f"{found.parts[0]} is leg {number}, not leg {entry.leg}", True)

    def _trip(self, entry: Entry) -> Found:
        """A trip may be cut into several legs, and its id may stand for several departures."""
        parts = self.trips[entry.trip]
        for likely in (self.tours[entry.tour] if entry.tour else [], self._numbered(entry.leg)):
            if len(_departures(parts)) > 1:
                runs = _departures(_inside([part for part in likely if part in parts], entry))
                parts = [part for part in parts if (part.tour, part.departure) in runs] or parts
        inside = _inside(parts, entry)
        if len(_departures(inside)) > 1 and entry.start is not None:
            runs = _departures([p for p in inside if (p.start - entry.start) % DAY == 0])
            inside = [part for part in inside if (part.tour, part.departure) in runs] or inside
        if len(runs := _departures(inside)) > 1:
            raise InputError(
                f"row {entry.row}: trip {entry.trip} runs {len(runs)} times in the timetable. "
                "Say which in a column start."
            )
        run = [part for part in parts if (part.tour, part.departure) in runs] or parts
        if inside and not _cut(run, entry):
            return Found(inside)
        if len(_departures(run)) > 1:
            return Found([])
        times = f"{clock_time(run[0].start)}-{clock_time(run[-1].end)}"
        doubt = f"trip {entry.trip} runs {times}, not {_times(entry)}"
        if len(run) > 1:  # The row may be about a part of the trip.
            doubt = f"trip {entry.trip} runs {times}, and no leg of it fits {_times(entry)}"
        return Found(_mostly_inside(run, entry) or run, doubt)

    def _piece(self, entry: Entry) -> Found:
        parts = self.tours[entry.tour]
        if cut := _cut(parts, entry):
            doubt = f"the piece {_times(entry)} of tour {entry.tour} cuts {cut[0]} in two"
            return Found(_mostly_inside(parts, entry), doubt)
        return Found(_inside(parts, entry))


def _may_become(trip: str, text: str) -> bool:
    """Whether a spreadsheet may have made this text of an id that looks like a number or date."""
    if _LIKE_NUMBER.fullmatch(trip) and _LIKE_NUMBER.fullmatch(text):
        ours, theirs = (float(number.replace(",", ".")) for number in (trip, text))
        return math.isclose(ours, theirs, rel_tol=0.01 if "e" in text.lower() else 1e-14)
    return bool(_LIKE_DATE.fullmatch(trip) and _DATE.fullmatch(text))


def _departures(parts: Sequence[Part]) -> set[tuple[int, object]]:
    return {(part.tour, part.departure) for part in parts}


def _times(entry: Entry) -> str:
    return "-".join(clock_time(at) for at in (entry.start, entry.end) if at is not None)


def _window(parts: Sequence[Part], entry: Entry) -> tuple[float, float]:
    """A row's times, a day later if only that fits: spreadsheets show 24:20 as 00:20."""
    start = -math.inf if entry.start is None else entry.start
    end = math.inf if entry.end is None else entry.end
    end += DAY * (end < start)
    if entry.start == 0 and any(part.start < 0 and part.end <= end for part in parts):
        start = -math.inf  # TODS has no times before 00:00.
    for day in (0, DAY):
        fitting = [p for p in parts if start + day <= p.start and p.end <= end + day]
        if any(entry.end is not None or entry.start in (None, p.start - day) for p in fitting):
            return start + day, end + day
    return (start, start) if entry.end is None and entry.start is not None else (start, end)


def _inside(parts: Sequence[Part], entry: Entry) -> list[Part]:
    start, end = _window(parts, entry)
    return [part for part in parts if start <= part.start and part.end <= end]


def _mostly_inside(parts: Sequence[Part], entry: Entry) -> list[Part]:
    start, end = _window(parts, entry)
    return [part for part in parts if start <= (part.start + part.end) / 2 < end]


def _cut(parts: Sequence[Part], entry: Entry) -> list[Part]:
    ends = _window(parts, entry)
    return [part for part in parts if any(part.start < at < part.end for at in ends)]
