"""Duties and schedules as the searches hold them.

Both are records of integers: `[SIZE, SAVING, VIOLATION, values..., members...]`. A duty's
members are its legs. It never changes once written, and is known by its offset in a store that all
threads share; offset 0 is the empty duty. A schedule's members are such offsets, so that copying a
schedule copies no legs. Before its members, a duty has its part in each of the problem's side rows;
what a schedule misses of those is part of its VIOLATION.

Values are in each objective's steps. A duty's SAVING is what it would save as a part-time duty; a
schedule's is what its part-time duties do save, and is already taken off its values.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, LongMatrix, Longs, Struct, entry, kernel, padded
from mobdsp._native.arrays import copy, select_by
from mobdsp.agreements.blocks.limits import MINUTES_PER_COUNT
from mobdsp.model.evaluator import measure_duty
from mobdsp.model.objectives import MEASURES, MIN_WORK, PAID, PART_TIME_SAVING
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack, unpack
from mobdsp.model.tables import Tables

SIZE, SAVING, VIOLATION, VALUES = range(4)
_CLAMP = 40_000
"""The most that a duty adds to a schedule's violation."""


class Pool(Struct):
    """One thread's access to the store: it reads all of `cells` and writes from `free` to `end`."""

    tables: Tables
    objectives: Ints
    header: int
    legs_at: int
    """Where a duty's legs start in its record."""
    rows: LongMatrix
    """For each side row: its limit, its scale, and then two measures, each with its factor."""
    totals: Longs
    cells: Ints
    free: int
    end: int
    measures: Longs
    most: int
    """The most that a duty adds to any value, so that sums fit 32 bits."""
    savings: Floats
    order: Ints

    def __init__(self, problem: Problem, slots: int) -> None:
        self.tables, catalogue = problem.tables, problem.catalogue
        self.objectives = np.array([catalogue[n].measure for n in problem.objectives], np.int32)
        self.header, self.most = VALUES + len(self.objectives), (2**31 - 2) // (slots + 2)
        rows = [
            [row.limit, row.scale, *chain.from_iterable(row.factors.items()), 0, 0][:6]
            for row in problem.side_rows
        ]
        self.rows, self.legs_at = np.array(rows, np.int64).reshape(-1, 6), self.header + len(rows)
        self.measures, self.totals = padded(MEASURES, np.int64), padded(len(rows) + 1, np.int64)
        self.savings, self.order = padded(slots + 2), padded(slots + 2, np.int32)


@kernel
def legs_of(pool: Pool, duty: int) -> Ints:
    return pool.cells[duty + pool.legs_at : duty + pool.legs_at + pool.cells[duty]]


@kernel
def seal(pool: Pool, duty: int, size: int) -> int:
    """Complete the record of a duty whose legs are written; return the offset after it."""
    record = pool.cells[duty:]
    record[SIZE] = size
    violation = measure_duty(pool.tables, legs_of(pool, duty), pool.measures) if size else 0
    record[VIOLATION] = min(violation, _CLAMP)
    measures, objectives, most = pool.measures, pool.objectives, pool.most
    record[SAVING] = measures[PART_TIME_SAVING] if size else 0
    for k in range(len(objectives)):
        value = measures[objectives[k]] if size else 0
        record[VALUES + k] = most if value < 0 else min(value, most)
    for k in range(len(pool.rows)):
        row = pool.rows[k]
        part = measures[row[2]] * row[3] + measures[row[4]] * row[5]
        record[pool.header + k] = min(part, 2**31 - 1) if size else 0
    return duty + pool.legs_at + size


