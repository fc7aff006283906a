"""Prove how far a front can at most be from the true one."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from mobdsp.archives.certificate import Certificate, DirectionBound
from mobdsp.archives.enclosure import enclosed_volume
from mobdsp.archives.front import Front
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import MOST_LEGS
from mobdsp.colgen.proofs import covers
from mobdsp.colgen.proofs.complete_front import CompleteFront, ZoneNode
from mobdsp.colgen.proofs.lagrangian_bound import trivial_bound
from mobdsp.colgen.sweep import Order, Proof, Sweep, Visit
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.resources import Resources
from mobdsp.search.hybrid.search import Hybrid
from mobdsp.search.islands import Islands

DIRECTIONS = 100
_CANDIDATES = 4000
_BEFORE_EXTREMES = 12
_SHARE = 0.5
"""Of the run's time."""
_FIRST_ROUND = 0.5
"""Of the proofs' time. The rest goes to the directions with the widest gaps."""
_MOST_ATTEMPTS = 4
_COMPLETING_SHARE, _SLICES = 0.85, 20
"""Of the time after the first round, on an instance that is small enough; and in how many parts."""
_FIRST_TURNS = 8
_HEAD_START, _SECONDS_PER_PAIR = 0.05, 0.003
"""The search has this share of the time to itself, or less if there are few pairs of legs."""


def check_certifiable(problem: Problem) -> None:
    Direction(problem, dict.fromkeys(problem.objectives, 1)).check_provable("a certificate")
    if len(problem.instance) > MOST_LEGS:
        raise InputError(f"a certificate needs an instance of at most {MOST_LEGS:,} legs.")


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


