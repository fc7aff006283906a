"""Run PSA or NSGA-II on several threads.

The threads share one archive, which stays as it is during a slice of work. Each keeps only its
news, and those are merged after the slice. So no thread waits on a lock, a counted run is
repeatable, and neither memory nor exchange grows with the threads.
"""

import threading
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mobdsp._native import clock
from mobdsp.archives.archive import Archive, mark_dominated, offer_all
from mobdsp.colgen.direction import Direction
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, unpack, without_cycle_collection
from mobdsp.operators.construction import Builder
from mobdsp.operators.neighbours import neighbour_table
from mobdsp.operators.records import SIZE, VALUES, Store
from mobdsp.operators.swap import Swap
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.team import Team
from mobdsp.search.extremes import Extremes
from mobdsp.search.nsga2 import Nsga2Params, Population
from mobdsp.search.psa import Walkers
from mobdsp.search.psa_params import PsaParams

_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.4
_SLICE_PER_MERGE = 25
"""A slice lasts this many times as long as the merge before it, for which all threads wait."""
_LEAST_NEWS, _LARGE_FRONT = 200, 10_000
_SWAPS_PER_LEG, _MOST_SWAPS = 250, 500_000
"""What a thread's walkers remember, and all threads' together."""
_SLICE_MOVES = 200_000
_BURST_MOVES = 4_000
_ENDLESS = 2**62


