"""A duty yields a vector of measures; objectives and violations are named views of it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mobdsp.model.errors import InputError, unknown
from mobdsp.model.params import checked_number

WORK, MIN_WORK, SPAN, RIDE, CHANGES, SPLITS, PAID, DUTIES = range(8)
OVERLAP, MAX_SPAN, MAX_WORK, MAX_DRIVE, DRIVING_BREAKS, REST_BREAKS = range(8, 14)
UNPAID, DRIVE = range(14, 16)
MEASURES = 16


class Objective(NamedTuple):
    """A sum over duties that is minimised."""

    measure: int
    unit: str
    per_duty: float
    """The default reference value is `max_duties` times this, plus `beyond`."""
    beyond: float = 0


OBJECTIVES = {
    "work": Objective(WORK, "minutes", 600),
    "min_work": Objective(MIN_WORK, "minutes", 120),
    "span": Objective(SPAN, "minutes", 720),
    "ride": Objective(RIDE, "minutes", 120),
    "changes": Objective(CHANGES, "count", 1.5),
    "splits": Objective(SPLITS, "count", 0.5),
    "paid": Objective(PAID, "minutes", 600),
    "duties": Objective(DUTIES, "count", 1, beyond=1),
}
SOFT = ("work", "min_work", "span", "ride", "changes", "splits")
VIOLATIONS = {
    "overlap": OVERLAP,
    "max_span": MAX_SPAN,
    "max_work": MAX_WORK,
    "max_drive": MAX_DRIVE,
    "driving_breaks": DRIVING_BREAKS,
    "rest_breaks": REST_BREAKS,
}
DIMS = {
    3: ("min_work", "ride", "span"),
    4: ("paid", "span", "splits", "changes"),
    5: ("paid", "span", "splits", "changes", "ride"),
    6: SOFT,
}
COST = {"paid": 2, "span": 1, "ride": 1, "changes": 30, "splits": 180}
"""The weights of the literature's single objective."""


def objective(name: str) -> Objective:
    """Look an objective up by its name."""
    if name not in OBJECTIVES:
        raise unknown("objective", name, OBJECTIVES)
    return OBJECTIVES[name]


def checked_objectives(names: Iterable[str]) -> tuple[str, ...]:
    """Distinct, known names; at least one."""
    names = tuple(map(str.strip, names.split(","))) if isinstance(names, str) else tuple(names)
    if not names:
        raise InputError("name at least one objective.")
    for position, name in enumerate(names):
        objective(name)
        if name in names[:position]:
            raise InputError(f"the objective {name!r} is named twice.")
    return names


def checked_weights(weights: Mapping[str, float] | None) -> dict[str, float]:
    """The positive weights by name; the literature's if none are given."""
    checked = {}
    for name, weight in (COST if weights is None else weights).items():
        objective(name)
        if checked_number(f"the weight of {name}", weight):
            checked[name] = checked_number(f"the weight of {name}", weight, 1e-12, 1e12)
    if not checked:
        raise InputError("at least one weight must be above 0.")
    return checked


def measure_weights(weights: Mapping[str, float]) -> np.ndarray:
    """Weights by name as a vector over a duty's measures."""
    vector = np.zeros(MEASURES)
    for name, weight in weights.items():
        vector[objective(name).measure] = weight
    return vector


def typical_cost(weights: Mapping[str, float]) -> float:
    """The order of magnitude of one duty's weighted sum, for scaling steps and tolerances."""
    return sum(weight * objective(name).per_duty for name, weight in weights.items())