class Certifier:
    """Seeks a bound in each direction, and then better ones where the gap is widest."""

    def __init__(
        self, problem: Problem, islands: Islands, hybrid: Hybrid | None, resources: Resources
    ) -> None:
        self._problem, self._islands, self._hybrid, self._resources = (
            problem,
            islands,
            hybrid,
            resources,
        )
        self._sweep = hybrid.sweep if hybrid else Sweep(problem, resources.team.size, resources.rng)
        self._shares = spread_shares(len(problem.objectives))
        # A lone objective gets the weight 1, so that its bound rounds up to a whole number.
        self._weights = np.array(
            [one * (1 if one.max() == 1 else islands.scales) for one in self._shares]
        )
        self._attempts = np.zeros(len(self._shares), int)
        self._proofs: dict[int, Proof] = {}
        self._seconds = self._completing = 0.0
        self._may_complete = len(problem.instance) <= covers.MOST_LEGS
        self._complete: CompleteFront | None = None

    @property
    def is_complete(self) -> bool:
        return bool(self._complete and self._complete.is_complete)

    @property
    def schedules(self) -> list[Sequence[Duty]]:
        """Those on which the proof of completeness rests. The archive may have thinned them."""
        return self._complete.efficient if self._complete else []

    @property
    def closing_seconds(self) -> float:
        """What the bound on the hypervolume will take."""
        return 0.002 * len(self._problem.objectives) * len(self._proofs)

    def is_due(self, search_is_done: bool) -> bool:
        """A counted run makes one round of proofs, after its search."""
        budget = self._resources.budget
        if not budget.timed:
            return search_is_done and (not self._attempts.all() or self._is_completing_due())
        head_start = _HEAD_START * (budget.deadline - budget.started)
        head_start = min(head_start, _SECONDS_PER_PAIR * len(self._problem.instance) ** 2)
        if budget.elapsed < head_start or not self._islands.archive.count:
            return False
        in_turn = self._seconds < _SHARE * (budget.elapsed - self._completing)
        in_turn |= self._may_complete and not self._attempts.all()
        return self._is_completing_due() or (in_turn and len(self._waiting()) > 0)

    def _is_completing_due(self) -> bool:
        budget, begun = self._resources.budget, self._complete
        if not (self._may_complete and self._islands.archive.count):
            return False
        in_turn = budget.timed and self._completing < _COMPLETING_SHARE * budget.elapsed
        return not begun or (begun.has_work and in_turn and bool(self._attempts.all()))

    def _complete_more(self, budget: Budget) -> None:
        """Close zones for a slice of the time. The first slice, before any direction, is a few
        turns, which suffice for a tiny instance. A counted run has only that."""
        duties, members, _ = self._islands.table()
        known = [[duties[k] for k in row if k >= 0] for row in members.tolist()]
        proof = self._complete = self._complete or CompleteFront(self._problem, known)
        proof.add(known)
        before, turns = len(proof.schedules), count()
        pause = budget.within((budget.deadline - budget.started) / _SLICES)

        def plan() -> ZoneNode | None:
            is_over = pause.over or (not self._attempts.any() and next(turns) >= _FIRST_TURNS)
            return None if is_over else proof.take()

        self._resources.team.pipeline(
            budget,
            plan,
            lambda thread, node: proof.work(self._sweep.relaxation(thread), node, budget),
            lambda _, turn: proof.settle(turn),
        )
        if self._islands.add(proof.schedules[before:]):
            self._islands.settle()

    def _waiting(self) -> np.ndarray:
        if not self._attempts.all():
            return np.flatnonzero(self._attempts == 0)
        bounds = [
            self._proofs[k].bound if k in self._proofs else 0 for k in range(len(self._shares))
        ]
        gaps = (self._islands.values() @ self._weights.T).min(axis=0) - bounds
        gaps /= (self._weights / self._islands.scales).sum(axis=1)
        order = np.argsort(-gaps / 2.0**self._attempts, kind="stable")
        return order[(gaps[order] > 1e-5) & (self._attempts[order] < _MOST_ATTEMPTS)]

    def _order(self, k: int) -> Order:
        names, (budget, team, _) = self._problem.objectives, self._resources
        weights, effort = zip(names, self._weights[k].tolist(), strict=True), int(self._attempts[k])
        direction = Direction(self._problem, {name: weight for name, weight in weights if weight})
        seconds = _SHARE * _FIRST_ROUND * team.size * (budget.deadline - budget.started)
        known, dive = self._islands.best_for(direction, 10), bool(self._hybrid)
        return Order(direction, known, dive, 2**effort * seconds / len(self._shares), effort)

    def run_round(self, budget: Budget) -> None:
        """Work on one direction with each thread, or else on completeness."""
        started, team = budget.elapsed, self._resources.team
        if self._is_completing_due():
            self._complete_more(budget)
            self._completing += budget.elapsed - started
            return
        chosen = self._waiting()[: team.size].tolist()
        for k, visit in zip(chosen, self._visit([*map(self._order, chosen)], budget), strict=True):
            self._attempts[k] += 1
            if visit.proof:
                known = self._proofs.get(k, visit.proof)
                converged = known.converged or visit.proof.converged
                self._proofs[k] = Proof(max(known.bound, visit.proof.bound), converged)
        self._seconds += budget.elapsed - started

    def _visit(self, orders: Sequence[Order], budget: Budget) -> list[Visit]:
        if self._hybrid:
            return self._hybrid.run_round(budget, orders)
        threads = range(len(orders))
        visits = self._resources.team.each(
            self._sweep.visit, threads, orders, [budget] * len(orders)
        )
        for visit in visits:
            self._sweep.remember(visit)
        return visits

    def certificate(self, front: Front, is_part: bool) -> Certificate:
        """Set the proven bounds against the final front, in its frame. It `is_part` if schedules
        were struck from it by a limit on something that it does not trade off."""
        assert front.frame
        names, directions = front.objectives, []
        ideal, reference = front.frame.corners(names)
        normals = list(np.eye(len(names)))
        levels = [trivial_bound(Direction(self._problem, {name: 1})) for name in names]
        zones = len(self._complete.open_corners) if self._complete and not is_part else None
        if zones == 0:
            least = (front.values @ self._weights.T).min(axis=0).tolist()
            self._proofs = {k: Proof(bound, True) for k, bound in enumerate(least)}
        for k, proof in sorted(self._proofs.items()):
            size = self._weights[k] @ (reference - ideal)
            weights, bound = self._weights[k] / size, float(proof.bound / size * (1 - 1e-13))
            gap = float((front.values @ weights).min() - bound)
            named = dict(zip(names, weights.tolist(), strict=True))
            directions.append(DirectionBound(named, bound, gap, proof.converged))
            normals.append(weights)
            levels.append(bound)
        matrix = np.array(normals)
        volume = enclosed_volume(matrix * (reference - ideal), matrix @ reference - levels)
        if zones == 0 and not front.hypervolume_is_estimate:
            volume = front.hypervolume() * (1 + 1e-12)
        return Certificate(tuple(directions), len(self._shares), volume, zones)
