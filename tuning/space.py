"""irace's parameter space, derived from the declarations of an algorithm's parameters."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mobdsp.archives.front import Front
from mobdsp.io.settings import read_params
from mobdsp.jobs.own_algorithm import Algorithm
from mobdsp.jobs.setup import ParamsSource
from mobdsp.model.problem import Problem
from mobdsp.operators.own_move import Moves, listed_moves
from mobdsp.runtime.errors import InfeasibleError, InputError, unknown
from mobdsp.runtime.params import Declaration, Settings
from mobdsp.tuning.trial import Trial, checked_evaluations, finds_front, params_class

_DECIMALS = 4
"""irace rounds to these, so real values on a logarithmic scale are tuned by their exponent."""


class Axis(NamedTuple):
    """One tuned parameter, and the value that the race starts from."""

    name: str
    declaration: Declaration
    start: Any

    @property
    def by_exponent(self) -> bool:
        return self.declaration.log and isinstance(self.start, float) and self.start > 0

    @property
    def label(self) -> str:
        """Its name in irace."""
        return f"log10_{self.name}" if self.by_exponent else self.name

    def encode(self, value: Any) -> str:
        if isinstance(self.start, bool | str):
            return str(value).lower() if isinstance(value, bool) else value
        number = math.log10(value) if self.by_exponent else value
        return f"{number:.{_DECIMALS}f}".rstrip("0").rstrip(".")

    def decode(self, value: Any) -> Any:
        if isinstance(self.start, bool | str):
            flags = {"true": True, "false": False} if isinstance(self.start, bool) else {}
            return flags.get(str(value).lower(), value)
        if float(value) == float(self.encode(self.start)):
            return self.start
        number = float(f"{10 ** float(value):.4g}") if self.by_exponent else float(value)
        return min(max(number, self.declaration.low), self.declaration.high)

    def line(self) -> str:
        """Its line in `parameters.txt`. The range is widened where the start lies outside it."""
        if isinstance(limits := self.declaration.tune, bool):
            kind, values = "c", [f'"{v}"' for v in self.declaration.choices or ("false", "true")]
        else:
            low, high = min(limits[0], self.start), max(limits[1], self.start)
            kind, values = "r", [self.encode(low), self.encode(high)]
            if isinstance(self.start, int):
                kind = "i,log" if self.declaration.log and low > 0 else "i"
        return f'{self.label} "--{self.label}=" {kind} ({", ".join(values)})'


def axes(start: Settings, only: Iterable[str] | None = None) -> list[Axis]:
    tunable = {name: one for name, one in start.declarations().items() if one.tune}
    names = list(tunable if only is None else dict.fromkeys(only))
    if not tunable or not names:
        raise InputError("there is no parameter to tune. Try hybrid, psa, nsga2, lns or sa.")
    for name in names:
        if name not in tunable:
            raise unknown("tunable parameter", name, tunable)
    return [Axis(name, tunable[name], getattr(start, name)) for name in names]


def decoded(start: Settings, configuration: Mapping[str, Any]) -> dict[str, Any]:
    """Parameter values from irace's names and values. Its own columns, like `.ID.`, are skipped."""
    known = {axis.label: axis for axis in axes(start)}
    values = {}
    for label, value in configuration.items():
        if label in known:
            values[known[label].name] = known[label].decode(value)
        elif not label.startswith("."):
            raise unknown("parameter", label, known)
    return values


def parameter_space(
    algorithm: Algorithm,
    *,
    params: ParamsSource = None,
    only: Iterable[str] | None = None,
    moves: Moves = (),
) -> str:
    """The text of irace's `parameters.txt`. Its ranges hold `params`, by default the defaults."""
    start = read_params(params_class(algorithm, moves), params)
    return "".join(f"{axis.line()}\n" for axis in axes(start, only))


def tuning_cost(
    problem: Problem,
    configuration: Mapping[str, Any],
    *,
    algorithm: Algorithm,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    threads: int = 1,
    params: ParamsSource = None,
    moves: Moves = (),
    weights: Mapping[str, float] | None = None,
) -> float:
    """What irace minimises: one run's negated hypervolume, or its cost for a weighted sum.

    `configuration` holds values by the names of `parameter_space`; the rest come from `params`.
    Values that contradict each other give infinity, which makes irace drop the configuration. So
    does a weighted sum's run that finds no schedule; an empty front gives 0.
    """
    if finds_front(algorithm) and problem.frame is None:
        raise InputError("runs are comparable only in a fixed frame. Get one from mobdsp.ideals.")
    moves, evaluations = listed_moves(moves), checked_evaluations(evaluations, algorithm)
    start = read_params(params_class(algorithm, moves), params)
    values = decoded(start, configuration)
    try:
        chosen = replace(start, **values).to_dict()
    except InputError:
        return math.inf
    limits = time_limit, iterations, threads
    trial = Trial(problem, algorithm, chosen, seed, *limits, weights, evaluations, moves)
    try:
        outcome = trial.search()
    except InfeasibleError:
        return 0.0 if finds_front(algorithm) else math.inf
    return -outcome.hypervolume() if isinstance(outcome, Front) else float(outcome.cost)
