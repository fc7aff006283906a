"""Prove that a front is the whole Pareto front, and find what it lacks.

A node of the tree holds branches, and the zones that may still hide one of its schedules. A zone is
closed by a support that passes it by; or else by listing all duties, and then all schedules, within
its gap. Where those are too many, the node is split.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mobdsp.archives.indicators import non_dominated
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.arc_flows import connection_weights
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.proofs.covers import Covers
from mobdsp.colgen.proofs.search_zones import everywhere, without
from mobdsp.colgen.proofs.splits import Decisions
from mobdsp.colgen.proofs.zone_master import ZoneMaster
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack
from mobdsp.runtime.budget import Budget

_ZONES_PER_NODE, _SOLVES_PER_TURN = 400, 25
_COVERING_STEPS = 30_000_000
_WIDER, _SIMILAR = 1.1, 1.3
"""Zones with up to so many times a zone's gap are searched with it, and are split off with it."""
_KEPT_DUTIES = 600
_PROBED_DEPTH, _PROBES, _NARROWER = 2, 4, 0.7


@dataclass(frozen=True)
class ZoneNode(Decisions):
    corners: np.ndarray
    known: int
    """How many of the points these take into account."""
    duties: list[Duty]


@dataclass
class Turn:
    """What some work on a node has left of it, and found."""

    nodes: list[ZoneNode] = field(default_factory=list)
    stuck: list[ZoneNode] = field(default_factory=list)
    schedules: list[list[Duty]] = field(default_factory=list)


