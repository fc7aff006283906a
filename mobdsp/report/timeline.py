"""A duty as what its driver does, minute by minute. Charts and exports rest on this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.model.objectives import UNPAID
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import pack

KINDS = ("start work", "leg", "paid rest", "unpaid rest", "wait", "ride", "split", "end work")
START_WORK, LEG, PAID_REST, UNPAID_REST, WAIT, RIDE, SPLIT, END_WORK = KINDS

_SLOTS = (START_WORK, LEG, PAID_REST, UNPAID_REST, PAID_REST, RIDE, END_WORK)
"""What can happen from just before a leg until the next one, in order. Most take no time."""
_LEG_SLOT, _FREE_SLOT = 1, 2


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


class EventTable(NamedTuple):
    """The events of many duties, one duty after the other, with an array for each field."""

    duty: np.ndarray
    kind: np.ndarray
    """Indices into `KINDS`."""
    start: np.ndarray
    end: np.ndarray
    leg: np.ndarray
    """The latest leg; for start work, the first."""


def timeline(problem: Problem, duty: Sequence[int]) -> list[Event]:
    """The events of a duty in order of time. Only a leg may have no length.

    In a feasible duty each event starts as the one before it ends. The rules fix how much rest
    is unpaid but not which minutes: where the cap binds, the earliest are taken.
    """
    instance, table = problem.instance, event_table(problem, [sorted(duty)])
    rows = np.column_stack([table.kind, table.start, table.end, table.leg]).tolist()
    events = []
    for k, (code, start, end, leg) in enumerate(rows):
        kind = KINDS[code]
        here = (instance.start_pos if kind in (START_WORK, LEG) else instance.end_pos)[leg]
        there = instance.end_pos[leg] if kind == LEG else here
        if kind == RIDE:
            there = instance.start_pos[table.leg[k + 1]]
        events.append(Event(kind, start, end, int(here), int(there), leg if kind == LEG else None))
    return events


def event_table(problem: Problem, duties: Sequence[Sequence[int]]) -> EventTable:
    """The timelines of many duties, whose legs are in order, at once."""
    unpaid = problem.measure(duties)[:, UNPAID]
    legs, starts = pack(duties)
    duty = np.repeat(np.arange(len(duties)), np.diff(starts))
    free, times = _slot_times(problem, legs, starts, duty, unpaid)
    kinds = np.tile(np.array([KINDS.index(kind) for kind in _SLOTS], np.uint8), (len(legs), 1))
    kinds[free < problem.rules.min_rest, _FREE_SLOT] = KINDS.index(WAIT)
    kinds[free >= problem.rules.min_split, _FREE_SLOT] = KINDS.index(SPLIT)
    happens = np.diff(times) > 0
    happens[:, _LEG_SLOT] = True
    row, slot = np.nonzero(happens)
    return EventTable(duty[row], kinds[happens], times[row, slot], times[row, slot + 1], legs[row])


def _slot_times(
    problem: Problem, legs: np.ndarray, starts: np.ndarray, duty: np.ndarray, unpaid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The free time after each leg, and a row for each leg with the times that bound `_SLOTS`."""
    instance, rules, place = problem.instance, problem.rules, np.arange(len(legs))
    first, last, after = starts[duty], starts[duty + 1] - 1, np.roll(legs, -1)
    start, end = instance.start[legs], instance.end[legs]
    begin = (start - instance.start_work[instance.start_pos[legs]])[first]
    finish = (end + instance.end_work[instance.end_pos[legs]])[last]
    here, there = instance.end_pos[legs], instance.start_pos[after]
    resume = np.where(place == last, end, instance.start[after])
    # Free time comes first and the ride last. A ride that does not fit is cut to the gap.
    free = np.maximum(0, resume - end - instance.distances[here, there] * (here != there))

    # The evaluator's unpaid minutes are dealt out to the parts of rests that may be unpaid.
    opens = np.maximum(end, begin + rules.unpaid_margin)
    part = np.minimum(end + free, finish - rules.unpaid_margin) - opens
    part *= (part >= rules.min_rest) & (free < rules.min_split)
    earlier = part.cumsum() - part
    part = np.clip(unpaid[duty] - (earlier - earlier[first]), 0, part)
    opens = np.where(part, opens, end + free)

    ends = np.where(place == first, begin, start), np.where(place == last, finish, resume)
    times = (ends[0], start, end, opens, opens + part, end + free, resume, ends[1])
    return free, np.stack(times, axis=1, dtype=np.int32)
