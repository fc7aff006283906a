"""From tours of trips to legs: cuts at relief stops, and the empty moves in between."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.io.files import listed
from mobdsp.io.tables import clock_seconds, nearest_minute
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.stops import Positions, Stop
from mobdsp.timetables.gtfs.trips import Trip

Leg = dict[str, Any]

_MOST_HASTE = 2
"""How many times faster than usual an empty bus can be believed to drive."""


def cuts(trip: Trip, relief: Container[str]) -> list[int]:
    """Which of a trip's calls start or end a leg. No cut leaves a part without length."""
    calls = [0]
    for k in range(1, len(trip.stops) - 1):
        if trip.stops[k] in relief and _length(trip, calls[-1], k) and _length(trip, k, -1):
            calls.append(k)
    return [*calls, len(trip.stops) - 1]


def _length(trip: Trip, first: int, last: int) -> int:
    return nearest_minute(trip.times[last, 0]) - nearest_minute(trip.times[first, 1])


def check_lengths(
    calls: Mapping[Trip, list[int]], stops: Mapping[str, Stop], rules: Agreement
) -> None:
    """Refuse trips that nobody may drive, and name a stop at which to cut the first."""
    limits = {line: rules.longest_leg(line)[1] for line in {trip.route.name for trip in calls}}
    long = [
        (trip, first, last)
        for trip, at in calls.items()
        for first, last in pairwise(at)
        if _length(trip, first, last) > limits[trip.route.name]
    ]
    if not long:
        return
    limit = " or ".join(map(str, sorted({limits[t.route.name] for t, _, _ in long})))
    ids = {trip.id: f"{trip.id} ({_length(trip, a, b)} minutes)" for trip, a, b in long}
    trip, first, last = long[0]
    inner = [k for k in range(first + 1, last) if trip.stops[k] in stops]
    best = min(inner, key=lambda k: max(_length(trip, first, k), _length(trip, k, last)), default=0)
    example = f" (such as {trip.stops[best]}, {stops[trip.stops[best]].name})" if best else ""
    raise InputError(
        f"nobody may drive over {limit} minutes at a stretch, but these trips run longer without "
        f"a relief point: {listed(list(ids.values()))}. Cut them with --relief STOP{example}, "
        "leave them out with --skip-trip, or give your own --rules."
    )


