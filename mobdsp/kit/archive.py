"""The searches' compiled archive, for schedules that are rows of duty numbers."""

import numpy as np

from mobdsp.archives import archive as compiled
from mobdsp.kit.encoding import Encoding
from mobdsp.operators.records import SIZE, VALUES
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number


class Archive:
    """The feasible, non-dominated schedules of all that a `Run` has evaluated.

    Past the parameter `archive_size`, it drops the tenth that neighbours replace with least loss.
    """

    def __init__(
        self, encoding: Encoding, params: compiled.ArchiveParams, rng: np.random.Generator
    ) -> None:
        names, self._rng = encoding.problem.objectives, rng
        self._steps, self._header = encoding.problem.catalogue.steps(names), VALUES + len(names)
        capacity = params.capacity_for(len(names), self._header + encoding.duties)
        scales = encoding.framing.scales / self._steps
        self._archive = compiled.Archive(capacity, self._header + encoding.legs, scales)
        self._nearest: tuple[float, np.ndarray | None] = np.inf, None

    def __len__(self) -> int:
        return self._archive.count

    @property
    def rows(self) -> np.ndarray:
        """A copy of the schedules."""
        return self._archive.records[self._archive.rows(), self._header :]

    @property
    def values(self) -> np.ndarray:
        """Their objectives, in the same order."""
        return self._archive.values() / self._steps

    def draw(self, count: int) -> np.ndarray:
        """Rows drawn uniformly, with replacement. Until a feasible schedule is known, all are the
        latest one with the least violation."""
        count = checked_number("the count", count, whole=True)
        if len(self):
            chosen = self._rng.choice(self._archive.rows(), count)
            return self._archive.records[chosen, self._header :]
        if self._nearest[1] is None:
            raise InputError("the archive is empty. Evaluate some schedules before you draw.")
        return np.tile(self._nearest[1], (count, 1))

    def _offer(self, rows: np.ndarray, values: np.ndarray, violation: np.ndarray) -> np.ndarray:
        """Say which rows were feasible, and better in some way than each earlier member."""
        if not len(self) and (least := violation.min()) <= self._nearest[0]:
            self._nearest = least, rows[violation == least][-1]
        feasible = violation == 0
        points = np.rint(values * self._steps * feasible[:, np.newaxis]).astype(np.int32, order="C")
        dominated = np.zeros(len(rows), bool)
        compiled.mark_dominated(self._archive, points, dominated)
        new = feasible & ~dominated
        records = np.zeros((new.sum(), self._archive.records.shape[1]), np.int32)
        records[:, SIZE] = rows.shape[1]
        records[:, VALUES:] = np.hstack([points[new], rows[new]])
        compiled.offer_all(self._archive, records)
        return new
