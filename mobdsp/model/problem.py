"""An instance with its rules and objectives, and the valuation of schedules."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from mobdsp._native.indirect import FAILED, address_of
from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.sources import AnyRules
from mobdsp.model.evaluation import Evaluation, with_part_time
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.evaluator_source import Evaluator, evaluator_for
from mobdsp.model.fit import carried_rules, check_fit
from mobdsp.model.frame import Frame
from mobdsp.model.further_measures import measure_further
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import (
    DIMS,
    FIRST_FURTHER,
    FIRST_OWN,
    MEASURES,
    MOST_OWN,
    VIOLATION,
    Catalogue,
    Objective,
    catalogue_for,
)
from mobdsp.model.own_objective import OwnObjective
from mobdsp.model.schedule import Duty, Schedule, pack
from mobdsp.model.side_rows import SideRow, side_rows
from mobdsp.model.tables import Tables
from mobdsp.model.today import Today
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
        3, 4, 5 or 6, for the literature's sets of objectives. The default is 5, or with `today`
        the objectives `paid` and `changed`.
    objectives
        In place of `dims`: names of objectives, and functions decorated with `objective`.
    rules
        A preset's name, a rules file, its contents as a dictionary, or what `read_rules` gives.
        The default is the rules that the instance carries, or else the Austrian agreement.
    quotas
        In place of the rules' own: for each duty type a range of counts or shares, such as
        `{"split": "..62", "straight": "50%.."}`.
    limits
        The most that objectives may add up to, by name. No schedule beyond them is feasible.
    max_duties
        A cap on the number of duties. It overrides the frame's.
    frame
        For hypervolumes. A front search fills in a missing one.
    today
        The duties in use now: a schedule, or what `read_today` gives. The objective `changed`
        counts the duties that are not among them, and results carry their names.
    """

    instance: Instance
    objectives: tuple[str, ...]
    rules: AnyRules
    limits: dict[str, float]
    max_duties: int | None
    frame: Frame | None
    today: Today | None
    own_objectives: dict[str, OwnObjective]

    def __init__(
        self,
        instance: Instance,
        dims: int | None = None,
        *,
        objectives: Iterable[str | OwnObjective] | None = None,
        rules: AnyRules | Mapping[str, Any] | str | PathLike[str] | None = None,
        quotas: Mapping[str, Any] | None = None,
        limits: Mapping[Any, float] | None = None,
        max_duties: int | None = None,
        frame: Frame | None = None,
        today: Today | Schedule | None = None,
    ) -> None:
        from mobdsp.io.settings import read_rules

        if dims is not None and objectives is not None:
            raise InputError("give dims or objectives, not both.")
        if today is not None:
            today = today if isinstance(today, Today) else Today(today)
            today.check_fit(instance)
        if objectives is None and dims is None and today:
            objectives = "paid", "changed"
        if objectives is None:
            objectives = DIMS[checked_number("dims", 5 if dims is None else dims, 3, 6, whole=True)]
        given = objectives.split(",") if isinstance(objectives, str) else list(objectives)
        own = {one.name: one for one in (*given, *(limits or ())) if isinstance(one, OwnObjective)}
        rules = carried_rules(instance) if rules is None else read_rules(rules)
        if quotas is not None:
            rules = rules.agreement.with_quotas(quotas)
        vars(self).update(own_objectives=own, rules=rules, today=today)
        names = self.catalogue.checked_names(map(_name_of, given))
        if max_duties is not None:
            max_duties = checked_number("max_duties", max_duties, 1, 10**6, whole=True)
        if frame is not None:
            frame.corners(names)
            if frame.instance not in (None, instance.fingerprint):
                raise InputError(f"the frame was made for another instance than {instance.name}.")
            max_duties = max_duties or frame.max_duties
            frame = dataclasses.replace(frame, max_duties=max_duties)
        most = {
            name: checked_number(f"the limit on {name}", value)
            for key, value in (limits or {}).items()
            if self.catalogue[name := _name_of(key)]
        }
        if most.get("duties", 0) >= 1:
            max_duties = min(max_duties or 10**6, math.floor(most["duties"]))
        vars(self).update(instance=instance, objectives=names, limits=most)
        vars(self).update(max_duties=max_duties, frame=frame)
        check_fit(instance, self.agreement)

    @property
    def agreement(self) -> Agreement:
        """The rules in their general form."""
        return self.rules.agreement

    def evaluate(self, schedule: Schedule | Iterable[Iterable[int]]) -> Evaluation:
        """Value a schedule, whether it is feasible or not."""
        duties = (schedule if isinstance(schedule, Schedule) else Schedule(schedule)).duties
        measures = with_part_time(self.measure(duties), self.agreement.thresholds.part_time_duties)
        covers = np.bincount(pack(duties)[0], minlength=len(self.instance))
        missing, repeated = (tuple(np.flatnonzero(at).tolist()) for at in (covers < 1, covers > 1))
        excess = max(0, len(duties) - (self.max_duties or len(duties)))
        return Evaluation(self, measures, missing, repeated, excess, True)

    def measure(self, duties: Sequence[Sequence[int]]) -> np.ndarray:
        """A row for each duty, whose legs are in order: its measures, and then the details."""
        count = len(self.instance)
        for duty in duties:
            if not duty or duty[0] < 0 or duty[-1] >= count:
                raise InputError(
                    f"the duty {list(duty)} does not fit {self.instance.name}, "
                    f"whose legs have the indices 0 to {count - 1}."
                )
        details = len(self.evaluator.rules) + len(self.evaluator.premiums)
        measures = np.zeros((len(duties), MEASURES + details), np.int64)
        measure_duties(self.full_tables, *pack(duties), measures)
        if self.today and self.today.locked:  # The rules do not bind a locked duty.
            measures[
                measures[:, VIOLATION] == 0, MEASURES : MEASURES + len(self.evaluator.rules)
            ] = 0
        for column, own in enumerate(self.own_objectives.values(), FIRST_OWN):
            if own.function is None:
                measures[:, column] = [own.recorded.get(tuple(duty), FAILED) for duty in duties]
        return measures

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with other arguments. Names may be those of its own objectives."""
        keys = "objectives", "rules", "limits", "max_duties", "frame", "today"
        own = self.own_objectives
        arguments = {key: vars(self)[key] for key in keys} | changes
        arguments["objectives"] = [own.get(name, name) for name in arguments["objectives"]]
        arguments["limits"] = {
            own.get(n, n): most for n, most in (arguments["limits"] or {}).items()
        }
        return Problem(self.instance, **arguments)

    def schedule(self, duties: Iterable[Iterable[int]]) -> Schedule:
        """Duties as a result: with today's names and in today's order, if there is a today."""
        numbers = self.instance.leg_numbers
        given = duties if isinstance(duties, Schedule) else Schedule(duties, None, numbers)
        return self.today.named(self.instance, given) if self.today else given

    @cached_property
    def without_today(self) -> "Problem":
        """For judging duties by the rules alone."""
        return Problem(self.instance, rules=self.rules) if self.today else self

    @property
    def locked(self) -> list[Duty]:
        """The duties that every schedule has."""
        return self.today.locked_duties if self.today else []

    @cached_property
    def catalogue(self) -> Catalogue:
        if len(self.own_objectives) > MOST_OWN:
            raise InputError(f"a problem may have at most {MOST_OWN} objectives of your own.")
        own = {
            one.name: Objective(measure, one.unit, one.per_duty, steps=one.steps)
            for measure, one in enumerate(self.own_objectives.values(), FIRST_OWN)
        }
        return Catalogue(catalogue_for(self.rules, bool(self.today)) | own)

    @cached_property
    def side_rows(self) -> tuple[SideRow, ...]:
        """What binds a schedule as a whole, besides `max_duties`."""
        limits = {name: most for name, most in self.limits.items() if name != "duties" or most < 1}
        return side_rows(self.agreement, self.catalogue, limits)

    @cached_property
    def evaluator(self) -> Evaluator:
        return evaluator_for(self.agreement, self.instance, True)

    def _tables(self, evaluator: Evaluator) -> Tables:
        tables = Tables(self.instance, self.agreement, self.today)
        tables.evaluator, tables.numbers = evaluator.address, evaluator.numbers
        return tables

    @cached_property
    def full_tables(self) -> Tables:
        tables = self._tables(self.evaluator)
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
        last = max(self.catalogue[name].measure for name in (*self.objectives, *self.limits))
        if self.agreement.thresholds.part_time_duties or last >= FIRST_FURTHER:
            return self.full_tables
        return self._tables(evaluator_for(self.agreement, self.instance, False))

    def __getstate__(self) -> dict[str, Any]:
        compiled = ("tables", "full_tables", "evaluator")
        return {key: value for key, value in vars(self).items() if key not in compiled}

    def __repr__(self) -> str:
        return f"<Problem {self.instance.name!r}: {', '.join(self.objectives)}>"


def _name_of(objective: Any) -> str:
    if isinstance(objective, OwnObjective):
        return objective.name
    if callable(objective):
        raise InputError("to use a function as an objective, decorate it with @mobdsp.objective.")
    return str(objective).strip()
