"""Column generation for many weighted sums of one problem, each starting from those before."""

import math
import threading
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
_SMALLEST_HOLE, _LARGEST_HOLE, _WIDEST_HOLE = 5, 14, 60
_GROWTH, _SHRINKAGE = 1.01, 0.9
"""Factors on the size of holes after a repair that gains nothing, and after one that gains."""
_LOOSE, _WIDER = 0.5, 2
"""The share of holes in which only some connections are free, and how much larger those are."""
_FULL_PASSES, _FULL_WIDTH = 6, 200
_LONGEST_TRAIL = 40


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
    thorough: bool = False
    """Whether to solve the relaxation as closely as a search for this direction alone does."""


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


def _deepen(relaxation: Relaxation, direction: Direction, budget: Budget) -> None:
    relaxation.converge(budget, 20)
    for _ in range(_FULL_PASSES * (not direction.unpriced)):
        if not budget.over:
            relaxation.price(full=True, width=_FULL_WIDTH)
            relaxation.improve(300)


class Sweep:
    """Threads may visit at once. Each gets a relaxation of its own on its first visit."""

    def __init__(self, problem: Problem, threads: int, rng: np.random.Generator) -> None:
        self._problem, self._rngs = problem, rng.spawn(threads)
        self._relaxations: dict[int, Relaxation] = {}
        self._parts = roots.parts(problem.instance, roots.MOST_LEGS)
        self._starts, self._lock = WarmStarts(), threading.Lock()

    def relaxation(self, thread: int) -> Relaxation:
        if thread not in self._relaxations:
            self._relaxations[thread] = Relaxation(self._problem, self._rngs[thread])
        return self._relaxations[thread]

    def remember(self, visit: Visit) -> None:
        with self._lock:
            self._starts.remember(visit.direction, visit.root)

    def visit(self, thread: int, order: Order, budget: Budget) -> Visit:
        """Solve a direction's relaxation, and prepare the search for its best schedule."""
        relaxation, direction, started = self.relaxation(thread), order.direction, clock()
        with self._lock:
            start, warm = self._starts.start(direction, order.known, relaxation.rng)
        solved, dived, proof, settled = [], [], None, True
        for done, legs in enumerate(self._parts):
            step = budget.share(1 / (len(self._parts) - done))
            begun, relaxing = clock(), step.share(0.6)
            roots.relax_part(relaxation, direction, legs, start, relaxing, warm=warm)
            if order.thorough:
                _deepen(relaxation, direction, relaxing)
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
                hurried = step.timed and step.remaining < 3 * (clock() - begun)
                pace = roots.FAST_PACE if hurried else roots.CAREFUL_PACE
                dived += roots.dive_part(relaxation, direction, step, pace)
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
        self,
        thread: int,
        visit: Visit,
        budget: Budget,
        repairs: float,
        stop: threading.Event | None = None,
    ) -> list[list[Duty]]:
        """Repair until time or the count is up; return schedules met that keep the duty cap."""
        if (search := visit.search) is None:
            return []
        direction, incumbent = visit.direction, search.incumbent
        relaxation, trail, reach = self._relaxations[thread], [incumbent.best], 1.0 * _LARGEST_HOLE
        enough = visit.root.value + _GOOD_ENOUGH * len(incumbent.best) * direction.unit
        while repairs > 0 and not (budget.over or incumbent.best_cost <= enough):
            if stop and stop.is_set():
                break
            repairs, before = repairs - 1, incumbent.best_score
            if relaxation.rng.random() < _LOOSE:
                hole = search.loosen(search.plan(_WIDER * _SMALLEST_HOLE, _WIDER * reach))
            else:
                hole = search.plan(_SMALLEST_HOLE, reach)
            if incumbent.fill(hole, search.repair(relaxation, hole, budget)):
                trail.append(list(incumbent.duties.values()))
            reach *= _SHRINKAGE if incumbent.best_score < before else _GROWTH
            reach = min(max(reach, _LARGEST_HOLE), _WIDEST_HOLE)
            if len(trail) > _LONGEST_TRAIL:
                trail = trail[::-2][::-1]
        cap = direction.problem.max_duties or math.inf
        return [duties for duties in trail if len(duties) <= cap]
