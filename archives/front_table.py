"""A front's data, on which choosing and writing work."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mobdsp.archives import duty_pool
from mobdsp.archives.certificate import Certificate
from mobdsp.model.frame import Frame
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty


class FrontTable:
    """Schedules as rows of `members`, which index a shared list of `duties`, and their values."""

    problem: Problem
    values: np.ndarray
    """A read-only row for each schedule, with a column for each of `objectives`."""
    run: dict[str, Any]
    """How the search went: its algorithm, seed, parameters and history."""
    certificate: Certificate | None
    """Proven limits on the true front. A front derived from this one has none."""

    def __init__(
        self,
        problem: Problem,
        duties: list[Duty],
        members: np.ndarray,
        values: np.ndarray,
        run: dict[str, Any],
        certificate: Certificate | None,
    ) -> None:
        self.problem, self.run, self.certificate = problem, run, certificate
        self.duties, self.members = duties, np.asarray(members, np.int32)
        self.values = whole_if_possible(np.asarray(values))
        self.values.flags.writeable = False
        self._other_columns: dict[str, np.ndarray] = {}

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of `values`."""
        return self.problem.objectives

    @property
    def frame(self) -> Frame | None:
        """The problem's frame."""
        return self.problem.frame

    def __len__(self) -> int:
        return len(self.values)

    def column(self, name: str) -> np.ndarray:
        """Every schedule's value of any objective."""
        return self.columns([name])[:, 0]

    def columns(self, names: Sequence[str]) -> np.ndarray:
        """Every schedule's values of any objectives."""
        known = dict(zip(self.objectives, self.values.T, strict=True)) | self._other_columns
        if missing := [
            name for name in names if name not in known and self.problem.catalogue[name]
        ]:
            duties, members = duty_pool.compacted(self.duties, self.members)
            values = duty_pool.objective_values(
                self.problem, self.problem.measure(duties), members, missing
            )
            self._other_columns.update(zip(missing, values.T, strict=True))
            known |= self._other_columns
        return np.array([known[name] for name in names]).reshape(len(names), len(self)).T


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    return values.astype(float if (values % 1).any() else np.int64)
