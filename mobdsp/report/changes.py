"""How a schedule differs from today's, duty by duty, in a planner's words."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.report.duty_facts import duty_facts
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.leg_parts import leg_parts

_MOST_TRIPS = 3


class Change(NamedTuple):
    """What happens to one duty."""

    duty: str
    change: str
    """`changed`, `new`, `dropped`, or `retimed` if it keeps its trips and some have moved."""
    description: str
    paid_before: float | None
    """Minutes, for today's duty without the trips that are gone; None if there is no such duty."""
    paid_after: float | None

    def __str__(self) -> str:
        return f"Duty {self.duty} ({self.change}): {self.description}"


def list_changes(problem: Problem, schedule: Schedule) -> list[Change]:
    """The duties that differ from those of the problem's `today`, in today's order."""
    if not (today := problem.today):
        raise InputError("a list of changes needs today's schedule: Problem(..., today=...).")
    before, after = _Side(problem, today.schedule), _Side(problem, problem.schedule(schedule))
    changes = []
    for name in dict.fromkeys([*before.duties, *today.notes, *after.duties]):
        old, new = before.duties.get(name, ()), after.duties.get(name, ())
        if old == new and name not in today.notes:
            continue
        words = [*today.notes.get(name, ()), *_handovers(problem.instance, old, new, before, after)]
        words += _outline(before.facts.get(name), after.facts.get(name))
        kind = "changed" if old != new or name in today.altered else "retimed"
        kind = "dropped" if not new else "new" if name not in today.known_names else kind
        paid = (side.facts.get(name, {}).get("paid") for side in (before, after))
        text = "; ".join(words)
        changes.append(Change(name, kind, f"{text[:1].upper()}{text[1:]}.", *paid))
    return changes


class _Side:
    """A schedule, by the names of its duties."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.duties = {schedule.name(k): duty for k, duty in enumerate(schedule)}
        self.facts = {one["duty"]: one for one in duty_facts(problem.without_today, schedule)}
        self.owners = {leg: name for name, duty in self.duties.items() for leg in duty}


def _handovers(
    instance: Instance, old: Duty, new: Duty, before: _Side, after: _Side
) -> Iterator[str]:
    for piece, other in _pieces(instance, old, new, after.owners):
        yield f"gives {piece} to duty {other}" if other else f"leaves {piece} uncovered"
    for piece, other in _pieces(instance, new, old, before.owners):
        yield f"takes {piece} from duty {other}" if other else f"takes {piece}, which is new"


def _pieces(
    instance: Instance, duty: Duty, without: Duty, owners: Mapping[int, str]
) -> Iterator[tuple[str, str | None]]:
    """The runs of a duty's legs that are of one tour and have one other owner, and that owner."""
    runs = groupby(duty, lambda leg: (leg in without, instance.tour[leg], owners.get(leg)))
    for (stays, tour, owner), run in runs:
        if stays:
            continue
        legs = list(run)
        times = f"{clock_time(instance.start[legs[0]])}-{clock_time(instance.end[legs[-1]])}"
        ids = (part.get("trip_id") for leg in legs for part in leg_parts(instance, leg))
        trips = list(dict.fromkeys(str(trip) for trip in ids if trip))
        named = ", ".join(trips) if len(trips) <= _MOST_TRIPS else f"{trips[0]} to {trips[-1]}"
        named = f" (trip{'s' * (len(trips) > 1)} {named})" * bool(trips)
        yield f"tour {instance.tours[tour]} {times}{named}", owner


def _outline(old: Mapping[str, Any] | None, new: Mapping[str, Any] | None) -> list[str]:
    """How the start, the end and the type differ."""
    if not new:
        return []
    if not old:
        return [f"runs {clock_time(new['start'])}-{clock_time(new['end'])}"]
    words = [
        f"{end}s at {clock_time(new[end])}, not {clock_time(old[end])}"
        for end in ("start", "end")
        if new[end] != old[end]
    ]
    words += [f"is of the type {new['type']}, not {old['type']}"] * (new["type"] != old["type"])
    return words + ["no longer breaks a rule"] * (new["legal"] and not old["legal"])
