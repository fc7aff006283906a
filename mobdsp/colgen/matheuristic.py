"""The default method for one weighted sum: a dive, guided repairs, and a tree for the proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.pricing.subproblem import WHOLE_LEGS
from mobdsp.colgen.primal.guided_lns import GuidedSearch
from mobdsp.colgen.primal.incumbent import Hole
from mobdsp.colgen.primal.partition import parts
from mobdsp.colgen.primal.recombination import RecentDuties, recombine
from mobdsp.colgen.primal.root_node import (
    CAREFUL_PACE,
    FAST_PACE,
    MOST_LEGS,
    cold_start,
    dive_part,
    merged_parts,
    relax_part,
)
from mobdsp.colgen.proofs.branching import Node, Tree, cutoff_for
from mobdsp.colgen.proofs.lagrangian_bound import Prover, proof_seconds, round_up, trivial_bound
from mobdsp.colgen.run import Run
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.params import Settings, setting

_REPAIRS_BEFORE_PROOF = 10
_GROWTH, _SHRINKAGE = 1.02, 0.85
"""Factors on the size of holes after a repair that gains nothing, and after one that gains."""
_LOOSE, _WIDER = 0.7, 1.7
"""The share of holes in which only some connections are free, and how much larger those are."""
_RECOMBINING_SHARE, _RECOMBINED_DUTIES = 0.2, 150
_RELAXING_SHARE = 0.35
"""Of all threads' time: the most for a bound from the state-space relaxation."""
_PROOFS = 4
"""A large instance gets a bound only if there is time for so many passes over all its arcs."""
_PATIENCE, _MOST_PROVING = 1.5, 0.85
"""The tree gets all effort beyond this multiple of what the best schedule took, up to a share."""
_LEAST_SLICE = 10.0
"""A node may take this many seconds at once, or as long as the run has lasted."""
_COOLED = 0.85
"""From this much of the run on, the best schedule is improved, and no worse one accepted."""


@dataclass(frozen=True, kw_only=True)
class AutoParams(Settings):
    """Parameters of the default method for one schedule."""

    smallest_hole: int = setting(10, "Fewest duties that one repair replaces.", low=1, high=400)
    largest_hole: int = setting(90, "Most duties that one repair frees wholly.", low=1, high=400)
    temperature: float = setting(
        80.0, "About how much worse a repair may be at first, in the literature's cost.", high=1e4
    )


