"""One run of an algorithm of one's own: its operators, its archive and its budget."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mobdsp.archives.archive import ArchiveParams
from mobdsp.archives.front import Front
from mobdsp.jobs.fronts.history import volume_seconds
from mobdsp.jobs.setup import ParamsSource
from mobdsp.kit.archive import Archive
from mobdsp.kit.course import Course
from mobdsp.kit.encoding import Encoding, MutationParams
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number
from mobdsp.runtime.progress import showing_progress
from mobdsp.runtime.resources import Resources

_ROW_SECONDS, _LEG_SECONDS = 2e-4, 6e-7
"""What it takes to make a member of the archive a schedule of the front."""


@dataclass(frozen=True, kw_only=True)
class KitParams(MutationParams, ArchiveParams):
    """What every algorithm from the kit has, beside its own parameters."""


class Batch(NamedTuple):
    """What `Run.evaluate` says of each row."""

    values: np.ndarray
    """The objectives, in the problem's order and their own units."""
    violation: np.ndarray
    """The sum of the hard violations; 0 if the schedule is feasible."""
    new: np.ndarray
    """Whether it is feasible, and no member of the archive before this batch was as good."""


class _Spent(BaseException):
    """Ends the algorithm from within an evaluation. `except Exception` lets it pass."""


class _Watched(Encoding):
    """Whoever evaluates with it, also another library, does so through the run."""

    through: Callable[[ArrayLike], tuple[np.ndarray, np.ndarray, np.ndarray]] | None = None

    def evaluate(self, given: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return self.through(given)[:2] if self.through else super().evaluate(given)


class Run:
    """What an algorithm is handed. Schedules are *rows*: for each leg, the number of its duty.

    The run's front is its archive. Once the budget is spent, the next `evaluate` ends the
    algorithm, so a loop needs no test of its own.
    """

    problem: Problem
    """In its frame. Duty numbers lie below its `max_duties`."""
    rng: np.random.Generator
    """The source of all randomness, for a run that repeats."""
    archive: Archive
    """Filled by `evaluate`."""
    evaluations: int
    """The rows evaluated so far."""

    def __init__(
        self, problem: Problem, params: KitParams, resources: Resources, evaluations: int | None
    ) -> None:
        self._budget, self.rng = resources.budget, resources.rng
        self._encoding = _Watched(problem, params, self._budget)
        self._encoding.through = self._evaluate
        self.problem, self.archive = (
            self._encoding.problem,
            Archive(self._encoding, params, self.rng),
        )
        self._course = Course(self._encoding, self._budget.started)
        self._most, self.evaluations, self._generation = evaluations or math.inf, 0, 0

    def construct(self, count: int) -> np.ndarray:
        """Rows from the randomised construction. They may be infeasible, and may repeat."""
        return self._encoding.sample(checked_number("the count", count, whole=True), self._seed())

    def swap(self, rows: ArrayLike) -> np.ndarray:
        """New rows, each one leg-block swap, or one of the run's own moves, from the one given."""
        return self._encoding.mutate(rows, self._seed())

    def evaluate(self, rows: ArrayLike) -> Batch:
        """Value the rows, count each as an evaluation, and offer them to the archive."""
        values, violations, new = self._evaluate(rows)
        return Batch(values, violations.sum(axis=1), new)

    def generations(self) -> Iterator[int]:
        """Count from 0 while the budget lasts. `iterations` limits these."""
        while self._generation != self._budget.iterations and not self._is_spent():
            self._generation += 1
            yield self._generation - 1

    @property
    def progress(self) -> float:
        """How much of the budget is spent, from 0 to 1."""
        return max(self._budget.progress(self._generation), self.evaluations / self._most)

    def normalise(self, values: ArrayLike) -> np.ndarray:
        """Objectives in the frame, where the ideal point is 0 and the reference point 1."""
        return self._encoding.framing.frame.normalise(np.asarray(values), self.problem.objectives)

    def schedule(self, row: ArrayLike) -> Schedule:
        """The schedule that one row stands for."""
        return self._encoding.schedule(row)

    def row(self, schedule: Iterable[Iterable[int]]) -> np.ndarray:
        """The row of a schedule, or of lists of legs."""
        return self._encoding.row(schedule)

    def _seed(self) -> int:
        return int(self.rng.integers(2**63))

    def _is_spent(self) -> bool:
        """The first batch is always allowed, and time is left to build the front."""
        count, budget = len(self.archive), self._budget
        closing = count * (_ROW_SECONDS + _LEG_SECONDS * self._encoding.legs)
        closing += volume_seconds(count, len(self.problem.objectives))
        late = budget.remaining <= min(closing, (budget.deadline - budget.started) / 2)
        return self.evaluations >= self._most or (late and self.evaluations > 0)

    def _evaluate(self, given: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self._is_spent():
            raise _Spent
        wanted = self._encoding.rows(given)
        rows = wanted[: int(min(len(wanted), self._most - self.evaluations))]
        if not len(rows):
            sizes = len(self.problem.objectives), len(self._encoding.violations)
            return np.zeros((0, sizes[0])), np.zeros((0, sizes[1])), np.zeros(0, bool)
        values, violations = Encoding.evaluate(self._encoding, rows)
        new = self.archive._offer(rows, values, violations.sum(axis=1))
        self.evaluations += len(rows)
        self._course.record(self.evaluations, lambda: self.archive.values)
        if len(rows) < len(wanted):
            raise _Spent
        return values, violations, new

    def _status(self) -> tuple[float, str]:
        text = f"{len(self.archive):,} schedules, hypervolume {self._course.volume:.3f}"
        return self.progress * (self._budget.iterations or 0), text


def carry_out(run: Run, search: Callable[[Run], Any], progress: bool) -> Front:
    budget = run._budget
    with showing_progress(progress, budget, run._status), suppress(_Spent):
        search(run)
    if not run.evaluations:
        raise InputError("the algorithm evaluated no schedule. Pass its rows to run.evaluate.")
    effort = {"evaluations": run.evaluations, "iterations": run._generation}
    front = run._course.front(run.archive.rows, effort | {"interrupted": budget.interrupted})
    front.run["seconds"] = budget.elapsed
    return front


def encoding_for(source: Problem | Run, params: ParamsSource) -> Encoding:
    """An adapter's. On a run, its evaluations count, fill the archive and end with the budget."""
    if not isinstance(source, Run):
        return Encoding(source, params)
    if params is not None:
        raise InputError("a run has its parameters already. Give them to mobdsp.pareto.")
    return source._encoding
