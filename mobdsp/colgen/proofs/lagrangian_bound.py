"""Proven lower bounds from a relaxation.

Take any duals, and a proven floor under the reduced cost of the duties that belong to each leg. A
schedule's cost is the dual objective plus its duties' reduced costs, or more. No two of its duties
share a leg, so with n duties it costs at least that objective plus the n lowest floors. This holds
however inexact the duals are, and so whenever a run stops.
"""

import math

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.highs import solve_exactly
from mobdsp.colgen.master.relaxation import Floors, Relaxation
from mobdsp.colgen.pricing.subproblem import Arcs
from mobdsp.colgen.proofs.relaxed_master import RelaxedMaster
from mobdsp.model.instance import busiest_minute
from mobdsp.model.schedule import pack
from mobdsp.runtime.budget import Budget

MOST_PROVEN_LEGS = 30_000
"""A proof looks at every connection: at this size, some 300 million."""
_SECONDS_PER_PAIR, _SPARE = 8e-8, 1.25
"""About what a proof takes for each pair of legs and type, and the factor of safety on that."""
_REHEARSING = 0.25
"""The most of the time that goes to samples before it is known whether labels drown."""
_FIRST_WIDTH, _COARSE_WIDTH, _LAST_WIDTH = 400, 1200, 400_000
"""Beyond the second, fine completion bounds are worth their time."""
_COUNTED_LABELS = 3_000_000
"""What a counted job spends on one relaxation, in place of a time limit."""
_SOLVED = 1e-7
"""The relative gap at which a relaxation counts as solved."""
_DROWNING, _PASSES_BEFORE_RELAXING = 0.01, 2
"""States are relaxed if dropped labels still cost this share of the bound after these passes."""
_DROWNING_IF_LARGE = 0.08
"""A large network has no time for finer grids, and the first one loses about half of this."""
_SLIGHT = 3e-4
_MOST_ROUNDS, _COUNTED_ROUNDS = 200, 12
_FIRST_RADIUS, _LAST_RADIUS = 2.0, 1e10