@dataclass
class LegMaker:
    """Makes each tour's legs so that every leg starts at the position where the last one ends."""

    stops: Mapping[str, Stop]
    positions: Positions
    calls: Mapping[Trip, list[int]]
    drive: np.ndarray
    following: Mapping[Trip, Trip]
    max_stand: int | None
    tally: Counter[str] = field(default_factory=Counter)
    """The empty moves by kind; also those `hurried` to fit, and those `folded` into a trip. Long
    stands count as `sent home` or `too far`."""
    jumps: list[tuple[float, str]] = field(default_factory=list)
    """The moves that no bus could make: how many times too fast each is, and its description."""

    def nearest(self, depots: Sequence[Stop], trips: Sequence[Trip]) -> Stop:
        """The depot with the shortest pull-out and pull-in."""
        first, last = trips[0].stops[0], trips[-1].stops[-1]
        return min(depots, key=lambda d: self._minutes(d.id, first) + self._minutes(last, d.id))

    def tour_legs(self, tour: str, trips: Sequence[Trip], depot: Stop | None) -> list[Leg]:
        legs = list(self._parts(trips[0]))
        for before, trip in pairwise(trips):
            parts = list(self._parts(trip))
            may_leave = depot if before not in self.following else None
            legs += self._between(tour, legs[-1], parts[0], may_leave) + parts
        if depot:
            legs = self._pull_out(depot, legs[0]) + legs + self._pull_in(legs[-1], depot)
        block = {"block_id": tour} if any(trip.block == tour for trip in trips) else {}
        return [{"tour": tour} | leg | (block if "move" in leg else {}) for leg in legs]

    def note_jumps(self, notes: Notes) -> None:
        if self.jumps:
            worst_first = [text for _, text in sorted(self.jumps, reverse=True)]
            notes.warn(
                f"No bus can make these moves, yet they are kept: {listed(worst_first)}. Check "
                "the stops' coordinates, and whether two buses share a block's id. --blocks ignore "
                "chains all trips anew."
            )

    def _parts(self, trip: Trip) -> Iterator[Leg]:
        for first, last in pairwise(self.calls[trip]):
            start, end = nearest_minute(trip.times[first, 1]), nearest_minute(trip.times[last, 0])
            further = {
                "trip_id": trip.id,
                "trip_start": trip.repeated and clock_seconds(int(trip.times[0, 1])),
                "route_id": trip.route.id,
                "route_name": trip.route.name,
                "vehicle_type": trip.route.type and trip.route.mode,
                "block_id": trip.block,
                "starts_mid_trip": first > 0,
                "ends_mid_trip": last < len(trip.stops) - 1,
            }
            leg = self._leg(start, end, trip.stops[first], trip.stops[last])
            yield leg | {key: value for key, value in further.items() if value}

    def _between(self, tour: str, before: Leg, after: Leg, depot: Stop | None) -> list[Leg]:
        """The bus moves as soon as it arrives, and is never later than the timetable says."""
        origin, to = before["to_stop_id"], after["from_stop_id"]
        gap, minutes = after["start"] - before["end"], self._minutes(origin, to)
        if depot and self.max_stand is not None and gap - minutes > self.max_stand:
            if self._minutes(origin, depot.id) + self._minutes(depot.id, to) < gap:
                self.tally["sent home"] += 1
                return self._pull_in(before, depot) + self._pull_out(depot, after)
            self.tally["too far"] += 1
        if not minutes:
            return []
        # The times are rounded, so the gap may be a minute longer than it looks.
        if (haste := minutes / (gap + 1)) > _MOST_HASTE:
            self.jumps.append((haste, _jump(tour, before, after, minutes)))
        if not gap:
            self.tally["folded"] += 1
            before["endPos"] = after["startPos"]
            return []
        self.tally["hurried"] += minutes > gap
        return [self._move("deadhead", before["end"], min(minutes, gap), origin, to)]

    def _pull_out(self, depot: Stop, leg: Leg) -> list[Leg]:
        minutes = self._minutes(depot.id, stop := leg["from_stop_id"])
        start = leg["start"] - minutes
        return [self._move("pull-out", start, minutes, depot.id, stop)] if minutes else []

    def _pull_in(self, leg: Leg, depot: Stop) -> list[Leg]:
        minutes = self._minutes(stop := leg["to_stop_id"], depot.id)
        return [self._move("pull-in", leg["end"], minutes, stop, depot.id)] if minutes else []

    def _minutes(self, origin: str, to: str) -> int:
        return int(self.drive[self.positions.index[origin], self.positions.index[to]])

    def _move(self, kind: str, start: int, minutes: int, origin: str, to: str) -> Leg:
        self.tally[kind] += 1
        return self._leg(start, start + minutes, origin, to) | {"move": kind}

    def _leg(self, start: int, end: int, origin: str, to: str) -> Leg:
        labels, index = self.positions.labels, self.positions.index
        return {
            "start": start,
            "end": end,
            "startPos": labels[index[origin]],
            "endPos": labels[index[to]],
            "from_stop_id": origin,
            "from_stop_name": self.stops[origin].name,
            "to_stop_id": to,
            "to_stop_name": self.stops[to].name,
        }


def _jump(tour: str, before: Leg, after: Leg, minutes: int) -> str:
    return (
        f"in tour {tour} from trip {before['trip_id']} to trip {after['trip_id']} "
        f"({before['to_stop_name']} at {clock_time(before['end'])} to {after['from_stop_name']} at "
        f"{clock_time(after['start'])} takes {minutes} minutes)"
    )
