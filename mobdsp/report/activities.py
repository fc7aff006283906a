"""A duty as its driver reads it: trip by trip, from the depot and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mobdsp.model.instance import Instance
from mobdsp.model.instance_checks import text_label
from mobdsp.model.problem import Problem
from mobdsp.report.timeline import END_WORK, LEG, RIDE, START_WORK, Event, timeline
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
    return [one for event in timeline(problem, duty) for one in _cut(problem.instance, event)]


def depot_of(instance: Instance, position: int) -> int:
    """Where work starts and ends for a duty whose legs start or end at this position."""
    label = text_label(str(instance.position_fields[position].get("depot", "")))
    return instance.positions.index(label) if label in instance.positions else position


def _cut(instance: Instance, event: Event) -> Iterator[Activity]:
    kind, start, end, here = event.kind, event.start, event.end, event.start_pos
    if event.leg is not None:
        yield from _driving(instance, event.leg)
    elif kind == START_WORK and (depot := depot_of(instance, here)) != here:
        leaves = max(start, end - int(instance.distances[depot, here]))
        yield Activity(kind, start, leaves, depot, depot)
        yield Activity(RIDE, leaves, end, depot, here)
    elif kind == END_WORK and (depot := depot_of(instance, here)) != here:
        arrives = min(end, start + int(instance.distances[here, depot]))
        yield Activity(RIDE, start, arrives, here, depot)
        yield Activity(kind, arrives, end, depot, depot)
    else:
        yield Activity(kind, start, end, here, event.end_pos)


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
