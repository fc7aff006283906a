"""Prove how far a front can at most be from the true one."""

from collections.abc import Sequence

import numpy as np

from mobdsp.archives.certificate import Certificate, DirectionBound
from mobdsp.archives.enclosure import enclosed_volume
from mobdsp.archives.front import Front
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import MOST_LEGS
from mobdsp.colgen.proofs.lagrangian_bound import trivial_bound
from mobdsp.colgen.sweep import Order, Proof, Sweep, Visit
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.resources import Resources
from mobdsp.search.hybrid import Hybrid
from mobdsp.search.islands import Islands

DIRECTIONS = 100
_CANDIDATES = 4000
_BEFORE_EXTREMES = 12
_SHARE = 0.5
"""Of the run's time."""
_FIRST_ROUND = 0.5
"""Of the proofs' time. The rest goes to the directions with the widest gaps."""
_MOST_ATTEMPTS = 4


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
        self._weights = np.zeros((len(self._shares), len(problem.objectives)))
        self._attempts = np.zeros(len(self._shares), int)
        self._proofs: dict[int, Proof] = {}
        self._seconds = 0.0

    @property
    def closing_seconds(self) -> float:
        """What the bound on the hypervolume will take."""
        return 0.002 * len(self._problem.objectives) * len(self._proofs)

    def is_due(self, search_is_done: bool) -> bool:
        """A counted run makes one round of proofs, after its search."""
        budget = self._resources.budget
        if not budget.timed:
            return search_is_done and not self._attempts.all()
        in_turn = self._seconds < _SHARE * budget.elapsed and budget.progress(0) > 0.05
        return in_turn and self._islands.archive.count > 0 and len(self._waiting()) > 0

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
        names, shares, (budget, team, _) = (
            self._problem.objectives,
            self._shares[k],
            self._resources,
        )
        if not (effort := int(self._attempts[k])):
            # A lone objective gets the weight 1, so that its bound rounds up to a whole number.
            self._weights[k] = shares if shares.max() == 1 else shares * self._islands.scales
        weights = zip(names, self._weights[k].tolist(), strict=True)
        direction = Direction(self._problem, {name: weight for name, weight in weights if weight})
        seconds = _SHARE * _FIRST_ROUND * team.size * (budget.deadline - budget.started)
        known, dive = self._islands.best_for(direction, 10), bool(self._hybrid)
        return Order(direction, known, dive, 2**effort * seconds / len(self._shares), effort)

    def run_round(self, budget: Budget) -> None:
        """Work on one direction with each thread."""
        started, team = budget.elapsed, self._resources.team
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

    def certificate(self, front: Front) -> Certificate:
        """Set the proven bounds against the final front, in its frame."""
        assert front.frame
        names, directions = front.objectives, []
        ideal, reference = front.frame.corners(names)
        normals = list(np.eye(len(names)))
        levels = [trivial_bound(Direction(self._problem, {name: 1})) for name in names]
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
        return Certificate(tuple(directions), len(self._shares), volume)
