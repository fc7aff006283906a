"""Column generation for many weighted sums of one problem, each starting from those before."""

import math
import threading
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.direction import COUNTS, Direction
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal import root_node as roots
from mobdsp.colgen.primal.guided_lns import GuidedSearch
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.primal.partition import parts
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
_STALLED = 1.05
"""They come only once holes have grown by this factor. Until then small ones gain faster."""
_FULL_PASSES, _FULL_WIDTH = 6, 200
_PART_ROUNDS = 12
"""Duals from parts that were cut elsewhere are a poorer start, and need up to so many more."""
_ASTRAY = 0.1
"""Legs that miss their cover by this much on average show that the duals swing. They do so where
a warm start lay too far off, and only a cold one calms them."""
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
    pace: float = roots.FAST_PACE
    """Of the dive."""
    part_legs: int = roots.MOST_LEGS
    """An instance with more legs is solved in parts, and nothing is proven."""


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
    steps: Sequence[list[Duty]] = ()
    """The schedules on the way from the best known one, as part after part was solved."""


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


def _relax(
    relaxation: Relaxation,
    order: Order,
    legs: np.ndarray,
    start: Snapshot,
    warm: bool,
    limits: np.ndarray | None,
    budget: Budget,
) -> None:
    direction, budget = order.direction, budget.share(0.6)
    rough = not (order.thorough or order.proof_seconds)
    relax = partial(roots.relax_part, relaxation, direction, legs, limits=limits, rough=rough)
    relax(start, budget, warm=warm)
    if warm and relaxation.master.error > _ASTRAY and not budget.over:
        cold = roots.cold_start(direction, roots.greedy(direction, relaxation.rng, legs))
        relax(cold, budget, warm=(warm := False))
    if warm and len(legs) < len(direction.problem.instance):
        relaxation.converge(budget, _PART_ROUNDS)
    if order.thorough and not relaxation.is_sampled:
        relaxation.converge(budget, 20)
        for _ in range(_FULL_PASSES * (not direction.unpriced)):
            if not budget.over:
                relaxation.price(full=True, width=_FULL_WIDTH)
                relaxation.improve(300)


def _root_of(relaxation: Relaxation) -> Snapshot:
    """One that is far from solved gets no value, and so no later direction starts from it."""
    root = relaxation.snapshot()
    return root._replace(value=math.nan) if relaxation.master.error > _ASTRAY else root


def _shared_limits(incumbent: Incumbent, legs: np.ndarray, share: float) -> np.ndarray:
    """What the duties on these legs use of each side row, and a share of what is spare or over."""
    direction, counts = incumbent.direction, incumbent.tallies[:, COUNTS]
    limits = counts[legs].sum(axis=0) + np.floor(share * (direction.limits - counts.sum(axis=0)))
    return np.where(direction.rising, np.maximum(0, limits), limits)


class Sweep:
    """Threads may visit at once. Each gets a relaxation of its own on its first visit."""

    def __init__(self, problem: Problem, threads: int, rng: np.random.Generator) -> None:
        self._problem, self._rngs = problem, rng.spawn(threads)
        self._relaxations: dict[int, Relaxation] = {}
        self._visited = False
        self._starts, self._lock = WarmStarts(), threading.Lock()

    def relaxation(self, thread: int) -> Relaxation:
        if thread not in self._relaxations:
            self._relaxations[thread] = Relaxation(self._problem, self._rngs[thread])
        return self._relaxations[thread]

    def remember(self, visit: Visit) -> None:
        with self._lock:
            self._starts.remember(visit.direction, visit.root)
            self._visited = True

    def visit(self, thread: int, order: Order, budget: Budget) -> Visit:
        """Solve a direction's relaxation, and prepare the search for its best schedule."""
        relaxation, direction, started = self.relaxation(thread), order.direction, clock()
        if len(direction.problem.instance) > order.part_legs:
            return self._visit_in_parts(relaxation, order, budget)
        legs, proof = np.arange(len(direction.problem.instance)), None
        with self._lock:
            start, warm = self._starts.start(direction, order.known, relaxation.rng)
        _relax(relaxation, order, legs, start, warm, None, budget)
        seconds, settled = clock() - started, not budget.over
        if order.proof_seconds:
            step = budget.within(max(order.proof_seconds, 2 * seconds))
            proof, root = _prove(relaxation, order, step)
            started = clock() - seconds
        else:
            root = _root_of(relaxation)
        dived = roots.dive_part(relaxation, direction, budget, order.pace) if order.dive else []
        (direction, root), search = _without_caps(direction, root), None
        if schedules := [dived] * order.dive + list(order.known[:1]):
            incumbent = Incumbent(direction, schedules[0])
            if not order.direction.caps:
                incumbent.offer(schedules[-1])
            search = GuidedSearch(incumbent, root, relaxation.rng)
        settled &= not math.isnan(root.value)
        return Visit(direction, root, search, proof, settled, clock() - started)

    def _visit_in_parts(self, relaxation: Relaxation, order: Order, budget: Budget) -> Visit:
        """The first parts hold whole tours. Later ones hold whole duties of the best known
        schedule, so that nothing good is cut, and each is replaced only by something better."""
        started, rng, direction = clock(), relaxation.rng, order.direction
        if direction.caps:  # A part cannot know its share of a cap, but all can pay its price.
            order = order._replace(direction=Direction(direction.problem, direction.charged))
        direction = order.direction
        with self._lock:
            start, warm = self._starts.start(direction, order.known, rng)
        incumbent = Incumbent(
            direction, order.known[0] if order.known else roots.greedy(direction, rng)
        )
        groups = incumbent.heads if self._visited and order.known else None
        pieces = parts(
            direction.problem.instance, order.part_legs, groups, int(rng.integers(2**31))
        )
        solved, dived, steps = list[Snapshot](), [], []
        for done, legs in enumerate(pieces):
            if budget.over and solved:
                break
            step, limits = budget.share(1 / (len(pieces) - done)), None
            if groups is not None:
                hole = incumbent.hole(np.unique(incumbent.heads[legs]).tolist())
                limits = _shared_limits(incumbent, legs, 1 / (len(pieces) - done))
            _relax(relaxation, order, legs, start, warm, limits, step)
            solved.append(_root_of(relaxation))
            duties = roots.dive_part(relaxation, direction, step, order.pace)
            if groups is None:
                dived += duties
            elif incumbent.fill(hole, duties):
                steps.append(list(incumbent.duties.values()))
        if dived:
            rest = np.concatenate([np.zeros(0, int), *pieces[len(solved) :]])
            incumbent.offer(dived + (roots.greedy(direction, rng, rest) if len(rest) else []))
        root = roots.merged_parts(pieces[: len(solved)], solved)
        if len(solved) < len(pieces):
            root = root._replace(value=math.nan)
        search = GuidedSearch(incumbent, root, rng)
        return Visit(direction, root, search, None, False, clock() - started, steps)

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
        relaxation, trail, reach = (
            self._relaxations[thread],
            [*visit.steps, incumbent.best],
            1.0 * _LARGEST_HOLE,
        )
        enough = visit.root.value + _GOOD_ENOUGH * len(incumbent.best) * direction.unit
        enough = enough if visit.settled else 0
        while repairs > 0 and not (budget.over or incumbent.best_cost <= enough):
            if stop and stop.is_set():
                break
            repairs, before = repairs - 1, incumbent.best_score
            if reach > _STALLED * _LARGEST_HOLE and relaxation.rng.random() < _LOOSE:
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
