"""Choose the next weighted sum for the hybrid search: where the front has most to gain."""

import math

import numpy as np

from mobdsp.archives.archive import Archive, mark_dominated
from mobdsp.colgen.directions import Visit
from mobdsp.colgen.goal import Goal
from mobdsp.colgen.prices import LIMITED
from mobdsp.colgen.relaxation import K
from mobdsp.model.problem import Problem

_SAMPLES = 4096
_CANDIDATES = 48
_MOST_POINTS = 3000
LEAST_SHARE = 0.003


class Aim:
    """Keeps what the relaxations say about where no schedule can be.

    A point of the frame is *open* if the archive does not dominate it and no relaxation rules it
    out. Weights are drawn by how many open points a better schedule for them could win.
    """

    def __init__(self, problem: Problem, reference: np.ndarray, rng: np.random.Generator) -> None:
        self._problem, self._reference, self._rng = problem, reference, rng
        self._normals: list[np.ndarray] = []
        self._levels: list[float] = []

    def learn(self, visit: Visit) -> None:
        """Surcharges on limited totals act as further weights, for which the root is optimal."""
        goal, names = visit.goal, self._problem.objectives
        weights, level = dict(goal.weights), visit.root.value
        for name, limit, extra in zip(LIMITED, goal.limits, visit.root.surcharges, strict=True):
            if name in goal.caps:
                weights[name], level = weights.get(name, 0) + extra, level + extra * limit
        if weights.keys() <= set(names) and math.isfinite(level):
            self._normals.append(np.array([weights.get(name, 0.0) for name in names]))
            self._levels.append(level)

    def goal(
        self, shares: np.ndarray, scales: np.ndarray, caps: dict[str, int] | None = None
    ) -> Goal:
        """The goal whose weights in the frame are these."""
        weights = (np.maximum(shares, LEAST_SHARE) * scales).tolist()
        return Goal(
            self._problem, dict(zip(self._problem.objectives, weights, strict=True)), caps or {}
        )

    def _open_points(self, archive: Archive, values: np.ndarray) -> np.ndarray:
        low = values.min(axis=0)
        low = np.maximum(0, low - 0.1 * np.abs(self._reference - low))
        high = np.maximum(self._reference, low + 1)
        points = self._rng.uniform(low, high, (_SAMPLES, len(low))).astype(np.int32)
        dominated = np.zeros(len(points), bool)
        mark_dominated(archive, points, dominated)
        points = points[~dominated]
        if self._levels:
            points = points[(points @ np.array(self._normals).T >= self._levels).all(axis=1)]
        return points

    def next(self, archive: Archive, scales: np.ndarray, aimed: float, capped: float) -> Goal:
        rng, values = self._rng, archive.values()
        candidates = rng.dirichlet(np.full(len(scales), K.get("alpha", 1.0)), _CANDIDATES)
        if (
            not len(values)
            or rng.random() >= aimed
            or not len(points := self._open_points(archive, values))
        ):
            return self.goal(candidates[0], scales)
        values = values[:: 1 + len(values) // _MOST_POINTS]
        weights = (candidates * scales).T
        margins = (values @ weights).min(axis=0) - points @ weights
        names = self._problem.objectives
        limited = [k for k, name in enumerate(names) if name in LIMITED]
        if limited and rng.random() < capped:
            # A weighted sum skips the hollows between whole numbers; a limit reaches into them.
            point = rng.integers(len(points))
            k = rng.choice(limited)
            return self.goal(
                candidates[margins[point].argmax()], scales, {names[k]: int(points[point, k])}
            )
        gains = (margins > 0).sum(axis=0) ** K.get("gp", 2) + 1e-9
        return self.goal(candidates[rng.choice(len(gains), p=gains / gains.sum())], scales)
