"""The rules in compiled form. Search, pricing and validation all rest on these kernels."""

from mobdsp._native import Ints, LongMatrix, Longs, entry, kernel
from mobdsp._native.indirect import call
from mobdsp.model.objectives import (
    CHANGES,
    DRIVE,
    DRIVING_BREAKS,
    DUTIES,
    MAX_DRIVE,
    MAX_SPAN,
    MAX_WORK,
    MIN_WORK,
    OVERLAP,
    PAID,
    REST_BREAKS,
    RIDE,
    SPAN,
    SPLITS,
    UNPAID,
    WORK,
)
from mobdsp.model.tables import (
    BEGIN,
    BREAK_ROW,
    DRIVEN,
    END,
    END_POS,
    FINISH,
    MAX_BLOCK,
    START,
    START_POS,
    TOUR,
    Tables,
)


@kernel
def connection(tables: Tables, before: int, after: int) -> tuple[int, int, int, int]:
    """The gap, ride, tour changes and missing transfer time between consecutive legs."""
    a, b = tables.legs[before], tables.legs[after]
    gap = b[START] - a[END]
    transfer = tables.distances[a[END_POS], b[START_POS]]
    moves, changes = a[END_POS] != b[START_POS], a[TOUR] != b[TOUR]
    overlap = max(0, transfer - gap) if moves | changes else 0
    return gap, transfer if moves else 0, 1 if changes else 0, overlap


@kernel
def break_step(tables: Tables, leg: int, gap: int) -> int:
    """What the gap after a leg adds to the break counts, by the patterns of that leg's line."""
    return tables.break_steps[tables.legs[leg, BREAK_ROW] + max(0, min(gap, tables.longest_break))]


@kernel
def after_gap(tables: Tables, leg: int, gap: int, block: int, breaks: int) -> tuple[int, int]:
    """The driving block's length and break counts once the gap after a leg has passed."""
    breaks += break_step(tables, leg, gap)
    ended = (breaks & tables.pattern_complete) != 0
    return 0 if ended else block, tables.no_breaks if ended else breaks


@kernel
def rest_inside(start: int, end: int, begin: int, finish: int, margin: int) -> int:
    """How much of a rest lies at least `margin` from both ends of its duty; negative if none."""
    return min(end, finish - margin) - max(start, begin + margin)


@kernel
def unpaid_part(tables: Tables, start: int, end: int, begin: int, finish: int) -> int:
    """The minutes of a rest that count towards unpaid time, before the cap."""
    part = rest_inside(start, end, begin, finish, tables.unpaid_margin)
    return part if part >= tables.min_rest else 0


@kernel
def is_centred(tables: Tables, start: int, end: int, begin: int, finish: int) -> bool:
    """Whether a rest raises the cap on unpaid time."""
    return rest_inside(start, end, begin, finish, tables.centre_margin) >= tables.main_rest


@kernel
def missing_rest(tables: Tables, work: int, rested: bool, rest: int) -> int:
    """The working time beyond what a duty's rests allow."""
    if not rested:
        return max(0, work - tables.max_work_unrested)
    return max(0, work - tables.max_work_short_rest) if rest < tables.full_rest else 0


@kernel
def measure_duty(tables: Tables, duty: Ints, out: Longs) -> int:
    """Write the measures of a duty with at least one leg to `out`; return its total violation."""
    legs = tables.legs
    begin, finish = legs[duty[0], BEGIN], legs[duty[len(duty) - 1], FINISH]
    drive = block = legs[duty[0], DRIVEN]
    breaks = tables.no_breaks
    rides = changes = splits = split_time = overlaps = long_blocks = rest = unpaid = 0
    main = early = centred = False
    for k in range(1, len(duty)):
        gap, ride, change, overlap = connection(tables, duty[k - 1], duty[k])
        rides += ride
        changes += change
        overlaps += overlap
        block, breaks = after_gap(tables, duty[k - 1], gap, block, breaks)
        block += legs[duty[k], DRIVEN]
        drive += legs[duty[k], DRIVEN]
        long_blocks += max(0, block - legs[duty[k], MAX_BLOCK])
        start, free = legs[duty[k - 1], END], gap - ride
        if free >= tables.min_split:
            splits += 1
            split_time += free
        else:
            # Gaps are too irregular to predict, so a short one counts as a rest of no length.
            is_rest = free >= tables.min_rest
            rest += free if is_rest else 0
            main |= free >= tables.main_rest
            early |= is_rest & (start <= begin + tables.first_rest_by + split_time)
            unpaid += unpaid_part(tables, start, start + free, begin, finish)
            centred |= is_centred(tables, start, start + free, begin, finish)

    rested = main & early
    cap = tables.max_unpaid_centred if centred else tables.max_unpaid
    unpaid = min(unpaid, cap) if rested else 0
    work = finish - begin - split_time - unpaid
    out[WORK] = work
    out[MIN_WORK] = max(0, tables.min_work - work)
    out[SPAN] = finish - begin
    out[RIDE] = rides
    out[CHANGES] = changes
    out[SPLITS] = splits
    out[PAID] = max(tables.min_work, work)
    out[DUTIES] = 1
    out[UNPAID] = unpaid
    out[DRIVE] = drive
    out[OVERLAP] = overlaps
    out[MAX_SPAN] = max(0, finish - begin - tables.max_span)
    out[MAX_WORK] = max(0, work - tables.max_work)
    out[MAX_DRIVE] = max(0, drive - tables.max_drive)
    out[DRIVING_BREAKS] = long_blocks
    out[REST_BREAKS] = missing_rest(tables, work, rested, rest)
    violation = overlaps + long_blocks + out[MAX_SPAN] + out[MAX_WORK] + out[MAX_DRIVE]
    violation += out[REST_BREAKS]
    return violation + call(tables.extension, tables, duty, out) if tables.extension else violation


@entry
def measure_duties(tables: Tables, legs: Ints, starts: Longs, out: LongMatrix) -> None:
    """Measure the duties `legs[starts[k]:starts[k + 1]]`, one to a row of `out`."""
    for k in range(len(out)):
        measure_duty(tables, legs[starts[k] : starts[k + 1]], out[k])
