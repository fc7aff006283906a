"""Column generation for many weighted sums of one problem, each starting from those before."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal import root_node as roots
from mobdsp.colgen.primal.guided_lns import GuidedSearch
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.primal.warm_starts import WarmStarts
from mobdsp.colgen.proofs.branching import Tree
from mobdsp.colgen.proofs.lagrangian_bound import Prover, round_up, trivial_bound
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_GOOD_ENOUGH = 0.02
"""Repairs end when the schedule lies within this much per duty of the root's value."""
_SMALLEST_HOLE, _LARGEST_HOLE = 5, 14


class Order(NamedTuple):
    """A direction to visit."""

    direction: Direction
    known: Sequence[Sequence[Duty]] = ()
    """Schedules that do well in it, best first. Their duties become columns."""
    dive: bool = True
    proof_seconds: float = 0
    """The time to spend on a bound; 0 for none."""
    effort: int = 0
    """How often a bound was sought before."""


class Proof(NamedTuple):
    bound: float
    converged: bool


class Visit(NamedTuple):
    direction: Direction
    root: Snapshot
    search: GuidedSearch | None
    """Ready to improve the best schedule for the direction; None if there is none yet."""
    proof: Proof | None
    settled: bool
    """Whether the root's value is a fair estimate of the relaxation's."""
    seconds: float
    """Without the proof's."""


def _without_caps(direction: Direction, root: Snapshot) -> tuple[Direction, Snapshot]:
    """Turn the surcharges on a direction's caps into weights, for which its root is optimal too."""
    if not direction.caps:
        return direction, root
    weights, surcharges, value = dict(direction.weights), root.surcharges.copy(), root.value
    for side, name in enumerate(LIMITED):
        if name in direction.caps and surcharges[side] > 0:
            weights[name] = weights.get(name, 0) + float(surcharges[side])
            value, surcharges[side] = value + surcharges[side] * direction.limits[side], 0
    return Direction(direction.problem, weights), root._replace(value=value, surcharges=surcharges)


def _prove(relaxation: Relaxation, order: Order, budget: Budget) -> tuple[Proof | None, Snapshot]:
    """Bound a settled root. A later attempt that solves the relaxation goes on to branch."""
    direction, legs = order.direction, relaxation.legs.copy()
    prover = Prover(relaxation, direction, trivial_bound(direction), order.effort)
    prover.approach(budget, 2e-4, 15 * (1 + order.effort), direction.ceiling)
    bound, converged, root = prover.bound, prover.is_near, relaxation.snapshot()
    if order.effort and converged and order.known:
        tree = Tree(direction, legs, direction.limits, root, bound)
        tree.explore(relaxation, direction.score(direction.tally(order.known[0]))[1], budget, 0)
        bound = max(bound, tree.bound)
        relaxation.pose(direction, legs, direction.limits, root)
        relaxation.settle(budget, 1)
    return Proof(round_up(direction, bound), converged) if prover.passes else None, root


class Sweep:
    """Threads may visit at once, but `remember` only between visits."""

    def __init__(self, problem: Problem, threads: int, rng: np.random.Generator) -> None:
        self._relaxations = [Relaxation(problem, child) for child in rng.spawn(threads)]
        self._parts = roots.parts(problem.instance, roots.MOST_LEGS)
        self._starts = WarmStarts()

    def remember(self, visit: Visit) -> None:
        self._starts.remember(visit.direction, visit.root)

    def visit(self, thread: int, order: Order, budget: Budget) -> Visit:
        """Solve a direction's relaxation, and prepare the search for its best schedule."""
        relaxation, direction, started = self._relaxations[thread], order.direction, clock()
        start, warm = self._starts.start(direction, order.known, relaxation.rng)
        solved, dived, proof, settled = [], [], None, True
        for done, legs in enumerate(self._parts):
            step = budget.share(1 / (len(self._parts) - done))
            roots.relax_part(relaxation, direction, legs, start, step.share(0.6), warm=warm)
            settled &= not step.over
            if order.proof_seconds and len(self._parts) == 1:
                seconds = clock() - started
                proof, root = _prove(
                    relaxation, order, step.within(max(order.proof_seconds, 2 * seconds))
                )
                started = clock() - seconds
            else:
                root = relaxation.snapshot()
            solved.append(root)
            if order.dive:
                dived += roots.dive_part(relaxation, direction, step, roots.FAST_PACE)
        (direction, root), search = (
            _without_caps(direction, roots.merged_parts(self._parts, solved)),
            None,
        )
        if schedules := [dived] * order.dive + list(order.known[:1]):
            incumbent = Incumbent(direction, schedules[0])
            if not order.direction.caps:
                incumbent.offer(schedules[-1])
            search = GuidedSearch(incumbent, root, relaxation.rng)
        return Visit(direction, root, search, proof, settled, clock() - started)

    def improve(
        self, thread: int, visit: Visit, budget: Budget, repairs: float
    ) -> list[list[Duty]]:
        """Repair until time or the count is up; return every schedule within the duty cap met."""
        if (search := visit.search) is None:
            return []
        direction, incumbent, relaxation = (
            visit.direction,
            search.incumbent,
            self._relaxations[thread],
        )
        trail = [incumbent.best]
        enough = visit.root.value + _GOOD_ENOUGH * len(incumbent.best) * direction.unit
        while repairs > 0 and not budget.over and not incumbent.best_cost <= enough:
            repairs -= 1
            hole = search.plan(_SMALLEST_HOLE, _LARGEST_HOLE)
            if incumbent.fill(hole, search.repair(relaxation, hole, budget)):
                trail.append(list(incumbent.duties.values()))
        return [
            duties for duties in trail if len(duties) <= (direction.problem.max_duties or math.inf)
        ]
