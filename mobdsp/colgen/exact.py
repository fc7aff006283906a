"""Branch and price on a whole instance, with the integer master as a heuristic."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mobdsp.colgen.auto import first_dives
from mobdsp.colgen.branching import Node, Outcome, Tree
from mobdsp.colgen.highs import best_partition
from mobdsp.colgen.job import Job
from mobdsp.colgen.root import MOST_LEGS
from mobdsp.model.errors import InputError
from mobdsp.model.params import Settings, setting
from mobdsp.model.schedule import Duty, unpack
from mobdsp.model.team import Team

_MOST_COLUMNS = 20_000


@dataclass(frozen=True, kw_only=True)
class BranchAndPriceParams(Settings):
    """Parameters of branch and price."""

    integer_master: str = setting(
        "inline",
        "Where the integer programme on the nodes' columns is solved.",
        choices=("inline", "background", "off"),
    )
    master_every: int = setting(100, "Nodes between such solves, after the root's.", low=1)
    master_seconds: float = setting(2.0, "Time limit of one such solve.", low=0.01)


class _Search:
    def __init__(self, job: Job, params: BranchAndPriceParams, helper: ThreadPoolExecutor) -> None:
        self._job, self._params, self._helper = job, params, helper
        root = first_dives(job, job.budget.share(0.5)).root
        self._tree = Tree(job.goal, np.arange(len(root.duals)), job.goal.limits, root)
        self._columns: dict[Duty, None] = {}
        self._due = 1
        self._background: Future[list[Duty]] | None = None

    def plan(self) -> Node | tuple[list[Duty], list[Duty]] | None:
        job, params = self._job, self._params
        if job.finished:
            return None
        if self._tree.nodes >= self._due and params.integer_master != "off":
            self._due = self._tree.nodes + params.master_every
            master = job.incumbent.best, list(self._columns)[-_MOST_COLUMNS:]
            if params.integer_master == "inline":
                return master
            self.collect()
            self._background = self._helper.submit(self._solve_master, *master)
        node = self._tree.take(job.incumbent.best_cost)
        job.iterations += node is not None
        return node

    def _solve_master(self, known: list[Duty], others: list[Duty]) -> list[Duty]:
        goal, budget = self._job.goal, self._job.budget.within(self._params.master_seconds)
        return best_partition(goal, goal.limits, known, others, budget)

    def work(self, thread: int, task: Node | tuple[list[Duty], list[Duty]]) -> Outcome:
        job = self._job
        if isinstance(task, Node):
            return self._tree.work(
                job.relaxations[thread], task, job.incumbent.best_cost, job.budget
            )
        return Outcome(0, [], self._solve_master(*task))

    def merge(self, task: Node | tuple[list[Duty], list[Duty]], outcome: Outcome) -> None:
        job = self._job
        if isinstance(task, Node):
            self._tree.settle(task, outcome)
            job.raise_bound(self._tree.bound)
        for child in outcome.children[:1]:
            duties, used = unpack(child.start.legs, child.start.starts), child.start.values > 0
            self._columns.update(dict.fromkeys(duties[k] for k in np.flatnonzero(used)))
        if outcome.duties:
            job.incumbent.offer(outcome.duties)
        if self._background and job.budget.timed and self._background.done():
            self.collect()
        job.note()

    def collect(self) -> None:
        if self._background:
            self._job.incumbent.offer(self._background.result())
            self._background = None


def branch_and_price(job: Job, params: BranchAndPriceParams) -> None:
    job.goal.check_provable("bp")
    if len(instance := job.goal.problem.instance) > MOST_LEGS:
        raise InputError(
            f"{instance.name} has {len(instance):,} legs, and bp takes at most {MOST_LEGS:,}. "
            "Use the algorithm auto."
        )
    threads = max(1, job.team.size - (params.integer_master == "background"))
    with ThreadPoolExecutor(1) as helper, Team(threads) as team:
        search = _Search(job, params, helper)
        team.pipeline(job.budget, search.plan, search.work, search.merge)
        search.collect()
    job.note()
