"""Whether drivers get home: the duties that end far from their start, with no time for the way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import numpy as np

from mobdsp.io.files import log
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem

_wanted = ContextVar("warnings of stranded duties", default=True)


def stranded(instance: Instance, duties: Sequence[Sequence[int]]) -> np.ndarray:
    """For each duty, whether it ends elsewhere than it began, and is not paid the way.

    It is paid if there is a base such that its times to start and to end work are those of the
    base, plus the rides from it and to it.
    """
    rides = instance.distances * ~np.eye(len(instance.positions), dtype=bool)
    from_base = instance.start_work[:, None] >= instance.start_work + rides.T
    to_base = instance.end_work[:, None] >= instance.end_work + rides

    @cache
    def unpaid(first: int, last: int) -> bool:
        return not (from_base[first] & to_base[last]).any()

    origin, to = instance.start_pos.tolist(), instance.end_pos.tolist()
    return np.array([unpaid(origin[duty[0]], to[duty[-1]]) for duty in duties], bool)


def warn_of_stranded(
    problem: Problem, duties: Sequence[Sequence[int]], members: np.ndarray | None = None
) -> None:
    """Say how many duties leave their driver elsewhere; with a front's `members`, in its schedules.

    The literature's instances, whose positions are only numbered from 0, are no real places.
    """
    instance = problem.instance
    numbered = set(instance.positions) == set(range(len(instance.positions)))
    if (numbered and not any(instance.position_fields)) or not _wanted.get():
        return
    if problem.agreement.returns_to_start or not (away := stranded(instance, duties)).any():
        return
    if members is None:
        count = f"{away.sum():,} of {len(duties):,} duties"
    else:
        counts = np.append(away, False)[members].sum(axis=1)
        if not counts.any():
            return
        span = " to ".join(f"{n:,}" for n in sorted({counts.min(), counts.max()}))
        count = f"{span} duties of each schedule"
    remedy = 'Set return_to_start = "paid" or "required" in the rules'
    if "gtfs" in instance.fields:
        remedy += ", or import with --depot and --return-to-depot"
    log.warning(f"{count} end elsewhere than they began, and are not paid the way back. {remedy}.")


@contextmanager
def ignoring_stranded() -> Iterator[None]:
    """For experiments, whose many schedules nobody is to work."""
    token = _wanted.set(False)
    try:
        yield
    finally:
        _wanted.reset(token)
