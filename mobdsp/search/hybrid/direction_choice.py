"""Choose the next direction for the hybrid search: where the front has most to gain."""

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.sweep import Visit
from mobdsp.search.hybrid.steering import Steering
from mobdsp.search.islands import Islands

_SAMPLES = 16_384
_CANDIDATES = 192
_MOST_POINTS = 2000
_TARGETS = 400
_LEAST_SHARE = 0.003
_CAPPED_SHARE = 0.3
_TRUST, _SLACK = 0.6, 0.003
"""No schedule is expected below a level: this far from a relaxation's value to the best schedule
found for it, less this much of the frame."""
_REMEMBERED_TARGETS = 12


class DirectionChooser:
    """Samples the frame for *open* points, which the archive does not dominate.

    Open points outside the archive's convex hull are won by a better schedule for some weights,
    unless earlier directions rule them out. Those inside are *unsupported*: weighted sums may
    skip them, and side constraints on the counts reach them.
    """

    def __init__(
        self, steering: Steering, reference: np.ndarray, islands: Islands, rng: np.random.Generator
    ) -> None:
        self._problem = problem = steering.problem
        self._steering, self._reference, self._islands, self._rng = (
            steering,
            reference,
            islands,
            rng,
        )
        limits = problem.limits | steering.limits
        self._limits = np.array([limits.get(name, np.inf) + 1 for name in problem.objectives])
        self._counts = np.isin(problem.objectives, LIMITED)
        self._normals: list[np.ndarray] = []
        self._levels: list[float] = []
        self._targets: list[np.ndarray] = []

    def learn(self, visit: Visit) -> None:
        weights, names = visit.direction.weights, self._problem.objectives
        if weights.keys() <= set(names) and visit.search and visit.settled:
            self._normals.append(normal := np.array([weights.get(name, 0.0) for name in names]))
            gap = visit.search.incumbent.best_cost - visit.root.value
            level = visit.root.value + (_TRUST * gap if gap < np.inf else 0)
            self._levels.append(level - _SLACK * (normal / self._islands.scales).sum())

    def direction(self, shares: np.ndarray) -> Direction:
        """The direction whose weights in the frame are these."""
        shares = self._steering.steered(np.maximum(shares, _LEAST_SHARE))
        weights = (shares * self._islands.scales).tolist()
        return Direction(self._problem, dict(zip(self._problem.objectives, weights, strict=True)))

    def _open_points(self, values: np.ndarray) -> np.ndarray:
        """Recent targets count as reached, so that threads differ and failures are not repeated."""
        low = values.min(axis=0)
        high = self._reference
        if self._steering.limits:  # What is cheap may lie wholly beyond the reference point.
            high = np.maximum(high, np.median(values, axis=0))
        high = np.minimum(high, self._limits)
        low = np.maximum(0, low - 0.1 * np.abs(high - low))
        high = np.maximum(high, low + 1)
        points = self._rng.uniform(low, high, (_SAMPLES, len(low)))
        points = np.where(self._counts, np.floor(points), points)
        points = points[~self._islands.dominated(points)]
        if self._levels:
            points = points[(points @ np.array(self._normals).T >= self._levels).all(axis=1)]
        for target in self._targets[-_REMEMBERED_TARGETS:]:
            points = points[(points < target).any(axis=1)]
        return points

    def next(self, aimed: float, capped: float) -> Direction:
        """The probabilities are those of aiming, and then of aiming at an unsupported point."""
        rng, values, scales = self._rng, self._islands.values(), self._islands.scales
        spikiness = rng.choice([0.4, 1.0], (_CANDIDATES, 1))
        shares = rng.gamma(spikiness, size=(_CANDIDATES, len(scales))) + 1e-9
        shares /= shares.sum(axis=1, keepdims=True)
        if not len(values) or rng.random() >= aimed:
            return self.direction(shares[0])
        values = values[:: 1 + len(values) // _MOST_POINTS]
        points, weights = self._open_points(values), (shares * scales).T
        corners = values[(values @ weights).argmin(axis=0)]
        levels = (corners * weights.T).sum(axis=1)
        if (
            rng.random() < capped
            and (target := self._best_unsupported(corners, points)) is not None
        ):
            self._targets.append(target)
            slack = target @ weights - levels
            return self._reaching(target, shares[np.argsort(slack)[:3]].mean(axis=0))
        odds = (points @ weights < levels).sum(axis=0) ** 2 + 1e-9
        return self.direction(shares[rng.choice(len(odds), p=odds / odds.sum())])

    def _best_unsupported(self, corners: np.ndarray, points: np.ndarray) -> np.ndarray | None:
        """The blend of two corners of the hull that dominates most open points, if any does."""
        corners = np.unique(corners, axis=0)
        first, second = self._rng.choice(corners, (2, _TARGETS))
        targets = first + self._rng.uniform(0.2, 0.8, (_TARGETS, 1)) * (second - first)
        targets = np.where(self._counts, np.round(targets), targets)
        wins = np.ones((_TARGETS, len(points)), bool)
        for ours, theirs in zip(targets.T, points.T.copy(), strict=True):
            wins &= ours[:, np.newaxis] <= theirs
        gains = wins.sum(axis=1)
        return targets[gains.argmax()] if gains.any() else None

    def _reaching(self, point: np.ndarray, shares: np.ndarray) -> Direction:
        """Limit the counts to the point's, and weigh them less, so that the limits bind."""
        names, weights = self._problem.objectives, dict(self.direction(shares).weights)
        caps = {n: int(value) for n, value in zip(names, point, strict=True) if n in LIMITED}
        expected = {name: (1 - _CAPPED_SHARE) * weights[name] for name in caps}
        weights |= {name: _CAPPED_SHARE * weights[name] for name in caps}
        return Direction(self._problem, weights, caps, expected)
