"""A duty as what its driver does, minute by minute. Charts and exports rest on this."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mobdsp.model.instance import Instance
from mobdsp.model.objectives import UNPAID
from mobdsp.model.problem import Problem

KINDS = ("start work", "leg", "paid rest", "unpaid rest", "wait", "ride", "split", "end work")
START_WORK, LEG, PAID_REST, UNPAID_REST, WAIT, RIDE, SPLIT, END_WORK = KINDS


class Event(NamedTuple):
    """One stretch of a duty."""

    kind: str
    """One of `KINDS`. A wait is free time that is too short to be a rest."""
    start: int
    end: int
    start_pos: int
    """An index into the instance's `positions`, as is `end_pos`."""
    end_pos: int
    leg: int | None = None
    """The leg's index, for a leg."""


def timeline(problem: Problem, duty: Sequence[int]) -> list[Event]:
    """The events of a duty in order of time. Only a leg may have no length.

    In a feasible duty each event starts as the one before it ends. The rules fix how much rest
    is unpaid but not which minutes: where the cap binds, the earliest are taken.
    """
    instance, duty = problem.instance, sorted(duty)
    unpaid = int(problem._measure([duty])[0, UNPAID])
    legs = [_leg(instance, k) for k in duty]
    first, last = legs[0], legs[-1]
    begin = first.start - int(instance.start_work[first.start_pos])
    finish = last.end + int(instance.end_work[last.end_pos])
    events = [Event(START_WORK, begin, first.start, first.start_pos, first.start_pos), first]
    for before, after in pairwise(legs):
        events += [*_between(problem, before, after), after]
    events.append(Event(END_WORK, last.end, finish, last.end_pos, last.end_pos))
    marked = _with_unpaid_rest(problem, events, unpaid)
    return [event for event in marked if event.end > event.start or event.kind == LEG]


def _leg(instance: Instance, k: int) -> Event:
    start, end = int(instance.start[k]), int(instance.end[k])
    return Event(LEG, start, end, int(instance.start_pos[k]), int(instance.end_pos[k]), int(k))


def _between(problem: Problem, before: Event, after: Event) -> list[Event]:
    """Free time comes first, and the ride last. A ride that does not fit is cut to the gap."""
    here, there, rules = before.end_pos, after.start_pos, problem.rules
    ride = int(problem.instance.distances[here, there]) if here != there else 0
    free = max(0, after.start - before.end - ride)
    kind = SPLIT if free >= rules.min_split else PAID_REST if free >= rules.min_rest else WAIT
    return [
        Event(kind, before.end, before.end + free, here, here),
        Event(RIDE, before.end + free, after.start, here, there),
    ]


def _with_unpaid_rest(problem: Problem, events: list[Event], unpaid: int) -> Iterator[Event]:
    """Place the evaluator's unpaid minutes in the parts of rests that may be unpaid."""
    margin = problem.rules.unpaid_margin
    earliest, latest = events[0].start + margin, events[-1].end - margin
    for event in events:
        start, end = max(event.start, earliest), min(event.end, latest)
        if event.kind == PAID_REST and unpaid and end - start >= problem.rules.min_rest:
            end = min(end, start + unpaid)
            unpaid -= end - start
            yield event._replace(end=start)
            yield event._replace(kind=UNPAID_REST, start=start, end=end)
            yield event._replace(start=end)
        else:
            yield event
