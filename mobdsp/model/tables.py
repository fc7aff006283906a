"""An instance and its rules in the form that kernels read."""

from dataclasses import fields

import numpy as np

from mobdsp._native import IntMatrix, Ints, Longs, Struct
from mobdsp.model.instance import Instance
from mobdsp.model.rules import Rules

START, END, TOUR, START_POS, END_POS, BEGIN, FINISH, TOUR_NEXT = range(8)
"""Columns of `Tables.legs`. BEGIN and FINISH are those of a duty that starts or ends with the leg;
TOUR_NEXT is the tour's next leg, or -1."""


class Tables(Struct):
    """Read-only, and so shared by all threads.

    A driving block counts its gaps in one integer, with a byte for each break pattern. A byte
    starts at 128 less the gaps needed, so its top bit comes on when the pattern is complete.
    """

    legs: IntMatrix
    distances: IntMatrix
    longest_duty: int
    """An upper limit on the number of legs in a feasible duty."""
    break_steps: Longs
    """What a gap of each length adds to the counts; the last entry serves all longer gaps."""
    no_breaks: int
    pattern_complete: int
    max_span: int
    max_work: int
    min_work: int
    max_drive: int
    max_driving_block: int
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

    def __init__(self, instance: Instance, rules: Rules) -> None:
        begin = instance.start - instance.start_work[instance.start_pos]
        finish = instance.end + instance.end_work[instance.end_pos]
        columns = (instance.start, instance.end, instance.tour, instance.start_pos)
        more = (instance.end_pos, begin, finish, _tour_successors(instance))
        self.legs = np.column_stack(columns + more)
        self.distances = instance.distances
        lengths = np.sort(instance.end - instance.start)
        self.longest_duty = max(1, int(np.searchsorted(lengths.cumsum(), rules.max_drive, "right")))
        for rule in fields(rules):
            if rule.name in self._fields:
                setattr(self, rule.name, getattr(rules, rule.name))
        gaps = np.arange(max((minutes for _, minutes in rules.driving_breaks), default=0) + 1)
        self.break_steps = np.zeros(len(gaps), np.int64)
        for byte, (count, minutes) in enumerate(rules.driving_breaks):
            self.break_steps[gaps >= minutes] += 1 << 8 * byte
            self.no_breaks += (128 - count) << 8 * byte
            self.pattern_complete += 128 << 8 * byte


def _tour_successors(instance: Instance) -> Ints:
    order = np.argsort(instance.tour, kind="stable")
    successors = np.full(len(instance), -1, np.int32)
    same = instance.tour[order[:-1]] == instance.tour[order[1:]]
    successors[order[:-1][same]] = order[1:][same]
    return successors
