"""From a feed's stops to positions, and the times between those."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from mobdsp.io.files import AnyPath, naming
from mobdsp.io.tables import clean, read_sheets
from mobdsp.model.checks.instance import MAX_POSITIONS, check_count
from mobdsp.model.instance import NO_TRANSFER
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.feed import Feed, Record
from mobdsp.timetables.sheets.rows import name_key
from mobdsp.timetables.sheets.transfers import UNSET, named_transfers

EARTH_RADIUS = 6_371_000


class Stop(NamedTuple):
    id: str
    name: str
    station: str
    """The id of its parent station, or its own."""
    place: tuple[float, float] | None
    """Latitude and longitude."""


def read_stops(feed: Feed) -> dict[str, Stop]:
    rows = {row["stop_id"]: row for row in feed.records("stops.txt", ("stop_id",))}
    stops = {}
    for key, row in rows.items():
        parent = rows.get(row["parent_station"] or key, row)
        name = clean(row["stop_name"] or parent["stop_name"]) or key
        stops[key] = Stop(key, name, parent["stop_id"], coordinates(row) or coordinates(parent))
    return stops


def coordinates(row: Record) -> tuple[float, float] | None:
    try:
        latitude, longitude = (float(row[k].replace(",", ".")) for k in ("stop_lat", "stop_lon"))
    except ValueError:
        return None
    on_earth = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
    return (latitude, longitude) if on_earth else None


def find_stops(stops: Mapping[str, Stop], text: str) -> list[Stop]:
    """The stop with this id, or those with this name; and the other stops of their stations."""
    key = clean(text).casefold()
    found = (
        [stops[text]] if text in stops else [s for s in stops.values() if s.name.casefold() == key]
    )
    if not found:
        near = get_close_matches(text, {stop.name for stop in stops.values()}, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"no stop has the id or name {text!r}.{hint}")
    stations = {stop.station for stop in found}
    return found + [s for s in stops.values() if s.station in stations and s not in found]


class Positions:
    """Relief stops, merged by parent station and then where all lie within a walk of each other."""

    def __init__(self, stops: Mapping[str, Stop], visits: Counter[str], walk: float) -> None:
        stations: dict[str, list[Stop]] = defaultdict(list)
        for key, _ in sorted(visits.items(), key=lambda item: (-item[1], item[0])):
            if stops[key].place is None:
                raise InputError(f"stops.txt: stop {key} has no valid stop_lat and stop_lon.")
            stations[stops[key].station].append(stops[key])
        self.members = _within_a_walk(list(stations.values()), walk)
        check_count(len(self.members), "positions")
        self.index = {stop.id: k for k, group in enumerate(self.members) for stop in group}
        self.labels = _labels([stops[group[0].station] for group in self.members])
        self._stops, self._walk = stops, walk

    def near(self, stops: list[Stop]) -> set[str]:
        """The labels of the positions that hold these stops, or else lie within a walk of one."""
        stations = {stop.station for stop in stops}
        found = {at for key, at in self.index.items() if self._stops[key].station in stations}
        if others := [[stop] for stop in stops if stop.place and stop.id not in self.index]:
            metres = cdist(_points(others), _points(self.members))
            found |= set(metres.argmin(axis=1)[metres.min(axis=1) <= self._walk].tolist())
        return {self.labels[at] for at in found}

    def travel_minutes(self, speed: float) -> np.ndarray:
        """In a straight line, at a speed in km/h; at least a minute between two positions."""
        points = _points(self.members)
        minutes = np.ceil(cdist(points, points) / 1000 / speed * 60).clip(1, NO_TRANSFER)
        np.fill_diagonal(minutes, 0)
        return minutes.astype(np.int32)

    def given_minutes(self, path: AnyPath, columns: Mapping[str, str]) -> np.ndarray:
        """The user's transfer times, by stop id, stop name or label; `UNSET` where none."""
        index: dict[str, int] = {}
        for field in ("name", "id"):
            for key, position in self.index.items():
                for stop in (self._stops[key], self._stops[self._stops[key].station]):
                    index[name_key(getattr(stop, field))] = position
            index |= {name_key(label): k for k, label in enumerate(self.labels) if field == "name"}
        known = {name_key(text) for stop in self._stops.values() for text in (stop.id, stop.name)}

        def check(name: str, row: int) -> None:
            if name_key(name) not in known:
                raise InputError(f"row {row}: no stop has the id or name {name!r}.")

        sheet, count = read_sheets(path)[0]._replace(columns=columns), len(self.labels)
        with naming(sheet.source):
            minutes = named_transfers(sheet, lambda n: index.get(name_key(n)), count, check=check)
            if (minutes == UNSET).all():
                raise InputError("the table gives no time between this day's relief points.")
        return minutes


def _within_a_walk(stations: list[list[Stop]], walk: float) -> list[list[Stop]]:
    if len(stations) > 3 * MAX_POSITIONS:
        check_count(len(stations), "positions")
    if len(stations) < 2:
        return stations
    # Complete linkage: a row of stops, each near the next, does not become one position.
    clusters = fcluster(linkage(_points(stations), "complete"), walk, "distance")
    groups: dict[int, list[Stop]] = defaultdict(list)
    for cluster, station in zip(clusters, stations, strict=True):
        groups[cluster] += station
    return list(groups.values())


def _points(groups: list[list[Stop]]) -> np.ndarray:
    """Each group's centre in metres, in three dimensions: no map to distort, no date line."""
    return np.array([np.mean([_point(*s.place) for s in group if s.place], 0) for group in groups])


def _point(latitude: float, longitude: float) -> np.ndarray:
    north, east = math.radians(latitude), math.radians(longitude)
    ring = math.cos(north)
    return EARTH_RADIUS * np.array([ring * math.cos(east), ring * math.sin(east), math.sin(north)])


def _labels(stops: list[Stop]) -> list[str]:
    counts = Counter(name_key(stop.name) for stop in stops)
    return [s.name if counts[name_key(s.name)] == 1 else f"{s.name} ({s.id})" for s in stops]
