"""Start the relaxation for new weights from those solved before.

If the weights are a non-negative blend of earlier ones, the same blend of their duals is feasible
for them, and so is close to optimal.
"""

import math
from collections.abc import Sequence

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Snapshot
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal.root_node import cold_start, greedy, joined
from mobdsp.model.schedule import Duty, pack

_MOST_ROOTS, _MOST_CELLS = 400, 40_000_000
_BLENDED = 8
_CLOSE = 0.35
"""A blend may miss this much of the weights."""


def _bearing(direction: Direction) -> np.ndarray:
    """Each weight times its objective's usual size, with `paid` as its two parts."""
    catalogue = direction.problem.catalogue
    weights = dict.fromkeys(catalogue, 0.0) | direction.charged
    paid = weights.pop("paid")
    weights["work"] += paid
    weights["min_work"] += paid
    return np.array([weight * catalogue[name].per_duty for name, weight in weights.items()])


class WarmStarts:
    def __init__(self) -> None:
        self._bearings: list[np.ndarray] = []
        self._roots: list[Snapshot] = []

    def remember(self, direction: Direction, root: Snapshot) -> None:
        if math.isfinite(root.value):
            self._bearings.append(_bearing(direction))
            self._roots.append(root)
        if len(self._roots) > min(_MOST_ROOTS, _MOST_CELLS // max(1, len(root.legs))):
            del self._bearings[len(self._roots) // 2], self._roots[len(self._roots) // 2]

    def _blend(self, direction: Direction) -> tuple[list[Snapshot], np.ndarray | None]:
        """The nearest roots, and their shares in the direction; None if no blend comes close."""
        from scipy.optimize import nnls

        if not self._roots:
            return [], None
        bearings, wanted = np.array(self._bearings), _bearing(direction)
        units = bearings / bearings.sum(axis=1, keepdims=True)
        distances = np.abs(units - wanted / wanted.sum()).sum(axis=1)
        near = np.argsort(distances, kind="stable")[:_BLENDED]
        shares, residual = nnls(bearings[near].T, wanted, maxiter=1000)
        close = residual <= _CLOSE * np.linalg.norm(wanted)
        return [self._roots[k] for k in near], shares if close else None

    def start(
        self, direction: Direction, known: Sequence[Sequence[Duty]], rng: np.random.Generator
    ) -> tuple[Snapshot, bool]:
        """A start with the known schedules' duties among its columns; and whether it is warm."""
        near, blend = self._blend(direction)
        sources = near[:2]
        surcharges = np.zeros(len(direction.limits))
        surcharges[: len(LIMITED)] = [direction.expected.get(name, 0.0) for name in LIMITED]
        if blend is None:
            sources.insert(0, cold_start(direction, greedy(direction, rng)))
            duals, shares = sources[0].duals, [1.0] + [0.0] * (len(sources) - 1)
        else:
            duals = blend @ np.array([root.duals for root in near])
            kept = [0, *range(len(LIMITED), len(surcharges))]  # The rows of every direction.
            surcharges[kept] += blend @ np.array([root.surcharges[kept] for root in near])
            shares = [1 / len(sources)] * len(sources)
        duties = list(dict.fromkeys(duty for schedule in known for duty in schedule))
        sources.append(Snapshot(0, duals, surcharges, *pack(duties), np.zeros(len(duties))))
        start = joined(sources, duals, [*shares, 0])
        return start._replace(surcharges=surcharges), blend is not None
