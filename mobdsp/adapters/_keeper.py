"""From other optimisers' rows to a front."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mobdsp.archives.front import Front
from mobdsp.archives.indicators import non_dominated
from mobdsp.kit.course import Course
from mobdsp.kit.encoding import INFEASIBLE, Encoding

_BATCH = 2_000


class Keeper:
    """The feasible, non-dominated rows of all that it is shown. It prunes them in batches."""

    def __init__(self, encoding: Encoding, started: float | None = None) -> None:
        self._encoding, self._course = encoding, Course(encoding, started)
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

    def record(self, evaluations: int) -> None:
        """Add to the history, if an entry is due."""
        self._course.record(evaluations, self._prune)

    def _prune(self) -> np.ndarray:
        values = np.array(self._values)
        kept = np.arange(len(values))[non_dominated(values)]
        self._rows, self._values = [self._rows[k] for k in kept], list(values[kept])
        self._limit = 2 * len(kept) + _BATCH
        return values[kept]

    def front(self, run: dict[str, Any]) -> Front:
        self._prune()
        return self._course.front(self._rows, run)
