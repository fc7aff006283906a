"""An instance with its rules and objectives, and the valuation of schedules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mobdsp.model.duty import measure_duties
from mobdsp.model.errors import InputError
from mobdsp.model.frame import Frame
from mobdsp.model.instance import Instance, describe_leg
from mobdsp.model.objectives import (
    COST,
    DIMS,
    MEASURES,
    SOFT,
    VIOLATIONS,
    checked_objectives,
    objective,
)
from mobdsp.model.params import checked_number
from mobdsp.model.rules import Rules
from mobdsp.model.schedule import Schedule, pack
from mobdsp.model.tables import Tables


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The objectives and hard violations of a schedule, or of one of its duties."""

    _measures: np.ndarray
    missing: tuple[int, ...] = ()
    """Legs that no duty covers."""
    repeated: tuple[int, ...] = ()
    """Legs that are covered more than once."""
    excess_duties: int = 0
    """Duties beyond the problem's `max_duties`."""

    def value(self, name: str) -> float:
        """Any objective, also a derived one such as `paid` or `duties`."""
        return int(self._measures[:, objective(name).measure].sum())

    @property
    def objectives(self) -> dict[str, float]:
        """The six soft objectives, by name."""
        return {name: self.value(name) for name in SOFT}

    @property
    def violations(self) -> dict[str, int]:
        """The hard-violation vector in minutes, by name."""
        return {name: int(self._measures[:, k].sum()) for name, k in VIOLATIONS.items()}

    @property
    def cost(self) -> float:
        """The literature's cost: `2 paid + span + ride + 30 changes + 180 splits`."""
        return self.weighted(COST)

    def weighted(self, weights: Mapping[str, float]) -> float:
        """A weighted sum of objectives."""
        return sum(weight * self.value(name) for name, weight in weights.items())

    @property
    def feasible(self) -> bool:
        """Whether every rule and the duty cap are kept, and every leg is covered once."""
        faults = (self.missing, self.repeated, self.excess_duties, *self.violations.values())
        return not any(faults)

    @property
    def duties(self) -> tuple["Evaluation", ...]:
        """The same for each duty, in the schedule's order."""
        return tuple(Evaluation(row[np.newaxis]) for row in self._measures)

    def __repr__(self) -> str:
        return f"<Evaluation: {'' if self.feasible else 'in'}feasible, {self.objectives}>"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """What to schedule, under which rules, and what to minimise.

    Parameters
    ----------
    instance
        The timetable.
    dims
        3, 4, 5 or 6, for the literature's sets of objectives. The default is 5.
    objectives
        Names of objectives, in place of `dims`.
    rules
        The default is the Austrian agreement.
    max_duties
        A cap on the number of duties. It overrides the frame's.
    frame
        For hypervolumes. A front search fills in a missing one.
    """

    instance: Instance
    objectives: tuple[str, ...]
    rules: Rules
    max_duties: int | None
    frame: Frame | None

    def __init__(
        self,
        instance: Instance,
        dims: int | None = None,
        *,
        objectives: Iterable[str] | None = None,
        rules: Rules | None = None,
        max_duties: int | None = None,
        frame: Frame | None = None,
    ) -> None:
        if dims is not None and objectives is not None:
            raise InputError("give dims or objectives, not both.")
        if objectives is None:
            objectives = DIMS[checked_number("dims", 5 if dims is None else dims, 3, 6, whole=True)]
        names = checked_objectives(objectives)
        if max_duties is not None:
            max_duties = checked_number("max_duties", max_duties, 1, whole=True)
        if frame is not None:
            frame.corners(names)
            if frame.instance not in (None, instance._fingerprint):
                raise InputError(f"the frame was made for another instance than {instance.name}.")
            max_duties = max_duties or frame.max_duties
            frame = replace(frame, max_duties=max_duties)
        vars(self).update(instance=instance, objectives=names, rules=rules or Rules())
        vars(self).update(max_duties=max_duties, frame=frame)
        _check_drivable(instance, self.rules)

    def evaluate(self, schedule: Schedule | Iterable[Iterable[int]]) -> Evaluation:
        """Value a schedule, whether it is feasible or not."""
        duties = (schedule if isinstance(schedule, Schedule) else Schedule(schedule)).duties
        measures = self._measure(duties)
        covers = np.bincount(pack(duties)[0], minlength=len(self.instance))
        missing, repeated = (tuple(np.flatnonzero(at).tolist()) for at in (covers < 1, covers > 1))
        excess = max(0, len(duties) - (self.max_duties or len(duties)))
        return Evaluation(measures, missing, repeated, excess)

    def _measure(self, duties: Sequence[Sequence[int]]) -> np.ndarray:
        """A row of measures for each duty, whose legs are in order."""
        count = len(self.instance)
        for duty in duties:
            if not duty or duty[0] < 0 or duty[-1] >= count:
                raise InputError(
                    f"the duty {list(duty)} does not fit {self.instance.name}, "
                    f"whose legs have the indices 0 to {count - 1}."
                )
        measures = np.zeros((len(duties), MEASURES), np.int64)
        measure_duties(self._tables, *pack(duties), measures)
        return measures

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self.instance, self.rules)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_tables"}

    def __repr__(self) -> str:
        return f"<Problem {self.instance.name!r}: {', '.join(self.objectives)}>"


def _check_drivable(instance: Instance, rules: Rules) -> None:
    limit = min(rules.max_driving_block, rules.max_drive, rules.max_work, rules.max_span)
    for leg in np.flatnonzero(instance.end - instance.start > limit).tolist():
        raise InputError(
            f"{describe_leg(instance, leg)} lasts {instance.end[leg] - instance.start[leg]} "
            f"minutes, and nobody may drive more than {limit} at once. Cut it at a relief point."
        )
