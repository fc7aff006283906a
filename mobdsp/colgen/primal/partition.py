"""Cut a large instance into parts that have little to do with each other."""

import math
from collections.abc import Sequence

import numpy as np

from mobdsp.model.instance import Instance

_NEARBY, _FAR = 10, 90
"""Minutes over which nearness falls by the factor e. The second keeps far districts in order."""
_LEEWAY = 0.1
"""A cut may miss its place by this much of a part, to fall between two districts."""
_PLACES = 256
"""Positions are compared by their nearness to so many others at most."""
_POWER_STEPS = 12


def parts(
    instance: Instance, most: int, groups: np.ndarray | None = None, seed: int = 0
) -> list[np.ndarray]:
    """The legs in parts of about `most` or fewer, of which each holds whole groups that work in
    one area. `groups` has a number for each leg, by default its tour. Each seed cuts elsewhere."""
    count = math.ceil(len(instance) / most)
    if count == 1:
        return [np.arange(len(instance))]
    group = np.unique(instance.tour if groups is None else groups, return_inverse=True)[1]
    rng, sizes = np.random.default_rng(seed), np.bincount(group)
    areas = _areas(instance, group, rng)
    chosen = _bisected(np.arange(len(sizes)), areas, sizes, count, rng)
    return [np.flatnonzero(np.isin(group, part)) for part in chosen]


def _areas(instance: Instance, group: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each group, a unit vector of how near its legs start to some much used positions."""
    places = np.unique(rng.choice(instance.start_pos, 4 * _PLACES))
    places = rng.permutation(places)[:_PLACES]
    minutes = instance.distances[:, places].astype(np.float32)
    minutes[places, np.arange(len(places))] = 0
    nearness = np.exp(-minutes / _NEARBY) + np.exp(-minutes / _FAR)
    order = np.argsort(group, kind="stable")
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    areas = np.add.reduceat(nearness[instance.start_pos[order]], firsts)
    return areas / np.maximum(1e-9, np.linalg.norm(areas, axis=1, keepdims=True))


def _bisected(
    members: np.ndarray, areas: np.ndarray, sizes: np.ndarray, count: int, rng: np.random.Generator
) -> Sequence[np.ndarray]:
    """Cut across the axis along which the areas differ most, again and again."""
    if count == 1 or len(members) == 1:
        return [members]
    spread, axis = areas[members] - areas[members].mean(axis=0), rng.normal(size=areas.shape[1])
    for _ in range(_POWER_STEPS):  # Not by BLAS, whose sums may depend on its threads.
        axis = np.einsum("g,gp->p", np.einsum("gp,p->g", spread, axis), spread)
        axis /= max(1e-30, np.abs(axis).max())
    along = np.einsum("gp,p->g", spread, axis)
    members, gaps = members[np.argsort(along, kind="stable")], np.diff(np.sort(along))
    legs, first = sizes[members].cumsum(), count // 2
    misses = np.abs(legs[:-1] - legs[-1] * first / count)
    allowed = misses <= max(misses.min(), _LEEWAY * legs[-1] / count)
    cut = 1 + int(np.where(allowed, gaps, -1).argmax())
    return [
        *_bisected(members[:cut], areas, sizes, first, rng),
        *_bisected(members[cut:], areas, sizes, count - first, rng),
    ]
