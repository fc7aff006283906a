"""A linear or integer programme, and all handling of the HiGHS library that solves it.

HiGHS keeps one scheduler for each thread, sized by that thread's first run, and refuses a run that
asks for another size. So each of our runs has a thread of its own: the program around us may use
HiGHS with any number of threads, before or after.
"""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from mobdsp.io.files import log
from mobdsp.runtime.budget import Budget

_STOPPED = {"kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit"}
"""Statuses of a run that was cut short, as we asked."""


class LinearSolution(NamedTuple):
    values: np.ndarray
    duals: np.ndarray
    objective: float


class Programme:
    """Minimises over non-negative variables, and stops when the budget is over."""

    def __init__(self, budget: Budget, interruptible: bool = True) -> None:
        """Unless `interruptible`, a run heeds only the deadline, and never waits for Python."""
        import highspy

        highs: Any = highspy.Highs()  # Its type stubs lack some methods.
        self._highs = highs
        self._set(output_flag=False, threads=1)
        if not interruptible:  # Exact edge weights would cost more than a few pivots do.
            self._set(simplex_dual_edge_weight_strategy=1)
        self._budget = budget

        def interrupt(event: Any) -> None:
            if budget.over:
                event.interrupt()

        for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            if interruptible:
                hook.subscribe(interrupt)

    def add_rows(
        self, low: np.ndarray, high: np.ndarray, matrix: tuple[np.ndarray, ...] | None = None
    ) -> None:
        """Empty rows, or those with a `matrix` of starts, columns and entries."""
        starts, columns, entries = matrix or np.zeros((3, 0))
        places = starts.astype(np.int32), columns.astype(np.int32)
        self._call("addRows", len(low), low, high, len(entries), *places, entries)

    def add_row(self, low: float, high: float, columns: np.ndarray, entries: np.ndarray) -> None:
        self._call("addRow", low, high, len(columns), columns.astype(np.int32), entries)

    def add_columns(
        self, costs: np.ndarray, starts: np.ndarray, rows: np.ndarray, entries: np.ndarray
    ) -> None:
        """`starts` holds where each column begins in `rows` and `entries`."""
        count, costs = len(costs), np.ascontiguousarray(costs)
        matrix = len(rows), starts.astype(np.int32), rows.astype(np.int32), entries
        self._call("addCols", count, costs, np.zeros(count), np.full(count, math.inf), *matrix)

    def solve_linear(self, vertex: bool = False) -> LinearSolution | None:
        """An optimum; at a `vertex` it has more digits. None if there is none, or time ran out."""
        # Interior duals price better than a vertex's, and come sooner.
        for method in ("ipm", "simplex"):
            self._set(solver=method, run_crossover="on" if vertex else "choose", presolve="off")
            if (status := self._run()) == "kOptimal":
                return self._solution()
        _warn_of_failure(status)
        return None

    def change_rows(
        self, rows: np.ndarray, high: np.ndarray, column: int, entries: np.ndarray
    ) -> None:
        """Give rows other upper limits, no lower ones, and other entries in one column."""
        for row, limit, entry in zip(rows.tolist(), high.tolist(), entries.tolist(), strict=True):
            self._call("changeRowBounds", row, -math.inf, limit)
            self._call("changeCoeff", row, column, entry)

    def limit_row(self, row: int, low: float, high: float) -> None:
        self._call("changeRowBounds", row, low, high)

    def limit_columns(self, columns: np.ndarray, high: np.ndarray) -> None:
        count = len(columns)
        self._call("changeColsBounds", count, columns.astype(np.int32), np.zeros(count), high)

    def delete_rows(self, rows: np.ndarray) -> None:
        self._call("deleteRows", len(rows), rows.astype(np.int32))

    def delete_columns(self, columns: np.ndarray) -> None:
        self._call("deleteCols", len(columns), columns.astype(np.int32))

    def basis(self) -> Any:
        """A copy for `set_basis`, or None if there is none."""
        basis = self._highs.getBasis()
        return basis if basis.valid else None

    def set_basis(self, basis: Any) -> None:
        if basis:
            self._call("setBasis", basis)

    def basic_columns(self) -> np.ndarray:
        status, variables = self._highs.getBasicVariables()
        return variables[variables >= 0] if status.name == "kOk" else np.zeros(0, np.int32)

    def estimate(self, iterations: int) -> float:
        """The objective after so many iterations of the dual simplex from the last basis."""
        self._set(solver="simplex", simplex_iteration_limit=iterations)
        _warn_of_failure(self._run())
        self._set(simplex_iteration_limit=2**31 - 1)
        return self._highs.getObjectiveValue()

    def solve_again(self) -> LinearSolution | None:
        """As `solve_linear`, but by simplex from the last basis."""
        self._set(solver="simplex", presolve="off")
        return self._solution() if self._run() == "kOptimal" else self.solve_linear(vertex=True)

    def _solution(self) -> LinearSolution:
        solution, value = self._highs.getSolution(), self._highs.getObjectiveValue()
        return LinearSolution(np.array(solution.col_value), np.array(solution.row_dual), value)

    def solve_integer(
        self, start: np.ndarray, hints: Mapping[str, Any], **options: Any
    ) -> np.ndarray | None:
        """The best whole values found from `start` on, or None if none were feasible.

        `hints` are options that only affect speed, which an older HiGHS need not know.
        """
        every = np.arange(len(start), dtype=np.int32)
        self._call("changeColsIntegrality", len(every), every, np.ones(len(every), np.uint8))
        self._call("setSolution", len(every), every, start)
        self._set(**{name: value for name, value in hints.items() if self._knows(name)})
        self._set(mip_rel_gap=0.0, **options)
        _warn_of_failure(self._run())
        feasible = 2  # HiGHS's `kSolutionStatusFeasible`.
        if self._highs.getInfo().primal_solution_status != feasible:
            return None
        return np.array(self._highs.getSolution().col_value)

    def _call(self, method: str, *arguments: Any) -> None:
        """A warning, such as for a dropped zero, leaves a sound model."""
        if getattr(self._highs, method)(*arguments).name == "kError":
            raise RuntimeError(f"HiGHS {self._highs.version()} refused {method}({arguments[0]!r}).")

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._call("setOptionValue", name, value)

    def _knows(self, option: str) -> bool:
        return self._highs.getOptionType(option)[0].name == "kOk"

    def _run(self) -> str:
        """The name of the model's status."""

        self._set(time_limit=self._highs.getRunTime() + min(self._budget.remaining, 1e9))

        def run() -> str:
            try:
                failed = self._highs.run().name == "kError"
            finally:
                self._highs.resetGlobalScheduler(False)  # As highspy ends its own threads.
            return "kSolveError" if failed else self._highs.getModelStatus().name

        with ThreadPoolExecutor(1, "mobdsp-highs") as thread:
            return thread.submit(run).result()


def _warn_of_failure(status: str) -> None:
    if status not in {"kOptimal", "kInfeasible", "kUnboundedOrInfeasible", *_STOPPED}:
        log.warning(
            "HiGHS ended with the status %s. The search goes on without its answer.", status
        )
