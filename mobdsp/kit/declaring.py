"""From a function and its declared parameters to an algorithm."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import make_dataclass
from functools import partial
from typing import Any

from mobdsp.archives.front import Front
from mobdsp.jobs.own_algorithm import OwnAlgorithm
from mobdsp.kit.run import KitParams, Run, carry_out
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Declaration, checked_number, setting
from mobdsp.runtime.resources import Resources


def parameter(
    default: bool | int | float | str,
    doc: str = "",
    *,
    low: float = 0,
    high: float = float("inf"),
    choices: Sequence[str] = (),
    tune: tuple[float, float] | bool = False,
    log: bool = False,
) -> Any:
    """Declare a parameter of an `algorithm`, as the default of one of its arguments.

    Parameters
    ----------
    default
        Its type is the parameter's, so write `1.0` for a real number.
    low, high
        The numbers that are allowed.
    choices
        The words that are allowed.
    tune
        The range that `tune` searches, or True for a flag or a word.
    log
        Whether to search that range on a logarithmic scale.
    """
    if not isinstance(default, bool | int | float | str):
        raise InputError(f"a parameter must be a number, a flag or a word, not {default!r}.")
    if isinstance(default, bool | str):
        tune = bool(tune)
    elif tune is not False:
        if not isinstance(tune, tuple | list) or len(tune) != 2:
            raise InputError(f"tune must be a range such as (1, 10), not {tune!r}.")
        whole = isinstance(default, int)
        tune = tuple(checked_number("an end of tune", end, low, high, whole=whole) for end in tune)
        if tune[0] >= tune[1] or (log and min(tune[0], default) <= 0):
            raise InputError(f"tune must rise{' and, like the default, be above 0' * log}: {tune}.")
    words = tuple(choices) or (str(default),) * isinstance(default, str)
    if not all(isinstance(word, str) and word.replace("-", "_").isidentifier() for word in words):
        raise InputError(f"each choice must be one plain word, not {words}.")
    declaration = Declaration(default, doc, low, high, words, tune, log)
    declaration.checked("default", default)
    return declaration


def algorithm(function: Callable[..., Any]) -> OwnAlgorithm:
    """Turn a function into an algorithm for `pareto`, `study` and `tune`.

    Its first argument is a `Run`. The others are its parameters: each has a plain default, or one
    from `parameter`. It also gets the parameters of the swap and the archive.
    """
    if not inspect.isfunction(function) or not inspect.signature(function).parameters:
        raise InputError(f"an algorithm must be a function that takes a run, not {function!r}.")
    name, fields = function.__name__, []
    for key, argument in list(inspect.signature(function).parameters.items())[1:]:
        if key == "preset" or hasattr(KitParams, key):
            raise InputError(f"{name}: the parameter {key} exists already. Choose another name.")
        if (declared := argument.default) is argument.empty:
            raise InputError(f"{name}: give its parameter {key} a default.")
        if not isinstance(declared, Declaration):
            declared = parameter(declared, low=-float("inf"))
        fields.append((key, type(declared.default), setting(**vars(declared))))
    kind = make_dataclass("Params", fields, bases=(KitParams,), frozen=True, kw_only=True)

    def search(
        problem: Problem, params: Any, resources: Resources, evaluations: int | None, progress: bool
    ) -> Front:
        values = {key: getattr(params, key) for key, *_ in fields}
        run = Run(problem, params, resources, evaluations)
        return carry_out(run, partial(function, **values), progress)

    return OwnAlgorithm(name, function, kind, search)