class CompleteFront:
    """Threads may `work` at once; one at a time may call the rest."""

    def __init__(self, problem: Problem, schedules: Sequence[Sequence[Duty]]) -> None:
        self._problem, self._direction = (
            problem,
            Direction(problem, dict.fromkeys(problem.objectives, 1)),
        )
        self._measures = [problem.catalogue[name].measure for name in problem.objectives]
        self._by_point: dict[tuple[int, ...], Sequence[Duty]] = {}
        self._points = np.zeros((0, len(self._measures)), np.int64)
        self.add(schedules)
        self._scales = np.maximum(1, np.ptp(self._points, axis=0)) / 1000
        corners = without(everywhere(len(self._measures)), self._points)
        duties = [duty for schedule in schedules[:: 1 + len(schedules) // 30] for duty in schedule]
        self._open = [
            ZoneNode(part, len(self._points), duties, most=self._direction.limits[0])
            for part in self._parts(corners)
        ]
        self._stuck: list[ZoneNode] = []
        self._running = 0

    def _parts(self, corners: np.ndarray) -> list[np.ndarray]:
        """Neighbouring zones together."""
        if len(corners) <= _ZONES_PER_NODE:
            return [corners] * bool(len(corners))
        scaled = np.minimum(corners, self._points.max(axis=0)) / self._scales
        halves = np.array_split(
            corners[scaled[:, scaled.std(axis=0).argmax()].argsort(kind="stable")], 2
        )
        return [part for half in halves for part in self._parts(half)]

    def _values(self, schedules: Sequence[Sequence[Duty]]) -> np.ndarray:
        measures = self._problem.measure([duty for one in schedules for duty in one])
        firsts = np.cumsum([0, *map(len, schedules[:-1])])
        return np.add.reduceat(measures[:, self._measures], firsts)

    def add(self, schedules: Sequence[Sequence[Duty]]) -> None:
        """Take note of feasible schedules whose values are new."""
        values = self._values(schedules) if schedules else self._points[:0]
        for schedule, point in zip(schedules, map(tuple, values.tolist()), strict=True):
            self._by_point.setdefault(point, schedule)
        self._points = np.array(list(self._by_point), np.int64)

    @property
    def schedules(self) -> list[Sequence[Duty]]:
        return list(self._by_point.values())

    @property
    def efficient(self) -> list[Sequence[Duty]]:
        schedules = self.schedules
        return [schedules[k] for k in np.flatnonzero(non_dominated(self._points.astype(float)))]

    @property
    def is_complete(self) -> bool:
        return not (self._open or self._stuck or self._running)

    @property
    def has_work(self) -> bool:
        return bool(self._open)

    @property
    def open_corners(self) -> np.ndarray:
        """Any efficient schedule that is not known lies at or below one of these, in steps."""
        parts = [
            without(node.corners, self._points[node.known :]) for node in self._open + self._stuck
        ]
        return np.unique(np.concatenate([self._points[:0], *parts]), axis=0)

    def take(self) -> ZoneNode | None:
        """The top of the tree goes first, since its finds shrink the zones of all below."""
        if not self._open:
            return None
        self._running += 1
        depths = [min(len(node.branches), _PROBED_DEPTH + 1) for node in reversed(self._open)]
        return self._open.pop(-1 - depths.index(min(depths)))

    def settle(self, turn: Turn) -> None:
        self.add(turn.schedules)
        self._open, self._stuck, self._running = (
            self._open + turn.nodes,
            self._stuck + turn.stuck,
            self._running - 1,
        )

    def work(self, relaxation: Relaxation, node: ZoneNode, budget: Budget) -> Turn:
        turn, points = Turn(), self._points
        node = replace(node, corners=without(node.corners, points[node.known :]), known=len(points))
        if not len(node.corners):
            return turn
        master, gaps = self._pose(relaxation, node, budget), np.full(len(node.corners), math.inf)
        corners, used, ideal = node.corners, dict[Duty, None](), points.min(axis=0)
        for _ in range(_SOLVES_PER_TURN):
            if not len(corners) or not (support := master.support(corner := corners[0], ideal)):
                break
            duties = list(master.duties)
            used |= dict.fromkeys(duties[k] for k in np.flatnonzero(master.values > 1e-9))
            gaps = support.gaps(corners)
            corners, gaps, gap = corners[gaps >= 0], gaps[gaps >= 0], gaps[0]
            if gap < 0:
                continue
            near = gaps <= _WIDER * gap
            found, closed = self._search(relaxation, master, corners[near], gaps[near].max())
            if not (closed or found) and len(node.branches) <= _PROBED_DEPTH:
                found = self._probe(relaxation, master, corners, gap)
            whole = self._whole(master, duties)
            totals = master.totals(*pack(whole)).sum(axis=0)
            fits = bool(whole) and (totals[len(corner) :] <= master.limits).all()
            found += [whole] if fits and (totals[: len(corner)] <= corner).all() else []
            turn.schedules += found
            if closed:
                corners = corners[~near]
            elif not found:
                near = gaps <= _SIMILAR * gap
                part = replace(node, corners=corners[near], duties=_latest(used, duties))
                children, corners = _split(part, duties, master.values), corners[~near]
                turn.nodes += children or (part.towards(whole) if whole else [])
                turn.schedules += [whole] * bool(fits)
                turn.stuck += [] if children or whole else [part]
            corners = without(corners, self._values(found)) if found else corners
        if len(corners):
            turn.nodes.insert(
                0, replace(node, corners=corners, duties=_latest(used, list(master.duties)))
            )
        return turn

    def _pose(self, relaxation: Relaxation, node: ZoneNode, budget: Budget) -> ZoneMaster:
        direction, legs = self._direction, np.arange(len(self._problem.instance))
        limits = np.array([node.most, *direction.limits[1:]])
        start = Snapshot(
            0, 0.0 * legs, np.zeros(len(limits)), *pack(node.duties), np.ones(len(node.duties))
        )
        relaxation.pose(direction, legs, limits, start, branches=node.branches)
        relaxation.master.fewest_duties = node.fewest
        return ZoneMaster(relaxation, direction, self._scales, budget)

    def _search(
        self, relaxation: Relaxation, master: ZoneMaster, corners: np.ndarray, gap: float
    ) -> tuple[list[list[Duty]], bool]:
        """Schedules in these zones, and whether no efficient one is missing."""
        if not (listed := master.listing(gap)):
            return [], False
        (legs, starts), totals = listed, master.totals(*listed)
        if not len(totals):
            return [], True
        covers = Covers(
            listed, totals, master.reduced_costs(legs, starts, totals), len(relaxation.legs)
        )
        found, closed = covers.search(gap, corners, master.limits, _COVERING_STEPS)
        return [
            [tuple(legs[starts[k] : starts[k + 1]].tolist()) for k in one] for one in found
        ], closed

    def _probe(
        self, relaxation: Relaxation, master: ZoneMaster, corners: np.ndarray, gap: float
    ) -> list[list[Duty]]:
        """Schedules within a part of the gap. They shrink a zone before a tree is grown for it."""
        for _ in range(_PROBES):
            found, closed = self._search(relaxation, master, corners, gap := _NARROWER * gap)
            if found or closed:
                return found
        return []

    def _whole(self, master: ZoneMaster, duties: list[Duty]) -> list[Duty]:
        """The relaxation's solution, rounded, if that covers every leg once."""
        whole = [duties[k] for k in np.flatnonzero(master.values > 0.5)]
        covers = np.array_equal(np.sort(pack(whole)[0]), np.arange(len(self._problem.instance)))
        return whole if covers and len(whole) <= master.limits[0] else []


def _latest(used: dict[Duty, None], duties: list[Duty]) -> list[Duty]:
    return [*used, *duties[-_KEPT_DUTIES:]]


def _split(node: ZoneNode, duties: list[Duty], values: np.ndarray) -> list[ZoneNode]:
    """On the number of duties, or else on a connection; nothing if the solution is whole."""
    if children := node.on_count(values.sum(), 0.05):
        return children
    before, after, flows = connection_weights(*pack(duties[: len(values)]), values)
    for k in np.abs(flows - 0.5).argsort(kind="stable")[:1]:
        pair = int(before[k]), int(after[k])
        if 1e-6 < flows[k] < 1 - 1e-6 and (*pair, True) not in node.branches:
            return node.on_connection(*pair)[::-1]
    return []
