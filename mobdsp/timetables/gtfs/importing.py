"""One day of a GTFS feed as an instance."""

import datetime
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.agreements.rules import LONGEST, Rules
from mobdsp.io.files import AnyPath, naming
from mobdsp.model.instance import NO_TRANSFER, Instance
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import checked_number
from mobdsp.timetables.gtfs.calendar import parse_date
from mobdsp.timetables.gtfs.feed import Feed
from mobdsp.timetables.gtfs.legs import Leg, LegMaker, check_lengths, cuts, longest_leg
from mobdsp.timetables.gtfs.notes import cut_notes, move_notes, scope_notes
from mobdsp.timetables.gtfs.routes import chosen_routes, read_routes
from mobdsp.timetables.gtfs.stops import Positions, Stop, find_depot, find_stops, read_stops
from mobdsp.timetables.gtfs.tours import BLOCK_CHOICES, block_tours, chained_tours
from mobdsp.timetables.gtfs.trips import Trip, day_trips
from mobdsp.timetables.sheets.legs import position_sections
from mobdsp.timetables.sheets.transfers import CHANGE_TIME, UNSET

DEPOT_WORK = (15, 10)
"""The benchmark's minutes to start and to end work at a depot."""


def import_gtfs(
    feed: AnyPath,
    *,
    date: datetime.date | str | None = None,
    routes: Iterable[str] = (),
    agencies: Iterable[str] = (),
    route_types: Iterable[int | str] = (),
    skip_trips: Iterable[str] = (),
    blocks: str = "keep",
    layover: int = 0,
    relief: Iterable[str] = (),
    depot: str | None = None,
    walk: float = 250,
    speed: float = 25,
    change_time: int = CHANGE_TIME,
    transfers: AnyPath | None = None,
    rules: Rules | None = None,
) -> Instance:
    """Make an instance of one service date. `fields["gtfs"]["assumptions"]` says what was assumed.

    Parameters
    ----------
    feed
        A zip file or a folder.
    date
        The default is the weekday with most trips.
    routes, agencies, route_types
        Keep only these, given by id or by name.
    skip_trips
        Ids of trips to leave out.
    blocks
        `keep` the feed's blocks, `mend` those whose trips overlap, or `ignore` all of them.
    layover
        The least minutes between two trips that are chained.
    relief
        Ids or names of stops at which trips are cut, so that drivers can change there.
    depot
        A stop's id or name, or `"latitude,longitude"`. Every tour starts and ends there.
    walk
        Stops within so many metres of each other are one position.
    speed
        Of rides and empty moves, in km/h along a straight line.
    change_time
        Minutes to change tours, which every ride takes as well.
    transfers
        A table of transfer times, which replace those from coordinates.
    rules
        They say which trips are too long to drive.
    """
    wanted = _checked_date(date)
    if blocks not in BLOCK_CHOICES:
        raise unknown("choice for blocks", blocks, BLOCK_CHOICES)
    layover = checked_number("layover", layover, 0, LONGEST, whole=True)
    change_time = checked_number("change time", change_time, 0, LONGEST, whole=True)
    walk, speed = checked_number("walk", walk, 0, 10_000), checked_number("speed", speed, 1, 300)
    rules, relief = rules or Rules(), _texts(relief)
    limit = longest_leg(rules)
    notes: list[str] = []
    with naming(feed):
        files = Feed(feed)
        known, skipped = read_routes(files), _texts(skip_trips)
        chosen = chosen_routes(known.values(), *map(_texts, (routes, agencies, route_types)))
        day, trips = day_trips(files, known, chosen, wanted, skipped, notes)
        notes[:0] = scope_notes(day, wanted, trips, len(known) - len(chosen), skipped)

        stops = read_stops(files)
        reliefs = {stop.id for text in relief for stop in find_stops(stops, text)}
        garage = None if depot is None else find_depot(stops, depot)
        new_stops = [garage] if garage and garage.id not in stops else []
        _check_stops(trips, stops)
        stops |= {stop.id: stop for stop in new_stops}
        calls = {trip: cuts(trip, reliefs) for trip in trips}
        check_lengths(calls, stops, rules)
        positions = _positions(calls, stops, garage, walk, notes)
        notes += cut_notes(calls, relief, stops)
        rides, drive = _travel(positions, speed, change_time, transfers, notes)

        tours = block_tours(trips, blocks, notes)
        tours |= chained_tours(
            trips, tours, positions.index, drive, layover=layover, longest_move=limit, notes=notes
        )
        maker = LegMaker(stops, positions, calls, drive, garage)
        legs = [leg for tour, its in tours.items() for leg in maker.tour_legs(tour, its)]
        _check_moves(legs, limit)
        notes += move_notes(maker.tally, garage, DEPOT_WORK)
        about = {"date": str(day), "trips": len(trips), "assumptions": notes}
        about["agency_id"] = trips[0].route.agency_id
        about["new_stops"] = [_stop_row(stop) for stop in new_stops]
        data = {"legs": legs, **_sections(positions, rides, garage), "gtfs": about}
        return Instance.from_dict(data, f"{Path(os.path.abspath(feed)).stem}_{day}")


