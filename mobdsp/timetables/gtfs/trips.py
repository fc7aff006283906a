"""The trips that a feed runs on one date, each with a time at every stop."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mobdsp.io.files import listed
from mobdsp.io.tables import clock_seconds, nearest_minute
from mobdsp.model.checks.instance import MAX_LEGS
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.calendar import Calendar
from mobdsp.timetables.gtfs.feed import Feed, Record
from mobdsp.timetables.gtfs.routes import Route

DAY = 86_400
_BY_PHONE, _NO_PICKUP = "2", "1"


@dataclass(frozen=True, eq=False)
class Trip:
    id: str
    route: Route
    block: str
    stops: list[str]
    times: np.ndarray
    """Seconds: a row for each stop, with the arrival and the departure."""
    repeated: bool = False
    """Whether it is one of the runs that `frequencies.txt` makes of a template."""
    on_demand: bool = False
    """Whether it runs only when it is booked."""

    @cached_property
    def start(self) -> int:
        return nearest_minute(self.times[0, 1])

    @cached_property
    def end(self) -> int:
        return nearest_minute(self.times[-1, 0])


def day_trips(
    feed: Feed,
    routes: Mapping[str, Route],
    chosen: Container[str],
    wanted: datetime.date | None,
    skipped: Sequence[str],
    notes: list[str],
) -> tuple[datetime.date, list[Trip]]:
    """The service date, and its trips on the chosen routes in order of time."""
    rows = [row for row in _trip_rows(feed, routes, skipped) if row["route_id"] in chosen]
    repeats, calendar = _frequencies(feed, {row["trip_id"] for row in rows}), Calendar(feed)
    departures = {trip: sum(map(len, periods)) for trip, periods in repeats.items()}
    counts: Counter[str] = Counter()
    for row in rows:
        counts[row["service_id"]] += departures.get(row["trip_id"], 1)
    date = calendar.choose(wanted, counts)
    running = _running(rows, calendar.services(date))
    if undated := sorted(set(counts) - calendar.known):
        notes.append(f"Left out, since no calendar gives them a date: services {listed(undated)}.")
    if (total := sum(departures.get(trip, 1) for trip in running)) > MAX_LEGS:
        raise InputError(
            f"{total:,} trips run on {date}; the limit is {MAX_LEGS:,} legs. Choose fewer with "
            "--agency, --route or --route-type."
        )
    trips = _expanded(_timed_trips(feed, running, routes, notes), repeats, notes)
    if not trips:
        raise InputError(f"no trip on {date} has two stops with times in stop_times.txt.")
    return date, in_order(trips)


def in_order(trips: Iterable[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: (trip.times[0, 1], trip.times[-1, 0], trip.id))


def _trip_rows(feed: Feed, routes: Container[str], skipped: Sequence[str]) -> list[Record]:
    """Some feeds list a trip once for each of its services."""
    rows: dict[tuple[str, str], Record] = {}
    for row in feed.records("trips.txt", ("route_id", "service_id", "trip_id")):
        if not row["trip_id"] or rows.setdefault((row["trip_id"], row["service_id"]), row) != row:
            raise row.error("trip_id", "an id that no other trip has")
        if not row["service_id"]:
            raise row.error("service_id", "an id from the calendar")
        if row["route_id"] not in routes:
            raise row.error("route_id", "an id from routes.txt")
    left_out = set(skipped)
    if missing := sorted(left_out - {trip for trip, _ in rows}):
        raise InputError(f"the feed has no trip {missing[0]!r} to skip.")
    if not (kept := [row for (trip, _), row in rows.items() if trip not in left_out]):
        raise InputError("trips.txt has no trips.")
    return kept


def _running(rows: list[Record], services: Container[str]) -> dict[str, Record]:
    running: dict[str, Record] = {}
    for row in rows:
        if row["service_id"] in services:
            first = running.setdefault(row["trip_id"], row)
            for column in ("route_id", "block_id"):
                if row[column] != first[column]:
                    raise row.error(column, f"that of trip {row['trip_id']} in {first.place}")
    return running


def _frequencies(feed: Feed, trips: Container[str]) -> dict[str, list[range]]:
    """The seconds at which each template departs. A period's end is not one of them."""
    repeats: dict[str, list[range]] = defaultdict(list)
    if "frequencies.txt" in feed:
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for row in feed.records("frequencies.txt", columns, trips=trips):
            first, last = row.seconds("start_time"), row.seconds("end_time")
            if not row.number("headway_secs"):
                raise row.error("headway_secs", "above 0")
            if last < first:
                raise row.error("end_time", "after start_time (past midnight, 24:30:00)")
            repeats[row["trip_id"]].append(
                range(first, max(last, first + 1), row.number("headway_secs"))
            )
    return dict(repeats)


