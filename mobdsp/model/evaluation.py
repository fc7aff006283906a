"""What a schedule, or one of its duties, is worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mobdsp.model.objectives import (
    COST,
    FIRST_OWN,
    MIN_WORK,
    PAID,
    PART_TIME_SAVING,
    QUOTAS,
    SOFT,
    VIOLATIONS,
)
from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    from mobdsp.model.problem import Problem


def with_part_time(measures: np.ndarray, count: int) -> np.ndarray:
    """A schedule's measures, with the `count` duties that save most paid as part-time ones."""
    if not count:
        return measures
    measures = measures.copy()
    chosen = np.argsort(-measures[:, PART_TIME_SAVING], kind="stable")[:count]
    for column in (MIN_WORK, PAID):
        measures[chosen, column] -= measures[chosen, PART_TIME_SAVING]
    return measures


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The objectives and hard violations of a schedule, or of one of its duties."""

    _problem: "Problem"
    _measures: np.ndarray
    missing: tuple[int, ...] = ()
    """Legs that no duty covers."""
    repeated: tuple[int, ...] = ()
    """Legs that are covered more than once."""
    excess_duties: int = 0
    """Duties beyond the problem's `max_duties`."""

    def value(self, name: str) -> float:
        """Any objective, also one that the problem does not trade off."""
        objective = self._problem.catalogue[name]
        column = self._measures[:, objective.measure]
        if objective.measure >= FIRST_OWN and (column < 0).any():
            raise self._failure(name)
        total = int(column.sum())
        return total / objective.steps if total % objective.steps else total // objective.steps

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
    def violations(self) -> dict[str, int]:
        """The hard-violation vector by name: six in minutes, then any quotas that the rules set."""
        rules = self._problem.rules
        quotas = {name: k for name, k in QUOTAS.items() if getattr(rules, name) is not None}
        return {name: int(self._measures[:, k].sum()) for name, k in (VIOLATIONS | quotas).items()}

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
        return tuple(Evaluation(self._problem, row[np.newaxis]) for row in self._measures)

    def __repr__(self) -> str:
        return f"<Evaluation: {'' if self.feasible else 'in'}feasible, {self.objectives}>"
