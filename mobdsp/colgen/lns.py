"""Large neighbourhood search with column storage and a background solver (Kletzander et al.)."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, NamedTuple

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.master.highs import best_partition
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.primal.diving import dive
from mobdsp.colgen.primal.incumbent import Hole
from mobdsp.colgen.primal.root_node import CAREFUL_PACE, cold_start
from mobdsp.colgen.proofs.branching import Tree
from mobdsp.colgen.run import Run
from mobdsp.model.schedule import Duty, pack
from mobdsp.operators import destroy
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings, setting
from mobdsp.runtime.team import Team

_MOST_STORED = 500_000
_MOST_IN_BACKGROUND = 20_000
_COUNTED_REPAIRS_PER_CYCLE = 50
_COUNTED_NODES = 200

_PAPER = {"repair": "mip", "storage": "best", "reuse": False, "background": False}
_VARIANTS = {
    f"lns+{letters}({storage[0]})": _PAPER
    | {"storage": storage, "reuse": "r" in letters, "background": "b" in letters}
    for letters in ("r", "b", "rb")
    for storage in ("best", "full")
}


@dataclass(frozen=True, kw_only=True)
class LnsParams(Settings):
    """Parameters of the papers' large neighbourhood search."""

    presets: ClassVar = {
        "lns": _PAPER,
        "alns": _PAPER | {"uniform_weight": 1, "costly_weight": 1, "adaptive": True},
        **_VARIANTS,
    }

    initial_size: int = setting(10, "Duties replaced at a time.", low=1, high=400, tune=(5, 25))
    max_size: int = setting(20, "The size grows to at most this.", low=1, high=400, tune=(10, 50))
    patience: int = setting(
        50, "Iterations without improvement before the size grows by 1.", low=1, tune=(5, 100)
    )
    uniform_weight: float = setting(0.0, "Odds of choosing duties uniformly.", tune=(0, 1))
    costly_weight: float = setting(0.0, "Odds of choosing half of them by cost.", tune=(0, 1))
    tour_weight: float = setting(1.0, "Odds of choosing the duties of whole tours.", tune=(0.1, 1))
    adaptive: bool = setting(False, "Whether the odds follow successes per second.", tune=True)
    memory: float = setting(0.5, "How much of the old odds an update keeps.", high=1, tune=(0, 1))
    repair: str = setting(
        "dive",
        "After column generation: an integer programme, branch and price, or a dive.",
        choices=("mip", "bp", "dive"),
        tune=True,
    )
    repair_seconds: float = setting(5.0, "Time limit of one repair.", low=0.01)
    storage: str = setting(
        "full", "Store each repair's best columns, or all.", choices=("best", "full"), tune=True
    )
    reuse: bool = setting(True, "Whether a repair starts with stored columns that fit.", tune=True)
    background: bool = setting(
        False, "Whether a thread solves the integer programme on the stored columns.", tune=True
    )
    background_seconds: float = setting(10.0, "Time limit of one such solve.", low=0.01)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.uniform_weight + self.costly_weight + self.tour_weight:
            raise InputError(
                "one of uniform_weight, costly_weight and tour_weight must be above 0."
            )


class _Task(NamedTuple):
    operator: int
    hole: Hole
    stored: list[Duty]


class _Repair(NamedTuple):
    duties: list[Duty]
    columns: list[Duty]
    seconds: float


class _Storage:
    """Columns in the order of their arrival, indexed by their first and last legs."""

    def __init__(self) -> None:
        self.columns: dict[Duty, None] = {}
        self._index: dict[int, dict[int, list[Duty]]] = {}

    def add(self, duties: list[Duty]) -> None:
        for duty in duties:
            if duty not in self.columns and len(self.columns) < _MOST_STORED:
                self.columns[duty] = None
                self._index.setdefault(duty[0], {}).setdefault(duty[-1], []).append(duty)

    def within(self, legs: list[int]) -> list[Duty]:
        wanted = set(legs)
        return [
            duty
            for first in legs
            for last, duties in self._index.get(first, {}).items()
            if last in wanted
            for duty in filter(wanted.issuperset, duties)
        ]


