"""Prove how far a front can at most be from the true one."""

from collections.abc import Sequence

import numpy as np

from mobdsp.archives.certificate import Certificate, DirectionBound
from mobdsp.archives.enclosure import enclosed_volume
from mobdsp.colgen.directions import Visit
from mobdsp.colgen.goal import Goal
from mobdsp.model.frame import Frame
from mobdsp.model.problem import Problem

DIRECTIONS = 100
_CANDIDATES = 4000


def spread_goals(problem: Problem, scales: np.ndarray) -> list[Goal]:
    """The centre, each objective alone, and then always the direction farthest from those before.

    So however few are proven in time, they are well spread. They do not depend on the seed.
    """
    names = problem.objectives
    if len(names) == 1:
        return [Goal(problem, {names[0]: 1})]
    candidates = np.random.default_rng(0).dirichlet(np.ones(len(names)), _CANDIDATES)
    chosen = [np.full(len(names), 1 / len(names)), *np.eye(len(names))]
    distances = np.min([np.abs(candidates - one).sum(axis=1) for one in chosen], axis=0)
    while len(chosen) < DIRECTIONS:
        chosen.append(candidates[distances.argmax()])
        distances = np.minimum(distances, np.abs(candidates - chosen[-1]).sum(axis=1))
    # A lone objective gets the weight 1, so that its bound can be rounded up to a whole number.
    weights = [
        shares if shares.max() == 1 else np.maximum(shares, 1e-3) * scales for shares in chosen
    ]
    return [
        Goal(problem, {n: w for n, w in zip(names, row.tolist(), strict=True) if w})
        for row in weights
    ]


def certificate(
    visits: Sequence[Visit], attempted: int, values: np.ndarray, names: Sequence[str], frame: Frame
) -> Certificate:
    """Set the proven bounds against the final front, in its frame."""
    ideal, reference = frame.corners(names)
    directions = []
    normals, levels = list(np.eye(len(names))), [0.0] * len(names)  # No objective is negative.
    for visit in visits:
        if visit.bound is not None:
            weights = np.array([visit.goal.weights.get(name, 0.0) for name in names])
            size = weights @ (reference - ideal)
            weights, bound = weights / size, float(visit.bound / size * (1 - 1e-13))
            gap = float((values @ weights).min() - bound)
            named = dict(zip(names, weights.tolist(), strict=True))
            directions.append(DirectionBound(named, bound, gap, visit.converged))
            normals.append(weights)
            levels.append(bound)
    matrix = np.array(normals)
    volume = enclosed_volume(matrix * (reference - ideal), matrix @ reference - levels)
    return Certificate(tuple(directions), attempted, volume)
