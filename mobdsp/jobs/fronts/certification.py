"""Prove how far a front can at most be from the true one."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from mobdsp.agreements.vocabulary import COUNT
from mobdsp.archives.certificate import Certificate, DirectionBound
from mobdsp.archives.enclosure import least_within, stepped_volume
from mobdsp.archives.front import Front
from mobdsp.archives.indicators import hypervolume
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import MOST_LEGS
from mobdsp.colgen.proofs import covers
from mobdsp.colgen.proofs.complete_front import CompleteFront, ZoneNode
from mobdsp.colgen.proofs.lagrangian_bound import trivial_bound
from mobdsp.colgen.sweep import Order, Proof, Sweep, Visit
from mobdsp.jobs.fronts.directions import cutting_shares, implied_bound, spread_shares
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.resources import Resources
from mobdsp.search.hybrid.search import Hybrid
from mobdsp.search.islands import Islands

_SHARE = 0.5
"""Of the run's time."""
_FIRST_ROUND = 0.5
"""Of the proofs' time. The rest goes to the directions with the widest gaps."""
_MOST_ATTEMPTS = 4
_FURTHER, _WIDE = 60, 0.02
"""So many more directions are chosen for the front at hand. Wider gaps than this go before them."""
_MOST_ZONES = 20_000
_EARLY_COMPLETING, _COMPLETING, _SLICES = 0.4, 0.85, 20
"""On an instance that is small enough, the share of the time that closes zones: during the first
round of directions, and after it; and in how many parts."""
_FIRST_TURNS = 8
_HEAD_START, _SECONDS_PER_PAIR = 0.05, 0.003
"""The search has this share of the time to itself, or less if there are few pairs of legs."""


