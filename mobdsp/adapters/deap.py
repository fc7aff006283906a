"""A DEAP toolbox, and the NSGA-II baseline of Frohner et al. on it."""

import random
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any, Self

from mobdsp.adapters._extras import needing

with needing("deap"):
    import deap
    import deap.base
    import deap.tools

from mobdsp import kit
from mobdsp.adapters._keeper import Keeper
from mobdsp.archives.front import Front
from mobdsp.jobs.setup import ParamsSource
from mobdsp.kit.encoding import Encoding
from mobdsp.kit.run import encoding_for
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number

__all__ = ["make_toolbox", "nsga2"]


class _Fitness(deap.base.Fitness):
    """Weights belong to the instance: `deap.creator` would tie all problems to one global class."""

    def __init__(self, objectives: int) -> None:
        self.weights = (-1.0,) * objectives
        super().__init__()

    def __deepcopy__(self, memo: dict) -> Self:
        return copy(self)


class _Individual(array):
    fitness: _Fitness

    def __deepcopy__(self, memo: dict) -> Self:
        twin = type(self)("i", self)
        twin.fitness = copy(self.fitness)
        return twin


def make_toolbox(problem: Problem | kit.Run, *, params: ParamsSource = None) -> Any:
    """A `deap.base.Toolbox` that, like DEAP itself, draws on Python's global `random`.

    It has `individual`, `population`, `evaluate`, `mutate`, `select_parents`, `select`, `schedule`
    and `to_front`. `params` are those of the swap: named values, a TOML file, or `"paper"`.

    On a `mobdsp.kit.Run`, its evaluations are the run's, and `random` is seeded from the run.
    """
    if isinstance(problem, kit.Run):
        random.seed(int(problem.rng.integers(2**63)))
    return _toolbox(encoding_for(problem, params))


def _toolbox(encoding: Encoding) -> Any:
    toolbox = deap.base.Toolbox()
    toolbox.register("individual", _individual, encoding)
    toolbox.register("population", deap.tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", _evaluate, encoding)
    toolbox.register("mutate", _mutate, encoding)
    toolbox.register("select_parents", deap.tools.selTournamentDCD)
    toolbox.register("select", deap.tools.selNSGA2)
    toolbox.register("schedule", encoding.schedule)
    toolbox.register("to_front", _to_front, encoding)
    return toolbox


def _individual(encoding: Encoding) -> _Individual:
    individual = _Individual("i", encoding.sample(1, random.getrandbits(63)).tobytes())
    individual.fitness = _Fitness(len(encoding.problem.objectives))
    return individual


def _evaluate(encoding: Encoding, individual: _Individual) -> tuple[float, ...]:
    return tuple(encoding.penalised(individual)[0].tolist())


def _mutate(encoding: Encoding, individual: _Individual) -> tuple[_Individual]:
    individual[:] = array("i", encoding.mutate(individual, random.getrandbits(63)).tobytes())
    del individual.fitness.values
    return (individual,)


def _to_front(encoding: Encoding, individuals: Iterable[_Individual]) -> Front:
    keeper = Keeper(encoding)
    for individual in individuals:
        keeper.add(individual)
    return keeper.front({"algorithm": "deap", "params": encoding.params.to_dict()})


def nsga2(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    population: int = 100,
    params: ParamsSource = "paper",
) -> Front:
    """Run mutation-only NSGA-II in DEAP, and return every non-dominated schedule that it met.

    The limits are those of `mobdsp.pareto`, but are looked at only between generations. Python's
    global `random` is seeded for the run, and then put back as it was.
    """
    budget, seed = Budget(time_limit, iterations), checked_number("the seed", seed, whole=True)
    size, encoding = (
        checked_number("population", population, 4, whole=True),
        Encoding(problem, params),
    )
    if size % 4:
        raise InputError(f"DEAP's tournament needs a population divisible by four, not {size}.")
    keeper, generation = Keeper(encoding, budget.started), 0

    def keep(individuals: list[_Individual]) -> None:
        keeper.add(individuals, [individual.fitness.values for individual in individuals])
        keeper.record(size * (generation + 1))

    def generations() -> Iterator[int]:
        nonlocal generation
        while generation != budget.iterations and not budget.over:
            yield (generation := generation + 1)

    with _seeded(seed), budget.catching_interrupts():
        _evolve(_toolbox(encoding), size, generations(), keep)
    run = {"algorithm": "deap-nsga2", "seed": seed, "threads": 1, "iterations": generation}
    run["params"] = encoding.params.to_dict() | {"population": size}
    run.update(evaluations=size * (generation + 1), interrupted=budget.interrupted)
    return keeper.front(run | {"seconds": budget.elapsed})


def _evolve(
    toolbox: Any, size: int, generations: Iterable[int], keep: Callable[[list[_Individual]], None]
) -> None:
    def valued(individuals: list[_Individual]) -> list[_Individual]:
        for individual in individuals:
            individual.fitness.values = toolbox.evaluate(individual)
        keep(individuals)
        return individuals

    # Selection also assigns the crowding distances that the tournament reads.
    parents = toolbox.select(valued(toolbox.population(size)), size)
    for _ in generations:
        winners = toolbox.select_parents(parents, size)
        children = [toolbox.mutate(toolbox.clone(winner))[0] for winner in winners]
        parents = toolbox.select(parents + valued(children), size)


@kit.algorithm
def _nsga2(
    run: kit.Run,
    population: int = kit.parameter(
        100, "Rounded up to a multiple of four.", low=4, high=10_000, tune=(16, 400), log=True
    ),
) -> None:
    with _seeded(0):
        _evolve(make_toolbox(run), population + -population % 4, run.generations(), lambda _: None)


ALGORITHMS = {"nsga2": replace(_nsga2, name="deap-nsga2")}


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)