def _texts(values: Any) -> list[str]:
    return [str(value).strip() for value in ([values] if isinstance(values, str | int) else values)]


def _checked_date(date: datetime.date | str | None) -> datetime.date | None:
    text = f"{date:%Y-%m-%d}" if isinstance(date, datetime.date) else str(date).strip()
    if date is not None and parse_date(text) is None:
        raise InputError(f"the date must be a day written YYYY-MM-DD, not {date!r}.")
    return parse_date(text)


def _check_stops(trips: list[Trip], stops: Mapping[str, Stop]) -> None:
    for trip in trips:
        if missing := [stop for stop in (trip.stops[0], trip.stops[-1]) if stop not in stops]:
            raise InputError(f"trip {trip.id} calls at stop {missing[0]}, which stops.txt lacks.")


def _positions(
    calls: Mapping[Trip, list[int]],
    stops: Mapping[str, Stop],
    depot: Stop | None,
    walk: float,
    notes: list[str],
) -> Positions:
    visits = Counter(trip.stops[k] for trip, at in calls.items() for k in at)
    visits.update([depot.id] if depot else [])
    positions = Positions(stops, visits, walk)
    notes.append(
        f"Drivers change only where legs end: at {len(visits)} stops, merged into "
        f"{len(positions.labels)} positions by parent station and within {walk:g} m."
    )
    return positions


def _travel(
    positions: Positions, speed: float, change_time: int, path: AnyPath | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The minutes between positions for a driver as a passenger, and for an empty bus."""
    drive = positions.travel_minutes(speed)
    rides = np.minimum(drive + change_time, NO_TRANSFER)
    estimate = (
        f"buses and drivers travel at {speed:g} km/h in a straight line, and a driver needs "
        f"{change_time} minutes to change tours, on top of any ride."
    )
    if path is None:
        notes.append(estimate[0].upper() + estimate[1:])
        return rides, drive
    given = positions.given_minutes(path)
    known = given != UNSET
    rest = "" if known.all() else f" For the others, {estimate}"
    notes.append(f"{Path(path).name} gives {known.sum()} of {known.size} transfer times.{rest}")
    drivable = known & (given < NO_TRANSFER) & (drive > 0)
    return np.where(known, given, rides), np.where(drivable, given.clip(1), drive)


def _check_moves(legs: list[Leg], limit: int) -> None:
    for leg in legs:
        if "move" in leg and (minutes := leg["end"] - leg["start"]) > limit:
            raise InputError(
                f"the {leg['move']} of tour {leg['tour']} from {leg['from_stop_name']} to "
                f"{leg['to_stop_name']} takes {minutes} minutes, and nobody may drive over "
                f"{limit}. Check their coordinates, raise --speed, or use --transfers."
            )


def _sections(positions: Positions, rides: np.ndarray, depot: Stop | None) -> dict[str, Any]:
    work = np.zeros((2, len(rides)), int)
    if depot:
        work[:, positions.index[depot.id]] = DEPOT_WORK
    sections = position_sections(positions.labels, rides, work)
    for entry, members in zip(sections["extra"].values(), positions.members, strict=True):
        entry["stop_ids"] = [stop.id for stop in members]
    return sections


def _stop_row(stop: Stop) -> dict[str, Any]:
    place = dict(zip(("stop_lat", "stop_lon"), stop.place or (), strict=True))
    return {"stop_id": stop.id, "stop_name": stop.name} | place
