"""Schedules as the kit and other optimisers hold them: a row that gives each leg's duty number."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from mobdsp.io.settings import read_params
from mobdsp.jobs.default_frame import SEED, check_frame_fits
from mobdsp.jobs.feasible_start import feasible_start
from mobdsp.jobs.fronts.running_frame import Framing
from mobdsp.jobs.setup import ParamsSource
from mobdsp.kit.swapping import renumber, swap_rows
from mobdsp.model.evaluation import with_part_time
from mobdsp.model.evaluator import measure_duties
from mobdsp.model.objectives import FIRST_OWN, MEASURES
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule, unpack
from mobdsp.model.side_rows import excesses
from mobdsp.operators.construction import Builder
from mobdsp.operators.neighbours import neighbour_table
from mobdsp.operators.records import Store
from mobdsp.operators.swap import PAPER_SWAP, Swap, SwapParams
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import setting
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team

INFEASIBLE = 2.0**40
"""Above any feasible schedule's values, and small enough to add a violation to exactly."""
_STEPS_FROM_START = 20


@dataclass(frozen=True, kw_only=True)
class MutationParams(SwapParams):
    """How the mutation draws its swap."""

    presets: ClassVar = {"paper": PAPER_SWAP | {"attempts": 1}}

    attempts: int = setting(
        100, "Swaps drawn to find one that adds no violation; the last may.", low=1, high=10**6
    )


class _Workspace:
    def __init__(self, problem: Problem, params: SwapParams, duties: int) -> None:
        rng = np.random.default_rng(0)  # Each use sets its own seed.
        store = Store(problem, duties, 1)
        self.builder = Builder(problem, duties, rng)
        self.swap = Swap(store.pools[0], params, neighbour_table(problem.tables), rng)
        self.schedule = np.zeros(store.width, np.int32)


