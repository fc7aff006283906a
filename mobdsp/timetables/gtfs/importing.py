"""One day of a GTFS feed as an instance."""

import datetime
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.agreements.clauses import LONGEST
from mobdsp.agreements.documents import preset_name
from mobdsp.agreements.sources import AnyRules, rules_from
from mobdsp.io.files import AnyPath, log, naming
from mobdsp.model.instance import NO_TRANSFER, Instance
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import checked_number
from mobdsp.timetables.gtfs.calendar import parse_date
from mobdsp.timetables.gtfs.depots import Allocation, find_depots, read_allocation
from mobdsp.timetables.gtfs.doubts import after_midnight, note_on_demand, note_twins
from mobdsp.timetables.gtfs.feed import Feed
from mobdsp.timetables.gtfs.legs import Leg, LegMaker, check_lengths, cuts
from mobdsp.timetables.gtfs.links import linked_trips
from mobdsp.timetables.gtfs.notes import (
    Notes,
    cut_notes,
    depot_notes,
    driver_notes,
    move_notes,
    scope_notes,
)
from mobdsp.timetables.gtfs.places import DEPOT_WORK, Places
from mobdsp.timetables.gtfs.relief import attended, check_joined, joined
from mobdsp.timetables.gtfs.routes import chosen_routes, read_routes
from mobdsp.timetables.gtfs.stops import Positions, Stop, find_stops, read_stops
from mobdsp.timetables.gtfs.tours import BLOCK_CHOICES, all_tours, block_tours, linked_series
from mobdsp.timetables.gtfs.trips import Trip, day_trips
from mobdsp.timetables.sheets.transfers import CHANGE_TIME, UNSET
from mobdsp.timetables.sheets.words import checked_columns


