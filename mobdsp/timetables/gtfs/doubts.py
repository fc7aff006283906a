"""What a feed may not mean as it is written."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from mobdsp.io.files import listed
from mobdsp.runtime.errors import clock_time
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.trips import DAY, Trip, in_order

_MIDNIGHT = DAY // 60
_NIGHT_STARTS_BY, _NIGHT_ENDS_BY = 4 * 60, 8 * 60
_SHORTEST_NIGHT_STAND = 120
_CLEARLY = 3
"""How many times longer than the stand over midnight the other must be, to leave no doubt."""


def after_midnight(trips: list[Trip], notes: Notes) -> list[Trip]:
    """Move to the end of its block a trip that is written 00:15 and means 24:15."""
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        if trip.block and not trip.repeated:
            blocks[trip.block].append(trip)
    moved, doubted = list[Trip](), list[Trip]()
    for block in blocks.values():
        early, sure = _night_trips(block)
        (moved if sure else doubted).extend(early)
    if moved:
        notes.warn(
            f"These trips follow on from their block's evening, and are taken to run after 24:00: "
            f"{_with_starts(moved)}. Use --keep-times if they do open the day."
        )
    if doubted:
        notes.warn(
            f"These trips open their block's day, long before its others: {_with_starts(doubted)}. "
            "If they close it, write their times past 24:00."
        )
    late = {trip: replace(trip, times=trip.times + DAY) for trip in moved}
    return in_order(late.get(trip, trip) for trip in trips)


def _night_trips(block: list[Trip]) -> tuple[list[Trip], bool]:
    """The first trips, if they lie nearer to the last than to the next; and whether clearly so."""
    first, last = block[0], block[-1]
    over_midnight = first.start + _MIDNIGHT - last.end
    if first.start >= _NIGHT_STARTS_BY or last.start >= _MIDNIGHT or over_midnight < 0:
        return [], False
    for count, (a, b) in enumerate(pairwise(block), 1):
        stand = b.start - a.end
        if a.end <= _NIGHT_ENDS_BY and stand > max(over_midnight, _SHORTEST_NIGHT_STAND):
            runs_on = a.stops[-1] == b.stops[0] and last.stops[-1] != first.stops[0]
            return block[:count], stand > _CLEARLY * over_midnight * (_CLEARLY if runs_on else 1)
    return [], False


def _with_starts(trips: list[Trip]) -> str:
    return listed([f"{t.id} ({clock_time(t.start)}, block {t.block})" for t in trips])


def note_twins(trips: list[Trip], notes: Notes) -> None:
    """Twins in blocks of their own are likely meant, as a second bus for a crowded trip."""
    alike: dict[object, list[Trip]] = defaultdict(list)
    for trip in trips:
        alike[tuple(trip.stops), trip.times.tobytes()].append(trip)
    if twins := [same for same in alike.values() if len(same) > 1]:
        twins.sort(key=lambda same: all(trip.block for trip in same))
        names = list(dict.fromkeys(" = ".join(trip.id for trip in same) for same in twins))
        say = notes.append if all(trip.block for trip in twins[0]) else notes.warn
        say(
            f"These trips have the same stops and times, and each gets a bus: {listed(names, 5)}. "
            "Leave a copy out with --skip-trip."
        )


def note_on_demand(trips: list[Trip], notes: Notes) -> None:
    if booked := [trip for trip in trips if trip.on_demand]:
        names = dict.fromkeys(f"{t.id} (route {t.route.name}, type {t.route.type})" for t in booked)
        notes.warn(
            f"These trips run on demand, and are scheduled as if they always ran: "
            f"{listed(list(names))}. Leave them out with --skip-trip, --route or --route-type."
        )
