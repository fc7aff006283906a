"""The default method for one weighted sum: a dive, guided repairs, and a tree for the proof."""

import math
from dataclasses import dataclass

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.bounding import Prover, round_up
from mobdsp.colgen.branching import Node, Outcome, Tree, cutoff_for
from mobdsp.colgen.guided import GuidedSearch
from mobdsp.colgen.incumbent import Hole
from mobdsp.colgen.job import Job
from mobdsp.colgen.relaxation import K, Relaxation, Snapshot
from mobdsp.colgen.root import MOST_LEGS, cold_start, dive_part, merged_parts, parts, relax_part
from mobdsp.model.budget import Budget
from mobdsp.model.params import Settings, setting
from mobdsp.model.schedule import Duty


@dataclass(frozen=True, kw_only=True)
class AutoParams(Settings):
    """Parameters of the default method for one schedule."""

    smallest_hole: int = setting(8, "Fewest duties that one repair replaces.", low=1, high=400)
    largest_hole: int = setting(40, "Most duties that one repair replaces.", low=1, high=400)


def first_dives(job: Job, budget: Budget) -> GuidedSearch:
    """Solve the root relaxation, in parts if it is large, and dive from it on every thread."""
    goal, incumbent = job.goal, job.incumbent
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
        for _ in range(6 * careful):
            if not step.over:
                relaxation.price(full=True, width=200)
                relaxation.improve(300)
        return relaxation.snapshot(), dive_part(
            relaxation, goal, step, K["cpace"] if careful else K["pace"]
        )

    def work(thread: int) -> list:
        own = groups[thread :: job.team.size] if len(groups) > 1 else groups
        return [
            solve(job.relaxations[thread], legs, budget.share(1 / (len(own) - k)))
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
    return K.get("ps", 1) * (0.7 if legs <= 220 else 0.15 if legs <= 400 else 0.0)


class _Auto:
    def __init__(self, job: Job, params: AutoParams, search: GuidedSearch) -> None:
        self._job, self._params, self._search = job, params, search
        legs = np.arange(len(job.goal.problem.instance))
        self._tree = Tree(job.goal, legs, job.goal.limits, search.root)
        self._share = _proof_share(len(legs))
        self._root_due = len(legs) <= MOST_LEGS
        self._proving = self._spent = 0.0

    def plan(self) -> Hole | Node | Budget | None:
        job = self._job
        if job.finished:
            return None
        job.iterations += 1
        if self._root_due:
            self._root_due = False
            return job.budget.share(0.15)
        if self._proving < self._share * self._spent and job.iterations > 30:
            if node := self._tree.take(job.incumbent.best_cost):
                return node
        heat = K["temp"] * job.goal.unit * (1 - job.budget.progress(job.iterations))
        allowance = heat * job.rng.exponential()
        return self._search.plan(K["kmin"], K["kmax"], allowance)

    def work(self, thread: int, task: Hole | Node | Budget) -> tuple[float, object]:
        job, relaxation, started = self._job, self._job.relaxations[thread], clock()
        result: object
        if isinstance(task, Hole):
            result = self._search.repair(relaxation, task, job.budget)
        elif isinstance(task, Node):
            result = self._tree.work(relaxation, task, job.incumbent.best_cost, job.budget)
        else:
            legs = np.arange(len(job.goal.problem.instance))
            relaxation.pose(job.goal, legs, job.goal.limits, self._search.root)
            prover = Prover(relaxation, job.goal)
            prover.approach(task, 1e-4, 25, cutoff_for(job.goal, job.incumbent.best_cost))
            result = prover.bound, relaxation.snapshot()
        return clock() - started if job.budget.timed else 1.0, result

    def merge(self, task: Hole | Node | Budget, done: tuple[float, object]) -> None:
        job, (seconds, result) = self._job, done
        self._spent += seconds
        if isinstance(task, Hole):
            job.incumbent.fill(task, result)  # type: ignore[arg-type]
        elif isinstance(task, Node) and isinstance(result, Outcome):
            self._proving += seconds
            self._tree.settle(task, result)
            if result.duties:
                job.incumbent.offer(result.duties)
            job.raise_bound(self._tree.bound)
        else:
            bound, root = result  # type: ignore[misc]
            job.raise_bound(round_up(job.goal, bound))
            if math.isfinite(root.value) and len(root.values):
                self._search = GuidedSearch(job.incumbent, root, job.rng)
        job.note()


def auto(job: Job, params: AutoParams) -> None:
    state = _Auto(job, params, first_dives(job, job.budget.share(0.6)))
    job.team.pipeline(job.budget, state.plan, state.work, state.merge)
