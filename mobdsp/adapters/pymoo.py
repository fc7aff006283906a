"""The problem and its operators for pymoo's genetic algorithms."""

import math
import time
from dataclasses import replace
from importlib import import_module
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.callback import Callback
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.ref_dirs import get_reference_directions

from mobdsp import kit
from mobdsp._native import clock
from mobdsp.adapters._keeper import Keeper
from mobdsp.archives.front import Front
from mobdsp.jobs.setup import ParamsSource
from mobdsp.kit.encoding import Encoding
from mobdsp.kit.run import encoding_for
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError

__all__ = [
    "ConstructionSampling",
    "FrontKeeper",
    "ScheduleDuplicates",
    "ScheduleProblem",
    "SwapMutation",
    "evolve",
    "operators",
    "to_front",
]

_MOST_SWAPS = 100


class ScheduleProblem(PymooProblem):
    """A variable for each leg: its duty's number. `F` holds the objectives and `G` the violations.

    `params` are those of the swap: named values, a TOML file, or `"paper"`. On a
    `mobdsp.kit.Run`, its evaluations are the run's.

    With `constraints=False` there is no `G`, and an infeasible schedule has `2**40` plus its
    violation for every objective. That suits algorithms that take no constraints, such as MOEA/D.
    """

    def __init__(
        self, problem: Problem | kit.Run, *, params: ParamsSource = None, constraints: bool = True
    ) -> None:
        self._encoding = encoding_for(problem, params)
        super().__init__(
            n_var=self._encoding.legs,
            n_obj=len(self._encoding.problem.objectives),
            n_ieq_constr=len(self._encoding.violations) if constraints else 0,
            xl=0,
            xu=self._encoding.duties - 1,
            vtype=int,
        )

    def schedule(self, x: ArrayLike) -> Schedule:
        """The schedule that one individual's variables stand for."""
        return self._encoding.schedule(x)

    def _evaluate(self, x: np.ndarray, out: dict, *args: Any, **kwargs: Any) -> None:
        if self.n_ieq_constr:
            out["F"], out["G"] = self._encoding.evaluate(x)
        else:
            out["F"] = self._encoding.penalised(x)