def _expanded(trips: list[Trip], repeats: dict[str, list[range]], notes: list[str]) -> list[Trip]:
    templates = [trip for trip in trips if trip.id in repeats]
    runs = [
        replace(trip, times=trip.times - trip.times[0, 1] + second, repeated=True)
        for trip in templates
        for second in {second for period in repeats[trip.id] for second in period}
    ]
    if templates:
        notes.append(
            f"frequencies.txt gives {len(runs):,} of the trips. They are taken to leave exactly on "
            "their headways."
        )
    return [trip for trip in trips if trip.id not in repeats] + runs


def _timed_trips(
    feed: Feed, rows: dict[str, Record], routes: Mapping[str, Route], notes: list[str]
) -> list[Trip]:
    calls: dict[str, dict[int, Record]] = {trip: {} for trip in rows}
    columns = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")
    for row in feed.records("stop_times.txt", columns, trips=rows):
        if calls[row["trip_id"]].setdefault(row.number("stop_sequence"), row) != row:
            raise row.error("stop_sequence", "new within its trip")
    trips, untimed, wrapped = [], [], list[str]()
    for trip, row in rows.items():
        stops = [call for _, call in sorted(calls.pop(trip).items()) if call["stop_id"]]
        times = np.array([_call_times(call) for call in stops]).reshape(-1, 2)
        if len(stops) < 2 or np.isnan(times).all():
            untimed.append(trip)
            continue
        times = _completed(trip, stops, times, wrapped)
        ids = [call["stop_id"] for call in stops]
        route, pickups = routes[row["route_id"]], {call["pickup_type"] for call in stops[:-1]}
        booked = route.on_demand or pickups - {_NO_PICKUP} == {_BY_PHONE}
        trips.append(Trip(trip, route, row["block_id"], ids, times, on_demand=booked))
    if untimed:
        notes.append(f"Left out, for want of two stops with times: trips {listed(untimed)}.")
    if wrapped:
        notes.append(f"Times that restart at 00:00 are after midnight: trips {listed(wrapped)}.")
    return trips


def _call_times(call: Record) -> tuple[float, float]:
    if not call["arrival_time"]:
        time = call.seconds("departure_time") if call["departure_time"] else math.nan
        return time, time
    arrival = call.seconds("arrival_time")
    waits = call["departure_time"] not in ("", call["arrival_time"])
    return arrival, call.seconds("departure_time") if waits else arrival


def _completed(trip: str, calls: list[Record], times: np.ndarray, wrapped: list[str]) -> np.ndarray:
    """Times that never fall, with blank ones spread between their neighbours."""
    for call, time in ((calls[0], times[0, 0]), (calls[-1], times[-1, 0])):
        if math.isnan(time):
            raise InputError(
                f"{call.place}: trip {trip} has no time at its first or last stop. Add one, or "
                f"leave the trip out with --skip-trip."
            )
    times[0, 0], times[-1, 1] = times[0, 1], times[-1, 0]
    known = ~np.isnan(times[:, 0])
    given = times[known].ravel()
    if (midnights := np.diff(given, prepend=given[0]) < -DAY / 2).any():
        wrapped.append(trip)
        given = given + DAY * midnights.cumsum()
    if given[-1] < given[0]:
        raise InputError(
            f"{calls[-1].place}: trip {trip} ends at {clock_seconds(int(given[-1]))}, before it "
            f"starts at {clock_seconds(int(given[0]))}. Mend it, or leave it out with --skip-trip."
        )
    filled = times.ravel().copy()
    filled[known.repeat(2)] = np.minimum(np.maximum.accumulate(given), given[-1])
    if not known.all():
        along = _progress(calls).repeat(2)
        for a, b in pairwise(np.flatnonzero(known.repeat(2)).tolist()):
            if b - a > 1:
                filled[a + 1 : b] = np.interp(along[a + 1 : b], along[[a, b]], filled[[a, b]])
    return filled.round().astype(int).reshape(-1, 2)


def _progress(calls: list[Record]) -> np.ndarray:
    """How far along its trip each stop lies: by distance where the feed gives it, else by count."""
    try:
        along = np.array([float(call["shape_dist_traveled"]) for call in calls])
    except ValueError:
        return np.arange(len(calls))
    sound = np.isfinite(along).all() and (np.diff(along) >= 0).all() and along[-1] > along[0]
    return along if sound else np.arange(len(calls))
