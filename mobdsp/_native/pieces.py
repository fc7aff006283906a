"""Helpers for code that calls a user's function."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import overload


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile as `ordinary` does, into each caller. Arguments that it ignores then cost nothing."""
    return numba.njit(function, boundscheck=True, forceinline=True)


def pieces(value: Any) -> tuple[Any, ...]:
    """A tuple of sequences as it is, and anything else as the one piece of a tuple."""
    return (
        value
        if isinstance(value, tuple) and all(hasattr(v, "__len__") for v in value)
        else (value,)
    )


@overload(pieces, inline="always")
def _compiled_pieces(value):  # type: ignore[no-untyped-def]
    if isinstance(value, types.BaseTuple) and all(isinstance(v, types.IterableType) for v in value):
        return lambda value: value
    return lambda value: (value,)
