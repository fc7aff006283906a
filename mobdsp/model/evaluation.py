"""What a schedule, or one of its duties, is worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.model import objectives as m
from mobdsp.model.evaluator_source import Evaluator
from mobdsp.model.objectives import COST, FIRST_OWN, MIN_WORK, PAID, PART_TIME_SAVING, SOFT
from mobdsp.model.own_objective import OwnObjective
from mobdsp.model.side_rows import SideRow, excesses
from mobdsp.runtime.errors import InputError

LOCK = "lock"
"""The violation of a duty that has legs of a locked one."""


class Posed(Protocol):
    """What gives measures their meaning: a `Problem`."""

    @property
    def agreement(self) -> Agreement: ...
    @property
    def catalogue(self) -> m.Catalogue: ...
    @property
    def evaluator(self) -> Evaluator: ...
    @property
    def own_objectives(self) -> Mapping[str, OwnObjective]: ...
    @property
    def side_rows(self) -> tuple[SideRow, ...]: ...


def in_units(total: int, steps: int) -> float:
    """A whole number stays one."""
    return total / steps if total % steps else total // steps


def with_part_time(measures: np.ndarray, count: int) -> np.ndarray:
    """A schedule's measures, with the `count` duties that save most paid as part-time ones."""
    if not count:
        return measures
    measures = measures.copy()
    chosen = np.argsort(-measures[:, PART_TIME_SAVING], kind="stable")[:count]
    for column in (MIN_WORK, PAID):
        measures[chosen, column] -= measures[chosen, PART_TIME_SAVING]
    return measures


def pay_parts(problem: Posed, measures: np.ndarray) -> dict[str, np.ndarray]:
    """Each part of the pay, in the agreement's steps, for the duties with these measures."""
    evaluator, columns = problem.evaluator, measures.T
    premiums = zip(evaluator.premiums, columns[m.MEASURES + len(evaluator.rules) :], strict=True)
    work = columns[m.WORK] * problem.agreement.pay_steps
    return {"work": work, "guarantee": columns[MIN_WORK], **dict(premiums)}


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The objectives and hard violations of a schedule, or of one of its duties."""

    _problem: Posed
    _measures: np.ndarray
    missing: tuple[int, ...] = ()
    """Legs that no duty covers."""
    repeated: tuple[int, ...] = ()
    """Legs that are covered more than once."""
    excess_duties: int = 0
    """Duties beyond the problem's `max_duties`."""
    _is_schedule: bool = False

    def value(self, name: str) -> float:
        """Any objective, also one that the problem does not trade off."""
        objective = self._problem.catalogue[name]
        column = self._measures[:, objective.measure]
        if objective.measure >= FIRST_OWN and (column < 0).any():
            raise self._failure(name)
        return in_units(int(column.sum()), objective.steps)

    def _failure(self, name: str) -> InputError:
        if self._problem.own_objectives[name].function is None:
            return InputError(
                f"a front's file holds the objective {name} only for its own duties. To value "
                "others, make a Problem with the objective's function."
            )
        return InputError(
            f"the objective {name} failed on a duty: it raised an exception, such as for an index "
            "out of range, or its value was negative, too large or no number."
        )

    @property
    def objectives(self) -> dict[str, float]:
        """The six soft objectives, by name."""
        return {name: self.value(name) for name in SOFT}

    @property
    def violations(self) -> dict[str, float]:
        """The hard-violation vector, by the names of the agreement's rules: minutes, or for a
        limit on a count that count. A schedule's also has its quotas, means and limits."""
        problem, totals = self._problem, self._measures.sum(axis=0)
        found = dict(zip(problem.evaluator.rules, totals[m.MEASURES :].tolist(), strict=False))
        if totals[m.BROKEN_LOCK]:
            found[LOCK] = int(totals[m.BROKEN_LOCK])
        rows = problem.side_rows if self._is_schedule else ()
        for row, excess in zip(rows, excesses(rows, totals).tolist(), strict=True):
            found[row.name] = found.get(row.name, 0) + (excess if excess % 1 else int(excess))
        return found

    @property
    def counted(self) -> frozenset[str]:
        """The violations that are not in minutes."""
        rows = (row.name for row in self._problem.side_rows)
        return self._problem.evaluator.counted | {LOCK, *rows}

    @property
    def types(self) -> dict[str, int]:
        """How many duties are of each of the agreement's types."""
        names = self._problem.agreement.type_names
        counts = np.bincount(self._measures[:, m.TYPE], minlength=len(names))
        return dict(zip(names, counts.tolist(), strict=True))

    @property
    def pay(self) -> dict[str, float]:
        """`paid` in its parts: the `work`, what the `guarantee` adds, and each premium by name."""
        parts, steps = pay_parts(self._problem, self._measures), self._problem.agreement.pay_steps
        return {name: in_units(int(part.sum()), steps) for name, part in parts.items()}

    @property
    def cost(self) -> float:
        """The literature's cost: `2 paid + span + ride + 30 changes + 180 splits`."""
        return self.weighted(COST)

    def weighted(self, weights: Mapping[str, float]) -> float:
        """A weighted sum of objectives."""
        return sum(weight * self.value(name) for name, weight in weights.items())

    @property
    def feasible(self) -> bool:
        """Whether every rule, quota and limit is kept, and every leg is covered once."""
        faults = (self.missing, self.repeated, self.excess_duties, *self.violations.values())
        return not any(faults)

    @property
    def duties(self) -> tuple["Evaluation", ...]:
        """The same for each duty, in the schedule's order."""
        return tuple(Evaluation(self._problem, row[np.newaxis]) for row in self._measures)

    def __repr__(self) -> str:
        return f"<Evaluation: {'' if self.feasible else 'in'}feasible, {self.objectives}>"
