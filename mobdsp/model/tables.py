"""An instance and its agreement in the form that kernels read."""

import numpy as np

from mobdsp._native import IntMatrix, Ints, Longs, Struct, kernel
from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.blocks.program import Setting
from mobdsp.model.instance import Instance
from mobdsp.model.today import Today

START, END, TOUR, START_POS, END_POS, DRIVEN, BEGIN, FINISH = range(8)
"""Columns of `Tables.legs`. BEGIN is that of a duty that starts with the leg, and FINISH the
earliest of one that ends with it."""
OWNER, OWNER_SIZE, ALTERED, LOCKED = range(4)
"""Columns of `Tables.today`: the leg's duty or -1, its number of legs, whether it has lost or
gained a trip, and whether it is locked."""


class Tables(Struct):
    """Read-only, and so shared by all threads."""

    legs: IntMatrix
    distances: IntMatrix
    end_work: Ints
    tour_next: Ints
    """The next leg of each leg's tour, or -1."""
    today: IntMatrix
    """A row for each leg; none without today's schedule."""
    line: Ints
    vehicle_type: Ints
    longest_duty: int
    """An upper limit on the number of legs in a feasible duty."""
    evaluator: int
    """The address of the function that the agreement's blocks wrote."""
    numbers: Longs
    """The agreement's numbers, as that function reads them."""
    extension: int
    """The address of the function for measures beyond the basic ones, or 0 to leave them out."""
    own: Longs
    """The addresses of the user's objectives; 0 for one whose function is not at hand."""
    max_span: int
    min_split: int
    pay_steps: int
    part_time_duties: int
    part_time_min_work: int
    major_ride: int
    part_break: int
    min_part: int
    min_stretch: int
    long_break: int
    usual_stretches: int
    usual_changes: int
    exponent: float
    line_level: int
    vehicle_level: int

    def __init__(
        self, instance: Instance, agreement: Agreement, today: Today | None = None
    ) -> None:
        self.today = _today_table(instance, today) if today else np.zeros((0, 4), np.int32)
        for name, value in agreement.thresholds.to_dict().items():
            if name in self._fields:
                setattr(self, name, value)
        self.max_span, self.min_split = agreement.max_span, agreement.min_split
        self.pay_steps = agreement.pay_steps
        begin = instance.start - instance.start_work[instance.start_pos]
        finish = instance.end + finishing_times(instance, agreement).min(axis=1)[instance.end_pos]
        places = instance.tour, instance.start_pos, instance.end_pos
        columns = instance.start, instance.end, *places, instance.drive, begin, finish
        self.legs = np.column_stack(columns).astype(np.int32)
        self.distances, self.tour_next = instance.distances, _tour_successors(instance)
        self.line, self.vehicle_type = instance.line, instance.vehicle_type
        self.end_work, self.own = instance.end_work.astype(np.int32), np.zeros(0, np.int64)
        by_driving = _most_within(instance.drive, max(one.most("drive") for one in agreement.types))
        by_length = _most_within(instance.end - instance.start, agreement.max_span)
        locked = self.today[:, OWNER_SIZE] * self.today[:, LOCKED]
        self.longest_duty = max(1, min(by_driving, by_length), int(locked.max(initial=0)))


@kernel
def connection(tables: Tables, before: int, after: int) -> tuple[int, int, int, int]:
    """The gap, ride, tour changes and missing transfer time between consecutive legs."""
    a, b = tables.legs[before], tables.legs[after]
    gap = b[START] - a[END]
    transfer = tables.distances[a[END_POS], b[START_POS]]
    moves, changes = a[END_POS] != b[START_POS], a[TOUR] != b[TOUR]
    overlap = max(0, transfer - gap) if moves | changes else 0
    return gap, transfer if moves else 0, 1 if changes else 0, overlap


def pays_way_back(agreement: Agreement, instance: Instance) -> bool:
    """Whether a ride to the first leg's position ends each duty.

    Where every position has a `depot`, a duty starts there, and its end work holds the way back.
    """
    paid = agreement.types[0].return_to_start == "paid"
    return paid and not all(fields.get("depot") is not None for fields in instance.position_fields)


def finishing_times(instance: Instance, agreement: Agreement) -> np.ndarray:
    """From a duty's last leg to its finish: a row for each position at which that leg ends, and if
    the way back is paid, a column for each at which the duty began."""
    if not pays_way_back(agreement, instance):
        return instance.end_work[:, np.newaxis]
    return instance.distances * ~np.eye(len(instance.positions), dtype=bool) + instance.end_work


def setting_of(instance: Instance) -> Setting:
    return Setting(instance.name, instance.lines, instance.positions, instance.position_fields)


def _today_table(instance: Instance, today: Today) -> np.ndarray:
    rows = [
        (k, len(duty), name in today.altered, name in today.locked)
        for k, (duty, name) in enumerate(zip(today.duties, today.names, strict=True))
    ]
    return np.array([*rows, (-1, 0, 0, 0)], np.int32)[today.owners(instance)]


def _most_within(minutes: np.ndarray, limit: int) -> int:
    return int(np.searchsorted(np.sort(minutes).cumsum(), limit, "right"))


def _tour_successors(instance: Instance) -> Ints:
    order = np.argsort(instance.tour, kind="stable")
    successors = np.full(len(instance), -1, np.int32)
    same = instance.tour[order[:-1]] == instance.tour[order[1:]]
    successors[order[:-1][same]] = order[1:][same]
    return successors
