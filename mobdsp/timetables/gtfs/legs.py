"""From tours of trips to legs: cuts at relief stops, and the empty moves in between."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from mobdsp.agreements.rules import Rules
from mobdsp.io.files import listed
from mobdsp.io.tables import clock_seconds, nearest_minute
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.stops import Positions, Stop
from mobdsp.timetables.gtfs.trips import Trip

Leg = dict[str, Any]


def cuts(trip: Trip, relief: Container[str]) -> list[int]:
    """Which of a trip's calls start or end a leg. No cut leaves a part without length."""
    calls = [0]
    for k in range(1, len(trip.stops) - 1):
        if trip.stops[k] in relief and _length(trip, calls[-1], k) and _length(trip, k, -1):
            calls.append(k)
    return [*calls, len(trip.stops) - 1]


def _length(trip: Trip, first: int, last: int) -> int:
    return nearest_minute(trip.times[last, 0]) - nearest_minute(trip.times[first, 1])


def longest_leg(rules: Rules, line: str | None = None) -> int:
    """The most minutes that one may drive at a stretch. An empty move has no line."""
    return min(rules.driving(line)[0], rules.max_drive, rules.max_work, rules.max_span)


def check_lengths(calls: Mapping[Trip, list[int]], stops: Mapping[str, Stop], rules: Rules) -> None:
    """Refuse trips that nobody may drive, and name a stop at which to cut the first."""
    long = [
        (trip, first, last)
        for trip, at in calls.items()
        for first, last in pairwise(at)
        if _length(trip, first, last) > longest_leg(rules, trip.route.name)
    ]
    if not long:
        return
    limit = " or ".join(map(str, sorted({longest_leg(rules, t.route.name) for t, _, _ in long})))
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
    depot: Stop | None
    tally: Counter[str] = field(default_factory=Counter)
    """The empty moves by kind; also those `hurried` to fit, and those `folded` into a trip."""

    def tour_legs(self, tour: str, trips: Sequence[Trip]) -> list[Leg]:
        legs: list[Leg] = []
        for trip in trips:
            parts = list(self._parts(trip))
            if legs and legs[-1]["endPos"] != parts[0]["startPos"]:
                legs += self._deadhead(legs[-1], parts[0])
            legs += parts
        if self.depot:
            first, last, depot = legs[0], legs[-1], self.depot.id
            if minutes := self._minutes(depot, stop := first["from_stop_id"]):
                legs.insert(
                    0, self._move("pull-out", first["start"] - minutes, minutes, depot, stop)
                )
            if minutes := self._minutes(stop := last["to_stop_id"], depot):
                legs.append(self._move("pull-in", last["end"], minutes, stop, depot))
        block = {"block_id": tour} if trips[0].block == tour else {}
        return [{"tour": tour} | leg | block for leg in legs]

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

    def _deadhead(self, before: Leg, after: Leg) -> list[Leg]:
        """The bus moves as soon as it arrives, and is never later than the timetable says."""
        origin, to, gap = (
            before["to_stop_id"],
            after["from_stop_id"],
            after["start"] - before["end"],
        )
        if not gap:
            self.tally["folded"] += 1
            before["endPos"] = after["startPos"]
            return []
        minutes = self._minutes(origin, to)
        self.tally["hurried"] += minutes > gap
        return [self._move("deadhead", before["end"], min(minutes, gap), origin, to)]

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
