"""An instance with its rules and objectives, and the valuation of schedules."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mobdsp._native.indirect import FAILED, address_of
from mobdsp.agreements.rules import Rules
from mobdsp.model.evaluation import Evaluation, with_part_time
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.frame import Frame
from mobdsp.model.further_measures import measure_further
from mobdsp.model.instance import Instance, describe_leg
from mobdsp.model.objectives import (
    BASIC,
    DIMS,
    FIRST_OWN,
    MEASURES,
    MOST_OWN,
    OBJECTIVES,
    QUOTAS,
    Catalogue,
    Objective,
)
from mobdsp.model.own_objective import OwnObjective
from mobdsp.model.schedule import Schedule, pack
from mobdsp.model.tables import Tables
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number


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
        In place of `dims`: names of objectives, and functions decorated with `objective`.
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
    own_objectives: dict[str, OwnObjective]

    def __init__(
        self,
        instance: Instance,
        dims: int | None = None,
        *,
        objectives: Iterable[str | OwnObjective] | None = None,
        rules: Rules | None = None,
        max_duties: int | None = None,
        frame: Frame | None = None,
    ) -> None:
        if dims is not None and objectives is not None:
            raise InputError("give dims or objectives, not both.")
        if objectives is None:
            objectives = DIMS[checked_number("dims", 5 if dims is None else dims, 3, 6, whole=True)]
        given = objectives.split(",") if isinstance(objectives, str) else list(objectives)
        vars(self)["own_objectives"] = {
            one.name: one for one in given if isinstance(one, OwnObjective)
        }
        names = self.catalogue.checked_names(map(_name_of, given))
        if max_duties is not None:
            max_duties = checked_number("max_duties", max_duties, 1, 10**6, whole=True)
        if frame is not None:
            frame.corners(names)
            if frame.instance not in (None, instance.fingerprint):
                raise InputError(f"the frame was made for another instance than {instance.name}.")
            max_duties = max_duties or frame.max_duties
            frame = dataclasses.replace(frame, max_duties=max_duties)
        vars(self).update(instance=instance, objectives=names, rules=rules or Rules())
        vars(self).update(max_duties=max_duties, frame=frame)
        _check_lines(instance, self.rules)
        _check_drivable(instance, self.rules)

    def evaluate(self, schedule: Schedule | Iterable[Iterable[int]]) -> Evaluation:
        """Value a schedule, whether it is feasible or not."""
        duties = (schedule if isinstance(schedule, Schedule) else Schedule(schedule)).duties
        measures = with_part_time(self.measure(duties), self.rules.part_time_duties)
        covers = np.bincount(pack(duties)[0], minlength=len(self.instance))
        missing, repeated = (tuple(np.flatnonzero(at).tolist()) for at in (covers < 1, covers > 1))
        excess = max(0, len(duties) - (self.max_duties or len(duties)))
        return Evaluation(self, measures, missing, repeated, excess)

    def measure(self, duties: Sequence[Sequence[int]]) -> np.ndarray:
        """A row of measures for each duty, whose legs are in order."""
        count = len(self.instance)
        for duty in duties:
            if not duty or duty[0] < 0 or duty[-1] >= count:
                raise InputError(
                    f"the duty {list(duty)} does not fit {self.instance.name}, "
                    f"whose legs have the indices 0 to {count - 1}."
                )
        measures = np.zeros((len(duties), MEASURES), np.int64)
        measure_duties(self.full_tables, *pack(duties), measures)
        for column, own in enumerate(self.own_objectives.values(), FIRST_OWN):
            if own.function is None:
                measures[:, column] = [own.recorded.get(tuple(duty), FAILED) for duty in duties]
        return measures

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with other arguments. Names may be those of its own objectives."""
        arguments = {key: vars(self)[key] for key in ("objectives", "rules", "max_duties", "frame")}
        arguments |= changes
        arguments["objectives"] = [
            self.own_objectives.get(name, name) for name in arguments["objectives"]
        ]
        return Problem(self.instance, **arguments)

    @cached_property
    def catalogue(self) -> Catalogue:
        if len(self.own_objectives) > MOST_OWN:
            raise InputError(f"a problem may have at most {MOST_OWN} objectives of your own.")
        own = {
            one.name: Objective(measure, one.unit, one.per_duty, steps=one.steps)
            for measure, one in enumerate(self.own_objectives.values(), FIRST_OWN)
        }
        return Catalogue(OBJECTIVES | own)

    @cached_property
    def full_tables(self) -> Tables:
        tables = Tables(self.instance, self.rules)
        tables.extension = address_of(measure_further)
        tables.own = np.array([own.address for own in self.own_objectives.values()], np.int64)
        return tables

    @cached_property
    def tables(self) -> Tables:
        """For searches, which pay only for the objectives and rules in use."""
        for name in (name for name, own in self.own_objectives.items() if own.function is None):
            raise InputError(
                f"a front's file does not hold the function of the objective {name}. To search "
                "on, make a Problem with that function, and give the front as the start."
            )
        quotas = any(getattr(self.rules, name) is not None for name in QUOTAS)
        if quotas or self.rules.part_time_duties or not set(self.objectives) <= set(BASIC):
            return self.full_tables
        return Tables(self.instance, self.rules)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.endswith("tables")}

    def __repr__(self) -> str:
        return f"<Problem {self.instance.name!r}: {', '.join(self.objectives)}>"


def _name_of(objective: Any) -> str:
    if isinstance(objective, OwnObjective):
        return objective.name
    if callable(objective):
        raise InputError("to use a function as an objective, decorate it with @mobdsp.objective.")
    return str(objective).strip()


def _check_lines(instance: Instance, rules: Rules) -> None:
    for line in (line for rule in rules.line_rules for line in rule.lines):
        if line not in instance.lines:
            known = f"Its lines: {', '.join(instance.lines[:40])}."
            raise InputError(
                f"line_rules names the line {line!r}, which {instance.name} does not have. "
                + (known if instance.lines else "Give its legs the field 'line'.")
            )


def _check_drivable(instance: Instance, rules: Rules) -> None:
    blocks = np.array([rules.driving(line)[0] for line in (*instance.lines, None)])
    driving = np.minimum(blocks[instance.line], rules.max_drive)
    lengths = instance.end - instance.start
    limits = np.minimum(driving + lengths - instance.drive, min(rules.max_work, rules.max_span))
    for leg in np.flatnonzero(lengths > limits).tolist():
        raise InputError(
            f"{describe_leg(instance, leg)} lasts {lengths[leg]} minutes, and nobody may drive "
            f"more than {limits[leg]} at once. Cut it at a relief point."
        )
