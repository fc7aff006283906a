"""The default method for one weighted sum: a dive, guided repairs, and a tree for the proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.bounding import Prover, round_up, trivial_bound
from mobdsp.colgen.branching import Node, Tree, cutoff_for
from mobdsp.colgen.guided import GuidedSearch
from mobdsp.colgen.incumbent import Hole
from mobdsp.colgen.job import Job
from mobdsp.colgen.recombining import RecentDuties, recombine
from mobdsp.colgen.relaxation import Relaxation, Snapshot
from mobdsp.colgen.root import (
    CAREFUL_PACE,
    MOST_LEGS,
    QUICK_PACE,
    cold_start,
    dive_part,
    merged_parts,
    parts,
    relax_part,
)
from mobdsp.model.budget import Budget
from mobdsp.model.params import Settings, setting
from mobdsp.model.schedule import Duty

_REPAIRS_BEFORE_PROOF = 10
_GROWTH, _SHRINKAGE = 1.02, 0.85
"""Factors on the size of holes after a repair that gains nothing, and after one that gains."""
_LOOSE, _WIDER = 0.7, 1.7
"""The share of holes in which only some connections are free, and how much larger those are."""
_RECOMBINING_SHARE, _RECOMBINED_DUTIES = 0.2, 150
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


def first_dives(job: Job, budget: Budget) -> GuidedSearch:
    """Solve the root relaxation, in parts if it is large, and dive from it on every thread."""
    goal, incumbent, relaxations = job.goal, job.incumbent, job.relaxations
    start = cold_start(goal, incumbent.best)
    seconds = budget.remaining if budget.timed else math.inf
    # A thread manages about this many legs a second; parts are made small enough to finish.
    most = int(min(MOST_LEGS, max(300, 600 * seconds)))
    groups = parts(goal.problem.instance, most)
    if len(groups) > 1 and seconds * job.team.size * 600 < len(incumbent.heads):
        groups = parts(goal.problem.instance, 400)
    careful = seconds * job.team.size * 150 > len(incumbent.heads)

    def solve(
        relaxation: Relaxation, legs: np.ndarray, step: Budget
    ) -> tuple[Snapshot, list[Duty]]:
        relax_part(relaxation, goal, legs, start, step.share(0.6), warm=False)
        for _ in range(6 * (careful and not goal.unpriced)):
            if not step.over:
                relaxation.price(full=True, width=200)
                relaxation.improve(300)
        pace = CAREFUL_PACE if careful else QUICK_PACE
        return relaxation.snapshot(), dive_part(relaxation, goal, step, pace)

    def work(thread: int) -> list:
        own = groups[thread :: job.team.size] if len(groups) > 1 else groups
        return [
            solve(relaxations[thread], legs, budget.share(1 / (len(own) - k)))
            for k, legs in enumerate(own)
        ]

    results = job.team.each(work, range(job.team.size))
    if len(groups) == 1:
        for ((_, duties),) in results:
            incumbent.offer(duties)
        root = results[0][0][0]
    else:
        solved = [results[k % job.team.size][k // job.team.size] for k in range(len(groups))]
        incumbent.offer([duty for _, duties in solved for duty in duties])
        root = merged_parts(groups, [root for root, _ in solved])
    job.note()
    return GuidedSearch(incumbent, root, job.rng)


def _proof_share(legs: int) -> float:
    """How much of the time is worth spending on the tree."""
    return 0.7 if legs <= 220 else 0.15 if legs <= 400 else 0.0


Merge = Callable[[], None]
Task = Callable[[Relaxation], Merge]
"""Work for any thread. It returns what is then to be done while no other thread plans or merges."""


class _Auto:
    def __init__(self, job: Job, params: AutoParams, search: GuidedSearch) -> None:
        self._job, self._params, self._search = job, params, search
        self._legs = np.arange(len(job.goal.problem.instance))
        self._tree = Tree(job.goal, self._legs, job.goal.limits, search.root)
        self._root_due = len(self._legs) <= MOST_LEGS and not job.goal.unpriced
        self._share = self._proving = self._spent = self._recombining = 0.0
        self._reach = float(params.smallest_hole)
        self._recent, self._is_recombining = RecentDuties(len(self._legs)), False

    def plan(self) -> Task | None:
        job, params = self._job, self._params
        if job.finished:
            return None
        job.iterations += 1
        if self._root_due and job.iterations > _REPAIRS_BEFORE_PROOF:
            self._root_due = False
            return self._bound_root
        due = self._proving < self._share * self._spent
        if due and (node := self._tree.take(job.incumbent.best_cost)):
            return partial(self._branch, node)
        heat = params.temperature * max(0, _COOLED - job.budget.progress(job.iterations))
        if not heat and job.incumbent.best_score < job.incumbent.score:
            job.incumbent.offer(job.incumbent.best)
        due = self._recombining < _RECOMBINING_SHARE * self._spent and not self._is_recombining
        if due and 10 * self._recent.unseen > len(job.incumbent.duties):
            self._is_recombining = True
            hole = self._search.plan(_RECOMBINED_DUTIES, _RECOMBINED_DUTIES)
            return partial(self._recombine, hole, self._recent.take(hole))
        loose = job.rng.random() < _LOOSE
        most = self._reach * (_WIDER if loose else 1)
        allowance = heat * job.goal.unit * job.rng.exponential()
        hole = self._search.plan(max(params.smallest_hole, most / 3), most, allowance)
        return partial(self._repair, self._search.loosen(hole) if loose else hole)

    def _repair(self, hole: Hole, relaxation: Relaxation) -> Merge:
        incumbent, params = self._job.incumbent, self._params
        duties = self._search.repair(relaxation, hole, self._job.budget, exploring=True)

        def merge() -> None:
            before = incumbent.score
            incumbent.fill(hole, duties)
            self._recent.add([*hole.duties, *duties])
            self._reach *= _SHRINKAGE if incumbent.score < before else _GROWTH
            self._reach = min(max(self._reach, params.smallest_hole), params.largest_hole)

        return merge

    def _recombine(self, hole: Hole, recent: list[Duty], _: Relaxation) -> Merge:
        job, started = self._job, clock()
        duties = recombine(job.goal, hole, recent, job.budget)

        def merge() -> None:
            self._recombining += self._effort_since(started)
            self._is_recombining = False
            job.incumbent.fill(hole, duties)

        return merge

    def _branch(self, node: Node, relaxation: Relaxation) -> Merge:
        job, started = self._job, clock()
        outcome = self._tree.work(relaxation, node, job.incumbent.best_cost, job.budget)

        def merge() -> None:
            self._proving += self._effort_since(started)
            self._tree.settle(node, outcome)
            if outcome.duties:
                job.incumbent.offer(outcome.duties)
            job.raise_bound(self._tree.bound)

        return merge

    def _bound_root(self, relaxation: Relaxation) -> Merge:
        job, goal = self._job, self._job.goal
        relaxation.pose(goal, self._legs, goal.limits, self._search.root)
        prover = Prover(relaxation, goal)
        prover.approach(job.budget.share(0.15), 1e-4, 25, cutoff_for(goal, job.incumbent.best_cost))
        root = relaxation.snapshot()

        def merge() -> None:
            job.raise_bound(round_up(goal, prover.bound))
            self._share = _proof_share(len(self._legs)) * prover.is_near
            if prover.passes:
                self._search = GuidedSearch(job.incumbent, root, job.rng)

        return merge

    def _effort_since(self, started: float) -> float:
        return clock() - started if self._job.budget.timed else 1.0

    def work(self, thread: int, task: Task) -> tuple[Merge, float]:
        started = clock()
        return task(self._job.relaxations[thread]), self._effort_since(started)

    def merge(self, task: Task, done: tuple[Merge, float]) -> None:
        merge, effort = done
        merge()
        self._spent += effort
        self._job.note()


def auto(job: Job, params: AutoParams) -> None:
    job.raise_bound(round_up(job.goal, trivial_bound(job.goal)) * (not job.goal.unpriced))
    state = _Auto(job, params, first_dives(job, job.budget.share(0.6)))
    job.team.pipeline(job.budget, state.plan, state.work, state.merge)
