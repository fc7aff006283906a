"""Branch and price, on the number of duties and on connections between legs."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from mobdsp.colgen.cutting.cut_and_price import CutAndPrice, Listing, first_listing
from mobdsp.colgen.direction import COUNTS, Direction
from mobdsp.colgen.master.arc_flows import connection_weights
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.primal.diving import dive
from mobdsp.colgen.proofs.lagrangian_bound import Prover, round_up
from mobdsp.colgen.proofs.splits import Decisions
from mobdsp.model.schedule import Duty, pack, unpack
from mobdsp.runtime.budget import Budget

_ROUNDING = 1e-14
"""Costs are sums of floats, and equal if they differ by this share."""
_SNAPSHOT_BYTES = 1e9
_NODES_PER_DIVE = 8
_CANDIDATES, _TRIAL_ITERATIONS, _TRIAL_PIVOTS = 8, 150, 60
"""Of strong branching."""


@dataclass(frozen=True, order=True)
class Node(Decisions):
    bound: float
    number: int
    start: Snapshot = field(compare=False)
    may_cut: bool = field(default=False, compare=False)
    listing: Listing | None = field(default=None, compare=False)
    """Where there is one, the node is bounded with cuts."""


@dataclass
class Outcome:
    bound: float
    children: list[Node]
    duties: list[Duty]
    """A cover of the legs that was found on the way, if any."""


def cutoff_for(direction: Direction, cost: float) -> float:
    """A bound above this shows that nothing is cheaper than `cost`."""
    if cost == math.inf:
        return direction.ceiling
    return cost - max(direction.least_step - 10 * _ROUNDING * cost, _ROUNDING * cost, 1e-300)


def _on_connections(
    node: Node, solution: tuple[np.ndarray, np.ndarray, np.ndarray], margin: float
) -> list[list[Node]]:
    before, after, flows = connection_weights(*solution)
    distance = np.abs(flows - 0.5)
    distance[np.isin(before, [leg for leg, _, required in node.branches if required])] = 1
    best = np.argsort(distance, kind="stable")[:_CANDIDATES]
    return [
        node.on_connection(int(before[k]), int(after[k]))
        for k in best[distance[best] < 0.5 - margin]
    ]


class Tree:
    """A best-first search over the covers of some legs. Nodes may be worked on in parallel."""

    def __init__(
        self,
        direction: Direction,
        legs: np.ndarray,
        limits: np.ndarray,
        start: Snapshot,
        bound: float = 0.0,
        cutting: bool = False,
    ) -> None:
        """A tree on all legs of the instance may be `cutting`."""
        self._direction, self._legs, self._limits, self._root = direction, legs, limits, start
        self._numbers: Iterator[int] = count(1)
        self._open = [Node(bound, 0, start, cutting, most=limits[0])]
        self._running: dict[int, float] = {}
        self._closed = math.inf
        """The least bound of a node that was not branched on."""
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No cover costs less."""
        waiting = [node.bound for node in self._open[:1]]
        return round_up(self._direction, min([self._closed, *waiting, *self._running.values()]))

    def take(self, cost: float) -> Node | None:
        """The next node that may hold a cover cheaper than `cost`."""
        if not self._open or self._open[0].bound > cutoff_for(self._direction, cost):
            return None
        node = heapq.heappop(self._open)
        self._running[node.number] = node.bound
        return node

    def settle(self, node: Node, outcome: Outcome) -> None:
        self.nodes += 1
        if not outcome.children:
            self._closed = min(self._closed, outcome.bound)
        for child in outcome.children:
            crowded = len(self._open) * 8 * child.start.legs.size > _SNAPSHOT_BYTES
            start = self._root if crowded else child.start
            if child.listing and len(self._open) * child.listing.bytes > _SNAPSHOT_BYTES:
                child = replace(child, listing=child.listing.without_pool())
            heapq.heappush(self._open, replace(child, number=next(self._numbers), start=start))
        del self._running[node.number]

    def explore(
        self, relaxation: Relaxation, cost: float, budget: Budget, nodes: int
    ) -> list[Duty]:
        """Search on one thread; return the best cover found that is cheaper than `cost`, if any.

        The limit on nodes applies to a counted job.
        """
        best: list[Duty] = []
        while (
            not budget.over and (budget.timed or self.nodes < nodes) and (node := self.take(cost))
        ):
            self.settle(node, outcome := self.work(relaxation, node, cost, budget))
            if outcome.duties:
                best, cost = outcome.duties, self._cost(outcome.duties)
        return best

    def _pose(self, relaxation: Relaxation, node: Node) -> None:
        limits = np.array([node.most, *self._limits[1:]])
        relaxation.pose(self._direction, self._legs, limits, node.start, branches=node.branches)
        relaxation.master.fewest_duties = node.fewest

    def work(self, relaxation: Relaxation, node: Node, cost: float, budget: Budget) -> Outcome:
        """Bound a node, and split it unless it holds nothing cheaper than `cost`."""
        direction, cutoff = self._direction, cutoff_for(self._direction, cost)
        self._pose(relaxation, node)
        if node.listing:
            return self._cut(relaxation, node, node.listing, cost, budget)
        relaxation.columns.add_packed(self._root.legs, self._root.starts)
        relaxation.improve(300)
        relaxation.settle(budget, 2)
        prover = Prover(relaxation, direction, node.bound, may_relax=False)
        prover.approach(budget, 1e-4, 8 if node.number else 30, cutoff)
        duties: list[Duty] = []
        for last_try in (False, True):
            if prover.bound > cutoff or self._splits(relaxation, node, 0.1):
                break
            found = self._rounded(relaxation)
            if (value := self._cost(found)) < cost:
                duties, cost, cutoff = found, value, cutoff_for(direction, value)
            if last_try:
                prover.finish(budget, cutoff)
            else:
                prover.approach(budget, 0, 12, cutoff)
        if cutoff - direction.unit < relaxation.master.value and prover.bound <= cutoff:
            prover.approach(budget, 0, 4 * (not prover.converged), cutoff)
        if budget.over:
            return Outcome(prover.bound, [replace(node, bound=prover.bound)], duties)
        if prover.bound > cutoff:
            return Outcome(prover.bound, [], duties)
        node = replace(node, bound=prover.bound, start=relaxation.snapshot(per_leg=3))
        splits, whole = self._splits(relaxation, node, 1e-5), self._rounded(relaxation)
        if node.may_cut and splits and cost < math.inf and prover.is_near:
            listing = first_listing(relaxation, direction, cutoff, budget)
            node = replace(node, listing=listing, may_cut=bool(listing) or budget.over)
            if node.may_cut:
                return Outcome(node.bound, [node], duties)
        if not splits and len(whole) <= node.most and (value := self._cost(whole)) < math.inf:
            children = node.towards(whole)
            return Outcome(
                node.bound if children else value, children, whole if value < cost else duties
            )
        if not splits or node.number % _NODES_PER_DIVE == 0:
            found = dive(relaxation, budget, 0.0, cutoff + direction.unit)
            duties = found if self._cost(found) < cost else duties
        children = self._strongest(relaxation, splits, cutoff) if splits else []
        return Outcome(prover.bound, children, duties)

    def _cut(
        self, relaxation: Relaxation, node: Node, listing: Listing, cost: float, budget: Budget
    ) -> Outcome:
        """As `work`. A node with which cutting cannot go on is left to column generation."""
        direction, cutoff = self._direction, cutoff_for(self._direction, cost)
        cutter = CutAndPrice(relaxation, direction, listing, budget)
        is_root = not node.branches
        is_solved, master = cutter.run(cutoff, 3 if is_root else 1), cutter.master
        listed = replace(node, bound=max(node.bound, cutter.bound), listing=cutter.listing)
        node = replace(listed, listing=None, may_cut=False)
        if node.bound > cutoff:
            return Outcome(node.bound, [], [])
        if not is_solved:
            return Outcome(node.bound, [listed if budget.over else node], [])
        solution = (*master.columns[:2], master.values)
        whole = unpack(*master.columns.only(master.values > 0.5)[:2])
        duties = whole if (value := self._cost(whole)) < cost else []
        if node.bound > cutoff_for(direction, min(cost, value)):
            return Outcome(node.bound, [], duties)
        splits = [
            listed.on_count(master.values.sum(), 0.01),
            *_on_connections(listed, solution, 1e-5),
        ]
        if not (splits := [children for children in splits if children]):
            return Outcome(node.bound, [node], duties)

        def rise(child: Node) -> float:
            relaxation.scope.branch(child.branches)
            banned = ~master.columns.within(relaxation.scope)
            value = master.trial(banned, (child.fewest, child.most), _TRIAL_PIVOTS)
            return max(min(value, cutoff) - master.value, 0.01 * direction.unit)

        best = max(splits, key=lambda children: math.prod(map(rise, children)))
        return Outcome(node.bound, best, duties)

    def _rounded(self, relaxation: Relaxation) -> list[Duty]:
        columns = relaxation.columns
        return columns.duties(np.flatnonzero(columns.values[: columns.count] > 0.5))

    def _cost(self, duties: list[Duty]) -> float:
        """Infinite unless the duties cover the legs once each, within the limits."""
        if not np.array_equal(np.sort(pack(duties)[0]), self._legs):
            return math.inf
        totals = self._direction.tally(duties).sum(axis=0)
        return totals[0] if (totals[COUNTS] <= self._limits).all() else math.inf

    def _splits(self, relaxation: Relaxation, node: Node, margin: float) -> list[list[Node]]:
        """The most promising ways to split a node on a value at least `margin` from whole."""
        solution = relaxation.columns.packed()
        if children := node.on_count(solution[2].sum(), 0.15):
            return [children]
        return _on_connections(node, solution, margin)

    def _strongest(
        self, relaxation: Relaxation, splits: list[list[Node]], cutoff: float
    ) -> list[Node]:
        """The split whose children's masters rise most, without pricing."""
        if len(splits) == 1:
            return splits[0]

        def rise(child: Node) -> float:
            self._pose(relaxation, child)
            relaxation.improve(_TRIAL_ITERATIONS)
            value = min(relaxation.master.value, cutoff + self._direction.unit)
            return max(value - child.start.value, 0.01 * self._direction.unit)

        return max(splits, key=lambda children: math.prod(map(rise, children)))
