"""Algorithms that `mobdsp.kit` has made, and how to find one by its name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from mobdsp.archives.front import Front
from mobdsp.io.code import Code, is_reference, loaded
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import Settings

ADAPTED = (
    "pymoo-nsga2",
    "pymoo-nsga3",
    "pymoo-moead",
    "pymoo-smsemoa",
    "deap-nsga2",
    "pygmo-nsga2",
)
"""Each is in the `ALGORITHMS` of its adapter, which is imported only when it is asked for."""


@dataclass(frozen=True, eq=False)
class OwnAlgorithm:
    """Made by `mobdsp.kit.algorithm`."""

    name: str
    function: Callable[..., Any] = field(repr=False)
    params: type[Settings] = field(repr=False)
    search: Callable[..., Front] = field(repr=False)


Algorithm = str | Code | OwnAlgorithm


def own_algorithm(given: Algorithm, built_in: Iterable[str]) -> OwnAlgorithm:
    """One that is not built in: itself, an adapter's by its name, or `FILE.py:NAME`."""
    if given in ADAPTED:
        library, _, name = str(given).partition("-")
        try:
            return import_module(f"mobdsp.adapters.{library}").ALGORITHMS[name]
        except ModuleNotFoundError as error:
            raise InputError(str(error)) from None
    if isinstance(given, str) and not is_reference(given):
        raise unknown("algorithm", given, [*built_in, *ADAPTED, "FILE.py:NAME"])
    if not isinstance(found := loaded(given), OwnAlgorithm):
        raise InputError(f"{given} is no algorithm. Decorate it with @mobdsp.kit.algorithm.")
    return found
