"""The trips that a feed runs on one date, each with a time at every stop."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mobdsp.io.files import listed
from mobdsp.io.tables import clock_seconds, nearest_minute
from mobdsp.model.instance_checks import MAX_LEGS
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.calendar import Calendar
from mobdsp.timetables.gtfs.feed import Feed, Record
from mobdsp.timetables.gtfs.routes import Route

DAY = 86_400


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

    @property
    def start(self) -> int:
        return nearest_minute(self.times[0, 1])

    @property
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
    rows = _trip_rows(feed, routes, skipped)
    rows = {trip: row for trip, row in rows.items() if row["route_id"] in chosen}
    repeats, calendar = _frequencies(feed, rows), Calendar(feed)
    counts: Counter[str] = Counter()
    for trip, row in rows.items():
        counts[row["service_id"]] += sum(map(len, repeats[trip])) if trip in repeats else 1
    date = calendar.choose(wanted, counts)
    services = calendar.services(date)
    if undated := sorted(set(counts) - calendar.known):
        notes.append(f"Left out, since no calendar gives them a date: services {listed(undated)}.")
    if (total := sum(counts[service] for service in services)) > MAX_LEGS:
        raise InputError(
            f"{total:,} trips run on {date}; the limit is {MAX_LEGS:,} legs. Choose fewer with "
            "--agency, --route or --route-type."
        )
    running = {trip: row for trip, row in rows.items() if row["service_id"] in services}
    trips = _expanded(_timed_trips(feed, running, routes, notes), repeats, notes)
    if not trips:
        raise InputError(f"no trip on {date} has two stops with times in stop_times.txt.")
    return date, sorted(trips, key=lambda trip: (trip.times[0, 1], trip.times[-1, 0], trip.id))


def _trip_rows(feed: Feed, routes: Container[str], skipped: Sequence[str]) -> dict[str, Record]:
    rows: dict[str, Record] = {}
    for row in feed.records("trips.txt", ("route_id", "service_id", "trip_id")):
        if not row["trip_id"] or rows.setdefault(row["trip_id"], row) != row:
            raise row.error("trip_id", "an id that no other trip has")
        if not row["service_id"]:
            raise row.error("service_id", "an id from the calendar")
        if row["route_id"] not in routes:
            raise row.error("route_id", "an id from routes.txt")
    for trip in dict.fromkeys(skipped):
        if rows.pop(trip, None) is None:
            raise InputError(f"the feed has no trip {trip!r} to skip.")
    if not rows:
        raise InputError("trips.txt has no trips.")
    return rows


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
        trips.append(Trip(trip, routes[row["route_id"]], row["block_id"], ids, times))
    if untimed:
        notes.append(f"Left out, for want of two stops with times: trips {listed(untimed)}.")
    if wrapped:
        notes.append(f"Times that restart at 00:00 are after midnight: trips {listed(wrapped)}.")
    return trips


def _call_times(call: Record) -> tuple[float, float]:
    given = [call.seconds(key) for key in ("arrival_time", "departure_time") if call[key]]
    return (given[0], given[-1]) if given else (math.nan, math.nan)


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
    along = _progress(calls).repeat(2)
    filled = times.ravel().copy()
    filled[known.repeat(2)] = np.minimum(np.maximum.accumulate(given), given[-1])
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
