"""The shared swap, applied to schedules that are rows of duty numbers."""

import math

from mobdsp._native import Floats, IntMatrix, Ints, entry, kernel
from mobdsp.operators.records import SIZE, VIOLATION, Pool, add_up, legs_of, seal
from mobdsp.operators.swap import Swap, apply, attach, propose

_SPARE_DRAWS = 100
"""A draw may change nothing, and on the smallest instances every draw does."""


@kernel
def _load(pool: Pool, row: Ints, schedule: Ints) -> None:
    """Overwrite the pool with a row's duties, whose numbers have no gaps."""
    slots = schedule[pool.header :]
    for k in range(len(schedule)):
        schedule[k] = 0
    for leg in range(len(row)):
        slots[row[leg]] += 1
        schedule[SIZE] = max(schedule[SIZE], row[leg] + 1)
    pool.free = pool.legs_at
    for k in range(schedule[SIZE]):
        size, slots[k] = slots[k], pool.free
        pool.cells[pool.free + SIZE] = 0
        pool.free += pool.legs_at + size
    for leg in range(len(row)):
        duty = slots[row[leg]]
        pool.cells[duty + pool.legs_at + pool.cells[duty + SIZE]] = leg
        pool.cells[duty + SIZE] += 1
    for k in range(schedule[SIZE]):
        seal(pool, slots[k], pool.cells[slots[k] + SIZE])
    add_up(pool, schedule)


@entry
def swap_rows(swap: Swap, rows: IntMatrix, schedule: Ints, weights: Floats, attempts: int) -> None:
    """Make one swap in each row. Only the last of the attempts may add violation."""
    pool = swap.pool
    for index in range(len(rows)):
        row = rows[index]
        _load(pool, row, schedule)
        for slot in range(len(schedule)):
            swap.indexed[slot] = 0
        for side in range(len(swap.totals)):
            swap.totals[side] = 0
        attach(swap, schedule)
        for draw in range(1, attempts + _SPARE_DRAWS):
            per_minute, margin = (math.inf, 0.0) if draw < attempts else (1.0, math.inf)
            if not propose(swap, schedule, weights, per_minute, margin):
                continue
            # `propose` judges the two duties alone, and quotas bind the whole schedule.
            if draw >= attempts or swap.result[VIOLATION] <= schedule[VIOLATION]:
                apply(swap, schedule)
                break
        for k in range(schedule[SIZE]):
            legs = legs_of(pool, schedule[pool.header + k])
            for at in range(len(legs)):
                row[legs[at]] = k


@entry
def renumber(rows: IntMatrix, numbers: Ints) -> None:
    """Number each row's duties in order of their first legs, so that a schedule has one row."""
    for index in range(len(rows)):
        row, count = rows[index], 0
        for k in range(len(numbers)):
            numbers[k] = -1
        for leg in range(len(row)):
            if numbers[row[leg]] < 0:
                numbers[row[leg]] = count
                count += 1
            row[leg] = numbers[row[leg]]
