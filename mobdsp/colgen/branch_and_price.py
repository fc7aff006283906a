"""Branch and price on a whole instance, with the integer master as a heuristic."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mobdsp.colgen.master.highs import best_partition
from mobdsp.colgen.matheuristic import first_dives
from mobdsp.colgen.primal.root_node import MOST_LEGS
from mobdsp.colgen.proofs.branching import Node, Outcome, Tree
from mobdsp.colgen.run import Run
from mobdsp.model.schedule import Duty, unpack
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings, setting
from mobdsp.runtime.team import Team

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
    def __init__(self, run: Run, params: BranchAndPriceParams, helper: ThreadPoolExecutor) -> None:
        self._run, self._params, self._helper = run, params, helper
        root = first_dives(run, run.budget.share(0.5)).root
        legs = np.arange(len(root.duals))
        self._tree = Tree(run.direction, legs, run.direction.limits, root, cutting=True)
        self._columns: dict[Duty, None] = {}
        self._due = 1
        self._background: Future[list[Duty]] | None = None

    def plan(self) -> Node | tuple[list[Duty], list[Duty]] | None:
        run, params = self._run, self._params
        if run.finished:
            return None
        if self._tree.nodes >= self._due and params.integer_master != "off":
            self._due = self._tree.nodes + params.master_every
            master = run.incumbent.best, list(self._columns)[-_MOST_COLUMNS:]
            if params.integer_master == "inline":
                return master
            self.collect()
            self._background = self._helper.submit(self._solve_master, *master)
        node = self._tree.take(run.incumbent.best_cost)
        run.iterations += node is not None
        return node

    def _solve_master(self, known: list[Duty], others: list[Duty]) -> list[Duty]:
        direction, budget = (
            self._run.direction,
            self._run.budget.within(self._params.master_seconds),
        )
        return best_partition(direction, direction.limits, known, others, budget)

    def work(self, thread: int, task: Node | tuple[list[Duty], list[Duty]]) -> Outcome:
        run = self._run
        if isinstance(task, Node):
            return self._tree.work(
                run.relaxations[thread], task, run.incumbent.best_cost, run.budget
            )
        return Outcome(0, [], self._solve_master(*task))

    def merge(self, task: Node | tuple[list[Duty], list[Duty]], outcome: Outcome) -> None:
        run = self._run
        if isinstance(task, Node):
            self._tree.settle(task, outcome)
            run.raise_bound(self._tree.bound)
        for child in outcome.children[:1]:
            duties, used = unpack(child.start.legs, child.start.starts), child.start.values > 0
            self._columns.update(dict.fromkeys(duties[k] for k in np.flatnonzero(used)))
        if outcome.duties:
            run.incumbent.offer(outcome.duties)
        if self._background and run.budget.timed and self._background.done():
            self.collect()
        run.note()

    def collect(self) -> None:
        if self._background:
            self._run.incumbent.offer(self._background.result())
            self._background = None


def branch_and_price(run: Run, params: BranchAndPriceParams) -> None:
    run.direction.check_provable("bp")
    if len(instance := run.direction.problem.instance) > MOST_LEGS:
        raise InputError(
            f"{instance.name} has {len(instance):,} legs, and bp takes at most {MOST_LEGS:,}. "
            "Use the algorithm auto."
        )
    threads = max(1, run.team.size - (params.integer_master == "background"))
    with ThreadPoolExecutor(1) as helper, Team(threads) as team:
        search = _Search(run, params, helper)
        team.pipeline(run.budget, search.plan, search.work, search.merge)
        search.collect()
    run.note()
