"""The depots, and which of them each tour belongs to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from mobdsp.io.files import AnyPath, listed, naming
from mobdsp.io.headers import Header, body, find_header
from mobdsp.io.tables import Sheet, clean, read_sheets
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.timetables.gtfs.feed import Record
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.routes import Route, chosen_routes
from mobdsp.timetables.gtfs.stops import Stop, coordinates, find_stops
from mobdsp.timetables.gtfs.trips import Trip
from mobdsp.timetables.sheets.rows import name_key

_COORDINATES = re.compile(r"(?:(.*)=)? *(-?[\d.]+) *, *(-?[\d.]+) *")
_DEPOT = ("garage", "depotname", "depotid")
_KEYS = {"block": ("blockid", "tour"), "route": ("routeid", "routename", "line")}


def find_depots(stops: Mapping[str, Stop], texts: Sequence[str]) -> list[Stop]:
    """Stops of the feed, or new ones at `latitude,longitude` or `name=latitude,longitude`."""
    texts = list(dict.fromkeys(texts))
    depots: dict[str, Stop] = {}
    for number, text in enumerate(texts, 1):
        if text not in stops and (match := _COORDINATES.fullmatch(text)):
            if (place := coordinates(Record(stop_lat=match[2], stop_lon=match[3]))) is None:
                raise InputError(f"the depot {text!r} is not a latitude and a longitude.")
            name = f"Depot {number}" if len(texts) > 1 else "Depot"
            key = name.lower().replace(" ", "_")
            while key in stops:
                key += "_"
            depots[key] = Stop(key, clean(match[1] or "") or name, key, place)
        else:
            found = find_stops(stops, text)
            # Trips may call at a platform, but not at a station as a whole.
            parents = {stop.station for stop in found if stop.station != stop.id}
            stop = next((stop for stop in found if stop.id not in parents), found[0])
            depots[stop.id] = stop
    names = [name_key(depot.name) for depot in depots.values()]
    if twice := [d.name for d in depots.values() if names.count(name_key(d.name)) > 1]:
        raise InputError(f"two depots are called {twice[0]!r}. Give each as NAME=LAT,LON.")
    return list(depots.values())


@dataclass
class Allocation:
    """The depots that the operator gives to blocks and to routes."""

    blocks: dict[str, Stop] = field(default_factory=dict)
    routes: dict[str, Stop] = field(default_factory=dict)

    def depot(self, tour: str, trips: Iterable[Trip]) -> Stop | None:
        """That of the block, or else of its first route that has one."""
        by_route = (self.routes[t.route.id] for t in trips if t.route.id in self.routes)
        return self.blocks.get(name_key(tour)) or next(by_route, None)

    def note_unused(self, tours: Iterable[str], notes: Notes) -> None:
        if unused := sorted(set(self.blocks) - set(map(name_key, tours))):
            notes.warn(f"These blocks are given a depot, but are no tours today: {listed(unused)}.")


def read_allocation(
    path: AnyPath,
    depots: Sequence[Stop],
    stops: Mapping[str, Stop],
    routes: Mapping[str, Route],
    columns: Mapping[str, str],
) -> Allocation:
    """From a table with the column `depot`, and `block`, `route` or both."""
    own = {"block" if name == "tour" else name: header for name, header in columns.items()}
    sheet, allocation = read_sheets(path)[0]._replace(columns=own), Allocation()
    named = {name_key(stops[d.station].name): d for d in depots}
    named |= {name_key(text): d for d in depots for text in (d.name, d.station, d.id)}
    with naming(sheet.source):
        header = _header(sheet)
        for row in body(sheet, header):
            cells = {name: row.cell(column) for name, column in header.columns.items()}
            try:
                if (depot := named.get(name_key(cells["depot"]))) is None:
                    raise unknown("depot", cells["depot"], [depot.name for depot in depots])
                _allocate(allocation, cells.get("block"), cells.get("route"), depot, routes)
            except InputError as error:
                raise InputError(f"row {row.number}: {error}") from None
    return allocation


def _header(sheet: Sheet) -> Header:
    header = find_header(sheet, {"depot": _DEPOT, **_KEYS})
    if header is None or "depot" not in header.columns:
        raise InputError("the table needs the column depot, and the column block or route.")
    return header


def _allocate(
    allocation: Allocation,
    block: str | None,
    route: str | None,
    depot: Stop,
    routes: Mapping[str, Route],
) -> None:
    if block:
        given, keys = allocation.blocks, {name_key(block)}
    elif route:
        given, keys = allocation.routes, chosen_routes(routes.values(), [route], [], [])
    else:
        raise InputError("give a block or a route.")
    for key in keys:
        if (earlier := given.setdefault(key, depot)) != depot:
            raise InputError(f"an earlier row gives {block or route} to {earlier.name}.")