def import_gtfs(
    feed: AnyPath,
    *,
    date: datetime.date | str | None = None,
    routes: Iterable[str] = (),
    agencies: Iterable[str] = (),
    route_types: Iterable[int | str] = (),
    skip_trips: Iterable[str] = (),
    keep_times: bool = False,
    blocks: str = "keep",
    layover: int = 0,
    relief: Iterable[str] = (),
    relief_only: bool = False,
    stay_with_bus: int = 0,
    break_at: Iterable[str] = (),
    canteen: Iterable[str] = (),
    depot: str | Iterable[str] | None = None,
    allocation: AnyPath | None = None,
    return_to_depot: bool = False,
    max_stand: int | None = None,
    walk: float = 250,
    speed: float = 25,
    change_time: int = CHANGE_TIME,
    transfers: AnyPath | None = None,
    rules: AnyRules | str | None = None,
    columns: Mapping[str, str] | None = None,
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
    keep_times
        Never take a block's trip at 00:15 to mean 24:15.
    blocks
        `keep` the feed's blocks, `mend` those whose trips overlap, or `ignore` all of them.
    layover
        The least minutes between two trips that are chained.
    relief
        Ids or names of stops at which trips are cut, so that drivers can change there.
    relief_only
        Drivers change only at `relief` stops and depots. Legs are joined everywhere else.
    stay_with_bus
        A driver stays with a bus that stands for up to so many minutes outside its depot.
    break_at, canteen
        The only stops at which breaks count, and those with a canteen, where they count too.
    depot
        One or several: a stop's id or name, `"latitude,longitude"` or `"name=latitude,longitude"`.
        Each tour starts and ends at one.
    allocation
        A table that gives blocks or routes their depots. Other tours take the nearest.
    return_to_depot
        Each duty starts and ends at its tours' depot, and the rides from and to it are work.
    max_stand
        A bus that would stand for more minutes than this waits at its depot.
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
    columns
        Headers of `allocation` and `transfers` that are not recognised: `{"depot": "Hof"}`.
    """
    wanted, headers = _checked_date(date), checked_columns(columns)
    if blocks not in BLOCK_CHOICES:
        raise unknown("choice for blocks", blocks, BLOCK_CHOICES)
    layover = checked_number("layover", layover, 0, LONGEST, whole=True)
    change_time = checked_number("change time", change_time, 0, LONGEST, whole=True)
    walk, speed = checked_number("walk", walk, 0, 10_000), checked_number("speed", speed, 1, 300)
    stay_with_bus = checked_number("stay with bus", stay_with_bus, 0, LONGEST, whole=True)
    if max_stand is not None:
        max_stand = checked_number("max stand", max_stand, 0, LONGEST, whole=True)
    carried = {} if rules is None else {"rules": _as_field(rules_from(rules))}
    rules, relief, notes = rules_from(rules or "austria").agreement, _texts(relief), Notes()
    depot = [] if depot is None else _texts(depot)
    _check_needs(
        ("--return-to-depot", return_to_depot, "--depot", depot),
        ("--max-stand", max_stand is not None, "--depot", depot),
        ("--allocation", allocation, "--depot", depot),
        ("--relief-only", relief_only, "--relief or --depot", relief + depot),
    )
    _, limit = rules.longest_leg()
    with naming(feed):
        files = Feed(feed)
        known, skipped = read_routes(files), _texts(skip_trips)
        chosen = chosen_routes(known.values(), *map(_texts, (routes, agencies, route_types)))
        day, trips = day_trips(files, known, chosen, wanted, skipped, notes)
        notes[:0] = scope_notes(day, wanted, trips, len(known) - len(chosen), skipped)
        trips = trips if keep_times else after_midnight(trips, notes)
        note_twins(trips, notes)
        note_on_demand(trips, notes)

        stops = read_stops(files)
        depots = find_depots(stops, depot)
        new_stops = [stop for stop in depots if stop.id not in stops]
        _check_stops(trips, stops)
        stops |= {stop.id: stop for stop in new_stops}
        reliefs = {stop.id for text in relief for stop in find_stops(stops, text)}
        calls = {trip: cuts(trip, reliefs) for trip in trips}
        check_lengths(calls, stops, rules)
        positions = _positions(calls, stops, depots, walk, notes)
        notes += cut_notes(calls, relief, stops)
        rides, drive = _travel(positions, speed, change_time, transfers, headers, notes)

        given = Allocation()
        if allocation:
            given = read_allocation(allocation, depots, stops, known, headers)
        following = linked_trips(files, trips, notes)
        series = linked_series(trips, following)
        whole = block_tours(series, blocks, notes)
        tours = all_tours(
            series,
            whole,
            positions.index,
            drive,
            given,
            layover=layover,
            longest_move=limit,
            notes=notes,
        )
        given.note_unused(tours, notes)
        maker = LegMaker(stops, positions, calls, drive, following, max_stand)
        homes = {
            tour: given.depot(tour, its) or maker.nearest(depots, its)
            for tour, its in tours.items()
            if depots
        }
        allowed = positions.near(depots + [stops[key] for key in reliefs])
        legs: list[Leg] = []
        for tour, its in tours.items():
            own = maker.tour_legs(tour, its, homes.get(tour))
            _check_moves(own, limit)
            own = joined(own, allowed, rules) if relief_only else own
            legs += attended(own, stay_with_bus, own[0]["startPos"] if depots else None)
        check_joined(legs, rules)
        maker.note_jumps(notes)
        notes += move_notes(maker.tally)
        notes += depot_notes(depots, homes, DEPOT_WORK, return_to_depot)
        notes += driver_notes(sorted(allowed) if relief_only else None, stay_with_bus)

        places = Places(positions, rides)
        places.name_break_places(stops, _texts(break_at), _texts(canteen), legs, notes)
        if return_to_depot:
            data = places.by_depot(legs, homes, notes)
        else:
            data = places.shared(legs, depots)
        about = {"date": str(day), "trips": len(trips), "assumptions": list(notes)}
        about["agency_id"] = trips[0].route.agency_id
        about["new_stops"] = [_stop_row(stop) for stop in new_stops]
        name = f"{Path(os.path.abspath(feed)).stem}_{day}"
        instance = Instance.from_dict(data | carried | {"gtfs": about}, name)
    for warning in notes.warnings:
        log.warning(f"{feed}: {warning}")
    return instance


def _as_field(rules: AnyRules) -> str | dict[str, Any]:
    """Rules as an instance carries them."""
    name = preset_name(rules.agreement.name)
    return name if name and rules_from(name) == rules else rules.to_dict()


def _check_needs(*options: tuple[str, object, str, object]) -> None:
    for option, used, needed, given in options:
        if used and not given:
            raise InputError(f"{option} needs {needed}.")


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
    depots: list[Stop],
    walk: float,
    notes: list[str],
) -> Positions:
    visits = Counter(trip.stops[k] for trip, at in calls.items() for k in at)
    visits.update(depot.id for depot in depots)
    positions = Positions(stops, visits, walk)
    notes.append(
        f"Terminals, relief stops and depots are {len(visits)} stops, merged into "
        f"{len(positions.labels)} positions by parent station and within {walk:g} m."
    )
    return positions


def _travel(
    positions: Positions,
    speed: float,
    change_time: int,
    path: AnyPath | None,
    columns: Mapping[str, str],
    notes: list[str],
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
    given = positions.given_minutes(path, columns)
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


def _stop_row(stop: Stop) -> dict[str, Any]:
    place = dict(zip(("stop_lat", "stop_lon"), stop.place or (), strict=True))
    return {"stop_id": stop.id, "stop_name": stop.name} | place
