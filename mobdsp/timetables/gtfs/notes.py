"""The sentences in which an import states what it assumed."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence

from mobdsp.io.files import listed
from mobdsp.timetables.gtfs.calendar import date_text
from mobdsp.timetables.gtfs.stops import Stop, find_stops
from mobdsp.timetables.gtfs.trips import Trip


class Notes(list[str]):
    """All the assumptions. Those that may well be wrong are `warnings` too."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def warn(self, sentence: str) -> None:
        self.append(sentence)
        self.warnings.append(sentence)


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


def move_notes(tally: Counter[str]) -> list[str]:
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
    if tally["sent home"] or tally["too far"]:
        notes.append(
            f"Buses wait at their depot in {tally['sent home']} long stands. In "
            f"{tally['too far']} more there is no time to get there and back."
        )
    return notes


def depot_notes(
    depots: Sequence[Stop], homes: Mapping[str, Stop], work: tuple[int, int], returning: bool
) -> list[str]:
    if not depots:
        return [
            "No depot is named: tours start and end with their trips, it takes no time to start or "
            "end work, and a duty may end at any position."
        ]
    tours = Counter(homes.values())
    names = ", ".join(f"{tours[depot]:,} at {depot.name}" for depot in depots)
    elsewhere = (
        "A duty keeps to one depot's tours, and is paid the ride from that depot and back to it."
        if returning
        else "A duty may start and end at any position, with no time for the way."
    )
    return [
        f"Tours start and end at their depot: {names}. Work takes {work[0]} minutes to start "
        f"there and {work[1]} to end.",
        elsewhere,
    ]


def driver_notes(relief: list[str] | None, attended: int) -> list[str]:
    """`relief` names the only positions at which drivers change, if not at all."""
    where = "any position" if relief is None else f"{listed(relief)} only"
    cases = [f"for up to {attended} minutes outside its depot"] * bool(attended)
    cases += ["where no relief is allowed"] * (relief is not None)
    stays = f"A driver stays with a bus that stands {', or '.join(cases)}. That is no break."
    return [
        f"Drivers change at {where}.",
        stays if cases else "A bus needs no driver while it stands.",
    ]
