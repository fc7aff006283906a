"""A user-defined problem and algorithm for pygmo's islands."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mobdsp.adapters._extras import needing

with needing("pygmo"):
    import pygmo

from mobdsp import kit
from mobdsp.adapters._keeper import Keeper
from mobdsp.archives.front import Front, check_alike
from mobdsp.jobs.setup import ParamsSource
from mobdsp.kit.encoding import Encoding
from mobdsp.kit.run import encoding_for
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number

__all__ = ["ScheduleProblem", "SwapNsga2", "to_front"]


class ScheduleProblem:
    """An integer variable for each leg: its duty's number.

    pygmo's migration refuses constraints beside several objectives, so an infeasible schedule has
    `2**40` plus its violation for every objective. `params` are those of the swap: named values, a
    TOML file, or `"paper"`. On a `mobdsp.kit.Run`, its evaluations are the run's; it must then stay
    in the run's thread, and so off islands.
    """

    def __init__(self, problem: Problem | kit.Run, *, params: ParamsSource = None) -> None:
        self._encoding = encoding_for(problem, params)

    def population(self, size: int, *, seed: int = 0) -> Any:
        """A `pygmo.population` from the randomised construction."""
        size = checked_number("the size", size, 1, whole=True)
        seed = checked_number("the seed", seed, 0, 2**32 - 1, whole=True)
        population = pygmo.population(self, seed=seed)
        for row in self._encoding.sample(size, seed):
            population.push_back(row)
        return population

    def schedule(self, x: ArrayLike) -> Schedule:
        """The schedule that one decision vector stands for."""
        return self._encoding.schedule(x)

    def fitness(self, x: np.ndarray) -> np.ndarray:
        return self._encoding.penalised(x)[0]

    def batch_fitness(self, xs: np.ndarray) -> np.ndarray:
        return self._encoding.penalised(np.reshape(xs, (-1, self._encoding.legs))).ravel()

    def get_bounds(self) -> tuple[list[int], list[int]]:
        return [0] * self._encoding.legs, [self._encoding.duties - 1] * self._encoding.legs

    def get_nobj(self) -> int:
        return len(self._encoding.problem.objectives)

    def get_nix(self) -> int:
        return self._encoding.legs

    def get_name(self) -> str:
        return f"Bus driver scheduling: {self._encoding.problem.instance.name}"


class SwapNsga2:
    """Mutation-only NSGA-II, with our swap and pygmo's sorting.

    Its random stream also depends on the population's seed, so islands may share one algorithm.
    """

    def __init__(self, generations: int = 100, *, seed: int = 0) -> None:
        self._generations = checked_number("generations", generations, whole=True)
        self.set_seed(seed)

    def set_seed(self, seed: int) -> None:
        self._seed, self._calls = checked_number("the seed", seed, whole=True), 0

    def evolve(self, population: Any) -> Any:
        encoding = _encoding_of(population)
        population = copy(population)  # pygmo hands over the caller's own object.
        problem, size = population.problem, len(population)
        if size < 2 or problem.get_nobj() < 2:
            raise InputError("SwapNsga2 needs at least two individuals and two objectives.")
        rng = np.random.default_rng([self._seed, population.get_seed(), self._calls])
        self._calls += 1
        rows, values = _best(encoding.rows(population.get_x()), population.get_f(), size)
        for _ in range(self._generations):
            # The parents stand best first, so the lower of two indices wins.
            winners = rng.integers(size, size=(2, size)).min(axis=0)
            children = encoding.mutate(rows[winners], int(rng.integers(2**63)))
            fitness = problem.batch_fitness(children.ravel()).reshape(size, -1)
            rows, values = _best(np.vstack([rows, children]), np.vstack([values, fitness]), size)
        for k in range(size):
            population.set_xf(k, rows[k], values[k])
        return population

    def get_name(self) -> str:
        return "NSGA-II with leg-block swaps"


@kit.algorithm
def _nsga2(
    run: kit.Run,
    population: int = kit.parameter(
        100, "Individuals.", low=4, high=10_000, tune=(16, 400), log=True
    ),
) -> None:
    seed = int(run.rng.integers(2**32))
    individuals, step = ScheduleProblem(run).population(population, seed=seed), SwapNsga2(1)
    for _ in run.generations():
        individuals = step.evolve(individuals)


ALGORITHMS = {"nsga2": replace(_nsga2, name="pygmo-nsga2")}


def to_front(source: Any) -> Front:
    """The front of a population, or of all an archipelago's once it has finished evolving.

    Raises `InfeasibleError` if no individual is feasible.
    """
    populations = [source]
    if isinstance(source, pygmo.archipelago):
        source.wait_check()
        populations = [island.get_population() for island in source]
    if not populations:
        raise InputError("the archipelago has no islands.")
    encodings = [_encoding_of(population) for population in populations]
    empty = [Front(encoding.problem, []) for encoding in encodings]
    check_alike(empty, [f"island {k + 1}" for k in range(len(empty))])
    keeper = Keeper(max(encodings, key=lambda encoding: encoding.duties))
    for population in filter(len, populations):
        keeper.add(population.get_x())
    evaluations = sum(population.problem.get_fevals() for population in populations)
    params = encodings[0].params.to_dict()
    return keeper.front({"algorithm": "pygmo", "params": params, "evaluations": evaluations})


def _best(rows: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    order = pygmo.sort_population_mo(values)[:count]
    return rows[order], values[order]


def _encoding_of(population: Any) -> Encoding:
    if not isinstance(population, pygmo.population):
        raise InputError(f"expected a pygmo population, not {type(population).__name__}.")
    if (problem := population.problem.extract(ScheduleProblem)) is None:
        raise InputError("the population's problem is no mobdsp.adapters.pygmo.ScheduleProblem.")
    return problem._encoding
