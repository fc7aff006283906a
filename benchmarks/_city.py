"""A city's timetable, joined from shifted copies of towns' timetables."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

import mobdsp

_BETWEEN_HUBS = 12
"""Minutes from a district's busiest position to that of the next on a ring."""
_SHIFT, _MOST_SHIFT = 17, 75


def city(towns: Sequence[mobdsp.Instance], legs: int) -> mobdsp.Instance:
    """At least this many legs. Each copy is a district with its own positions and tours."""
    districts = []
    for town in cycle(towns):
        if sum(map(len, districts)) >= legs:
            break
        districts.append(town)
    firsts = np.cumsum([0, *(len(town.positions) for town in districts)]).tolist()
    rows, extra = [], {}
    for k, (town, first) in enumerate(zip(districts, firsts, strict=False)):
        shift = k * _SHIFT % _MOST_SHIFT
        columns = town.tour, town.start, town.end, town.start_pos, town.end_pos
        rows += [
            {"tour": f"{k}-{tour}", "start": start + shift, "end": end + shift}
            | {"startPos": first + origin, "endPos": first + to}
            for tour, start, end, origin, to in np.column_stack(columns).tolist()
        ]
        for at, (before, after) in enumerate(zip(town.start_work, town.end_work, strict=True)):
            extra[str(first + at)] = {"startWork": int(before), "endWork": int(after)}
    distances = {
        str(origin): {str(to): minutes for to, minutes in enumerate(row)}
        for origin, row in enumerate(_distances(districts, firsts).tolist())
    }
    data = {"legs": sorted(rows, key=lambda leg: leg["start"]), "distances": distances}
    return mobdsp.Instance.from_dict(data | {"extra": extra}, f"city-{len(rows)}")


def _distances(districts: Sequence[mobdsp.Instance], firsts: Sequence[int]) -> np.ndarray:
    """Between districts, drivers travel by way of both hubs."""
    to_hub = np.concatenate(
        [town.distances[:, np.bincount(town.start_pos).argmax()] for town in districts]
    )
    district = np.repeat(np.arange(len(districts)), np.diff(firsts))
    apart = np.abs(district[:, np.newaxis] - district)
    minutes = _BETWEEN_HUBS * np.minimum(apart, len(districts) - apart)
    minutes += to_hub[:, np.newaxis] + to_hub
    for town, first, stop in zip(districts, firsts, firsts[1:], strict=False):
        minutes[first:stop, first:stop] = town.distances
    return minutes