class Prover:
    """Raises the bound of one posed relaxation."""

    def __init__(
        self,
        relaxation: Relaxation,
        direction: Direction,
        bound: float = 0.0,
        effort: int = 0,
        may_relax: bool = True,
    ) -> None:
        self._may_relax = may_relax
        self.is_drowning = False
        """Whether labels overflow, so that `relax` would likely prove more than exact pricing."""
        self._relaxation, self._direction = relaxation, direction
        self._width = _FIRST_WIDTH * 3**effort
        self._labels, self._fine = 0, False
        self.bound = bound
        self.converged = False
        self.passes = 0
        """How many pricing passes ran to their end."""

    def _pass(self, budget: Budget) -> int:
        """Price exactly, update the bound, and count the new columns."""
        relaxation, before = self._relaxation, self._relaxation.columns.count
        if not (floors := relaxation.prove(budget, self._width, self._fine)):
            return 0
        self.passes += 1
        self._labels += floors.labels
        new = relaxation.columns.count - before
        # Search harder when the labels dropped hold the bound back more than the duals do.
        if floors.dropped < floors.found * (1 if 10 * new < len(relaxation.legs) else 30):
            self._width = min(3 * self._width, _LAST_WIDTH)
            self._fine |= self._width > _COARSE_WIDTH
        self.is_drowning = self._drowns(floors, self._raise(floors.by_leg))
        return new

    def _drowns(self, floors: Floors, bound: float) -> bool:
        share = _DROWNING_IF_LARGE if self._relaxation.is_sampled else _DROWNING
        is_weak = bound < (1 - share) * self._relaxation.master.value
        return bool(is_weak and floors.dropped < floors.found / 2)

    def _raise(self, floors: np.ndarray) -> float:
        """Take the bound that these floors prove, and return it."""
        bound = self._bound_of(floors)
        self.bound = max(self.bound, bound - 1e-14 * abs(bound))
        return bound

    def _bound_of(self, floors: np.ndarray) -> float:
        """Under the present duals."""
        master, prices = self._relaxation.master, self._relaxation.prices
        terms = prices.duals[self._relaxation.legs].tolist()
        for surcharge, limit in zip(prices.surcharges, master.limits, strict=True):
            terms.append(-surcharge * (limit if surcharge > 0 else master.fewest_duties))
        objective = math.fsum(terms) - 1e-15 * math.fsum(map(abs, terms))
        lowest = np.sort(floors)[: int(max(1, min(master.limits[0], len(floors))))]
        by_count = self._direction.cheapest_duty * np.arange(1, len(lowest) + 1)
        return float(np.maximum(objective + lowest.cumsum() * (1 + 1e-12), by_count).min())

    def _rehearse(self, budget: Budget) -> None:
        """A proof on a large network is dear. So first solve the relaxation on samples, and see on
        one of them whether labels drown."""
        self._relaxation.descend(budget.share(_REHEARSING))
        if floors := self._relaxation.prove(budget, self._width, arcs=Arcs.MANY):
            self.is_drowning = self._drowns(floors, self._bound_of(floors.by_leg))

    def relax(self, budget: Budget, cutoff: float) -> None:
        """Bound by the state-space relaxation, until that is solved and cannot be refined."""
        relaxation, start = self._relaxation, self._relaxation.snapshot()
        master, aim, relaxed = relaxation.master, start.value, RelaxedMaster(relaxation)
        self._may_relax, slight, bound = False, _SLIGHT * abs(aim), -math.inf
        if relaxation.is_sampled:
            seconds = _SPARE * proof_seconds(self._direction)
            relaxed.improve(budget.within(budget.remaining - seconds))
        for _ in range(_MOST_ROUNDS if budget.timed else _COUNTED_ROUNDS):
            started = budget.elapsed
            if (floors := relaxed.price(budget)) is None:
                break
            before, bound = bound, self._raise(floors)
            if self.bound > cutoff or round_up(self._direction, self.bound) > aim - slight:
                break
            seconds = _SPARE * (budget.elapsed - started) * relaxation.is_sampled
            if budget.remaining < seconds:
                break
            relaxed.improve(budget.within(budget.remaining - seconds))
            open_gap, cheated = master.value - bound, aim - master.value
            # A finer grid's rounds take several times as long.
            in_time = not budget.timed or budget.remaining > 12 * (budget.elapsed - started)
            refined = in_time and open_gap < cheated + slight and relaxed.refine(slight)
            if not refined and min(open_gap, 10 * abs(bound - before)) < slight:
                break
        relaxation.restore(start)

    def _is_spent(self, budget: Budget) -> bool:
        return budget.over or (not budget.timed and self._labels > _COUNTED_LABELS)

    def _gap(self) -> float:
        value = self._relaxation.master.value
        return (value - self.bound) / max(abs(value), 1000 * self._direction.least_unit)

    @property
    def is_near(self) -> bool:
        """Whether the relaxation is solved to within a thousandth."""
        return bool(self.passes and self._gap() < 1e-3 and self._relaxation.master.error < 0.003)

    def approach(self, budget: Budget, gap: float, passes: int, cutoff: float = math.inf) -> None:
        """Work with approximate duals, until the bound is within a relative gap or cuts off."""
        relaxation = self._relaxation
        if relaxation.is_sampled:
            self._rehearse(budget)
            if self.is_drowning:
                if self._may_relax:
                    self.relax(budget, cutoff)
                return
        for done in range(passes):
            relaxation.trim()
            before = self.passes
            self._pass(budget)
            if self.passes == before or self.bound > cutoff or self._is_spent(budget):
                return
            if relaxation.is_sampled:
                relaxation.descend(budget.share(_REHEARSING))
            relaxation.improve(min(300 + 150 * done, 3000))
            if self._may_relax and self.is_drowning and done >= _PASSES_BEFORE_RELAXING:
                self.relax(budget, cutoff)
            if abs(self._gap()) < gap and relaxation.master.error < 0.003:
                return

    def finish(self, budget: Budget, cutoff: float = math.inf) -> None:
        """Solve the relaxation with exact duals, unless the bound passes the cutoff first."""
        relaxation, radius = self._relaxation, _FIRST_RADIUS
        relaxation.snapshot(per_leg=3)
        while self.bound <= min(cutoff, self._direction.ceiling) and radius < _LAST_RADIUS:
            # Where a few more digits would cut the node off, they are worth their time.
            close = self._gap() < _SOLVED and relaxation.master.value > cutoff
            if (
                self._is_spent(budget)
                or (broken := solve_exactly(relaxation, radius, budget, close)) is None
            ):
                return
            width, exact = self._width, broken < 1e-6
            if close or not (exact and self._gap() < _SOLVED):
                new, solved = self._pass(budget), self._gap() < _SOLVED
                if (new or self._width > width) and not solved:
                    continue
                if solved and not close and relaxation.master.value > cutoff:
                    continue
            if exact:
                self.converged = bool(self._gap() < 10 * _SOLVED)
                return
            radius *= 8


def proof_seconds(direction: Direction) -> float:
    """About what one proof takes on a large network."""
    problem = direction.problem
    return _SECONDS_PER_PAIR * len(problem.instance) ** 2 * len(problem.agreement.types)


def trivial_bound(direction: Direction) -> float:
    """What the driving time and the busiest minute alone cost, besides the locked duties."""
    instance, weights = direction.problem.instance, direction.weights
    agreement, locked = direction.problem.agreement, direction.problem.locked
    lengths, drives = np.delete([instance.end - instance.start, instance.drive], pack(locked)[0], 1)
    driving, duties = int(lengths.sum()), busiest_minute(instance, locked)[1]
    longest = {
        name: max(1, *(one.most(name) for one in agreement.types)) for name in ("work", "drive")
    }
    duties = max(duties, -(-driving // longest["work"]), -(-int(drives.sum()) // longest["drive"]))
    paid = max(driving, duties * direction.least_guarantee)
    least = {"work": driving, "span": driving, "paid": paid, "duties": duties}
    free = sum(weight * least.get(name, 0) for name, weight in weights.items())
    return (free + sum(direction.locked_costs)) * (1 - 1e-14)


def round_up(direction: Direction, bound: float) -> float:
    """The least cost that is possible at or above a bound."""
    if not abs(bound) < 1e13 * direction.grain:
        return bound
    least = direction.grain * math.ceil(bound / direction.grain * (1 - 1e-13))
    sums_are_exact = direction.grain % 2**-10 == 0
    return max(bound, least if sums_are_exact else least * (1 - 1e-14))
