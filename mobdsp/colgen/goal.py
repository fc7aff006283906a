"""What column generation minimises: a weighted sum, within limits on a few totals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mobdsp.colgen.prices import LIMITED, LIMITED_MEASURES
from mobdsp.model.duty import measure_duties
from mobdsp.model.objectives import COST, MEASURES, VIOLATIONS, measure_weights, typical_cost
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack

Score = tuple[float, float]
"""The excess over the limits, and then the cost; less is better."""
COUNTS = slice(1, 1 + len(LIMITED))
"""Where a tally holds the limited totals."""
_LAWLESS = 1e6
"""A minute of violation counts as this much excess, so that lawful duties always come first."""


@dataclass(frozen=True, eq=False)
class Goal:
    problem: Problem
    weights: Mapping[str, float]
    caps: Mapping[str, int] = field(default_factory=dict)
    """Limits on `duties`, `changes` or `splits`, besides the problem's `max_duties`."""

    @cached_property
    def limits(self) -> np.ndarray:
        limits = np.array([self.caps.get(name, math.inf) for name in LIMITED], float)
        limits[0] = min(limits[0], self.problem.max_duties or math.inf)
        return limits

    @cached_property
    def unit(self) -> float:
        """What stands here for 1 in the literature's cost. Steps and tolerances scale with it."""
        return typical_cost(self.weights) / typical_cost(COST)

    @cached_property
    def grain(self) -> float:
        """Any two costs differ by a multiple of this; 0 if the weights have no common measure."""
        millionths = [weight * 1e6 for weight in self.weights.values()]
        if any(abs(part - round(part)) > 1e-14 * part for part in millionths):
            return 0.0
        return math.gcd(*map(round, millionths)) / 1e6

    @cached_property
    def cheapest_duty(self) -> float:
        """No duty costs less."""
        weight, rules = (lambda name: self.weights.get(name, 0.0)), self.problem.rules
        per_minute = weight("paid") + min(weight("work"), weight("min_work"))
        return (per_minute * rules.min_work + weight("duties")) * (1 - 1e-14)

    @cached_property
    def ceiling(self) -> float:
        """No feasible schedule costs as much, so a bound above this proves that there is none."""
        legs, rules = len(self.problem.instance), self.problem.rules
        minutes = min(self.limits[0], legs) * max(rules.max_span, rules.min_work)
        return 1.001 * sum(
            weight * (legs if name in LIMITED else minutes) for name, weight in self.weights.items()
        )

    @cached_property
    def _vector(self) -> np.ndarray:
        return measure_weights(self.weights)

    def tally(self, duties: Sequence[Duty]) -> np.ndarray:
        """A row for each duty: its cost, its part in each limited total, and its violation."""
        return self.tally_packed(*pack(duties))

    def tally_packed(self, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        measures = np.zeros((len(starts) - 1, MEASURES), np.int64)
        measure_duties(self.problem._tables, legs, starts, measures)
        broken = measures[:, list(VIOLATIONS.values())].sum(axis=1)
        return np.column_stack([measures @ self._vector, measures[:, LIMITED_MEASURES], broken])

    def score(self, totals: np.ndarray) -> Score:
        """The score of a sum of rows of `tally`."""
        excess = np.maximum(0, totals[COUNTS] - self.limits).sum()
        return float(excess + _LAWLESS * totals[-1]), float(totals[0])
