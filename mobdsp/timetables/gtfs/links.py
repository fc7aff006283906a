"""Trips that `transfers.txt` gives to one bus: in-seat transfers and other continuations."""

from collections import defaultdict

from mobdsp.io.files import listed
from mobdsp.io.tables import whole_number
from mobdsp.timetables.gtfs.feed import Feed
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.trips import Trip

_SAME_VEHICLE = (4, 5)
"""The transfer types on which passengers may stay aboard, and on which they must board anew."""


def linked_trips(feed: Feed, trips: list[Trip], notes: Notes) -> dict[Trip, Trip]:
    """The trip that each trip's bus must run next. `trips` are in order of time."""
    runs: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        runs[trip.id].append(trip)
    rows = feed.records("transfers.txt", ()) if "transfers.txt" in feed else ()
    pairs = dict.fromkeys(
        (row["from_trip_id"], row["to_trip_id"])
        for row in rows
        if whole_number(row["transfer_type"]) in _SAME_VEHICLE
    )
    rank = {trip: k for k, trip in enumerate(trips)}
    following: dict[Trip, Trip] = {}
    followers: set[Trip] = set()
    broken = []
    for first, second in (pair for pair in pairs if pair[0] in runs and pair[1] in runs):
        # With frequencies an id has many runs. Each continues as the next one that is free.
        count, free = len(following), (b for b in runs[second] if b not in followers)
        for a in (a for a in runs[first] if a not in following):
            if b := next((b for b in free if b.start >= a.end and rank[b] > rank[a]), None):
                following[a] = b
                followers.add(b)
        if len(following) == count:
            broken.append(f"{first} to {second}")
    if following:
        notes.append(f"{len(following):,} trips continue as the trip that transfers.txt names.")
    if broken:
        notes.warn(
            "These in-seat transfers do not hold, because the second trip starts before the first "
            f"ends, or one of them is linked to another already: {listed(broken)}."
        )
    return following
