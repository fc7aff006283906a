"""The measures beyond the literature's: operators' objectives, and users' own.

A *stretch* is a run of a duty's legs on one tour, and a *part* is a run between two breaks.
"""

from mobdsp._native import Ints, Longs, entry, kernel
from mobdsp._native.indirect import FAILED, call
from mobdsp.model import objectives as m
from mobdsp.model.tables import END, START, Tables, connection


@kernel
def _power(tables: Tables, amount: int) -> int:
    return int(m.POWER_STEPS * amount**tables.exponent + 0.5) if amount > 0 else 0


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
def _measure_runs(tables: Tables, duty: Ints, out: Longs) -> None:
    """Measure what depends on rides, stretches and parts."""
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


@entry
def measure_further(tables: Tables, duty: Ints, out: Longs) -> int:
    """Complete a duty's measures, given the basic ones."""
    _measure_runs(tables, duty, out)
    level = 1 + tables.line_level * _further_kinds(tables.line, duty)
    level += tables.vehicle_level * _further_kinds(tables.vehicle_type, duty)
    out[m.LEVELS] = level * level
    out[m.MANY_STRETCHES] = out[m.CHANGES] + 1 > tables.usual_stretches
    out[m.EXCESS_CHANGES] = _power(tables, out[m.CHANGES] - tables.usual_changes)
    short = tables.pay_steps * max(0, tables.part_time_min_work - out[m.WORK])
    out[m.PART_TIME_SAVING] = max(0, out[m.MIN_WORK] - short)
    for k in range(len(tables.own)):
        out[m.FIRST_OWN + k] = call(tables.own[k], tables, duty, out) if tables.own[k] else FAILED
    return 0
