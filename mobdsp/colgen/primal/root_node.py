"""Solve a direction's relaxation, and dive from it to a first schedule."""

import math
from collections.abc import Sequence

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal.diving import dive
from mobdsp.model.schedule import Duty, pack, unpack
from mobdsp.operators.construction import Builder
from mobdsp.runtime.budget import Budget

MOST_LEGS = 3_000
"""A larger instance is dived in parts, which threads can share."""
_DUAL_SHARE = 0.9
_COLD, _WARM = (20, 4, 40), (4, 250, 0)
"""The rounds in which the duals are freed, their first balance, and the most further rounds."""
FAST_PACE, CAREFUL_PACE = 0.2, 0.04


def greedy(
    direction: Direction, rng: np.random.Generator, legs: np.ndarray | None = None
) -> list[Duty]:
    """Greedy duties for these legs or all, whatever the limits."""
    return unpack(*Builder(direction.problem, None, rng).build(direction.weights, legs))


def cold_start(direction: Direction, duties: Sequence[Duty]) -> Snapshot:
    """A start from known duties, with duals that spread most of their cost over driving time."""
    instance, (legs, starts) = direction.problem.instance, pack(duties)
    minutes = np.maximum(1, instance.end - instance.start)
    duals = minutes * (_DUAL_SHARE * direction.tally(duties)[:, 0].sum() / minutes[legs].sum())
    return Snapshot(
        math.nan, duals, np.zeros(len(direction.limits)), legs, starts, np.ones(len(duties))
    )


def joined(snapshots: Sequence[Snapshot], duals: np.ndarray, shares: Sequence[float]) -> Snapshot:
    """The columns of several snapshots, with their values scaled, and other duals."""
    sizes = np.concatenate([[0], *(np.diff(one.starts) for one in snapshots)])
    return Snapshot(
        math.nan,
        duals,
        np.array(shares) @ np.array([one.surcharges for one in snapshots]),
        np.concatenate([one.legs for one in snapshots]),
        sizes.cumsum(),
        np.concatenate([share * one.values for share, one in zip(shares, snapshots, strict=True)]),
    )


def relax_part(
    relaxation: Relaxation,
    direction: Direction,
    legs: np.ndarray,
    start: Snapshot,
    budget: Budget,
    *,
    warm: bool,
    limits: np.ndarray | None = None,
    rough: bool = False,
) -> None:
    """Solve the relaxation on these legs nearly. Unless a part is given limits, it gets its share
    of the problem's quotas and limits, and is free of the direction's."""
    if limits is None:
        limits, share = direction.limits.copy(), len(legs) / len(direction.problem.instance)
        if share < 1:
            limits[: len(LIMITED)] = math.inf
            limits[len(LIMITED) :] *= share
    relaxation.pose(direction, legs, limits, start, 300, rough=rough)
    rounds, balance, more = _WARM if warm else _COLD
    relaxation.settle(budget, rounds, balance)
    relaxation.converge(budget, more)


def dive_part(
    relaxation: Relaxation, direction: Direction, budget: Budget, pace: float
) -> list[Duty]:
    """Duties that cover the relaxation's legs, even if time runs out."""
    duties = [] if budget.over else dive(relaxation, budget, pace)
    return (
        duties + greedy(direction, relaxation.rng, relaxation.legs)
        if len(relaxation.legs)
        else duties
    )


def merged_parts(legs: Sequence[np.ndarray], roots: Sequence[Snapshot]) -> Snapshot:
    """One snapshot for all legs from one for each part."""
    if len(roots) == 1:
        return roots[0]
    duals = roots[0].duals.copy()
    for part, root in zip(legs, roots, strict=True):
        duals[part] = root.duals[part]
    whole = joined(roots, duals, [1] * len(roots))
    value = sum(one.value for one in roots)
    return whole._replace(value=value, surcharges=whole.surcharges / len(roots))
