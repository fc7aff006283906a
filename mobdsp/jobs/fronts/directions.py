"""The directions of a certificate, and what bounds in some of them prove in another."""

import math

import numpy as np

from mobdsp.colgen.master.programme import Programme
from mobdsp.runtime.budget import Budget

DIRECTIONS = 100
_CANDIDATES = 4000
_BEFORE_EXTREMES = 12
_CUTS, _SAMPLES, _MOST_SAMPLES = 1200, 60_000, 3000
_SLIGHT_SHARE = 0.02


def spread_shares(objectives: int) -> list[np.ndarray]:
    """The centre, then always the direction farthest from those before and from the extremes.

    So however few are proven in time, they are well spread. They do not depend on the seed. The
    extremes themselves take longest, and wait until there are neighbours to start from.
    """
    if objectives == 1:
        return [np.ones(1)]
    candidates = np.random.default_rng(0).dirichlet(np.ones(objectives), _CANDIDATES)
    chosen, extremes = [np.full(objectives, 1 / objectives)], list(np.eye(objectives))
    distances = np.min([np.abs(candidates - one).sum(axis=1) for one in chosen + extremes], axis=0)
    while len(chosen) + objectives < DIRECTIONS:
        chosen.append(np.maximum(candidates[distances.argmax()], 1e-3))
        distances = np.minimum(distances, np.abs(candidates - chosen[-1]).sum(axis=1))
    return chosen[:_BEFORE_EXTREMES] + extremes + chosen[_BEFORE_EXTREMES:]


def cutting_shares(points: np.ndarray, shares: np.ndarray, most: int) -> np.ndarray:
    """Further directions, each of which would rule out most of the volume that is left, if all
    bounds met the front. Its points are in the frame's units, from any origin."""
    rng, objectives = np.random.default_rng(0), points.shape[1]
    points = (points - points.min(axis=0)).astype(np.float32)
    cuts = rng.dirichlet(np.full(objectives, 0.6), _CUTS).astype(np.float32)
    cuts[cuts < _SLIGHT_SHARE] = 0
    # The space between the bounds and the front lies towards the ideal, so samples lean there.
    roots = rng.random((_SAMPLES, objectives), np.float32)
    samples, shares = roots**2, shares.astype(np.float32)
    room = (samples @ shares.T - (points @ shares.T).min(axis=0)).min(axis=1)
    nearest = np.argsort(np.where(room < 0, np.inf, room))[: min(_MOST_SAMPLES, (room >= 0).sum())]
    is_cut = cuts @ samples[nearest].T < np.array([(points @ cut).min() for cut in cuts])[:, None]
    volumes, chosen = roots[nearest].prod(axis=1), list[int]()
    gains = is_cut @ volumes
    while len(chosen) < most and gains.max() > 1e-4:
        chosen.append(int(gains.argmax()))
        gone = np.flatnonzero(is_cut[chosen[-1]])
        gains -= is_cut[:, gone] @ volumes[gone]
        gains[chosen], volumes[gone] = 0, 0
    return cuts[chosen].astype(float) / cuts[chosen].sum(axis=1, keepdims=True)


def implied_bound(weights: np.ndarray, normals: np.ndarray, levels: np.ndarray) -> float:
    """A bound on a weighted sum of objectives that are not negative, given `normals @ y >= levels`:
    that of the best blend of those which nowhere weighs more."""
    used = weights > 0
    fitting = ~normals[:, ~used].any(axis=1) & normals.any(axis=1) & (levels > 0)
    if not fitting.any():
        return 0.0
    parts = normals[fitting][:, used] / weights[used]
    sizes = parts.max(axis=1)
    parts, gains = parts / sizes[:, np.newaxis], levels[fitting] / sizes
    programme, (columns, rows) = Programme(Budget()), parts.nonzero()
    programme.add_rows(np.full(used.sum(), -math.inf), np.ones(used.sum()))
    firsts = np.searchsorted(columns, np.arange(len(parts)))
    programme.add_columns(-gains / gains.max(), firsts, rows, parts[columns, rows])
    if not (solution := programme.solve_again()):
        return 0.0
    blend = np.maximum(0, solution.values)
    return float(blend @ gains / max(1, (blend @ parts).max()) * (1 - 1e-12))