class Islands:
    """The state of a front search. The problem has `max_duties`: as many as moves may use.

    `corners` are the frame's ideal and reference points.
    If `whole` is that problem with a higher cap, schedules between the two go to `extremes`.
    """

    def __init__(
        self,
        problem: Problem,
        params: PsaParams | Nsga2Params,
        corners: tuple[np.ndarray, np.ndarray],
        team: Team,
        rng: np.random.Generator,
        whole: Problem | None = None,
    ) -> None:
        assert problem.max_duties
        tables, self._team, self._room = problem.tables, team, problem.max_duties
        self.extremes = Extremes(whole or problem)
        self.reference, scales = corners[1], 1 / (corners[1] - corners[0])
        is_psa = isinstance(params, PsaParams)
        walkers = np.array_split(range(max(params.population, team.size)), team.size)
        sizes = [len(part) if is_psa else params.population for part in walkers]
        self.store = Store(problem, problem.max_duties, len(sizes))
        capacity = params.capacity_for(len(scales), self.store.width)
        if whole:  # The extremes count towards the front's size.
            capacity = max(len(scales), capacity - len(scales))
        engine: Any = Population
        if is_psa:
            large = min(capacity, _LARGE_FRONT)
            engine = partial(Walkers, reference=self.reference * scales, capacity=large)
        memory = is_psa * min(_SWAPS_PER_LEG * len(problem.instance), _MOST_SWAPS // team.size)
        neighbours = neighbour_table(tables) if params.aimed else np.zeros((0, 0), np.int32)
        self._builders = [Builder(problem, problem.max_duties, rng) for _ in sizes]
        self._unborn = [list(range(size)) for size in sizes]
        self._rng, self._steps = rng, problem.catalogue.steps(problem.objectives)
        self._step_scales = scales / self._steps
        self.archive = Archive(capacity, self.store.width, self._step_scales)
        share = min(capacity, max(_LEAST_NEWS, capacity // len(sizes)))
        self._news = [
            Archive(share, self.store.width, self._step_scales) for _ in sizes if len(sizes) > 1
        ]
        self.engines = [
            engine(Swap(pool, params, neighbours, rng, memory), archive, size, params)
            for pool, archive, size in zip(
                self.store.pools, self._news or [self.archive], sizes, strict=True
            )
        ]
        self._saved = self.archive.members()
        self._slice_seconds = _SHORTEST_SLICE
        self.lock = threading.RLock()
        """Held while a slice changes the archive. Whoever holds it may read that meanwhile."""
        self.exchanged = 0
        """How many schedules have passed from a thread to the shared archive."""
        self.waiting = 0.0
        """The seconds for which all walkers stood still, for merges and collections."""

    @property
    def scales(self) -> np.ndarray:
        """What one unit of each objective is in the frame."""
        return self._step_scales * self._steps

    def values(self) -> np.ndarray:
        """The archive's, in the objectives' own units."""
        return self.archive.values() / self._steps

    def dominated(self, points: np.ndarray) -> np.ndarray:
        """For each point, whether some schedule is as good in every objective."""
        steps = np.minimum(points * self._steps, 2**31 - 2).astype(np.int32)
        mark_dominated(self.archive, steps, marks := np.zeros(len(points), bool))
        return marks

    @property
    def generation(self) -> int:
        return min(engine.generation for engine in self.engines)

    @property
    def evaluations(self) -> int:
        return sum(engine.evaluations for engine in self.engines)

    @property
    def started(self) -> bool:
        """Whether at least one schedule has been built or given."""
        return bool(self.archive.count or self.engines[0].schedules[:, SIZE].any())

    def add(self, schedules: Iterable[Sequence[Duty]]) -> int:
        """Offer schedules to the archive, and count those taken."""
        taken = 0
        for duties in schedules:
            if len(duties) > self._room:
                taken += self.extremes.offer(duties)
                continue
            self._make_room()
            record = self.store.add_duties(self.store.pools[0], duties)
            taken += offer_all(self.archive, record[np.newaxis])
        return taken

    def best_for(self, direction: Direction, count: int) -> list[list[Duty]]:
        """The archive's best schedules by a direction's weights and caps."""
        rows, values, names = self.archive.rows(), self.values(), direction.problem.objectives
        costs = values @ np.array([direction.weights.get(name, 0.0) for name in names])
        excess = np.maximum(0, values - [direction.caps.get(name, np.inf) for name in names]).sum(
            axis=1
        )
        best = rows[np.lexsort((costs, excess))[:count]]
        return [self.store.duties(record) for record in self.archive.records[best]]

    def add_table(self, duties: Sequence[Duty], members: np.ndarray) -> None:
        """Offer many schedules, given as rows of indices into `duties`, padded with -1."""
        offer_all(self.archive, self.store.add_table(duties, members, self._roots()))
        for engine in self.engines:
            engine.swap.forget()

    def guard(self, weights: np.ndarray) -> None:
        """Never thin away the best schedule for these weights on the objectives."""
        self.archive.guarded = np.vstack([self.archive.guarded, weights / self._steps])

    def save(self) -> None:
        """Keep the archive as it is now, for `restore`."""
        self._saved = self.archive.members()

    def restore(self) -> None:
        """Go back to the saved archive, with the guarded schedules of now where there is room."""
        archive, records = self.archive, self.archive.members()
        guarded = records[(archive.values() @ archive.guarded.T).argmin(axis=0)]
        archive.clear()
        offer_all(archive, self._saved)
        for record in guarded:
            if archive.count < archive.capacity:
                offer_all(archive, record[np.newaxis])

    def settle(self) -> None:
        """Start the individuals that are still to be built from members of the archive."""
        if self.archive.count:
            for engine, unborn in zip(self.engines, self._unborn, strict=True):
                rows = self._rng.choice(self.archive.rows(), len(unborn))
                engine.schedules[unborn] = self.archive.records[rows]
                unborn.clear()

    def run_slice(self, budget: Budget, generations: int | None = None, threads: int = 0) -> None:
        """Search for a moment, to at most this many generations in all. If only so many threads
        are free, the engines of a timed run take turns."""
        with self.lock:
            started = clock()
            self._make_room()
            self.waiting += clock() - started
        part, turns = budget.within(self._slice_seconds), list(range(len(self.engines)))
        if threads and budget.timed:
            turns = sorted(turns, key=lambda k: self.engines[k].evaluations)[:threads]
        for news in self._news:
            news.extend(self.archive)
        self._team.each(lambda k: self._work(k, part, generations or _ENDLESS), turns)
        with self.lock:
            started = clock()
            for news in self._news:
                self.exchanged += news.count
                offer_all(self.archive, news.members())
        self.waiting += (seconds := clock() - started)
        self._slice_seconds = min(max(_SHORTEST_SLICE, _SLICE_PER_MERGE * seconds), _LONGEST_SLICE)

    def _work(self, thread: int, budget: Budget, generations: int) -> None:
        engine, unborn = self.engines[thread], self._unborn[thread]
        pool = engine.swap.pool
        while unborn and self.store.has_room(pool):
            record = self.store.add(pool, *self._builders[thread].build())
            engine.schedules[unborn.pop()] = record
            offer_all(engine.archive, record[np.newaxis])
            if budget.over:
                break
        stop = engine.evaluations + (_ENDLESS if budget.timed else _SLICE_MOVES)
        while not unborn and engine.evaluations < stop and clock() < budget.deadline:
            before = engine.evaluations
            engine.advance(generations, _BURST_MOVES)
            if engine.evaluations == before:
                break

    def _roots(self) -> list[np.ndarray]:
        return [*(engine.schedules for engine in self.engines), self.archive.records, self._saved]

    def _make_room(self) -> None:
        if not all(map(self.store.has_room, self.store.pools)):
            self.store.collect(self._roots())
            for engine in self.engines:
                engine.swap.forget()

    def table(self) -> tuple[list[Duty], np.ndarray, np.ndarray]:
        """The archive as distinct duties, rows of indices into them, and values; best first."""
        rows = self.archive.rows()
        rows = rows[np.lexsort(self.archive.values().T[::-1])]
        records = self.archive.records[rows]
        offsets, members = self.store.members(records)
        order = np.argsort(self.store.pools[0].cells[offsets + self.store.legs_at], kind="stable")
        index: dict[Duty, int] = {}
        numbers = np.full(len(offsets) + 1, len(offsets), np.int32)
        with without_cycle_collection():
            stored = unpack(*self.store.packed(offsets[order]))
            numbers[order] = [index.setdefault(duty, len(index)) for duty in stored]
        duties, members = list(index), numbers[members]
        members.sort(axis=1)
        members[members == len(offsets)] = -1
        return duties, members, records[:, VALUES : self.store.header] / self._steps

    @property
    def is_exact(self) -> bool:
        """False if a duty in the archive may have had a value too large for its record."""
        return bool((self.archive.values() < self.store.pools[0].most).all())
