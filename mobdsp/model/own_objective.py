"""A user's own objective: a Python function of one duty, compiled into the evaluator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numba.core.errors import NumbaError

from mobdsp._native import Ints, Longs
from mobdsp._native.indirect import FAILED, address_of_ordinary, ordinary, scratch
from mobdsp.model import objectives as m
from mobdsp.model.schedule import Duty
from mobdsp.model.tables import BEGIN, END, END_POS, START, START_POS, TOUR, Tables
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number

MOST_STEPS = 2**31 - 1
_TAKEN = {*m.OBJECTIVES, "cost"} - {"overtime"}
"""A user's own `overtime` takes the place of ours."""


class DutyView(NamedTuple):
    """What an objective's function sees. Arrays have an entry for each leg, as in `Instance`."""

    legs: np.ndarray
    start: np.ndarray
    end: np.ndarray
    tour: np.ndarray
    start_pos: np.ndarray
    end_pos: np.ndarray
    line: np.ndarray
    vehicle_type: np.ndarray
    begin: int
    finish: int
    work: int
    span: int
    drive: int
    unpaid: int
    ride: int
    changes: int
    splits: int


@dataclass(frozen=True, eq=False)
class OwnObjective:
    """Made by `objective`. One from a front's file has `recorded` values and no function."""

    name: str
    per_duty: float
    unit: str
    decimals: int
    function: Callable[[DutyView], float] | None = field(default=None, repr=False)
    recorded: Mapping[Duty, int] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or self.name in _TAKEN:
            raise InputError(f"{self.name!r} cannot name your own objective; choose another name.")
        checked_number(f"per_duty of {self.name}", self.per_duty, 1e-6, 1e6)
        decimals = checked_number(f"decimals of {self.name}", self.decimals, 0, 4, whole=True)
        vars(self).update(unit=str(self.unit), decimals=decimals)

    @property
    def steps(self) -> int:
        return 10**self.decimals

    @cached_property
    def address(self) -> int:
        if self.function is None:
            return 0
        try:
            return address_of_ordinary(_adapted(ordinary(self.function), self.steps), Tables)
        except NumbaError as error:
            raise InputError(
                f"the objective {self.name} cannot be compiled. It must return a number, and use "
                f"only what Numba supports. Numba says: {error}"
            ) from None

    def __reduce_ex__(self, protocol: Any) -> Any:
        """The decorator took the function's name, so this is pickled by that name."""
        if self.function is None:
            return OwnObjective, (
                self.name,
                self.per_duty,
                self.unit,
                self.decimals,
                None,
                self.recorded,
            )
        vars(self)["__module__"] = self.function.__module__
        return self.function.__qualname__


def _adapted(function: Callable[[DutyView], float], steps: int) -> Callable[..., int]:
    def adapter(tables: Tables, duty: Ints, out: Longs) -> int:
        n, legs = len(duty), tables.legs
        indices, start, end, tour = scratch(n), scratch(n), scratch(n), scratch(n)
        origin, to, line, vehicle = scratch(n), scratch(n), scratch(n), scratch(n)
        for k in range(n):
            leg = indices[k] = duty[k]
            start[k], end[k], tour[k] = legs[leg, START], legs[leg, END], legs[leg, TOUR]
            origin[k], to[k] = legs[leg, START_POS], legs[leg, END_POS]
            line[k], vehicle[k] = tables.line[leg], tables.vehicle_type[leg]
        arrays = indices, start, end, tour, origin, to, line, vehicle
        ends = np.int64(legs[duty[0], BEGIN]), legs[duty[0], BEGIN] + out[m.SPAN]
        times = out[m.WORK], out[m.SPAN], out[m.DRIVE], out[m.UNPAID], out[m.RIDE]
        counts = out[m.CHANGES], out[m.SPLITS]
        value = function(DutyView(*(arrays + ends + times + counts))) * steps  # type: ignore[arg-type]
        return int(value + 0.5) if 0 <= value < MOST_STEPS else FAILED

    return adapter


@overload
def objective(function: Callable[[DutyView], float], /) -> OwnObjective: ...
@overload
def objective(
    *, per_duty: float = ..., unit: str = ..., decimals: int = ...
) -> Callable[[Callable[[DutyView], float]], OwnObjective]: ...
def objective(
    function: Any = None, /, *, per_duty: float = 1, unit: str = "points", decimals: int = 2
) -> Any:
    """Turn a function of one duty into an objective, for `Problem(objectives=[...])`.

    The function is compiled by Numba, and must return a number of at least 0 for every duty, also
    for one that breaks rules. The objective has the function's name, and is the sum over duties.

    Parameters
    ----------
    per_duty
        A poor but possible value for one duty. The default reference value is `max_duties`
        times this.
    unit
        For plots and the report.
    decimals
        Each duty's value is rounded to this many.
    """

    def decorate(function: Callable[[DutyView], float]) -> OwnObjective:
        if not hasattr(function, "__code__"):
            raise InputError(f"an objective must be a Python function, not {function!r}.")
        return OwnObjective(function.__name__, per_duty, unit, decimals, function)

    return decorate if function is None else decorate(function)