class ConstructionSampling(Sampling):
    """The randomised construction. A schedule that repeats an earlier one is swapped until it is
    new: pymoo would drop it, and C-TAEA never returns from a short population."""

    def _do(
        self, problem: Any, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        encoding = _encoding_of(problem)
        rows = encoding.sample(n_samples, random_state.integers(2**63))
        for _ in range(_MOST_SWAPS):
            firsts = {row.tobytes(): k for k, row in reversed(list(enumerate(rows)))}
            if not len(repeats := np.setdiff1d(np.arange(len(rows)), list(firsts.values()))):
                break
            rows[repeats] = encoding.mutate(rows[repeats], random_state.integers(2**63))
        return rows


class SwapMutation(Mutation):
    """One leg-block swap."""

    def _do(
        self, problem: Any, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        return _encoding_of(problem).mutate(X, random_state.integers(2**63))


class ScheduleDuplicates(DuplicateElimination):
    """Drops equal schedules, in linear time. Our operators give each schedule one numbering."""

    def _do(self, pop: Any, other: Any, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if other is None else set(map(_key, other))
        for k, key in enumerate(map(_key, pop)):
            is_duplicate[k] |= key in seen
            seen.add(key)
        return is_duplicate


class _Inbox:
    """An evaluator's callback. It sees each child also where a generation keeps only the last."""

    def __init__(self, previous: Any) -> None:
        self.rows: list[np.ndarray] = []
        self._previous = previous

    def __call__(self, population: Any) -> None:
        self.rows += [individual.X for individual in population]
        if self._previous:
            self._previous(population)

    def __deepcopy__(self, memo: dict) -> Self:
        return self


class FrontKeeper(Callback):
    """A callback that keeps every non-dominated schedule met, and a history, for `to_front`."""

    def __init__(self) -> None:
        super().__init__()
        self._keeper: Keeper | None = None

    def notify(self, algorithm: Any) -> None:
        if self._keeper is None or algorithm.n_iter == 1:
            started = clock() - (time.time() - algorithm.start_time)
            self._keeper = Keeper(_encoding_of(algorithm.problem), started)
            self._inbox = algorithm.evaluator.callback = _Inbox(algorithm.evaluator.callback)
            first = algorithm.off if isinstance(algorithm.off, Population) else algorithm.pop
            self._inbox.rows += list(first.get("X"))
        if self._inbox.rows:
            self._keeper.add(self._inbox.rows)
            self._inbox.rows.clear()
            self._keeper.record(algorithm.evaluator.n_eval)


def operators(*, eliminate_duplicates: bool = True, parents: int = 1) -> dict[str, Any]:
    """The keywords that make a genetic algorithm ours, as in `NSGA2(100, **operators())`.

    MOEA/D sets its own duplicate elimination, and so needs `eliminate_duplicates=False`. C-TAEA
    selects in pairs, and so needs `parents=2`; each parent still has its own child.
    """
    keywords = {
        "sampling": ConstructionSampling(),
        # NoCrossover hands back the parents themselves, whose values then go stale.
        "crossover": Crossover(parents, parents, prob=0.0),
        "mutation": SwapMutation(),
    }
    return keywords | (
        {"eliminate_duplicates": ScheduleDuplicates()} if eliminate_duplicates else {}
    )


def to_front(result: Any) -> Front:
    """The front of a result's last population, and of all that its `FrontKeeper` kept.

    Raises `InfeasibleError` if none of them is feasible.
    """
    encoding, algorithm = _encoding_of(result.problem), result.algorithm
    callback = getattr(algorithm, "callback", None)
    keeper = (isinstance(callback, FrontKeeper) and callback._keeper) or Keeper(encoding)
    keeper.add(result.pop.get("X"))
    run = {"algorithm": "pymoo", "params": encoding.params.to_dict(), "seconds": result.exec_time}
    if algorithm is not None:  # The ask-and-tell interface leaves it out.
        run["algorithm"] = f"pymoo-{type(algorithm).__name__.lower()}"
        run["seed"] = None if algorithm.seed is None else int(algorithm.seed)
        run["evaluations"] = algorithm.evaluator.n_eval
    return keeper.front(run)


class _Progress(Termination):
    """It never ends pymoo's loop, which the run does."""

    def __init__(self, run: kit.Run) -> None:
        super().__init__()
        self._run = run

    def _update(self, algorithm: Any) -> float:
        return min(self._run.progress, 0.999)


def evolve(run: kit.Run, algorithm: Any, *, constraints: bool = True) -> None:
    """Let a pymoo algorithm with our `operators` spend the budget of a `mobdsp.kit.Run`."""
    adapted, seed = ScheduleProblem(run, constraints=constraints), int(run.rng.integers(2**32))
    algorithm.setup(adapted, termination=_Progress(run), seed=seed)
    algorithm.next()
    for _ in run.generations():
        # MOEA/D takes a step for each child.
        generation = algorithm.n_iter
        while algorithm.n_iter == generation:
            if not algorithm.has_next():
                return
            algorithm.next()


class _InFrame(Tchebicheff):
    """MOEA/D does not scale the objectives, and so would weigh a split as one minute."""

    def __init__(self, scales: np.ndarray) -> None:
        super().__init__()
        self._scales = scales

    def _do(self, F: np.ndarray, weights: np.ndarray, **kwargs: Any) -> np.ndarray:
        return super()._do(F, weights * self._scales, **kwargs)


def _adapted(module: str, name: str, directed: bool = False) -> Any:
    kind, free = getattr(import_module(f"pymoo.algorithms.moo.{module}"), name), module == "moead"
    sizes = kit.parameter(100, "Individuals.", low=4, high=10_000, tune=(16, 400), log=True)

    def search(run: kit.Run, population: int = sizes) -> None:
        first = _directions(len(run.problem.objectives), population) if directed else population
        options = operators(eliminate_duplicates=not free)
        if free:
            options["decomposition"] = _InFrame(encoding_for(run, None).framing.scales)
        evolve(run, kind(first, **options), constraints=not free)

    return replace(kit.algorithm(search), name=f"pymoo-{name.lower()}")


def _directions(objectives: int, most: int) -> np.ndarray:
    """The finest lattice of Das and Dennis that the population covers, or else the axes."""
    if objectives < 2:
        raise InputError("an algorithm with reference directions needs two objectives or more.")
    parts = 1
    while math.comb(objectives + parts, parts + 1) <= most:
        parts += 1
    return get_reference_directions("das-dennis", objectives, n_partitions=parts)


ALGORITHMS = {
    "nsga2": _adapted("nsga2", "NSGA2"),
    "nsga3": _adapted("nsga3", "NSGA3", directed=True),
    "moead": _adapted("moead", "MOEAD", directed=True),
    "smsemoa": _adapted("sms", "SMSEMOA"),
}


def _key(individual: Any) -> bytes:
    return np.asarray(individual.X, np.int32).tobytes()


def _encoding_of(problem: Any) -> Encoding:
    if not isinstance(problem, ScheduleProblem):
        raise InputError(f"expected a ScheduleProblem, not {type(problem).__name__}.")
    return problem._encoding