class _Search:
    def __init__(self, run: Run, params: LnsParams, helper: ThreadPoolExecutor) -> None:
        self._run, self._params, self._helper = run, params, helper
        odds = np.array([params.uniform_weight, params.costly_weight, params.tour_weight])
        self._odds, self._enabled = odds / odds.sum(), odds > 0
        self._successes, self._seconds = np.zeros((2, len(odds)))
        self._relaxations, self._idle = run.relaxations, 0
        self._storage = _Storage()
        self._storage.add(run.incumbent.best)
        self._background: Future[list[Duty]] | None = None

    def plan(self) -> _Task | None:
        run, params, incumbent = self._run, self._params, self._run.incumbent
        if run.finished:
            return None
        run.iterations += 1
        grown = min(params.max_size, params.initial_size + self._idle // params.patience)
        size, duties = max(params.initial_size, grown), list(incumbent.duties.values())
        odds = (self._odds + 1e-9) * self._enabled
        operator = int(run.rng.choice(len(odds), p=odds / odds.sum()))
        if operator == 0:
            chosen = destroy.uniform(duties, size, run.rng)
        elif operator == 1:
            costs = incumbent.tallies[list(incumbent.duties), 0]
            chosen = destroy.weighted(duties, costs, size, run.rng)
        else:
            chosen = destroy.by_tour(duties, run.direction.problem.instance.tour, size, run.rng)
        hole = incumbent.hole([duty[0] for duty in chosen])
        return _Task(
            operator, hole, self._storage.within(hole.legs.tolist()) if params.reuse else []
        )

    def work(self, thread: int, task: _Task) -> _Repair:
        run, params, hole, started = self._run, self._params, task.hole, clock()
        relaxation, budget = self._relaxations[thread], run.budget.within(params.repair_seconds)
        relaxation.pose(
            run.direction, hole.legs, hole.limits, cold_start(run.direction, hole.duties)
        )
        relaxation.columns.add_packed(*pack(task.stored[-12 * len(hole.legs) :]))
        relaxation.settle(budget, 14, 20, refresh=2)
        columns = relaxation.columns.duties()
        promising = relaxation.master.value < hole.cutoff + run.direction.unit
        duties = self._solve(relaxation, hole, columns, budget) if promising else hole.duties
        seconds = clock() - started if budget.timed else 1.0
        return _Repair(duties, columns if params.storage == "full" else [], seconds)

    def _solve(
        self, relaxation: Relaxation, hole: Hole, columns: list[Duty], budget: Budget
    ) -> list[Duty]:
        direction = self._run.direction
        if self._params.repair == "mip":
            return best_partition(direction, hole.limits, hole.duties, columns, budget)
        if self._params.repair == "dive":
            return dive(relaxation, budget, CAREFUL_PACE, hole.cutoff + direction.unit)
        tree = Tree(direction, hole.legs, hole.limits, relaxation.snapshot())
        return tree.explore(relaxation, hole.cutoff, budget, _COUNTED_NODES)

    def merge(self, task: _Task, repair: _Repair) -> None:
        run, params, before = self._run, self._params, self._run.incumbent.best_score
        run.incumbent.fill(task.hole, repair.duties)
        improved = run.incumbent.best_score < before
        self._idle = 0 if improved else self._idle + 1
        self._successes[task.operator] += improved
        self._seconds[task.operator] += repair.seconds
        if params.adaptive:
            rates = self._successes / np.where(self._seconds > 0, self._seconds, 1)
            self._odds = params.memory * self._odds + (1 - params.memory) * rates
        if params.reuse or params.background:
            self._storage.add(repair.duties + repair.columns)
        if params.background:
            self._consult_background()
        run.note()

    def _consult_background(self) -> None:
        """A counted job waits for the solver at fixed iterations, so that it is repeatable."""
        run = self._run
        due = not run.budget.timed and run.iterations % _COUNTED_REPAIRS_PER_CYCLE < run.team.size
        if self._background and (self._background.done() if run.budget.timed else due):
            self.collect()
        if not self._background and not run.budget.over:
            recent = list(islice(reversed(self._storage.columns), _MOST_IN_BACKGROUND))
            budget = run.budget.within(self._params.background_seconds)
            self._background = self._helper.submit(
                best_partition,
                run.direction,
                run.direction.limits,
                run.incumbent.best,
                recent,
                budget,
            )

    def collect(self) -> None:
        if self._background:
            self._run.incumbent.offer(self._background.result())
            self._background = None


def lns(run: Run, params: LnsParams) -> None:
    """The background solver takes one of the threads, or is an extra one beside a single thread."""
    if params.repair == "bp":
        run.direction.check_provable("the repair bp")
    with ThreadPoolExecutor(1) as helper, Team(max(1, run.team.size - params.background)) as team:
        search = _Search(run, params, helper)
        team.pipeline(run.budget, search.plan, search.work, search.merge)
        search.collect()
    run.note()