@kernel
def excess(pool: Pool, totals: Longs) -> int:
    """The violation of a schedule with these totals in the side rows."""
    minutes = 0
    for k in range(len(pool.rows)):
        beyond, scale = totals[k] - pool.rows[k, 0], pool.rows[k, 1]
        if beyond > 0:
            minutes += min(10 * _CLAMP, (MINUTES_PER_COUNT * beyond + scale - 1) // scale)
    return minutes


@kernel
def grant_part_time(pool: Pool, duties: Ints, record: Ints) -> None:
    """Bring a schedule's values up to date with the duties that save most as part-time ones."""
    count, most = 0, pool.tables.part_time_duties
    for k in range(len(duties)):
        pool.savings[count] = -pool.cells[duties[k] + SAVING]
        count += pool.savings[count] < 0
    if count > most:
        select_by(pool.savings, pool.order[0:count], most)
    saving = 0
    for k in range(min(count, most)):
        saving -= int(pool.savings[k])
    for k in range(len(pool.objectives)):
        if pool.objectives[k] == PAID or pool.objectives[k] == MIN_WORK:
            record[VALUES + k] += record[SAVING] - saving
    record[SAVING] = saving


@kernel
def add_up(pool: Pool, schedule: Ints) -> None:
    """Fill in the header of a schedule whose size and members are set."""
    duties = schedule[pool.header : pool.header + schedule[SIZE]]
    for field in range(SAVING, pool.header):
        schedule[field] = 0
    for k in range(len(duties)):
        for field in range(VIOLATION, pool.header):
            schedule[field] += pool.cells[duties[k] + field]
    for row in range(len(pool.rows)):
        pool.totals[row] = 0
        for k in range(len(duties)):
            pool.totals[row] += pool.cells[duties[k] + pool.header + row]
    schedule[VIOLATION] += excess(pool, pool.totals)
    if pool.tables.part_time_duties:
        grant_part_time(pool, duties, schedule)


@kernel
def copy_schedule(header: int, target: Ints, source: Ints) -> None:
    copy(target, source[0 : header + source[SIZE]])


@entry
def _store(pool: Pool, legs: Ints, starts: Longs, offsets: Ints) -> None:
    for k in range(len(starts) - 1):
        offsets[k] = pool.free
        copy(pool.cells[pool.free + pool.legs_at :], legs[starts[k] : starts[k + 1]])
        pool.free = seal(pool, pool.free, starts[k + 1] - starts[k])


@entry
def _add_up(pool: Pool, schedules: IntMatrix) -> None:
    for row in range(len(schedules)):
        add_up(pool, schedules[row])


@entry
def _evacuate(pool: Pool, schedules: IntMatrix, target: Ints, free: int) -> int:
    """Move the schedules' duties to `target`, leaving the negated new offset in the old place."""
    for row in range(len(schedules)):
        schedule = schedules[row]
        for slot in range(pool.header, pool.header + schedule[SIZE]):
            duty = schedule[slot]
            if pool.cells[duty] > 0:
                end = duty + pool.legs_at + pool.cells[duty]
                copy(target[free:], pool.cells[duty:end])
                pool.cells[duty] = -free
                free += end - duty
            schedule[slot] = -pool.cells[duty]
    return free


class Store:
    """The duties of one search, with a `Pool` for each thread."""

    def __init__(self, problem: Problem, slots: int, threads: int) -> None:
        legs = len(problem.instance)
        self.pools = [Pool(problem, min(slots, legs)) for _ in range(threads)]
        self.header, self.legs_at = self.pools[0].header, self.pools[0].legs_at
        self.width = self.header + min(slots, legs)
        """The length of a schedule's record."""
        self._schedule_cells = legs + self.width * self.legs_at
        self.live = 0
        """The cells that the latest collection kept."""
        self._share = max(2**20, 16 * self._schedule_cells)
        self._divide(np.zeros(self.legs_at + threads * self._share, np.int32), self.legs_at)

    def _divide(self, cells: np.ndarray, free: int) -> None:
        for k, pool in enumerate(self.pools):
            pool.cells, pool.free = cells, free + k * self._share
            pool.end = pool.free + self._share

    def has_room(self, pool: Pool) -> bool:
        """Whether a pool can take one more schedule, and the moves that follow."""
        return pool.end - pool.free >= 4 * self._schedule_cells

    def add(self, pool: Pool, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Store packed duties, and return their schedule's record."""
        if not self.has_room(pool) or len(starts) - 1 > self.width - self.header:
            raise OverflowError("the schedule does not fit the store")
        schedule = np.zeros(self.width, np.int32)
        schedule[SIZE] = len(starts) - 1
        _store(pool, legs, starts, schedule[self.header :])
        _add_up(pool, schedule[np.newaxis])
        return schedule

    def add_duties(self, pool: Pool, duties: Sequence[Duty]) -> np.ndarray:
        return self.add(pool, *pack(duties))

    def add_table(
        self, duties: Sequence[Duty], members: np.ndarray, roots: Sequence[np.ndarray]
    ) -> np.ndarray:
        """Collect, then store schedules that are rows of indices into `duties`, ending in -1s."""
        legs, starts = pack(duties)
        pool, header = self.pools[0], self.header
        self.collect(roots, len(legs) + self.legs_at * len(duties))
        everything = np.zeros(len(duties) + 1, np.int32)
        _store(pool, legs, starts, everything)
        offsets = everything[members[:, : self.width - header]]
        schedules = np.zeros((len(members), self.width), np.int32)
        schedules[:, SIZE] = (members >= 0).sum(axis=1)
        schedules[:, header : header + offsets.shape[1]] = offsets
        _add_up(pool, schedules)
        return schedules

    def collect(self, roots: Sequence[np.ndarray], extra: int = 0) -> None:
        """Keep only the duties of these matrices of schedules, which are updated in place.

        The first pool gets `extra` cells beyond its usual share.
        """
        room = extra + len(self.pools) * self._share
        cells, free = np.zeros(len(self.pools[0].cells) + room, np.int32), self.legs_at
        for schedules in roots:
            free = _evacuate(self.pools[0], schedules, cells, free)
        self._divide(cells[: free + room], free + extra)
        self.pools[0].free = self.live = free

    def members(self, schedules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The offsets of the duties in use, and each schedule as indices into them or -1."""
        sizes = schedules[:, SIZE]
        offsets = schedules[:, self.header : self.header + sizes.max(initial=0)]
        offsets = np.where(np.arange(offsets.shape[1]) < sizes[:, np.newaxis], offsets, 0)
        index = np.zeros(len(self.pools[0].cells), np.int32)
        index[offsets] = 1
        used = np.flatnonzero(index[1:]) + 1
        index[0], index[used] = -1, np.arange(len(used))
        return used, index[offsets]

    def packed(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The duties at these offsets, packed."""
        cells = self.pools[0].cells
        starts = np.concatenate([[0], cells[offsets].cumsum()])
        shifts = np.repeat(offsets + self.legs_at - starts[:-1], cells[offsets])
        return cells[np.arange(starts[-1]) + shifts], starts

    def duties(self, schedule: np.ndarray) -> list[Duty]:
        """One schedule's duties, in order of their first legs."""
        return sorted(unpack(*self.packed(schedule[self.header : self.header + schedule[SIZE]])))
