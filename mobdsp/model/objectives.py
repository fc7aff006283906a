"""A duty yields a vector of measures; objectives are named views of it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mobdsp.agreements.agreement import MOST_MEANS, MOST_TYPES, Agreement
from mobdsp.agreements.sources import AnyRules
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import checked_number

WORK, MIN_WORK, SPAN, RIDE, CHANGES, SPLITS, PAID, DUTIES, OVERTIME, UNPAID, DRIVE = range(11)
TYPE, VIOLATION, LASTING = range(11, 14)
"""The duty's type; all its violations as one number of minutes; and the least that any type leaves
of them, without those that a duty has until it is long enough."""
CHANGED, BROKEN_LOCK = 14, 15
"""1 unless the duty is one of today's; and 1 if it has a leg of a locked duty, but is another."""
FIRST_TYPE = 16
"""From here on, 1 for the duty's type and 0 for the others."""
FIRST_MEAN = FIRST_TYPE + MOST_TYPES
"""The totals that have a most on their mean, unless they are measures anyway."""
FIRST_FURTHER = FIRST_MEAN + MOST_MEANS
"""The measures from here on are taken only when they are needed."""
LONG_BREAKS, MAJOR_MOVES, LONGER_SECOND_PART, MANY_STRETCHES, MISSING_BUFFER = range(32, 37)
MISSING_STRETCH, LEVELS, EXCESS_CHANGES, MISSING_PART = range(37, 41)
PART_TIME_SAVING = 41
"""How much less the duty would be paid if it were part-time."""
FIRST_OWN = 42
MOST_OWN = 7
MEASURES = FIRST_OWN + MOST_OWN
POWER_STEPS = 100
"""Objectives with an exponent count each duty in hundredths."""


class Objective(NamedTuple):
    """A sum over duties that is minimised."""

    measure: int
    unit: str
    per_duty: float
    """The default reference value is `max_duties` times this, plus `beyond`."""
    beyond: float = 0
    steps: int = 1
    """Measures are whole numbers, and this many make one unit."""


class Catalogue(dict[str, Objective]):
    """The objectives that a problem knows, by name."""

    def __missing__(self, name: str) -> Objective:
        if name == "changed":
            raise InputError("the objective changed needs today's schedule: give it with --today.")
        raise unknown("objective", name, self)

    def checked_names(self, names: Iterable[str]) -> tuple[str, ...]:
        """Distinct, known names; at least one."""
        names = tuple(map(str.strip, names.split(","))) if isinstance(names, str) else tuple(names)
        if not names:
            raise InputError("name at least one objective.")
        for position, name in enumerate(names):
            if self[name] and name in names[:position]:
                raise InputError(f"the objective {name!r} is named twice.")
        return names

    def checked_weights(self, weights: Mapping[str, float] | None) -> dict[str, float]:
        """The positive weights by name; the literature's if none are given."""
        checked = {
            name: checked_number(f"the weight of {name}", weight, 1e-12, 1e12)
            for name, weight in (COST if weights is None else weights).items()
            if self[name] and checked_number(f"the weight of {name}", weight)
        }
        if not checked:
            raise InputError("at least one weight must be above 0.")
        return checked

    def vector(self, weights: Mapping[str, float]) -> np.ndarray:
        """Weights by name as a vector over a duty's measures."""
        vector = np.zeros(MEASURES)
        for name, weight in weights.items():
            vector[self[name].measure] = weight / self[name].steps
        return vector

    def unit(self, weights: Mapping[str, float]) -> float:
        """What stands for 1 in the literature's cost. Steps and tolerances scale with it."""
        ours, theirs = (
            sum(weight * self[name].per_duty for name, weight in one.items())
            for one in (weights, COST)
        )
        return ours / theirs

    def steps(self, names: Iterable[str]) -> np.ndarray:
        return np.array([self[name].steps for name in names])


OBJECTIVES = Catalogue(
    work=Objective(WORK, "minutes", 600),
    min_work=Objective(MIN_WORK, "minutes", 120),
    span=Objective(SPAN, "minutes", 720),
    ride=Objective(RIDE, "minutes", 120),
    changes=Objective(CHANGES, "count", 1.5),
    splits=Objective(SPLITS, "count", 0.5),
    paid=Objective(PAID, "minutes", 600),
    duties=Objective(DUTIES, "count", 1, beyond=1),
    overtime=Objective(OVERTIME, "minutes", 60),
    long_breaks=Objective(LONG_BREAKS, "minutes", 90),
    major_moves=Objective(MAJOR_MOVES, "count", 0.5),
    longer_second_part=Objective(LONGER_SECOND_PART, "count", 0.75),
    many_stretches=Objective(MANY_STRETCHES, "count", 0.5),
    missing_buffer=Objective(MISSING_BUFFER, "minutes", 6),
    missing_stretch=Objective(MISSING_STRETCH, "minutes", 60),
    levels=Objective(LEVELS, "count", 9),
    excess_changes=Objective(EXCESS_CHANGES, "count", 1, steps=POWER_STEPS),
    missing_part=Objective(MISSING_PART, "points", 240, steps=POWER_STEPS),
)
SOFT = ("work", "min_work", "span", "ride", "changes", "splits")
BASIC = (*SOFT, "paid", "duties")
AS_MEASURES = {"work": WORK, "span": SPAN, "ride": RIDE, "changes": CHANGES, "split_count": SPLITS}
AS_MEASURES |= {"paid": PAID, "overtime": OVERTIME}
"""The totals of an agreement that are objectives too."""
DIMS = {
    3: ("min_work", "ride", "span"),
    4: ("paid", "span", "splits", "changes"),
    5: ("paid", "span", "splits", "changes", "ride"),
    6: SOFT,
}
COST = {"paid": 2, "span": 1, "ride": 1, "changes": 30, "splits": 180}
"""The weights of the literature's single objective."""
_USUAL_SPAN = 6 / 7
"""The reference for a duty's span, as a share of the longest."""


def catalogue_for(rules: AnyRules, today: bool = False) -> Catalogue:
    """The objectives under an agreement: pay in its steps, and the count of each duty type. Given
    today's schedule, there is also `changed`."""
    agreement, known = rules.agreement, Catalogue(OBJECTIVES)
    if isinstance(rules, Agreement):
        shortest = min(kind.allows("span").low or 0 for kind in agreement.types)
        span = max(_USUAL_SPAN * agreement.max_span, (shortest + agreement.max_span) / 2)
        work = min(span, max(kind.most("work") for kind in agreement.types))
        guarantee = max(kind.guarantee for kind in agreement.types)
        for name, value in {"span": span, "work": work, "paid": max(work, 1.3 * guarantee)}.items():
            known[name] = known[name]._replace(per_duty=round(value))
    for name in ("paid", "min_work", "overtime"):
        known[name] = known[name]._replace(steps=agreement.pay_steps)
    for measure, name in enumerate(agreement.type_names, FIRST_TYPE):
        if len(agreement.types) > 1:
            known[f"{name}_duties"] = Objective(measure, "count", 1, beyond=1)
    if today:
        known["changed"] = Objective(CHANGED, "count", 1, beyond=1)
    return known
