"""Proofs of what stands in the way of every schedule: a leg, or one side row."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mobdsp.agreements.clauses import DutyType
from mobdsp.colgen.direction import BROKEN, Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.primal.root_node import FAST_PACE, MOST_LEGS, cold_start, dive_part, greedy
from mobdsp.colgen.proofs.lagrangian_bound import Prover
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.model.tables import BEGIN, FINISH
from mobdsp.runtime.budget import Budget

_WIDTHS = (0, 400, 4_000, 40_000)
"""Heuristic pricing, and then ever wider exact pricing."""
_PRIZE = 2.0
_MOST_PAIRED_LEGS = 12_000
"""Beyond these, a look at every pair of legs is left out."""
_FURTHER_SECONDS = 2.0
"""For finding more such legs, once some are known."""


def uncoverable_legs(problem: Problem, budget: Budget) -> list[int]:
    """Legs that are proven to lie in no legal duty. There may be others, if time ran out."""
    direction, instance = Direction(problem, {"duties": 1}), problem.instance
    legs, rng = np.arange(len(instance) + 1), np.random.default_rng(0)
    doubtful = direction.tally_packed(legs[:-1].astype(np.int32), legs)[:, BROKEN] > 0
    doubtful[[leg for duty in problem.locked for leg in duty]] = False
    if not doubtful.any():
        return []
    duties = greedy(direction, rng)
    for duty, broken in zip(duties, direction.tally(duties)[:, BROKEN], strict=True):
        doubtful[list(duty)] &= bool(broken)
    lost = doubtful.copy()
    for kind in problem.agreement.types:
        lost &= lost.any() and _out_of_reach(problem, kind)
    budget = budget.within(_FURTHER_SECONDS if lost.any() else math.inf)
    if (doubtful := doubtful & ~lost).any() and len(instance) <= MOST_LEGS and not budget.over:
        relaxation, free = Relaxation(problem, rng), np.full(len(direction.limits), math.inf)
        relaxation.pose(direction, legs[:-1], free, cold_start(direction, duties))
        lost[_never_priced(relaxation, doubtful, budget)] = True
    return np.flatnonzero(lost).tolist()


def _out_of_reach(problem: Problem, kind: DutyType) -> np.ndarray:
    """Whether each leg is too far from the times and places at which a type may start and end.
    Pricing knows nothing of those until it gets there."""
    instance, legs = problem.instance, problem.tables.legs
    begins, finishes = legs[:, BEGIN].astype(float), legs[:, FINISH].astype(float)
    (earliest, latest), last = kind.allows("start"), kind.allows("end").high
    bounds = kind.start_at, kind.end_at, earliest, latest, last
    if all(one is None for one in bounds) or len(instance) > _MOST_PAIRED_LEGS:
        return np.zeros(len(instance), bool)
    begins[begins < (-math.inf if earliest is None else earliest)] = -math.inf
    begins[begins > (math.inf if latest is None else latest)] = -math.inf
    finishes[finishes > (math.inf if last is None else last)] = math.inf
    marked = problem.evaluator.program.marked
    if kind.start_at is not None:
        begins[~np.array(marked(kind.start_at))[instance.start_pos]] = -math.inf
    if kind.end_at is not None:
        finishes[~np.array(marked(kind.end_at))[instance.end_pos]] = math.inf

    def may_follow(before: int | slice, after: int | slice) -> np.ndarray:
        here, there = instance.end_pos[before], instance.start_pos[after]
        stays = (here == there) & (instance.tour[before] == instance.tour[after])
        gap = instance.start[after] - instance.end[before]
        return stays | (gap >= instance.distances[here, there])

    for leg in range(len(instance)):  # The latest begin of a duty through each leg,
        begins[leg] = begins[:leg][may_follow(slice(leg), leg)].max(initial=begins[leg])
    for leg in reversed(range(len(instance))):  # and the earliest finish.
        later = slice(leg + 1, None)
        finishes[leg] = finishes[later][may_follow(leg, later)].min(initial=finishes[leg])
    return finishes - begins > kind.max_span


def _never_priced(relaxation: Relaxation, doubtful: np.ndarray, budget: Budget) -> list[int]:
    """Every duty costs 1, and a leg that no known duty covers earns a prize. So a duty has a
    negative reduced cost just if it covers such a leg."""
    for width in _WIDTHS:
        while doubtful.any() and not budget.over:
            relaxation.prices.duals[:] = _PRIZE * doubtful
            relaxation.columns.clear()
            if not width:
                relaxation.price(full=True)
            elif (floors := relaxation.prove(budget, width)) and floors.by_leg.min() > -0.5:
                return np.flatnonzero(doubtful).tolist()
            if not doubtful[covered := relaxation.columns.packed()[0]].any():
                break
            doubtful[covered] = False
    return []


@dataclass(frozen=True, eq=False)
class _Usage(Direction):
    """A duty's part in one side row as its cost, which may be negative."""

    side: int = 0

    @cached_property
    def vector(self) -> np.ndarray:
        return self.rows[self.side] / self.scales[self.side]

    @cached_property
    def cheapest_duty(self) -> float:
        return -math.inf

    @cached_property
    def ceiling(self) -> float:
        return math.inf


class Excess(NamedTuple):
    least: int
    """By how much every schedule is proven to pass the row's limit; 0 if nothing is proven."""
    duties: list[Duty]
    """If so, a cover that comes near to that."""


def least_excess(problem: Problem, side: int, budget: Budget, *, alone: bool) -> Excess:
    """Of one side row, among all schedules if it stands `alone`, or those that keep the others."""
    usage, count = _Usage(problem, {"duties": 1}, side=side), len(problem.instance)
    if usage.unpriced or count > MOST_LEGS or budget.over:
        return Excess(0, [])
    plain, limits = Direction(problem, usage.weights), usage.limits.copy()
    limits[slice(None) if alone else side] = math.inf
    relaxation = Relaxation(problem, rng := np.random.default_rng(0))
    relaxation.pose(usage, np.arange(count), limits, cold_start(usage, greedy(plain, rng)))
    relaxation.settle(budget.share(0.3), 20, 4)
    # Where the other rows cannot be kept either, the bound has no end.
    enough = math.inf if alone else (usage.limits[side] + 0.5) / usage.scales[side]
    prover = Prover(relaxation, usage, -math.inf)
    prover.approach(budget.share(0.4), 1e-3, 10, enough)
    if prover.is_near:
        prover.finish(budget.share(0.5), enough)
    least = math.ceil(max(0.0, prover.bound * usage.scales[side] - usage.limits[side] - 1e-4))
    return Excess(least, dive_part(relaxation, plain, budget, FAST_PACE) if least and alone else [])