class Encoding:
    """The evaluator, the construction and the swap, on matrices with a row for each schedule.

    It never changes, so copies share it. Each thread and process makes its own compiled state.
    """

    def __init__(
        self, problem: Problem, params: ParamsSource = None, budget: Budget | None = None
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"expected a mobdsp.Problem, not {type(problem).__name__}.")
        self.params = read_params(MutationParams, params)
        check_frame_fits(problem)
        with Team(1) as team:
            resources = Resources(budget or Budget(iterations=1), team, np.random.default_rng(SEED))
            starts = feasible_start(problem, resources)
        self.framing = Framing(problem, max(map(len, starts), default=0))
        self.problem = problem = self.framing.problem
        """With the default duty cap, if it had none."""
        self.legs = len(problem.instance)
        self.duties = min(problem.max_duties or self.legs, self.legs)
        self._steps = problem.catalogue.steps(problem.objectives)
        self._scales = self.framing.scales / self._steps
        self._columns = [problem.catalogue[name].measure for name in problem.objectives]
        self.violations = (*problem.evaluator.rules, *(row.name for row in problem.side_rows))
        """The names of the hard violations, and then of the quotas and limits."""
        self._start = self.row(starts[0]) if starts else None
        # Compile now: before any clock starts, and before worker processes would each do it.
        self.evaluate(self.mutate(self.sample(1, 0), 0))

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_local"}

    @cached_property
    def _local(self) -> threading.local:
        return threading.local()

    def _workspace(self) -> _Workspace:
        if not hasattr(self._local, "workspace"):
            self._local.workspace = _Workspace(self.problem, self.params, self.duties)
        return self._local.workspace

    def rows(self, given: ArrayLike) -> np.ndarray:
        """A checked copy of one row or several, with duties numbered by their first legs."""
        rows = np.atleast_2d(given)
        if rows.ndim != 2 or rows.shape[1] != self.legs or rows.dtype.kind not in "iuf":
            raise InputError(
                f"a schedule needs a duty number for each of the {self.legs} legs; "
                f"got an array of {rows.dtype} with the shape {np.shape(given)}."
            )
        valid = (rows >= 0) & (rows < self.duties)
        if rows.dtype.kind == "f":
            valid &= rows == np.floor(rows)
        if not valid.all():
            raise InputError(
                f"duty numbers must be whole, from 0 to {self.duties - 1}, not {rows[~valid][0]}. "
                "Use our construction and mutation, and no crossover of real numbers."
            )
        return self._renumbered(rows.astype(np.int32, order="C"))

    def _renumbered(self, rows: np.ndarray) -> np.ndarray:
        renumber(rows, np.zeros(self.duties, np.int32))
        return rows

    def sample(self, count: int, seed: int) -> np.ndarray:
        """Rows from the randomised construction. Where the agreement calls for a feasible start,
        each infeasible one gives way to a short random walk from that."""
        builder, rows = self._workspace().builder, np.zeros((count, self.legs), np.int32)
        builder.random.state = _mixed(seed)
        for row in rows:
            builder.build()
            row[:] = builder.owner
        if self._start is not None and count and (broken := ~self._are_feasible(rows)).any():
            rows[broken] = self._walks(np.tile(self._start, (broken.sum(), 1)), seed)
        return self._renumbered(rows)

    def _are_feasible(self, rows: np.ndarray) -> np.ndarray:
        return np.count_nonzero(Encoding.evaluate(self, rows)[1], axis=1) == 0

    def _walks(self, rows: np.ndarray, seed: int) -> np.ndarray:
        for step_seed in np.random.default_rng(int(seed)).integers(2**63, size=_STEPS_FROM_START):
            kept = self._are_feasible(moved := self.mutate(rows, step_seed))
            rows[kept] = moved[kept]
        return rows

    def mutate(self, given: ArrayLike, seed: int) -> np.ndarray:
        """New rows, each one swap away from the one given."""
        work, rows = self._workspace(), self.rows(given)
        work.swap.random.state = _mixed(seed)
        with work.swap.mix.watching():
            work.swap.mix.deal.seed = int(seed) % 2**31
            swap_rows(work.swap, rows, work.schedule, self._scales, self.params.attempts)
        return self._renumbered(rows)

    def evaluate(self, given: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Each row's objectives, and its hard violations, as `Problem.evaluate` gives them."""
        rows = self.rows(given)
        legs, starts, firsts = _packed(rows)
        evaluator = self.problem.evaluator
        rules = slice(MEASURES, MEASURES + len(evaluator.rules))
        measures = np.zeros((len(starts) - 1, rules.stop + len(evaluator.premiums)), np.int64)
        measure_duties(self.problem.full_tables, legs, starts, measures)
        if self.problem.own_objectives:
            self._check_own(rows, np.minimum.reduceat(measures, firsts))
        if count := self.problem.agreement.thresholds.part_time_duties:
            each = np.split(measures, firsts[1:])
            measures = np.vstack([with_part_time(one, count) for one in each])
        totals = np.add.reduceat(measures, firsts).astype(float)
        violations = np.hstack([totals[:, rules], excesses(self.problem.side_rows, totals)])
        return totals[:, self._columns] / self._steps, violations

    def _check_own(self, rows: np.ndarray, least: np.ndarray) -> None:
        """A user's objective that failed on a duty left a negative measure; raise its error."""
        for k, own in np.argwhere(least[:, FIRST_OWN:] < 0):
            self.problem.evaluate(self.schedule(rows[k])).value(
                list(self.problem.own_objectives)[own]
            )

    def penalised(self, given: ArrayLike) -> np.ndarray:
        """Objectives under which plain dominance puts feasible rows first, then less violation."""
        values, violations = self.evaluate(given)
        total = violations.sum(axis=1, keepdims=True)
        return np.where(total > 0, INFEASIBLE + total, values)

    def row(self, schedule: Iterable[Iterable[int]]) -> np.ndarray:
        """The row of a schedule, or of lists of legs."""
        duties = [duty for duty in map(list, schedule) if duty]
        legs = np.array([leg for duty in duties for leg in duty])
        if not np.array_equal(np.sort(legs), np.arange(self.legs)):
            raise InputError(f"a schedule must hold each of the {self.legs} legs once.")
        owners = np.repeat(np.arange(len(duties)), list(map(len, duties)))
        return self.rows(owners[np.argsort(legs)])[0]

    def schedule(self, row: ArrayLike) -> Schedule:
        """The schedule that one row stands for."""
        if np.ndim(row) != 1:
            raise InputError(f"expected one row of duty numbers, not the shape {np.shape(row)}.")
        duties = unpack(*_packed(self.rows(row))[:2])
        return Schedule(duties, leg_numbers=self.problem.instance.leg_numbers)


def _mixed(seed: int) -> int:
    """Neighbouring seeds would start a linear generator on nearly equal draws."""
    return (int(seed) + 1) * 0x9E3779B97F4A7C15


def _packed(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The duties of all rows, packed, and the index of each row's first duty."""
    counts = rows.max(axis=1).astype(np.int64) + 1
    firsts = counts.cumsum() - counts
    keys = rows.astype(np.uint16) if rows.shape[1] <= 2**16 else rows  # These sort by radix.
    legs = np.argsort(keys, axis=1, kind="stable").astype(np.int32).ravel()
    sizes = np.bincount((rows + firsts[:, np.newaxis]).ravel())
    return legs, np.concatenate([[0], sizes.cumsum()]), firsts
