"""An instance and its rules in the form that kernels read."""

from dataclasses import fields

import numpy as np

from mobdsp._native import IntMatrix, Ints, Longs, Struct
from mobdsp.agreements.rules import Rules
from mobdsp.model.instance import Instance

START, END, TOUR, START_POS, END_POS, DRIVEN, MAX_BLOCK, BREAK_ROW, BEGIN, FINISH = range(10)
"""Columns of `Tables.legs`. MAX_BLOCK and BREAK_ROW follow from the leg's line; BEGIN and FINISH
are those of a duty that starts or ends with the leg."""
NO_QUOTA = 2**31


class Tables(Struct):
    """Read-only, and so shared by all threads.

    A driving block counts its gaps in one integer, with a byte for each break pattern. A byte
    starts at 128 less the gaps needed, so its top bit comes on when the pattern is complete.
    """

    legs: IntMatrix
    distances: IntMatrix
    tour_next: Ints
    """The next leg of each leg's tour, or -1."""
    line: Ints
    vehicle_type: Ints
    longest_duty: int
    """An upper limit on the number of legs in a feasible duty."""
    break_steps: Longs
    """What a gap of each length up to `longest_break` adds to the counts, from BREAK_ROW on."""
    longest_break: int
    break_lengths: Longs
    no_breaks: int
    pattern_complete: int
    extension: int
    """The address of the function for measures beyond the basic ones, or 0 to leave them out."""
    own: Longs
    """The addresses of the user's objectives; 0 for one whose function is not at hand."""
    max_span: int
    max_work: int
    min_work: int
    max_drive: int
    min_split: int
    min_rest: int
    main_rest: int
    first_rest_by: int
    max_work_unrested: int
    full_rest: int
    max_work_short_rest: int
    unpaid_margin: int
    centre_margin: int
    max_unpaid: int
    max_unpaid_centred: int
    max_major_moves: int
    max_parts: int
    max_stretches: int
    part_time_duties: int
    part_time_min_work: int
    major_ride: int
    part_break: int
    min_part: int
    min_stretch: int
    long_break: int
    break_buffer: int
    usual_stretches: int
    usual_changes: int
    exponent: float
    line_level: int
    vehicle_level: int

    def __init__(self, instance: Instance, rules: Rules) -> None:
        for rule in fields(rules):
            if rule.name in self._fields:
                value = getattr(rules, rule.name)
                setattr(self, rule.name, NO_QUOTA if value is None else value)
        begin = instance.start - instance.start_work[instance.start_pos]
        finish = instance.end + instance.end_work[instance.end_pos]
        places = instance.tour, instance.start_pos, instance.end_pos
        driving = instance.drive, *self._lay_out_breaks(instance, rules)
        columns = instance.start, instance.end, *places, *driving, begin, finish
        self.legs = np.column_stack(columns).astype(np.int32)
        self.distances, self.tour_next = instance.distances, _tour_successors(instance)
        self.line, self.vehicle_type = instance.line, instance.vehicle_type
        self.own = np.zeros(0, np.int64)
        by_driving = _most_within(instance.drive, rules.max_drive)
        by_length = _most_within(instance.end - instance.start, rules.max_span)
        self.longest_duty = max(1, min(by_driving, by_length))

    def _lay_out_breaks(self, instance: Instance, rules: Rules) -> np.ndarray:
        """Return each leg's MAX_BLOCK and BREAK_ROW."""
        patterns = rules.patterns
        self.break_lengths = np.array([minutes for _, minutes in patterns], np.int64)
        self.longest_break = self.break_lengths.max(initial=0)
        gaps = np.arange(self.longest_break + 1)
        by_line = [rules.driving(line) for line in (*instance.lines, None)]
        rows = list(dict.fromkeys(own for _, own in by_line))
        steps = np.zeros((len(rows), len(gaps)), np.int64)
        for byte, pattern in enumerate(patterns):
            counted = np.array([pattern in own for own in rows])
            steps[np.ix_(counted, gaps >= pattern[1])] += 1 << 8 * byte
            self.no_breaks += (128 - pattern[0]) << 8 * byte
            self.pattern_complete += 128 << 8 * byte
        self.break_steps = steps.ravel()
        table = np.array([(limit, rows.index(own) * len(gaps)) for limit, own in by_line])
        return table[instance.line].T


def _most_within(minutes: np.ndarray, limit: int) -> int:
    return int(np.searchsorted(np.sort(minutes).cumsum(), limit, "right"))


def _tour_successors(instance: Instance) -> Ints:
    order = np.argsort(instance.tour, kind="stable")
    successors = np.full(len(instance), -1, np.int32)
    same = instance.tour[order[:-1]] == instance.tour[order[1:]]
    successors[order[:-1][same]] = order[1:][same]
    return successors
