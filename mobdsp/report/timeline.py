"""A duty as what its driver does, minute by minute. Charts and exports rest on this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.model.objectives import SPAN
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import pack
from mobdsp.model.tables import pays_way_back
from mobdsp.report.unpaid import Gaps, shortest_break, unpaid_stretches

KINDS = ("start work", "leg", "paid rest", "unpaid rest", "wait", "ride", "split", "end work")
START_WORK, LEG, PAID_REST, UNPAID_REST, WAIT, RIDE, SPLIT, END_WORK = KINDS

_SLOTS = (START_WORK, LEG, PAID_REST, UNPAID_REST, PAID_REST, RIDE, END_WORK)
"""What can happen from just before a leg until the next one, in order. Most take no time."""
_LEG_SLOT, _FREE_SLOT, _UNPAID_SLOT = 1, 2, 3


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
    events, latest = [], np.flatnonzero(table.kind == KINDS.index(LEG))[-1]
    for k, (code, start, end, leg) in enumerate(rows):
        kind = KINDS[code]
        here = (instance.start_pos if kind in (START_WORK, LEG) else instance.end_pos)[leg]
        there = instance.end_pos[leg] if kind == LEG else here
        if kind == RIDE:
            there = instance.start_pos[table.leg[k + 1 if k < latest else 0]]
        if kind == END_WORK and pays_way_back(problem.agreement, instance):
            here = there = instance.start_pos[table.leg[0]]
        events.append(Event(kind, start, end, int(here), int(there), leg if kind == LEG else None))
    return events


def event_table(problem: Problem, duties: Sequence[Sequence[int]]) -> EventTable:
    """The timelines of many duties, whose legs are in order, at once."""
    legs, starts = pack(duties)
    duty = np.repeat(np.arange(len(duties)), np.diff(starts))
    free, times = _slot_times(problem, legs, starts, duty, problem.measure(duties))
    kinds = np.tile(np.array([KINDS.index(kind) for kind in _SLOTS], np.uint8), (len(legs), 1))
    unpaid = times[:, _UNPAID_SLOT + 1] - times[:, _UNPAID_SLOT]
    kinds[free < shortest_break(problem.agreement), _FREE_SLOT] = KINDS.index(WAIT)
    kinds[(free >= problem.agreement.min_split) & (unpaid == free), _UNPAID_SLOT] = KINDS.index(
        SPLIT
    )
    happens = np.diff(times) > 0
    happens[:, _LEG_SLOT] = True
    row, slot = np.nonzero(happens)
    return EventTable(duty[row], kinds[happens], times[row, slot], times[row, slot + 1], legs[row])


def _slot_times(
    problem: Problem, legs: np.ndarray, starts: np.ndarray, duty: np.ndarray, measures: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The free time after each leg, and a row for each leg with the times that bound `_SLOTS`."""
    instance, place = problem.instance, np.arange(len(legs))
    first, last, after = starts[duty], starts[duty + 1] - 1, np.roll(legs, -1)
    start, end = instance.start[legs], instance.end[legs]
    begin = (start - instance.start_work[instance.start_pos[legs]])[first]
    finish = begin + measures[duty, SPAN]
    here, there = instance.end_pos[legs], instance.start_pos[after]
    resume = np.where(place == last, end, instance.start[after])
    # Free time comes first and the ride last. A ride that does not fit is cut to the gap.
    ride = instance.distances[here, there] * (here != there)
    free = np.maximum(0, resume - end - ride)
    gaps = Gaps(duty, first, place < last, end, resume - end - ride, ride, here, begin, finish)
    opens, part = unpaid_stretches(problem, gaps, measures)
    opens = np.where(part, opens, end + free)
    if pays_way_back(problem.agreement, instance):
        home_work = instance.end_work[instance.start_pos[legs][first]]
        resume = np.where(place == last, finish - home_work, resume)

    ends = np.where(place == first, begin, start), np.where(place == last, finish, resume)
    times = (ends[0], start, end, opens, opens + part, end + free, resume, ends[1])
    return free, np.stack(times, axis=1, dtype=np.int32)
