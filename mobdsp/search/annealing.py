"""Simulated annealing on one weighted sum, with the shared swap moves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Struct, entry, kernel
from mobdsp._native.random import RAREST, metropolis
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.run import Run
from mobdsp.model.schedule import Duty, unpack
from mobdsp.operators.construction import Builder
from mobdsp.operators.move_mix import ADDED, count, tally
from mobdsp.operators.neighbours import neighbour_table
from mobdsp.operators.records import VALUES, VIOLATION, Store, copy_schedule
from mobdsp.operators.swap import Swap, SwapParams, apply, attach, has_room, propose, weighted
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.params import setting

MOVES_PER_ITERATION = 1000
_BURST_ITERATIONS = 20
_QUENCH_MOVES, _QUENCH_STEPS = 1_000_000, 20


@dataclass(frozen=True, kw_only=True)
class AnnealingParams(SwapParams):
    """Parameters of annealing on a weighted sum. It cools once, over the whole run. Costs are in
    the units of the literature's weights, and are scaled to other weights."""

    duty_bias: int = SwapParams.redeclared("duty_bias", 2)
    initial_temperature: float = setting(60.0, "At the start.", low=1e-9, tune=(10, 500), log=True)
    final_temperature: float = setting(3.0, "At the end.", low=1e-9, tune=(0.1, 10), log=True)
    hard_weight: float = setting(
        100.0, "Cost of one minute of hard violation.", low=1e-9, tune=(5, 1000), log=True
    )


class _Chain(Struct):
    swap: Swap
    weights: Floats
    limits: Floats
    fines: Floats
    """For each step of an objective beyond its limit. Empty if there are no limits."""
    hard_weight: float
    schedules: IntMatrix
    """The present schedule, and the best."""


@kernel
def _cost(chain: _Chain, record: Ints) -> float:
    cost = weighted(record, chain.weights)
    for k in range(len(chain.fines)):
        cost += chain.fines[k] * max(0.0, record[VALUES + k] - chain.limits[k])
    return cost


@entry
def _anneal(chain: _Chain, temperature: float, moves: int) -> int:
    """Return how many moves are left when the pool is full."""
    swap, schedule, best = chain.swap, chain.schedules[0], chain.schedules[1]
    attach(swap, schedule)
    while moves and has_room(swap):
        moves -= 1
        if propose(swap, schedule, chain.weights, chain.hard_weight, RAREST * temperature):
            cost, violation = _cost(chain, swap.result), swap.result[VIOLATION]
            rise = cost - _cost(chain, schedule)
            rise += chain.hard_weight * (violation - schedule[VIOLATION])
            if metropolis(swap.random, rise, temperature):
                apply(swap, schedule)
                if violation < best[VIOLATION] + (cost < _cost(chain, best)):
                    copy_schedule(swap.pool.header, best, schedule)
                    count(swap.mix, ADDED)
    return moves


class Annealer:
    """One chain of annealing within the problem's duty cap."""

    def __init__(
        self,
        direction: Direction,
        params: AnnealingParams,
        start: Sequence[Duty],
        rng: np.random.Generator,
    ) -> None:
        problem = direction.problem.replace(objectives=direction.weights, frame=None)
        cap = problem.max_duties or len(problem.instance)
        self._params, self._unit = params, direction.unit
        self._steps = problem.catalogue.steps(direction.weights)
        self._store = store = Store(problem, cap, 1)
        if len(start) > cap:
            start = unpack(*Builder(problem, cap, rng).build(direction.weights))
        self._chain = chain = _Chain()
        chain.swap = Swap(store.pools[0], params, neighbour_table(problem.tables), rng)
        self.mix = chain.swap.mix
        chain.weights = np.array(list(direction.weights.values()), float) / self._steps
        chain.limits = chain.fines = np.zeros(0)
        chain.hard_weight = params.hard_weight * direction.unit
        # Else it would pay to leave one of today's duties slightly illegal.
        chain.hard_weight += 2 * direction.weights.get("changed", 0)
        chain.schedules = np.tile(store.add_duties(store.pools[0], start), (2, 1))

    def fine(self, limits: np.ndarray, fines: np.ndarray) -> None:
        """Charge for each unit beyond a limit; both are in the order of the direction's weights."""
        self._chain.limits, self._chain.fines = limits * self._steps, fines / self._steps

    def run(self, progress: float, moves: int) -> None:
        """Make moves at the temperature for this much of the run."""
        first, last = self._params.initial_temperature, self._params.final_temperature
        temperature = self._unit * first * (last / first) ** progress
        with self.mix.watching():
            while moves := _anneal(self._chain, temperature, moves):
                self._store.collect([self._chain.schedules])
                self._chain.swap.forget()

    @property
    def feasible(self) -> bool:
        """Whether the best schedule keeps every rule."""
        return not self._chain.schedules[1, VIOLATION]

    def best(self) -> list[Duty]:
        return self._store.duties(self._chain.schedules[1])


def quench(
    direction: Direction, start: Sequence[Duty], budget: Budget, rng: np.random.Generator
) -> list[Duty]:
    """A short annealing that brings a schedule within the duty cap, and if it can, the rules."""
    annealer = Annealer(direction, AnnealingParams(), start, rng)
    moves = min(_QUENCH_MOVES, 200 * len(direction.problem.instance)) // _QUENCH_STEPS
    for step in range(_QUENCH_STEPS):
        if not budget.over:
            annealer.run(step / _QUENCH_STEPS, moves)
    return annealer.best()


def anneal(run: Run, params: AnnealingParams) -> None:
    """Run a chain on each thread, and keep the best."""
    budget, start = run.budget, run.incumbent.best
    chains = [Annealer(run.direction, params, start, rng) for rng in run.rng.spawn(run.team.size)]
    bursts = 0
    while not (budget.over or run.finished):
        burst = int(min(_BURST_ITERATIONS, (budget.iterations or np.inf) - run.iterations))
        progress = run.iterations / budget.iterations if budget.iterations else budget.progress(0)
        arguments = [progress] * len(chains), [burst * MOVES_PER_ITERATION] * len(chains)
        run.team.each(Annealer.run, chains, *arguments)
        run.iterations += burst
        bursts += 1
        if bursts % 50 == 0:
            _collect(run, chains)
    _collect(run, chains)
    run.moves = tally(chain.mix for chain in chains)


def _collect(run: Run, chains: Sequence[Annealer]) -> None:
    for chain in chains:
        if chain.feasible:
            run.incumbent.offer(chain.best())
    run.note()