def check_certifiable(problem: Problem) -> None:
    Direction(problem, dict.fromkeys(problem.objectives, 1)).check_provable("a certificate")
    if len(problem.instance) > MOST_LEGS:
        raise InputError(f"a certificate needs an instance of at most {MOST_LEGS:,} legs.")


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
        # A lone objective gets the weight 1, so that its bound rounds up to a whole number.
        shares = spread_shares(len(problem.objectives))
        self._weights = np.array(
            [one * (1 if one.max() == 1 else islands.scales) for one in shares]
        )
        self._spread = len(shares)
        """So many of the directions are the same for all fronts. Further ones follow them."""
        if islands.archive.capacity > 10 * self._spread:
            islands.guard(self._weights)
        self._attempts = np.zeros(self._spread, int)
        self._proofs: dict[int, Proof] = {}
        self._trivial = [
            trivial_bound(Direction(problem, {name: 1})) for name in problem.objectives
        ]
        self._has_further = False
        self._seconds = self._completing = 0.0
        self._may_complete = len(problem.instance) <= covers.MOST_LEGS
        self._complete: CompleteFront | None = None

    @property
    def is_complete(self) -> bool:
        return bool(self._complete and self._complete.is_complete)

    @property
    def is_about_to_complete(self) -> bool:
        """Whether a timed run's first try at completeness is still to come. That may end the run
        long before a round of the hybrid would be over."""
        is_small = self._may_complete and self._resources.budget.timed
        return is_small and not self._complete and bool(self._islands.archive.count)

    @property
    def schedules(self) -> list[Sequence[Duty]]:
        """Those on which the proof of completeness rests. The archive may have thinned them."""
        return self._complete.efficient if self._complete else []

    @property
    def _has_tried_all(self) -> bool:
        return bool(self._attempts[: self._spread].all())

    @property
    def closing_seconds(self) -> float:
        """What the bound on the hypervolume will take."""
        return 0.002 * len(self._problem.objectives) * len(self._proofs)

    def is_due(self, search_is_done: bool) -> bool:
        """A counted run makes one round of proofs, after its search."""
        budget = self._resources.budget
        if not budget.timed:
            return search_is_done and (not self._has_tried_all or self._is_completing_due())
        head_start = _HEAD_START * (budget.deadline - budget.started)
        head_start = min(head_start, _SECONDS_PER_PAIR * len(self._problem.instance) ** 2)
        if budget.elapsed < head_start or not self._islands.archive.count:
            return False
        in_turn = self._seconds < _SHARE * (budget.elapsed - self._completing)
        in_turn |= self._may_complete and not self._has_tried_all
        return self._is_completing_due() or (in_turn and len(self._waiting()) > 0)

    def _is_completing_due(self) -> bool:
        budget, begun = self._resources.budget, self._complete
        if not (self._may_complete and self._islands.archive.count):
            return False
        share = _COMPLETING if self._has_tried_all else _EARLY_COMPLETING
        in_turn = budget.timed and self._completing < share * budget.elapsed
        return not begun or (begun.has_work and in_turn and bool(self._attempts.any()))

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

    def _gaps(self) -> np.ndarray:
        """In the frame's units."""
        bounds = [self._proofs.get(k, Proof(0, False)).bound for k in range(len(self._weights))]
        gaps = (self._islands.values() @ self._weights.T).min(axis=0) - bounds
        return gaps / (self._weights / self._islands.scales).sum(axis=1)

    def _waiting(self) -> np.ndarray:
        if not self._has_tried_all:
            return np.flatnonzero(self._attempts == 0)
        gaps = np.where(self._attempts, self._gaps(), _WIDE / 2)
        order = np.argsort(-gaps / 2.0**self._attempts, kind="stable")
        return order[(gaps[order] > 1e-5) & (self._attempts[order] < _MOST_ATTEMPTS)]

    def _half_spaces(self) -> tuple[np.ndarray, np.ndarray]:
        """The normals and levels of all that is proven, starting with the axes."""
        normals = np.vstack([np.eye(len(self._trivial)), self._weights[list(self._proofs)]])
        return normals, np.array([*self._trivial, *(one.bound for one in self._proofs.values())])

    def _pass_on(self) -> None:
        """Raise the bounds that fell short of their relaxations by what the others imply."""
        known = self._half_spaces()
        for k, proof in self._proofs.items():
            if not proof.converged:
                bound = max(proof.bound, implied_bound(self._weights[k], *known))
                self._proofs[k] = proof._replace(bound=bound)

    def _plan_further(self) -> None:
        scales, self._has_further = self._islands.scales, True
        shares = cutting_shares(self._islands.values() * scales, self._weights / scales, _FURTHER)
        self._weights = np.vstack([self._weights, shares * scales])
        self._attempts = np.pad(self._attempts, (0, len(shares)))

    def _orders(self, chosen: list[int]) -> list[Order]:
        """A wide gap gets its share of all time left at once, since a proof cannot be resumed."""
        (budget, team, _), attempts = self._resources, self._attempts[chosen]
        seconds = _SHARE * _FIRST_ROUND * team.size * (budget.deadline - budget.started)
        seconds *= 2 ** int(attempts.max()) / self._spread
        is_wide = np.zeros(len(chosen), bool)
        if attempts.any():
            gaps = np.maximum(0, self._gaps()) * (self._attempts > 0)
            is_wide = gaps[chosen] > _WIDE
            share = min(0.5, team.size * (gaps[chosen] * is_wide).max() / gaps.sum())
            seconds = max(seconds, share * _SHARE * budget.remaining)
        orders = []
        for k, wide in zip(chosen, is_wide, strict=True):
            weights = zip(self._problem.objectives, self._weights[k].tolist(), strict=True)
            direction = Direction(self._problem, {name: w for name, w in weights if w})
            # Where labels drown, wider passes only put off the relaxation of their states.
            drowns = wide and not (k in self._proofs and self._proofs[k].converged)
            known, effort = self._islands.best_for(direction, 10), int(self._attempts[k])
            orders.append(
                Order(direction, known, bool(self._hybrid), seconds, effort * (not drowns))
            )
        return orders

    def run_round(self, budget: Budget) -> None:
        """Work on one direction with each thread, or else on completeness."""
        started, team = budget.elapsed, self._resources.team
        if self._is_completing_due():
            self._complete_more(budget)
            self._completing += budget.elapsed - started
            return
        if self._has_tried_all and not self._has_further:
            self._plan_further()
        chosen = self._waiting()[: team.size].tolist()
        visits = self._visit(orders := self._orders(chosen), budget)
        for k, visit in zip(chosen, visits, strict=True):
            self._attempts[k] += 1
            if visit.proof:
                known = self._proofs.get(k, visit.proof)
                converged = known.converged or visit.proof.converged
                self._proofs[k] = Proof(max(known.bound, visit.proof.bound), converged)
        if self._attempts[chosen].max() > 1:
            self._pass_on()
            if self._hybrid and any(order.effort for order in orders):
                self._repair(visits, budget.within(budget.elapsed - started))
        # The hybrid would have spent time on relaxations and dives anyway.
        searched = max(visit.seconds for visit in visits) if self._hybrid else 0
        self._seconds += budget.elapsed - started - searched

    def _repair(self, visits: list[Visit], budget: Budget) -> None:
        """Close gaps from the front's side."""
        trails = self._resources.team.each(
            lambda thread: self._sweep.improve(thread, visits[thread], budget, math.inf),
            range(len(visits)),
        )
        if self._islands.add(duties for trail in trails for duties in trail):
            self._islands.settle()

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
        zones = self._complete.open_corners if self._complete and not is_part else None
        self._pass_on()
        if zones is not None and not len(zones):
            least = (front.values @ self._weights[: self._spread].T).min(axis=0).tolist()
            self._proofs = {k: Proof(bound, True) for k, bound in enumerate(least)}
        for k, proof in sorted(self._proofs.items()):
            size = self._weights[k] @ (reference - ideal)
            weights, bound = self._weights[k] / size, float(proof.bound / size * (1 - 1e-13))
            gap = float((front.values @ weights).min() - bound)
            named = dict(zip(names, weights.tolist(), strict=True))
            directions.append(DirectionBound(named, bound, gap, proof.converged))
        planned = self._spread + sum(k >= self._spread for k in self._proofs)
        volume = self._volume(front, zones, np.array([ideal, reference]))
        return Certificate(
            tuple(directions), planned, volume, None if zones is None else len(zones)
        )

    def _volume(self, front: Front, zones: np.ndarray | None, corners: np.ndarray) -> float:
        """A bound on the hypervolume. What the front lacks lies within the zones, if any."""
        (normals, levels), (ideal, reference) = self._half_spaces(), corners
        catalogue, names, volume = self._problem.catalogue, front.objectives, math.inf
        if zones is not None and len(zones) < _MOST_ZONES and not front.hypervolume_is_estimate:
            tops = np.minimum(zones / catalogue.steps(names), reference)
            points = np.vstack([front.values, least_within(tops, normals, levels)])
            volume = hypervolume((points - ideal) / (reference - ideal)) * (1 + 1e-12)
            if not len(zones):
                return volume
        whole = np.array([catalogue[name].unit == COUNT for name in names])
        whole &= catalogue.steps(names) == 1
        return min(volume, stepped_volume(normals, levels * (1 - 1e-13), corners, whole))
