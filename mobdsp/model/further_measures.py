"""The measures beyond the literature's: operators' objectives and quotas, and users' own.

A *stretch* is a run of a duty's legs on one tour, and a *part* is a run between two breaks.
"""

from mobdsp._native import Ints, Longs, entry, kernel
from mobdsp._native.indirect import FAILED, call
from mobdsp.model import objectives as m
from mobdsp.model.evaluator import break_step, connection
from mobdsp.model.tables import END, MAX_BLOCK, START, Tables

_MINUTES_PER_QUOTA = 30
"""To the searches, passing a quota by one is as bad as a violation of this many minutes."""


@kernel
def _power(tables: Tables, amount: int) -> int:
    return int(m.POWER_STEPS * amount**tables.exponent + 0.5) if amount > 0 else 0


@kernel
def _gap_before(tables: Tables, duty: Ints, k: int) -> int:
    return tables.legs[duty[k], START] - tables.legs[duty[k - 1], END]


@kernel
def _buffer_of_block(tables: Tables, duty: Ints, first: int, last: int, breaks: int) -> int:
    """The least that a completed pattern lacks, over the gaps before legs `first` to `last`."""
    least = 2**31
    for pattern in range(len(tables.break_lengths)):
        if breaks >> 8 * pattern & 128:
            missing, wanted = 0, tables.break_lengths[pattern] + tables.break_buffer
            for k in range(first, last + 1):
                gap = _gap_before(tables, duty, k)
                counted = break_step(tables, duty[k - 1], gap) >> 8 * pattern & 1
                missing += counted * max(0, wanted - gap)
            least = min(least, missing)
    return least


@kernel
def _missing_buffer(tables: Tables, duty: Ints, driving: int) -> int:
    missing, first, breaks, limit = 0, 1, tables.no_breaks, tables.legs[duty[0], MAX_BLOCK]
    for k in range(1, len(duty)):
        gap, limit = _gap_before(tables, duty, k), min(limit, tables.legs[duty[k], MAX_BLOCK])
        breaks += break_step(tables, duty[k - 1], gap)
        if breaks & tables.pattern_complete:
            missing += _buffer_of_block(tables, duty, first, k, breaks)
            first, breaks = k + 1, tables.no_breaks
    return missing if driving > limit else 0


@kernel
def _further_kinds(kinds: Ints, duty: Ints) -> int:
    """How many different kinds a duty's legs have beyond the first; -1 is no kind."""
    count, previous = 0, -1
    for k in range(len(duty)):
        kind = kinds[duty[k]]
        if kind >= 0 and kind != previous:
            earlier, previous = 0, kind
            while kinds[duty[earlier]] != kind:
                earlier += 1
            count += earlier == k
    return max(0, count - 1)


@kernel
def _measure_runs(tables: Tables, duty: Ints, out: Longs) -> int:
    """Measure what depends on rides, stretches and parts. Return the number of parts."""
    legs, parts = tables.legs, 0
    stretch_start = part_start = legs[duty[0], START]
    long_breaks = moves = missing_stretch = missing_part = first_part = second_part = 0
    for k in range(1, len(duty) + 1):
        end, start = legs[duty[k - 1], END], legs[duty[min(k, len(duty) - 1)], START]
        ends_stretch = ends_part = True
        if k < len(duty):
            gap, ride, change, _ = connection(tables, duty[k - 1], duty[k])
            free = gap - ride
            long_breaks += max(0, free - tables.long_break) if free >= tables.min_split else 0
            moves += ride >= tables.major_ride
            ends_stretch, ends_part = change > 0, free >= tables.part_break
        missing_stretch += max(0, tables.min_stretch - (end - stretch_start)) * ends_stretch
        missing_part += max(0, tables.min_part - (end - part_start)) * ends_part
        first_part = end - part_start if parts == 0 else first_part
        second_part = end - part_start if parts == 1 else second_part
        stretch_start = start if ends_stretch else stretch_start
        part_start = start if ends_part else part_start
        parts += ends_part
    out[m.LONG_BREAKS] = long_breaks + max(0, out[m.UNPAID] - tables.long_break)
    out[m.MAJOR_MOVES], out[m.MISSING_STRETCH] = moves, missing_stretch
    out[m.LONGER_SECOND_PART] = parts > 1 and second_part > first_part
    out[m.MISSING_PART] = _power(tables, missing_part)
    return parts


@entry
def measure_further(tables: Tables, duty: Ints, out: Longs) -> int:
    """Complete a duty's measures, given the basic ones. Return the violation that this adds."""
    parts, stretches = _measure_runs(tables, duty, out), out[m.CHANGES] + 1
    level = 1 + tables.line_level * _further_kinds(tables.line, duty)
    level += tables.vehicle_level * _further_kinds(tables.vehicle_type, duty)
    out[m.LEVELS] = level * level
    out[m.MANY_STRETCHES] = stretches > tables.usual_stretches
    out[m.EXCESS_CHANGES] = _power(tables, out[m.CHANGES] - tables.usual_changes)
    out[m.MISSING_BUFFER] = _missing_buffer(tables, duty, out[m.DRIVE])
    out[m.PART_TIME_SAVING] = out[m.PAID] - max(tables.part_time_min_work, out[m.WORK])
    out[m.MAX_MAJOR_MOVES] = max(0, out[m.MAJOR_MOVES] - tables.max_major_moves)
    out[m.MAX_PARTS] = max(0, parts - tables.max_parts)
    out[m.MAX_STRETCHES] = max(0, stretches - tables.max_stretches)
    for k in range(len(tables.own)):
        out[m.FIRST_OWN + k] = call(tables.own[k], tables, duty, out) if tables.own[k] else FAILED
    return _MINUTES_PER_QUOTA * (out[m.MAX_MAJOR_MOVES] + out[m.MAX_PARTS] + out[m.MAX_STRETCHES])
