"""Choose the next direction for the hybrid search: where the front has most to gain."""

import numpy as np

from mobdsp.colgen.directions import Visit
from mobdsp.colgen.goal import Goal
from mobdsp.colgen.prices import LIMITED
from mobdsp.model.problem import Problem
from mobdsp.search.islands import Islands

_SAMPLES = 4096
_CANDIDATES = 96
_MOST_POINTS = 2000
_TARGETS = 64
_LEAST_SHARE = 0.003
_CAPPED_SHARE = 0.3
_SLACK = 0.01
"""A relaxation's value is only an estimate, and is trusted to within this much of the frame."""


class Aim:
    """Samples the frame for *open* points, which the archive does not dominate.

    Open points outside the archive's convex hull are won by a better schedule for some weights,
    unless a relaxation rules them out. Those inside lie in hollows that every weighted sum skips;
    limits on the counts reach into them.
    """

    def __init__(
        self, problem: Problem, reference: np.ndarray, islands: Islands, rng: np.random.Generator
    ) -> None:
        self._problem, self._reference, self._islands, self._rng = problem, reference, islands, rng
        self._normals: list[np.ndarray] = []
        self._levels: list[float] = []

    def learn(self, visit: Visit) -> None:
        weights, names = visit.goal.weights, self._problem.objectives
        if weights.keys() <= set(names) and visit.settled and not visit.goal.unpriced:
            self._normals.append(normal := np.array([weights.get(name, 0.0) for name in names]))
            self._levels.append(visit.root.value - _SLACK * (normal / self._islands.scales).sum())

    def goal(self, shares: np.ndarray, caps: dict[str, int] | None = None) -> Goal:
        """The goal whose weights in the frame are these."""
        weights = (np.maximum(shares, _LEAST_SHARE) * self._islands.scales).tolist()
        return Goal(
            self._problem, dict(zip(self._problem.objectives, weights, strict=True)), caps or {}
        )

    def _open_points(self, values: np.ndarray) -> np.ndarray:
        low = values.min(axis=0)
        low = np.maximum(0, low - 0.1 * np.abs(self._reference - low))
        high = np.maximum(self._reference, low + 1)
        points = self._rng.uniform(low, high, (_SAMPLES, len(low)))
        points = np.where(np.isin(self._problem.objectives, LIMITED), np.floor(points), points)
        points = points[~self._islands.dominated(points)]
        if self._levels:
            points = points[(points @ np.array(self._normals).T >= self._levels).all(axis=1)]
        return points

    def next(self, aimed: float, capped: float) -> Goal:
        """With these probabilities the goal is aimed and, if there are hollows, at one of them."""
        rng, values = self._rng, self._islands.values()
        spikiness = rng.choice([0.3, 1.0, 1.0])
        candidates = rng.dirichlet(np.full(len(self._islands.scales), spikiness), _CANDIDATES)
        if not len(values) or rng.random() >= aimed:
            return self.goal(candidates[0])
        points, weights = self._open_points(values), (candidates * self._islands.scales).T
        # How far each point lies beyond the archive's best, for each candidate.
        beyond = (values[:: 1 + len(values) // _MOST_POINTS] @ weights).min(
            axis=0
        ) - points @ weights
        hollows = np.flatnonzero((beyond <= 0).all(axis=1))[:_TARGETS]
        if len(hollows) and rng.random() < capped:
            gains = (points[hollows, np.newaxis] <= points).all(axis=2).sum(axis=1)
            target = hollows[gains.argmax()]
            return self._reaching(points[target], candidates[beyond[target].argmax()])
        odds = (beyond > 0).sum(axis=0) ** 2 + 1e-9
        return self.goal(candidates[rng.choice(len(odds), p=odds / odds.sum())])

    def _reaching(self, point: np.ndarray, normal: np.ndarray) -> Goal:
        """Limit the counts to the point's, and weigh them less, so that the limits bind."""
        names = self._problem.objectives
        caps = {
            name: int(value) for name, value in zip(names, point, strict=True) if name in LIMITED
        }
        return self.goal(normal * [_CAPPED_SHARE if name in caps else 1 for name in names], caps)
