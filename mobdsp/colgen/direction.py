"""What column generation minimises: a weighted sum, within limits on a few totals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.clauses import SPLIT
from mobdsp.agreements.vocabulary import COUNT, MINUTES
from mobdsp.colgen.pricing.reduced_costs import FIRST_UNPRICED, LIMITED, LIMITED_MEASURES
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.objectives import MEASURES, MIN_WORK, PAID, PART_TIME_SAVING, VIOLATION
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack
from mobdsp.model.side_rows import factor_matrix
from mobdsp.runtime.errors import InputError

Score = tuple[float, float]
"""The excess over the limits, and then the cost; less is better."""
SAVING, BROKEN, COUNTS = 1, 2, slice(3, None)
"""A duty's tally holds its cost, the cost that it would save as a part-time duty, its violation,
and its part in each side row."""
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
        """Of the side rows: those of `LIMITED`, and then the problem's own."""
        limits = [self.caps.get(name, math.inf) for name in LIMITED]
        limits[0] = min(limits[0], self.problem.max_duties or math.inf)
        return np.array(limits + [row.limit for row in self.problem.side_rows], float)

    @cached_property
    def rows(self) -> np.ndarray:
        """Each side row's factors on the measures."""
        own = np.eye(MEASURES, dtype=np.int64)[list(LIMITED_MEASURES)]
        return np.concatenate([own, factor_matrix(self.problem.side_rows)])

    @cached_property
    def rising(self) -> np.ndarray:
        """Whether every duty adds 0 or more to each side row."""
        return self.rows.min(axis=1) >= 0

    @cached_property
    def scales(self) -> np.ndarray:
        """How much of each side row counts as one duty too many."""
        return np.array([1] * len(LIMITED) + [row.scale for row in self.problem.side_rows], float)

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
        problem, agreement = self.problem, self.problem.agreement
        names = [*self.weights, *problem.limits]
        unpriced = (name for name in names if problem.catalogue[name].measure >= FIRST_UNPRICED)
        parts = [f"the objective {name}" for name in unpriced]
        if "long_breaks" in names and agreement.thresholds.long_break < _most_unpaid_rest(
            agreement
        ):
            parts.append("long_breaks where more than long_break of a duty's rest may be unpaid")
        means = (mean.total for mean in agreement.means)
        if agreement.thresholds.part_time_duties and {"paid", "min_work"} & {*names, *means}:
            parts.append("the pay of part_time_duties")
        return parts

    def check_provable(self, method: str) -> None:
        if self.unpriced:
            raise InputError(
                f"{method} cannot prove anything here, because exact pricing cannot express "
                f"{' or '.join(self.unpriced)}. The searches work without a proof."
            )

    @cached_property
    def _grains(self) -> dict[str, Fraction]:
        """What one step of each objective costs, with its weight as the user wrote it."""
        grains = {}
        for name, weight in self.weights.items():
            short = Fraction(weight).limit_denominator(10**8)
            exact = short if float(short) == weight else Fraction(weight)
            grains[name] = exact / self.problem.catalogue[name].steps
        return grains

    @cached_property
    def grain(self) -> float:
        """Any two costs differ by a multiple of this."""
        return _common_measure(self._grains.values())

    @cached_property
    def least_step(self) -> float:
        """No two different costs are closer. Where some weights dwarf all that the others can add
        up to, this is more than the grain."""
        names, steps = sorted(self.weights, key=self._grains.__getitem__), [math.inf]
        for top in range(1, len(names) + 1):  # `steps[k]` holds for the k least weights alone.
            gaps = (
                _common_measure(self._grains[name] for name in names[low:top])
                - sum(self._most[name] for name in names[:low])
                for low in range(top)
            )
            steps.append(max(map(min, steps, gaps)))
        return steps[-1]

    @cached_property
    def least_guarantee(self) -> int:
        """Every duty is paid for this long."""
        agreement = self.problem.agreement
        least = min(kind.guarantee for kind in agreement.types)
        thresholds = agreement.thresholds
        return min(least, thresholds.part_time_min_work) if thresholds.part_time_duties else least

    @cached_property
    def locked_costs(self) -> list[float]:
        """The least that each locked duty costs. No rule need hold for these."""
        tallies = self.tally(self.problem.locked)
        part_time = bool(self.problem.agreement.thresholds.part_time_duties)
        return (tallies[:, 0] - part_time * tallies[:, SAVING]).tolist()

    @cached_property
    def cheapest_duty(self) -> float:
        """No duty costs less."""
        weight, types = (lambda name: self.weights.get(name, 0.0)), self.problem.agreement.types
        per_minute = weight("paid") + min(weight("work"), weight("min_work"))
        span = weight("span") * min(kind.allows("span").low or 0 for kind in types)
        least = per_minute * self.least_guarantee + span + weight("duties")
        return min([least, *self.locked_costs]) * (1 - 1e-14)

    @cached_property
    def ceiling(self) -> float:
        """No feasible schedule costs as much, so a bound above this proves that there is none."""
        return sum(self.locked_costs) + sum(self._most.values())

    @cached_property
    def _most(self) -> dict[str, float]:
        """More than each objective can cost, outside the locked duties."""
        legs, agreement = len(self.problem.instance), self.problem.agreement
        duties = min(self.limits[0], legs)
        minutes = duties * max(max(kind.max_span, kind.guarantee) for kind in agreement.types)
        terms = [term for kind in agreement.types for one in kind.premiums for term in one.terms]
        most = {"paid": minutes, "overtime": 0.0}
        for name, term in product(most, terms):
            timed = agreement.words.units.get(term.total) == MINUTES
            most[name] += (
                float(term.rate) * _size(agreement, term.total) * (minutes if timed else legs)
            )
        units = {name: self.problem.catalogue[name].unit for name in self.weights}
        return {
            name: 1.001 * weight * most.get(name, legs if units[name] == COUNT else minutes)
            for name, weight in self.weights.items()
        }

    @cached_property
    def vector(self) -> np.ndarray:
        return self.problem.catalogue.vector(self.weights)

    def tally(self, duties: Sequence[Duty]) -> np.ndarray:
        """A row for each duty."""
        return self.tally_packed(*pack(duties))

    def tally_packed(self, legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        measures, vector = np.zeros((len(starts) - 1, MEASURES), np.int64), self.vector
        measure_duties(self.problem.tables, legs, starts, measures)
        used, broken = np.flatnonzero(vector), measures[:, VIOLATION]
        saving = measures[:, PART_TIME_SAVING] * (vector[PAID] + vector[MIN_WORK])
        costs = (measures[:, used] * vector[used]).sum(axis=1)
        used = np.flatnonzero(self.rows.any(axis=0))
        return np.column_stack([costs, saving, broken, measures[:, used] @ self.rows[:, used].T])

    def score(self, tallies: np.ndarray) -> Score:
        """The score of a schedule, from the tallies of its duties."""
        totals = tallies.sum(axis=0)
        if part_time := self.problem.agreement.thresholds.part_time_duties:
            totals[0] -= np.sort(tallies[:, SAVING])[-part_time:].sum()
        excess = (np.maximum(0, totals[COUNTS] - self.limits) / self.scales).sum()
        return float(excess + _LAWLESS * totals[BROKEN]), float(totals[0])


def _common_measure(values: Iterable[Fraction]) -> float:
    numerators, denominators = zip(*(one.as_integer_ratio() for one in values), strict=True)
    return math.gcd(*numerators) / math.lcm(*denominators)


def _size(agreement: Agreement, total: str) -> int:
    """Of how many totals this one is the sum."""
    return len(getattr(agreement.words.totals.get(total), "terms", [total]))


def _most_unpaid_rest(agreement: Agreement) -> float:
    """The most that a duty may have unpaid outside its splits."""
    kinds = agreement.words.of_breaks
    return max(
        sum(
            max(math.inf if term.most is None else term.most for term in amount.terms)
            for amount in kind.unpaid
            if kinds[amount.terms[0].total][1].name != SPLIT
        )
        for kind in agreement.types
    )
