"""The sentences in which an import states what it assumed."""

import datetime
from collections import Counter
from collections.abc import Mapping

from mobdsp.io.files import listed
from mobdsp.timetables.gtfs.calendar import date_text
from mobdsp.timetables.gtfs.stops import Stop, find_stops
from mobdsp.timetables.gtfs.trips import Trip


def scope_notes(
    day: datetime.date, wanted: object, trips: list[Trip], dropped: int, skipped: list[str]
) -> list[str]:
    busiest = "weekday" if day.weekday() < 5 else "day (no weekday has service)"
    why = "" if wanted else f", the busiest {busiest}"
    notes = [f"The service date is {date_text(day)}{why}, with its trips past 24:00."]
    if dropped:
        notes.append(f"The filters leave out {dropped} routes, and their trips in shared blocks.")
    if skipped:
        notes.append(f"Skipped: trips {listed(skipped)}.")
    if (modes := {trip.route.mode for trip in trips}) != {"bus"}:
        notes.append(f"Every driver may drive all of: {', '.join(sorted(modes))}.")
    if any((trip.times[[0, -1]] % 60).any() for trip in trips):
        notes.append("Times with seconds are rounded to the nearest minute.")
    return notes


def cut_notes(
    calls: Mapping[Trip, list[int]], relief: list[str], stops: Mapping[str, Stop]
) -> list[str]:
    cut_at = Counter(trip.stops[k] for trip, at in calls.items() for k in at[1:-1])
    counts = [f"{sum(cut_at[s.id] for s in find_stops(stops, text))} at {text}" for text in relief]
    note = f"Cuts in mid-trip: {', '.join(counts)}. Blank times there are interpolated."
    return [note] if relief else []


def move_notes(tally: Counter[str], depot: Stop | None, work: tuple[int, int]) -> list[str]:
    notes = []
    if tally["deadhead"]:
        notes.append(
            f"Empty moves between trips are driven legs: {tally['deadhead']} in all, with "
            f"{tally['hurried']} shortened to fit the timetable."
        )
    if tally["folded"]:
        notes.append(
            f"{tally['folded']} trips end as their bus starts again elsewhere, and are taken to "
            "end there."
        )
    if depot:
        notes.append(
            f"Tours start and end at {depot.name}, with {tally['pull-out'] + tally['pull-in']} "
            f"driven legs. Work takes {work[0]} minutes to start there and {work[1]} "
            "to end, and none elsewhere."
        )
    else:
        notes.append(
            "No depot is named: tours start and end with their trips, and it takes no time to "
            "start or end work."
        )
    return [*notes, "A bus needs no driver while it stands, and a duty may end at any position."]