def first_dives(run: Run, budget: Budget) -> GuidedSearch:
    """Solve the root relaxation, in parts if it is large, and dive from it on every thread."""
    direction, incumbent, relaxations = run.direction, run.incumbent, run.relaxations
    start = cold_start(direction, incumbent.best)
    seconds = budget.remaining if budget.timed else math.inf
    # A thread manages about this many legs a second; parts are made small enough to finish.
    most = int(min(MOST_LEGS, max(300, 600 * seconds)))
    groups = parts(direction.problem.instance, most)
    if len(groups) > 1 and seconds * run.team.size * 600 < len(incumbent.heads):
        groups = parts(direction.problem.instance, 400)
    careful = seconds * run.team.size * 150 > len(incumbent.heads)

    def solve(
        relaxation: Relaxation, legs: np.ndarray, step: Budget
    ) -> tuple[Snapshot, list[Duty]]:
        relax_part(relaxation, direction, legs, start, step.share(0.6), warm=False)
        for _ in range(6 * (careful and not direction.unpriced)):
            if not step.over:
                relaxation.price(full=True, width=200)
                relaxation.improve(300)
        pace = CAREFUL_PACE if careful else FAST_PACE
        return relaxation.snapshot(), dive_part(relaxation, direction, step, pace)

    def work(thread: int) -> list:
        own = groups[thread :: run.team.size] if len(groups) > 1 else groups
        return [
            solve(relaxations[thread], legs, budget.share(1 / (len(own) - k)))
            for k, legs in enumerate(own)
        ]

    results = run.team.each(work, range(run.team.size))
    if len(groups) == 1:
        for ((_, duties),) in results:
            incumbent.offer(duties)
        root = results[0][0][0]
    else:
        solved = [results[k % run.team.size][k // run.team.size] for k in range(len(groups))]
        incumbent.offer([duty for _, duties in solved for duty in duties])
        root = merged_parts(groups, [root for root, _ in solved])
    run.note()
    return GuidedSearch(incumbent, root, run.rng)


def _proof_share(legs: int) -> float:
    """How much of the time is worth spending on the tree while the repairs still gain."""
    return 0.7 if legs <= 220 else 0.3 if legs <= 700 else 0.15 if legs <= 900 else 0.0


Merge = Callable[[], None]
Task = Callable[[Relaxation], Merge]
"""Work for any thread. It returns what is then to be done while no other thread plans or merges."""


class _Auto:
    def __init__(self, run: Run, params: AutoParams, search: GuidedSearch, proving: bool) -> None:
        self._run, self._params, self._search = run, params, search
        self._legs = np.arange(len(run.direction.problem.instance))
        self._tree = Tree(
            run.direction, self._legs, run.direction.limits, search.root, cutting=True
        )
        self._is_large = len(self._legs) > WHOLE_LEGS
        in_time = run.budget.timed and run.budget.remaining > _PROOFS * proof_seconds(run.direction)
        provable = proving and (in_time or not self._is_large) and not run.direction.unpriced
        self._bounding: Task | None = self._bound_root if provable else None
        self._share = self._proving = self._spent = self._recombining = 0.0
        self._improved, self._best = 0.0, math.inf
        """The effort that had been spent when the best cost was found, and that cost."""
        self._reach = float(params.smallest_hole)
        self._recent, self._is_recombining = RecentDuties(len(self._legs)), False

    @property
    def root(self) -> Snapshot:
        return self._search.root

    @property
    def _bounding_share(self) -> float:
        """Of one thread's remaining time."""
        return min(0.8, _RELAXING_SHARE * self._run.team.size)

    def plan(self) -> Task | None:
        run, params = self._run, self._params
        if run.finished:
            return None
        run.iterations += 1
        if self._bounding and run.iterations > _REPAIRS_BEFORE_PROOF:
            task, self._bounding = self._bounding, None
            return task
        stalled = self._spent - _PATIENCE * self._improved if self._share else 0.0
        due = self._proving < min(
            max(self._share * self._spent, stalled), _MOST_PROVING * self._spent
        )
        if due and (node := self._tree.take(run.incumbent.best_cost)):
            return partial(self._branch, node)
        heat = params.temperature * max(0, _COOLED - run.budget.progress(run.iterations))
        if not heat and run.incumbent.best_score < run.incumbent.score:
            run.incumbent.offer(run.incumbent.best)
        due = self._recombining < _RECOMBINING_SHARE * self._spent and not self._is_recombining
        if due and 10 * self._recent.unseen > len(run.incumbent.duties):
            self._is_recombining = True
            hole = self._search.plan(_RECOMBINED_DUTIES, _RECOMBINED_DUTIES)
            return partial(self._recombine, hole, self._recent.take(hole))
        loose = run.rng.random() < _LOOSE
        most = self._reach * (_WIDER if loose else 1)
        allowance = heat * run.direction.unit * run.rng.exponential()
        hole = self._search.plan(max(params.smallest_hole, most / 3), most, allowance)
        return partial(self._repair, self._search.loosen(hole) if loose else hole)

    def _repair(self, hole: Hole, relaxation: Relaxation) -> Merge:
        incumbent, params = self._run.incumbent, self._params
        duties = self._search.repair(relaxation, hole, self._run.budget, exploring=True)

        def merge() -> None:
            before = incumbent.score
            incumbent.fill(hole, duties)
            self._recent.add([*hole.duties, *duties])
            self._reach *= _SHRINKAGE if incumbent.score < before else _GROWTH
            self._reach = min(max(self._reach, params.smallest_hole), params.largest_hole)

        return merge

    def _recombine(self, hole: Hole, recent: list[Duty], _: Relaxation) -> Merge:
        run, started = self._run, clock()
        duties = recombine(run.direction, hole, recent, run.budget)

        def merge() -> None:
            self._recombining += self._effort_since(started)
            self._is_recombining = False
            run.incumbent.fill(hole, duties)

        return merge

    def _branch(self, node: Node, relaxation: Relaxation) -> Merge:
        run, started = self._run, clock()
        budget = run.budget.within(max(_LEAST_SLICE, run.budget.elapsed))
        outcome = self._tree.work(relaxation, node, run.incumbent.best_cost, budget)

        def merge() -> None:
            self._proving += self._effort_since(started)
            self._tree.settle(node, outcome)
            if outcome.duties:
                run.incumbent.offer(outcome.duties)
            run.raise_bound(self._tree.bound)

        return merge

    def _bound_root(self, relaxation: Relaxation) -> Merge:
        run, direction = self._run, self._run.direction
        relaxation.pose(direction, self._legs, direction.limits, self._search.root)
        prover = Prover(relaxation, direction, may_relax=False)
        budget = run.budget.share(self._bounding_share if self._is_large else 0.15)
        prover.approach(budget, 1e-4, 25, cutoff_for(direction, run.incumbent.best_cost))
        root = relaxation.snapshot()

        def merge() -> None:
            run.raise_bound(round_up(direction, prover.bound))
            self._share = _proof_share(len(self._legs)) * prover.is_near
            self._bounding = self._relax_root if prover.is_drowning else None
            if prover.passes or self._is_large:
                self._search = GuidedSearch(run.incumbent, root, run.rng)

        return merge

    def _relax_root(self, relaxation: Relaxation) -> Merge:
        run, direction = self._run, self._run.direction
        relaxation.pose(direction, self._legs, direction.limits, self._search.root)
        relaxation.settle(run.budget, 1)
        prover, budget = Prover(relaxation, direction), run.budget.share(self._bounding_share)
        prover.relax(budget, cutoff_for(direction, run.incumbent.best_cost))
        return lambda: run.raise_bound(round_up(direction, prover.bound))

    def _effort_since(self, started: float) -> float:
        return clock() - started if self._run.budget.timed else 1.0

    def work(self, thread: int, task: Task) -> tuple[Merge, float]:
        started = clock()
        return task(self._run.relaxations[thread]), self._effort_since(started)

    def merge(self, task: Task, done: tuple[Merge, float]) -> None:
        merge, effort = done
        merge()
        self._spent += effort
        if (best := self._run.incumbent.best_cost) < self._best:
            self._improved, self._best = self._spent, best
        self._run.note()


def auto(run: Run, params: AutoParams) -> None:
    run.raise_bound(
        round_up(run.direction, trivial_bound(run.direction)) * (not run.direction.unpriced)
    )
    improve_on(run, params, first_dives(run, run.budget.share(0.6)), proving=True)


def improve_on(run: Run, params: AutoParams, search: GuidedSearch, *, proving: bool) -> Snapshot:
    """All that follows the first dives. Return the root relaxation as it is at the end."""
    state = _Auto(run, params, search, proving)
    run.team.pipeline(run.budget, state.plan, state.work, state.merge)
    return state.root
