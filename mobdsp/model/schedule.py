"""An assignment of legs to duties."""

import gc
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, compress, pairwise
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from mobdsp.runtime.errors import InputError

if TYPE_CHECKING:
    from mobdsp.model.problem import Problem

Duty = tuple[int, ...]


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """Duties, each a tuple of 0-based indices into the instance's legs.

    Duties keep the order they are given in; empty ones are dropped. A schedule may break rules
    or miss legs: `Problem.evaluate` tells. `names` gives each duty a name for messages, reports
    and exports. `leg_numbers` is the instance's, by which `save` orders its columns. Neither
    counts when schedules are compared.
    """

    duties: tuple[Duty, ...]
    names: tuple[str, ...] | None = field(default=None, compare=False)
    leg_numbers: np.ndarray | None = field(default=None, compare=False)

    def __init__(
        self,
        duties: Iterable[Iterable[int]],
        names: Iterable[object] | None = None,
        leg_numbers: np.ndarray | None = None,
    ) -> None:
        try:
            ordered = [tuple(sorted(map(operator.index, duty))) for duty in duties]
        except TypeError:
            raise InputError(
                "a schedule is a list of duties, each a list of leg indices."
            ) from None
        if names is not None:
            texts = [str(name) for name in names]
            if not len(ordered) == len(texts) == len(set(texts) - {""}):
                raise InputError(f"each of the {len(ordered)} duties needs a name of its own.")
            names = tuple(compress(texts, ordered))
        vars(self).update(duties=tuple(filter(None, ordered)), names=names, leg_numbers=leg_numbers)

    def name(self, duty: int) -> str:
        """The name of the duty with this index, or else its number from 1."""
        return self.names[duty] if self.names else str(duty + 1)

    def __len__(self) -> int:
        return len(self.duties)

    def __iter__(self) -> Iterator[Duty]:
        return iter(self.duties)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} duties, {sum(map(len, self.duties))} legs>"

    def _repr_html_(self) -> str:
        from mobdsp.report.notebook import schedule_html

        return schedule_html(self)

    def save(
        self, path: str | PathLike[str], problem: "Problem | None" = None, *, roster: bool = False
    ) -> None:
        """Write a schedule that covers every leg as the benchmark's 0/1 CSV, atomically.

        With its problem, a path that ends in `.xlsx` gets the table for people, and `roster`
        writes a row for each leg with its duty.
        """
        from mobdsp.report.saving import save_schedule

        save_schedule(self, path, problem, roster=roster)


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
