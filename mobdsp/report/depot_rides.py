"""The rides from and to the depot, which an instance counts as starting and ending work."""

from typing import Any

import numpy as np

from mobdsp.model.checks.instance import text_label
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.model.tables import pays_way_back
from mobdsp.report.timeline import END_WORK, RIDE, START_WORK, Event


def depot_of(instance: Instance, position: int) -> int:
    """The position that this one's field `depot` names, or else itself."""
    name = instance.position_fields[position].get("depot")
    label = None if name is None else text_label(str(name))
    return instance.positions.index(label) if label in instance.positions else position


def ways_home(problem: Problem) -> dict[str, Any]:
    """For the report's scripts: each position's depot, with the minutes from and to it, and whether
    a duty rides back to where it began."""
    instance, positions = problem.instance, np.arange(len(problem.instance.positions))
    depots = [depot_of(instance, position) for position in positions.tolist()]
    return {
        "depots": depots,
        "fromDepot": instance.distances[depots, positions].tolist(),
        "toDepot": instance.distances[positions, depots].tolist(),
        "ridesBack": pays_way_back(problem.agreement, instance),
    }


def with_depot_rides(instance: Instance, events: list[Event]) -> list[Event]:
    """A duty's timeline as its driver has it: work starts and ends at the depot."""
    first, last = events[0], events[-1]
    if first.kind == START_WORK and (home := depot_of(instance, first.end_pos)) != first.end_pos:
        leaves = max(first.start, first.end - int(instance.distances[home, first.end_pos]))
        sign_on = first._replace(end=leaves, start_pos=home, end_pos=home)
        events = [sign_on, first._replace(kind=RIDE, start=leaves, start_pos=home), *events[1:]]
    if last.kind == END_WORK and (home := depot_of(instance, last.start_pos)) != last.start_pos:
        arrives = min(last.end, last.start + int(instance.distances[last.start_pos, home]))
        sign_off = last._replace(start=arrives, start_pos=home, end_pos=home)
        events = [*events[:-1], last._replace(kind=RIDE, end=arrives, end_pos=home), sign_off]
    return events
