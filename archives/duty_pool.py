"""Many schedules at once: a pool of duties, and a row of indices into it for each schedule.

The rows form the matrix `members`, in which -1 is padding.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from mobdsp.model.evaluation import Evaluation, with_part_time
from mobdsp.model.explanations.schedule import faults
from mobdsp.model.objectives import VIOLATION
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule, pack
from mobdsp.model.side_rows import excesses
from mobdsp.runtime.errors import InputError

_CELLS = 1 << 21
"""How many legs, over all schedules, are checked at once."""


def padded(indices: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The members of schedules whose duties' indices are given one schedule after the other."""
    members = np.full((len(lengths), lengths.max(initial=0)), -1, np.int32)
    members[np.arange(members.shape[1]) < lengths[:, np.newaxis]] = indices
    return members


def pooled(schedules: Sequence[Schedule]) -> tuple[list[Duty], np.ndarray]:
    """The distinct duties of some schedules, and their members."""
    index: dict[Duty, int] = {}
    rows = [[index.setdefault(duty, len(index)) for duty in one] for one in schedules]
    indices, starts = pack(rows)
    return list(index), padded(indices, np.diff(starts))


def compacted(duties: Sequence[Duty], members: np.ndarray) -> tuple[list[Duty], np.ndarray]:
    """The same schedules over a pool without unused or repeated duties."""
    used = np.zeros(len(duties) + 1, bool)
    used[members] = True
    used[-1] = False
    kept = list(compress(duties, used.tolist()))
    renumbered = np.full(len(duties) + 1, -1, np.int32)
    renumbered[used] = np.arange(len(kept))
    # Repeats are rare, and distinct hashes rule them out in a fraction of a dictionary's time.
    if not np.diff(np.sort(np.fromiter(map(hash, kept), np.int64, len(kept)))).all():
        index: dict[Duty, int] = {}
        renumbered[used] = [index.setdefault(duty, len(index)) for duty in kept]
        kept = list(index)
    return kept, renumbered.take(members)


def joined(pools: Sequence[tuple[Sequence[Duty], np.ndarray]]) -> tuple[list[Duty], np.ndarray]:
    """The schedules of several pools, one after the other."""
    width = max(members.shape[1] for _, members in pools)
    duties: list[Duty] = []
    blocks = []
    for more, members in pools:
        shifted = np.where(members < 0, -1, members + len(duties))
        blocks.append(np.pad(shifted, ((0, 0), (0, width - members.shape[1])), constant_values=-1))
        duties += more
    return compacted(duties, np.concatenate(blocks))


def objective_values(
    problem: Problem, measures: np.ndarray, members: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    """A row of objectives for each schedule, from the measures of the pool's duties."""
    schedules = (measures.take(row[row >= 0], axis=0) for row in members)
    part_time = problem.agreement.thresholds.part_time_duties
    evaluations = (Evaluation(problem, with_part_time(one, part_time)) for one in schedules)
    values = [[evaluation.value(name) for name in names] for evaluation in evaluations]
    return np.array(values).reshape(len(members), len(names))


def duty_values(problem: Problem, duties: Sequence[Duty], names: Sequence[str]) -> np.ndarray:
    """A row of objectives for each duty, as a full-time one."""
    columns = [problem.catalogue[name].measure for name in names]
    return problem.measure(duties)[:, columns] / problem.catalogue.steps(names)


def checked_values(problem: Problem, duties: Sequence[Duty], members: np.ndarray) -> np.ndarray:
    """The problem's objectives for each schedule. Refuses a schedule that is not feasible."""
    measures = problem.measure(duties)
    broken = np.append(measures[:, VIOLATION] > 0, False)
    wrong = broken[members].any(axis=1) | ~_covers_once(duties, members, len(problem.instance))
    if problem.max_duties is not None:
        wrong |= (members >= 0).sum(axis=1) > problem.max_duties
    for k, row in enumerate(members if problem.side_rows else ()):
        own = with_part_time(measures[row[row >= 0]], problem.agreement.thresholds.part_time_duties)
        wrong[k] |= excesses(problem.side_rows, own.sum(axis=0)).any()
    for k in np.flatnonzero(wrong).tolist():
        schedule = Schedule(duties[member] for member in members[k] if member >= 0)
        raise InputError(f"schedule {k + 1} is not feasible: {faults(problem, schedule)[0]}")
    return objective_values(problem, measures, members, problem.objectives)


def _covers_once(duties: Sequence[Duty], members: np.ndarray, count: int) -> np.ndarray:
    """Whether each schedule holds every leg exactly once."""
    legs, starts = pack(duties)
    lengths = np.append(np.diff(starts), 0)
    complete = np.zeros(len(members), bool)
    step = max(1, _CELLS // max(count, members.shape[1]))
    for first in range(0, len(members), step):
        # With the right number of legs, covering each is covering each once.
        rows = first + np.flatnonzero(lengths[members[first : first + step]].sum(axis=1) == count)
        used = members[rows].ravel()
        sizes = lengths[used]
        places = np.repeat(starts[used] - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        covered = np.zeros((len(rows), count), bool)
        np.put_along_axis(covered, legs[places].reshape(covered.shape), True, axis=1)
        complete[rows] = covered.all(axis=1)
    return complete
