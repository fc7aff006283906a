"""Column generation for many weighted sums of one problem, each starting from those before."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.bounding import Prover, round_up, trivial_bound
from mobdsp.colgen.goal import Goal
from mobdsp.colgen.guided import GuidedSearch
from mobdsp.colgen.incumbent import Incumbent
from mobdsp.colgen.relaxation import K, Relaxation, Snapshot
from mobdsp.colgen.root import (
    MOST_LEGS,
    cold_start,
    dive_part,
    greedy,
    joined,
    merged_parts,
    parts,
    relax_part,
)
from mobdsp.model.budget import Budget
from mobdsp.model.objectives import SOFT, objective
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack

_MOST_CELLS = 40_000_000
_BLENDED = 8
_CLOSE = 0.35


class Order(NamedTuple):
    """A direction to visit."""

    goal: Goal
    known: Sequence[Sequence[Duty]] = ()
    """Schedules that do well in it. Their duties become columns."""
    dive: bool = True
    prove: bool = False


class Visit(NamedTuple):
    goal: Goal
    root: Snapshot
    search: GuidedSearch | None
    """Ready to improve the best schedule for the goal; None if there is none yet."""
    bound: float | None
    converged: bool
    seconds: float


def _bearing(goal: Goal, surcharges: Sequence[float]) -> np.ndarray:
    """The weights that a relaxation's duals answer to, each times its objective's usual size."""
    weights = dict.fromkeys((*SOFT, "paid", "duties"), 0.0) | dict(goal.weights)
    paid = weights.pop("paid")
    for name, extra in zip(
        ("work", "min_work", "changes", "splits"), (paid, paid, *surcharges[1:]), strict=True
    ):
        weights[name] += extra
    return np.array([weight * objective(name).per_duty for name, weight in weights.items()])


class Directions:
    """The relaxations solved so far. Threads may visit at once, but `remember` only between."""

    def __init__(self, problem: Problem, threads: int, rng: np.random.Generator) -> None:
        self.relaxations = [Relaxation(problem._tables, child) for child in rng.spawn(threads)]
        self._parts = parts(problem.instance, MOST_LEGS)
        self._bearings: list[np.ndarray] = []
        self._roots: list[Snapshot] = []

    def remember(self, visit: Visit) -> None:
        if math.isfinite(visit.root.value):
            self._bearings.append(_bearing(visit.goal, visit.root.surcharges.tolist()))
            self._roots.append(visit.root)
        if len(self._roots) > min(400, _MOST_CELLS // max(1, len(visit.root.legs))):
            del self._bearings[len(self._roots) // 2], self._roots[len(self._roots) // 2]

    def _start(self, order: Order, rng: np.random.Generator) -> tuple[Snapshot, bool]:
        """A start, and whether it is warm.

        If the weights are a non-negative blend of earlier ones, the same blend of their duals
        is feasible for them, and so is close to optimal.
        """
        from scipy.optimize import nnls

        goal, starts, shares, residual, duals = order.goal, [], [], math.inf, None
        if self._roots:
            bearings, wanted = np.array(self._bearings), _bearing(goal, (0, 0, 0))
            units = bearings / bearings.sum(axis=1, keepdims=True)
            near = np.argsort(np.abs(units - wanted / wanted.sum()).sum(axis=1), kind="stable")
            near = near[:_BLENDED]
            blend, residual = nnls(bearings[near].T, wanted, maxiter=1000)
            residual /= np.linalg.norm(wanted)
            duals = blend @ np.array([self._roots[k].duals for k in near])
            surcharge = blend @ np.array([self._roots[k].surcharges[0] for k in near])
            starts, shares = (
                [self._roots[k] for k in near[:2]],
                [0.5, 0.5] if len(near) > 1 else [1],
            )
        if duals is None or residual > _CLOSE:
            cold = cold_start(goal, greedy(goal, rng))
            starts, shares, duals, surcharge = (
                [cold, *starts],
                [1] + [0] * len(starts),
                cold.duals,
                0,
            )
        if known := list(dict.fromkeys(duty for duties in order.known for duty in duties)):
            starts.append(Snapshot(0, duals, np.zeros(3), *pack(known), np.zeros(len(known))))
            shares.append(0)
        start = joined(starts, duals, shares)._replace(surcharges=np.array([surcharge, 0.0, 0.0]))
        return start, residual <= _CLOSE

    def visit(self, thread: int, order: Order, budget: Budget) -> Visit:
        """Solve a direction's relaxation, and prepare the search for its best schedule."""
        relaxation, goal, started = self.relaxations[thread], order.goal, clock()
        start, warm = self._start(order, relaxation.rng)
        roots, dived, prover = [], [], None
        for done, legs in enumerate(self._parts):
            step = budget.share(1 / (len(self._parts) - done))
            relax_part(relaxation, goal, legs, start, step.share(0.6), warm=warm)
            if order.prove and len(self._parts) == 1:
                prover = Prover(relaxation, goal, trivial_bound(goal))
                prover.approach(step, 2e-4, 15, goal.ceiling)
            roots.append(relaxation.snapshot())
            if order.dive:
                dived += dive_part(relaxation, goal, step, K["pace"])
        root, search = merged_parts(self._parts, roots), None
        if schedules := [dived] * order.dive + list(order.known[:1]):
            incumbent = Incumbent(goal, schedules[0])
            if not K.get("own", 0):
                incumbent.offer(schedules[-1])
            search = GuidedSearch(incumbent, root, relaxation.rng)
        proven = prover is not None and prover.passes > 0
        bound = round_up(goal, prover.bound) if prover and proven else None
        return Visit(goal, root, search, bound, bool(prover and prover.is_near), clock() - started)

    def improve(
        self, thread: int, visit: Visit, budget: Budget, repairs: float
    ) -> list[list[Duty]]:
        """Repair until time or the count is up; return every schedule within the duty cap met."""
        if (search := visit.search) is None:
            return []
        incumbent, relaxation = search.incumbent, self.relaxations[thread]
        trail = [incumbent.best]
        while repairs > 0 and not budget.over:
            if (
                incumbent.best_cost
                <= visit.root.value + K.get("done", 0.02) * len(trail[0]) * visit.goal.unit
            ):
                break
            repairs -= 1
            hole = search.plan(K.get("hmin", 8), K.get("hmax", 25))
            if incumbent.fill(hole, search.repair(relaxation, hole, budget)):
                trail.append(list(incumbent.duties.values()))
        return [
            duties for duties in trail if len(duties) <= (visit.goal.problem.max_duties or math.inf)
        ]
