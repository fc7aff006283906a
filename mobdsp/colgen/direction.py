"""What column generation minimises: a weighted sum, within limits on a few totals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mobdsp.colgen.pricing.reduced_costs import LIMITED, LIMITED_MEASURES, PRICED
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.objectives import ALL_VIOLATIONS, MEASURES, MIN_WORK, PAID, PART_TIME_SAVING
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack
from mobdsp.runtime.errors import InputError

Score = tuple[float, float]
"""The excess over the limits, and then the cost; less is better."""
COUNTS = slice(1, 1 + len(LIMITED))
SAVING, BROKEN, TALLY = range(COUNTS.stop, COUNTS.stop + 3)
"""A duty's tally holds its cost, its part in each limited total, the cost that it would save as a
part-time duty, and its violation."""
_LAWLESS = 1e6
"""A minute of violation counts as this much excess, so that lawful duties always come first."""


@dataclass(frozen=True, eq=False)
class Direction:
    """Weights beyond the basic objectives must be on objectives of the problem."""

    problem: Problem
    weights: Mapping[str, float]
    caps: Mapping[str, int] = field(default_factory=dict)
    """Limits on `duties`, `changes` or `splits`, besides the problem's `max_duties`."""
    expected: Mapping[str, float] = field(default_factory=dict)
    """A guess at the surcharge that each cap will need."""

    @cached_property
    def limits(self) -> np.ndarray:
        limits = np.array([self.caps.get(name, math.inf) for name in LIMITED], float)
        limits[0] = min(limits[0], self.problem.max_duties or math.inf)
        return limits

    @cached_property
    def unit(self) -> float:
        return self.problem.catalogue.unit(self.charged)

    @cached_property
    def least_unit(self) -> float:
        """The unit of its least objective alone. What is small against this is small indeed."""
        return min(self.problem.catalogue.unit({n: w}) for n, w in self.weights.items())

    @cached_property
    def charged(self) -> dict[str, float]:
        """The weights with the expected surcharges."""
        return {name: w + self.expected.get(name, 0) for name, w in self.weights.items()}

    @cached_property
    def unpriced(self) -> list[str]:
        """What in this direction pricing cannot express, so that nothing can be proven."""
        rules, names = self.problem.rules, self.weights.keys()
        parts = [f"the objective {name}" for name in names if name not in PRICED]
        if "long_breaks" in names and rules.long_break < rules.max_unpaid_centred:
            parts.append("long_breaks with a long_break below max_unpaid_centred")
        if rules.part_time_duties and names & {"paid", "min_work"}:
            parts.append("the pay of part_time_duties")
        return parts

    def check_provable(self, method: str) -> None:
        if self.unpriced:
            raise InputError(
                f"{method} cannot prove anything here, because exact pricing cannot express "
                f"{' or '.join(self.unpriced)}. The searches work without a proof."
            )

    @cached_property
    def grain(self) -> float:
        """Any two costs differ by a multiple of this; 0 if the weights have no common measure."""
        millionths = (self.vector * 1e6).tolist()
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
    def vector(self) -> np.ndarray:
        return self.problem.catalogue.vector(self.weights)

    def tally(self, duties: Sequence[Duty]) -> np.ndarray:
        """A row for each duty."""
        return self.tally_packed(*pack(duties))

    def tally_packed(self, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        measures, vector = np.zeros((len(starts) - 1, MEASURES), np.int64), self.vector
        measure_duties(self.problem.tables, legs, starts, measures)
        used, broken = np.flatnonzero(vector), measures[:, ALL_VIOLATIONS].sum(axis=1)
        saving = measures[:, PART_TIME_SAVING] * (vector[PAID] + vector[MIN_WORK])
        costs = (measures[:, used] * vector[used]).sum(axis=1)
        return np.column_stack([costs, measures[:, LIMITED_MEASURES], saving, broken])

    def score(self, tallies: np.ndarray) -> Score:
        """The score of a schedule, from the tallies of its duties."""
        totals = tallies.sum(axis=0)
        if part_time := self.problem.rules.part_time_duties:
            totals[0] -= np.sort(tallies[:, SAVING])[-part_time:].sum()
        excess = np.maximum(0, totals[COUNTS] - self.limits).sum()
        return float(excess + _LAWLESS * totals[BROKEN]), float(totals[0])
