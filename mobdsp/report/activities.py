"""A duty as its driver reads it: trip by trip, from the depot and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.report.depot_rides import with_depot_rides
from mobdsp.report.timeline import LEG, timeline
from mobdsp.timetables.leg_parts import leg_parts

LAYOVER = "layover"
"""Time within a leg in which the driver stays with the standing bus."""

Place = int | str
"""A position's index, or the name of a stop within a leg."""


class Activity(NamedTuple):
    kind: str
    """An event's kind, or `LAYOVER`."""
    start: int
    end: int
    origin: Place
    to: Place
    leg: int | None = None
    """For driving: the leg, the index of the part in it, and that part's fields."""
    part: int = 0
    fields: Mapping[str, Any] = {}


def activities(problem: Problem, duty: Sequence[int]) -> list[Activity]:
    """A duty's timeline, with its legs cut into their parts and with the rides of its depot."""
    found: list[Activity] = []
    for event in with_depot_rides(problem.instance, timeline(problem, duty)):
        if event.leg is None:
            found.append(Activity(*event))
        else:
            found += _driving(problem.instance, event.leg)
    return found


def _driving(instance: Instance, leg: int) -> Iterator[Activity]:
    parts, last = leg_parts(instance, leg), int(instance.end_pos[leg])
    here: Place = int(instance.start_pos[leg])
    for k, part in enumerate(parts):
        more = k + 1 < len(parts)
        to: Place = str(part.get("to_stop_name", "")) if more else last
        yield Activity(LEG, part["start"], part["end"], here, to, leg, k, part)
        here, leaves = to, parts[k + 1]["start"] if more else int(instance.end[leg])
        if leaves > part["end"]:
            yield Activity(LAYOVER, part["end"], leaves, here, here)
