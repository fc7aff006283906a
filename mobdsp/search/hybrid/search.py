"""The hybrid search: column generation finds where the front lies, and PSA fills it in."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from mobdsp._native import clock
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.sweep import Order, Sweep, Visit
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.search.hybrid.itinerary import Itinerary
from mobdsp.search.hybrid.params import HybridParams
from mobdsp.search.hybrid.repairs import Repairs
from mobdsp.search.hybrid.steering import Steering
from mobdsp.search.islands import Islands

MOST_VISITORS = 6
"""More threads than these would wait for the interpreter lock, and each holds a network of its
own. The others go on with PSA meanwhile."""
_COUNTED_GENERATIONS = 20_000
"""In a counted run, each visitor takes a direction once in this many generations."""
_COUNTED_REPAIRS = 20
_COLD_SECONDS_PER_LEG = 8e-4
"""About the least that a first visit of any use takes."""
_GREEDY_SECONDS_PER_PAIR = 2e-9
_HEAD_START = 0.1
"""PSA gains fastest at first. It runs alone for as long as that visit, or this much of the run."""
_ROUND, _VISITS_PER_ROUND = 0.08, 4
"""A round starts further visits for this share of the run, or as long as so many usually take."""
_LONGEST_VISIT = 0.5
"""Of the remaining time."""
_PATIENCE = 4
"""A visit may take this many times the usual. The extremes would take far longer."""
_STAGE = 0.04
"""Of the run: for this long, all visitors search on for one question of the cheap end."""
_LAST_STRETCH = 0.9
"""From here on, all time goes to PSA."""


class Hybrid:
    """Rounds in which threads visit directions alternate with slices of PSA."""

    def __init__(
        self,
        problem: Problem,
        params: HybridParams,
        islands: Islands,
        resources: Resources,
        steer: bool = True,
    ) -> None:
        """Unless it may `steer`, all limits are rows of the master, as proofs need them."""
        steering = Steering(problem, islands, steer)
        problem = steering.problem
        self._problem, self._params, self._islands = problem, params, islands
        self._resources = resources
        self.visitors = min(resources.team.size, MOST_VISITORS)
        self.sweep = Sweep(problem, resources.team.size, resources.rng)
        self._repairs = Repairs(self.sweep, problem.objectives, islands.scales)
        seconds = self.visitors * resources.budget.remaining if resources.budget.timed else math.inf
        self.itinerary = Itinerary(steering, params, islands, resources.rng, seconds)
        self.cheapest: list[Duty] | None = None
        """The best schedule found for the literature's cost."""
        self.visits = [0] * resources.team.size
        """By thread."""
        self._seconds, self._rounds = 0.0, 0
        self._usual = _COLD_SECONDS_PER_LEG * len(problem.instance)
        """A running mean of a visit's seconds, without its repairs."""
        self._visited, self._fruitful = False, 1.0
        """A running mean of whether a visit added to the archive."""
        self._trails: list[list[list[Duty]]] = []
        self._seed_archive()

    def _seed_archive(self) -> None:
        """Greedy schedules give the walkers a far better start than random ones."""
        count, budget = len(self._problem.objectives), self._resources.budget.share(0.05)
        seconds = _GREEDY_SECONDS_PER_PAIR * len(self._problem.instance) ** 2 * budget.timed
        for shares in (np.ones(count), *np.eye(count) + 0.1):
            if budget.remaining <= seconds and self._islands.archive.count:
                break
            self._islands.add(
                [greedy(self.itinerary.chooser.direction(shares), self._resources.rng)]
            )
            if budget.over:
                break

    def is_due(self, budget: Budget) -> bool:
        """Whether column generation should run next. It gets less time when it adds little."""
        if not self._params.colgen_share:
            return False
        if not budget.timed:
            return self._rounds * _COUNTED_GENERATIONS <= self._islands.generation
        if not self._rounds and budget.progress(0) < _HEAD_START and budget.elapsed < self._usual:
            return False
        if not self._islands.archive.count:
            return self._seconds <= 0.8 * budget.elapsed
        if budget.progress(0) > _LAST_STRETCH or budget.remaining < 1.5 * self._usual:
            return False
        share = self._params.colgen_share * min(1, 0.2 + 2 * self._fruitful)
        return self._has_walkers or self._seconds <= share / _LAST_STRETCH * budget.elapsed

    @property
    def _has_walkers(self) -> bool:
        """Whether some threads run PSA during a round."""
        return self._resources.team.size > self.visitors

    def pause_at(self, budget: Budget) -> int | None:
        """The generation at which PSA must hand back, in a counted run."""
        if budget.iterations and self._params.colgen_share:
            return min(budget.iterations, self._rounds * _COUNTED_GENERATIONS)
        return budget.iterations

    def run_round(self, budget: Budget, orders: Sequence[Order] | None = None) -> list[Visit]:
        """Visit these directions, one on each thread, or else those of the itinerary. Offer all
        schedules met to the archive."""
        started, visits = clock(), []
        self._rounds += 1
        if not orders and self.itinerary.is_time_to_search_on:
            self._search_on(budget)
        elif budget.timed and not orders:
            self._tour(budget)
        else:
            progress = budget.progress(self._islands.generation)
            given = orders or [self.itinerary.next(progress) for _ in range(self.visitors)]
            jobs = [(self._visit, k, order, budget) for k, order in enumerate(given)]
            results = self._together(jobs, len(jobs), budget)
            for order, (visit, trail) in zip(given, results, strict=True):
                self._learn(order, visit, trail, 1.0 + order.thorough)
                visits.append(visit)
        self._deliver()
        self._islands.settle()
        self._seconds += clock() - started
        return visits

    def _together(self, jobs: Sequence[tuple], threads: int, budget: Budget) -> list:
        """Do jobs that keep so many threads busy, and let any others walk meanwhile."""
        team, islands = self._resources.team, self._islands
        if not self._has_walkers or threads > self.visitors:
            return team.each(lambda job: job[0](*job[1:]), jobs)
        with islands.lock:
            islands.settle()
        futures = [team.submit(*job) for job in jobs]
        while not budget.over and not (budget.timed and all(one.done() for one in futures)):
            before = islands.evaluations
            islands.run_slice(budget, self.pause_at(budget), team.size - threads)
            if budget.timed:
                self._deliver()
            elif islands.evaluations == before:
                break
        return [future.result() for future in futures]

    def _search_on(self, budget: Budget) -> None:
        started, team = clock(), self._resources.team.part(self.visitors)
        seconds = _STAGE * (budget.deadline - budget.started)
        stage = budget.stage(seconds, _COUNTED_REPAIRS * team.size)
        relaxations = [self.sweep.relaxation(thread) for thread in range(team.size)]
        resources = Resources(stage, team, self._resources.rng.spawn(1)[0])
        job = (self.itinerary.cheap_end.stage(relaxations, resources),)
        self._trails.append(self._together([job], team.size, budget))
        self.itinerary.charge(team.size * (clock() - started if budget.timed else 1), cheap=True)

    def _visit(self, thread: int, order: Order, budget: Budget) -> tuple[Visit, list[list[Duty]]]:
        visit = self.sweep.visit(thread, order, budget.share(0.85))
        self.visits[thread] += 1
        repairs = math.inf if budget.timed else _COUNTED_REPAIRS
        step = budget.within(min(0.4, self._params.repair_effort) * visit.seconds)
        return visit, self.sweep.improve(thread, visit, step, repairs)

    def _timed_visit(
        self, thread: int, order: Order, budget: Budget, whole: float
    ) -> tuple[Visit, list[list[Duty]]]:
        """`whole` is the run's time limit."""
        itinerary, effort = self.itinerary, self._params.repair_effort
        own = _ROUND / 4 * whole if self._visited else math.inf
        if order.thorough:
            own = itinerary.cheap_end.seconds_for(order.direction, itinerary.cheap_seconds)
        most = max(_LONGEST_VISIT * budget.remaining, 2 * self._usual)
        most = min(most, max(_PATIENCE * self._usual, own))
        visit = self.sweep.visit(thread, order, budget.within(most))
        budget = budget.within(_ROUND * whole)
        if order.thorough:
            step = budget.within(effort * visit.seconds)
            return visit, self.sweep.improve(thread, visit, step, math.inf)
        spell = effort / 2 * (self._usual if self._visited else visit.seconds)
        return visit, self._repairs.run(thread, visit, budget, spell)

    def _tour(self, budget: Budget) -> None:
        """Each visitor goes from direction to direction. At the end of the round, it goes on with
        its repairs until the last is ready, so that none waits. A question of the cheap end takes
        too long for that, and so keeps the round open."""
        whole = budget.deadline - budget.started
        left = budget.remaining - (1 - _LAST_STRETCH) * whole
        budget = budget.within(max(left, 0.7 * budget.remaining))
        seconds = min(_VISITS_PER_ROUND * self._usual, 3 * _ROUND * whole)
        closing = budget.within(max(_ROUND * whole, seconds))
        busy, asking, finished = set(range(self.visitors)), set[int](), threading.Event()

        def travel(thread: int) -> None:
            try:
                while thread in busy:
                    stay(thread)
            finally:
                rest(thread)

        def rest(thread: int) -> None:
            busy.discard(thread)
            asking.discard(thread)
            if not busy:
                finished.set()

        def stay(thread: int) -> None:
            with self._islands.lock:
                started, order = clock(), self.itinerary.next(budget.progress(0))
            asking.update([thread] * order.thorough)
            visit, trail = self._timed_visit(thread, order, budget, whole)
            effort = clock() - started
            asking.discard(thread)
            if (closing.over and not asking) or budget.remaining < self._usual:
                rest(thread)
                trail += self.sweep.improve(thread, visit, budget, math.inf, finished)[1:]
            with self._islands.lock:
                self.visits[thread] += 1
                if not order.thorough:
                    self._usual += (0.3 if self._visited else 1) * (visit.seconds - self._usual)
                    self._visited = True
                self._learn(order, visit, trail, effort)
                if not self._has_walkers:
                    self._deliver()

        self._together([(travel, k) for k in range(self.visitors)], self.visitors, budget)

    def _learn(self, order: Order, visit: Visit, trail: list[list[Duty]], effort: float) -> None:
        self.sweep.remember(visit)
        self.itinerary.learn(visit)
        self.itinerary.charge(effort, cheap=order.thorough)
        self._trails.append(trail)
        if visit.direction.weights is COST and trail:
            self.cheapest = trail[-1]

    def _deliver(self) -> None:
        """Call this between slices of PSA, which read the archive."""
        with self._islands.lock:
            while self._trails:
                added = bool(self._islands.add(self._trails.pop(0)))
                self._fruitful += 0.1 * (added - self._fruitful)
