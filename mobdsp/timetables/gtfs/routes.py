"""A feed's routes, and the user's choice among them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from mobdsp.io.files import listed
from mobdsp.io.tables import clean
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.feed import Feed

# GTFS's own route types, with the extended ones that European feeds use.
_MODES = {
    "bus": (3, *range(200, 300), *range(700, 800)),
    "trolleybus": (11, 800),
    "tram": (0, *range(900, 1000)),
    "metro": (1, *range(400, 500)),
    "rail": (2, *range(100, 200)),
    "ferry": (4, 1000, 1200),
}
_ON_DEMAND = {str(code) for code in (715, *range(1500, 1600))}
"""Demand and response buses, and taxis."""
_MODE_OF = {str(code): mode for mode, codes in _MODES.items() for code in codes}


class Route(NamedTuple):
    id: str
    name: str
    long_name: str
    agency_id: str
    agency_name: str
    type: str

    @property
    def mode(self) -> str:
        return _MODE_OF.get(self.type, f"type {self.type}")

    @property
    def on_demand(self) -> bool:
        return self.type in _ON_DEMAND


def read_routes(feed: Feed) -> dict[str, Route]:
    rows = feed.records("agency.txt", ()) if "agency.txt" in feed else ()
    agencies = {row["agency_id"]: row["agency_name"] for row in rows}
    routes = {}
    for row in feed.records("routes.txt", ("route_id",)):
        agency = next(iter(agencies)) if len(agencies) == 1 else row["agency_id"]
        long_name = clean(row["route_long_name"])
        name = clean(row["route_short_name"]) or long_name or row["route_id"]
        kind = str(row.number("route_type")) if row["route_type"] else "3"
        route = Route(row["route_id"], name, long_name, agency, agencies.get(agency, ""), kind)
        routes[route.id] = route
    return routes


def chosen_routes(
    known: Iterable[Route], routes: Sequence[str], agencies: Sequence[str], types: Sequence[str]
) -> set[str]:
    """The ids of the routes that pass all three filters. An empty filter passes all."""
    known = list(known)
    chosen = (
        _matching(known, "route", routes, lambda r: (r.id, r.name, r.long_name))
        & _matching(known, "agency", agencies, lambda r: (r.agency_id, r.agency_name))
        & _matching(known, "route type", types, lambda r: (r.type, r.mode))
    )
    if not chosen:
        raise InputError("no route passes all the filters." if known else "there are no routes.")
    return chosen


def _matching(
    routes: list[Route], noun: str, wanted: Sequence[str], names: Callable[[Route], tuple[str, ...]]
) -> set[str]:
    """By id or by name. Some feeds number both, so that 10 may mean two routes."""
    chosen = set() if wanted else {route.id for route in routes}
    for text in wanted:
        key = clean(text).casefold()
        by_id = {route.id for route in routes if names(route)[0] == text}
        by_name = {route.id for route in routes if key in map(str.casefold, names(route)[1:])}
        if by_id and by_name and not by_id & by_name:
            other = next(names(route) for route in routes if route.id in by_id)
            meant = next(names(route) for route in routes if route.id in by_name)
            raise InputError(
                f"{text!r} is the name of the {noun} with the id {meant[0]}, and the id of the "
                f"{noun} {other[1]}. Write name:{text} or id:{text}."
            )
        kind, _, value = text.partition(":")
        if not by_id | by_name and kind in ("id", "name"):
            column = kind == "name"
            by_id = {route.id for route in routes if names(route)[column] == value}
        if not by_id | by_name:
            choices = sorted({f"{names(r)[1]} (id {names(r)[0] or 'blank'})" for r in routes})
            raise InputError(f"the feed has no {noun} {text!r}. It has {listed(choices, 40)}.")
        chosen |= by_id | by_name
    return chosen
