"""Where a driver may leave a bus: legs are joined where not, and may include their layovers."""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import Any

from mobdsp.agreements.agreement import Agreement
from mobdsp.io.files import listed
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.gtfs.legs import Leg

_FROM_FIRST = ("tour", "start", "startPos", "from_stop_id", "from_stop_name", "starts_mid_trip")
_FROM_LAST = ("end", "endPos", "to_stop_id", "to_stop_name", "ends_mid_trip")
_NOT_OF_PARTS = ("tour", "startPos", "endPos")


def joined(legs: Sequence[Leg], relief: Container[str], rules: Agreement) -> list[Leg]:
    """A tour's legs, joined wherever they meet at a position that is not in `relief`."""
    groups = [[legs[0]]]
    for before, after in pairwise(legs):
        if before["endPos"] in relief:
            groups.append([])
        groups[-1].append(after)
    return [group[0] if len(group) == 1 else _join(group, rules) for group in groups]


def _join(legs: list[Leg], rules: Agreement) -> Leg:
    whole = {key: legs[0][key] for key in _FROM_FIRST if key in legs[0]}
    whole |= {key: legs[-1][key] for key in _FROM_LAST if key in legs[-1]}
    if trips := [leg for leg in legs if "trip_id" in leg]:
        # A leg has one line. That with the strictest rules keeps the others' too.
        main = min(trips, key=lambda t: (rules.longest_leg(t["route_name"])[1], -_minutes(t)))
        shared = ("route_id", "route_name", "vehicle_type", "block_id")
        whole |= {key: main[key] for key in shared if key in main}
    return whole | {"drive": sum(map(_minutes, legs)), "parts": list(map(_part, legs))}


def attended(legs: Sequence[Leg], longest: int, depot: str | None) -> list[Leg]:
    """A tour's legs, each with its layover if that is short enough, and not at the depot."""
    kept = list(legs)
    for k, (leg, after) in enumerate(pairwise(legs)):
        if 0 < after["start"] - leg["end"] <= longest and leg["endPos"] != depot:
            kept[k] = {**leg, "end": after["start"], "drive": _driving(leg)}
            kept[k].setdefault("parts", [_part(leg)])
    return kept


def check_joined(legs: Sequence[Leg], rules: Agreement) -> None:
    """Refuse legs that have become too long for one driver, and name stops that would help."""
    long = [leg for leg in legs if "parts" in leg and _too_long(leg, rules)]
    if not long:
        return
    cases = [
        f"tour {leg['tour']} from {clock_time(leg['start'])} to {clock_time(leg['end'])}, with "
        f"{_driving(leg)} minutes of driving"
        for leg in long
    ]
    stops = Counter(_best_cut(leg["parts"]) for leg in long if len(leg["parts"]) > 1)
    names = "; ".join(stop for stop, _ in stops.most_common(5))
    remedies = [f"allow relief at more stops (such as {names})"] * bool(stops)
    remedies += ["send standing buses home with --max-stand"] * bool(stops)
    if any(leg["end"] > leg["parts"][-1]["end"] for leg in long):
        remedies.append("lower --stay-with-bus")
    raise InputError(
        f"no driver may stay on a bus for as long as on {listed(cases, 3)}. You could "
        f"{', or '.join(remedies)}."
    )


def _too_long(leg: Leg, rules: Agreement) -> bool:
    length, driving = rules.longest_leg(leg.get("route_name"))
    return _minutes(leg) > length or _driving(leg) > driving


def _best_cut(parts: list[Leg]) -> str:
    middle = (parts[0]["start"] + parts[-1]["end"]) / 2
    part, _ = min(pairwise(parts), key=lambda p: max(p[0]["end"] - middle, middle - p[1]["start"]))
    return f"{part['to_stop_id']}, {part['to_stop_name']}"


def _part(leg: Leg) -> dict[str, Any]:
    return {key: value for key, value in leg.items() if key not in _NOT_OF_PARTS}


def _minutes(leg: Leg) -> int:
    return leg["end"] - leg["start"]


def _driving(leg: Leg) -> int:
    return leg.get("drive", _minutes(leg))
