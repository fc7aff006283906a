"""From other optimisers' rows to a front."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mobdsp.adapters._encoding import INFEASIBLE, Encoding
from mobdsp.archives.front import Front
from mobdsp.archives.indicators import non_dominated
from mobdsp.runtime.errors import InfeasibleError

_BATCH = 2_000


class Keeper:
    """The feasible, non-dominated rows of all that it is shown. It prunes them in batches."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._rows: list[np.ndarray] = []
        self._values: list[np.ndarray] = []
        self._limit = _BATCH

    def add(self, rows: ArrayLike, penalised: ArrayLike | None = None) -> None:
        """Offer rows, with their penalised objectives if those are at hand."""
        rows = self._encoding.rows(rows)
        values = self._encoding.penalised(rows) if penalised is None else np.array(penalised)
        feasible = values[:, 0] < INFEASIBLE
        self._rows += [row.copy() for row in rows[feasible]]  # A view would pin its whole batch.
        self._values += list(values[feasible])
        if len(self._rows) > self._limit:
            self._prune()

    def _prune(self) -> None:
        values = np.array(self._values)
        kept = np.arange(len(values))[non_dominated(values)]
        self._rows, self._values = [self._rows[k] for k in kept], list(values[kept])
        self._limit = 2 * len(kept) + _BATCH

    def front(self, run: dict[str, Any]) -> Front:
        """The schedules, checked and valued afresh. A missing frame is filled in."""
        problem = self._encoding.problem
        if not self._rows:
            raise InfeasibleError(
                f"{problem.instance.name}: the optimiser found no feasible schedule with at most "
                f"{problem.max_duties} duties. Allow more duties, or more generations."
            )
        self._prune()
        front = Front(problem, map(self._encoding.schedule, self._rows))
        frame = self._encoding.framing.final(front, None)
        front.problem = problem.replace(max_duties=frame.max_duties, frame=frame)
        front.run = run | {"history": []}
        return front
