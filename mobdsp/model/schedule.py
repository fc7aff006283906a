"""An assignment of legs to duties."""

import gc
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, pairwise
from os import PathLike

import numpy as np

from mobdsp.runtime.errors import InputError

Duty = tuple[int, ...]


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """Duties, each a tuple of 0-based leg indices in instance order.

    Duties keep the order they are given in; empty ones are dropped. A schedule may break rules
    or miss legs: `Problem.evaluate` tells.
    """

    duties: tuple[Duty, ...]

    def __init__(self, duties: Iterable[Iterable[int]]) -> None:
        try:
            ordered = [tuple(sorted(map(operator.index, duty))) for duty in duties]
        except TypeError:
            raise InputError(
                "a schedule is a list of duties, each a list of leg indices."
            ) from None
        object.__setattr__(self, "duties", tuple(duty for duty in ordered if duty))

    def __len__(self) -> int:
        return len(self.duties)

    def __iter__(self) -> Iterator[Duty]:
        return iter(self.duties)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} duties, {sum(map(len, self.duties))} legs>"

    def _repr_html_(self) -> str:
        from mobdsp.report.notebook import schedule_html

        return schedule_html(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a schedule that covers every leg as the benchmark's 0/1 CSV, atomically."""
        from mobdsp.io.schedule import write_schedule

        write_schedule(self, path)


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """A large front is a million small sequences; looking for cycles in them is slow and futile."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def pack(duties: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Duties as kernels take them: all legs in a row, and where each duty starts."""
    starts = np.zeros(len(duties) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, duties), np.int64, len(duties)), out=starts[1:])
    return np.fromiter(chain.from_iterable(duties), np.int32, starts[-1]), starts


def unpack(legs: np.ndarray, starts: np.ndarray) -> list[Duty]:
    """The reverse of `pack`."""
    flat = legs[: starts[-1]].tolist()
    return [tuple(flat[a:b]) for a, b in pairwise(starts.tolist())]
