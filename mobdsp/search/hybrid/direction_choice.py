"""Choose the next direction for the hybrid search: where the front has most to gain."""

import numpy as np

from mobdsp._native.random import Random
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.sweep import Visit
from mobdsp.search.hybrid.steering import Steering
from mobdsp.search.islands import Islands
from mobdsp.search.targets import Surface

_SAMPLES = 16_384
_CANDIDATES, _SPIKINESS = 512, (0.15, 0.4)
"""Most of a front's surface faces only two or three objectives, so most candidates do."""
_TARGETS, _DEPTH, _SOFTNESS = 4, 0.5, 0.01
"""Of so many targets, the farthest from the hull is taken, and moved this much of the way there."""
_LEAST_SHARE = 0.003
_CAPPED_SHARE = 0.3
_HOPE, _MOST_HOPE, _SLACK = 0.4, 0.004, 0.001
"""No schedule is expected below a level: from the best one found for a direction, this much of the
way to the relaxation's value, but at most so much of the frame; and then a little more."""


class DirectionChooser:
    """Aims at *open* points of the frame, which the archive does not dominate.

    Those outside the archive's convex hull are won by a better schedule for some weights, unless
    earlier directions rule them out. Those inside are *unsupported*, and lie just beyond a target:
    weighted sums may skip them, and side constraints on the counts reach them.
    """

    def __init__(self, steering: Steering, islands: Islands, rng: np.random.Generator) -> None:
        self._problem = problem = steering.problem
        self._steering, self._islands, self._rng = steering, islands, rng
        self._surface = Surface(islands.archive, islands.reference * islands.scales, Random(rng))
        limits = problem.limits | steering.limits
        self._limits = np.array([limits.get(name, np.inf) + 1 for name in problem.objectives])
        self._counts = np.isin(problem.objectives, LIMITED)
        self._normals: list[np.ndarray] = []
        self._levels: list[float] = []

    def learn(self, visit: Visit) -> None:
        weights, names = visit.direction.weights, self._problem.objectives
        if weights.keys() <= set(names) and visit.search and visit.settled:
            self._normals.append(normal := np.array([weights.get(name, 0.0) for name in names]))
            best, size = visit.search.incumbent.best_cost, (normal / self._islands.scales).sum()
            hope = min(_HOPE * (best - visit.root.value), _MOST_HOPE * size)
            level = best - hope if best < np.inf else visit.root.value
            self._levels.append(level - _SLACK * size)

    def direction(self, shares: np.ndarray) -> Direction:
        """The direction whose weights in the frame are these."""
        shares = self._steering.steered(np.maximum(shares, _LEAST_SHARE))
        weights = (shares * self._islands.scales).tolist()
        return Direction(self._problem, dict(zip(self._problem.objectives, weights, strict=True)))

    def _box(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The corners between which better schedules are sought."""
        low = values.min(axis=0)
        high = self._islands.reference
        if self._steering.limits:  # What is cheap may lie wholly beyond the reference point.
            high = np.maximum(high, np.median(values, axis=0))
        high = np.minimum(high, self._limits)
        low = np.maximum(0, low - 0.1 * np.abs(high - low))
        return low, np.maximum(high, low + 1)

    def _open_points(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        points = self._rng.uniform(low, high, (_SAMPLES, len(low)))
        points = np.where(self._counts, np.floor(points), points)
        points = points[~self._islands.dominated(points)]
        if self._levels:
            points = points[(points @ np.array(self._normals).T >= self._levels).all(axis=1)]
        return points

    def next(self, aimed: float, capped: float) -> Direction:
        """The probabilities are those of aiming, and then of aiming at an unsupported point."""
        rng, values, scales = self._rng, self._islands.values(), self._islands.scales
        spikiness = rng.choice(_SPIKINESS, (_CANDIDATES, 1))
        shares = rng.gamma(spikiness, size=(_CANDIDATES, len(scales))) + 1e-9
        shares /= shares.sum(axis=1, keepdims=True)
        if not len(values) or rng.random() >= aimed:
            return self.direction(shares[0])
        weights, box = shares * scales, self._box(values)
        levels = (weights.astype(np.float32) @ values.T.astype(np.float32)).min(axis=1)
        self._surface.reference[:] = box[1] * scales
        if rng.random() < capped and len(targets := self._surface.targets(_TARGETS)):
            slacks = targets @ shares.T - levels
            deepest = slacks.min(axis=1).argmax()
            point = (targets[deepest] - _DEPTH * slacks[deepest].min()) / scales
            normal = shares[np.argsort(slacks[deepest])[:3]].mean(axis=0)
            return self._reaching(np.maximum(values.min(axis=0), point + 1e-6), normal + _SOFTNESS)
        odds = (self._open_points(*box) @ weights.T < levels).sum(axis=0) ** 2 + 1e-9
        return self.direction(shares[rng.choice(len(odds), p=odds / odds.sum())])

    def _reaching(self, point: np.ndarray, shares: np.ndarray) -> Direction:
        """Limit the counts to the point's, and weigh them less, so that the limits bind."""
        names, weights = self._problem.objectives, dict(self.direction(shares).weights)
        caps = {n: int(value) for n, value in zip(names, point, strict=True) if n in LIMITED}
        expected = {name: (1 - _CAPPED_SHARE) * weights[name] for name in caps}
        weights |= {name: _CAPPED_SHARE * weights[name] for name in caps}
        return Direction(self._problem, weights, caps, expected)
