"""Build schedules leg by leg: at random (Frohner et al.), or greedily (Kletzander and Musliu)."""

import math
from collections.abc import Mapping
from itertools import compress

import numpy as np

from mobdsp._native import Floats, Ints, Longs, Struct, entry, kernel, padded
from mobdsp._native.random import Random, below
from mobdsp.model.evaluator import connection, measure_duty
from mobdsp.model.objectives import LASTING, MEASURES, VIOLATION
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.model.tables import BEGIN, START, Tables

_OPENING_SLACK = 500
"""In the literature's cost: a new duty is opened if it costs at most this much extra."""


class Builder(Struct):
    """A schedule under construction. Each duty is a chain from its last leg back to its first."""

    tables: Tables
    random: Random
    max_duties: int
    count: int
    locked: int
    """So many of the first duties take no further leg."""
    owner: Ints
    previous: Ints
    last: Ints
    begin: Ints
    open: Ints
    """The duties that began recently enough to take another leg."""
    open_count: int
    greedy: bool
    weights: Floats
    slack: float
    cost: Floats
    scratch: Ints
    measures: Longs

    def __init__(self, problem: Problem, max_duties: int | None, rng: np.random.Generator) -> None:
        legs = len(problem.instance)
        self.tables, self.random, self._catalogue = problem.tables, Random(rng), problem.catalogue
        self.max_duties = min(max_duties or legs, legs)
        for name in ("owner", "previous", "last", "begin", "open", "scratch"):
            setattr(self, name, np.zeros(legs, np.int32))
        self.weights, self.cost = np.zeros(0), np.zeros(legs)
        self.measures = padded(MEASURES, np.int64)
        self._problem, self._rng = problem, rng

    def _kept(self, weights: Mapping[str, float] | None) -> tuple[list[Duty], list[Duty]]:
        """The locked duties, and those of today's legal ones that this schedule is to have: all if
        changes are limited or weigh in a greedy one, and any share of them in a random one."""
        problem = self._problem
        wanted = problem.objectives if weights is None else weights
        if not problem.today or "changed" not in {*wanted, *problem.limits}:
            return problem.locked, []
        duties, locked = problem.today.duties, set(problem.locked)
        stays = problem.measure(duties)[:, VIOLATION] == 0
        if weights is None and "changed" not in problem.limits:
            stays &= self._rng.random(len(duties)) < self._rng.random()
        return problem.locked, [duty for duty in compress(duties, stays) if duty not in locked]

    def _keep(self, duties: list[Duty]) -> None:
        for duty in map(list, duties):
            if self.count < self.max_duties and (self.owner[duty] < 0).all():
                self.owner[duty] = self.count
                self.count += 1

    def build(
        self, weights: Mapping[str, float] | None = None, legs: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Packed duties for these legs or all: greedy for the weights, or else random.

        They may miss least values and quotas, and break other rules where there was no choice.
        """
        self.greedy = weights is not None
        if weights is not None:
            self.weights = np.trim_zeros(self._catalogue.vector(weights), "b")
            self.slack = _OPENING_SLACK * self._catalogue.unit(weights)
        self.count = self.open_count = 0
        self.owner.fill(len(self.owner))
        self.owner[slice(None) if legs is None else legs] = -1
        locked, unchanged = self._kept(weights)
        self._keep(locked)
        self.locked = min(self.count, self.max_duties - 1)
        self._keep(unchanged)
        _build(self)
        starts = np.concatenate([[0], np.bincount(self.owner)[: self.count].cumsum()])
        return np.argsort(self.owner, kind="stable")[: starts[-1]].astype(np.int32), starts


@kernel
def _cost_with(builder: Builder, last: int, leg: int) -> float:
    """The cost of the duty that ends with `last` (or -1) plus a leg; infinite if beyond repair."""
    at = len(builder.scratch) - 1
    builder.scratch[at] = leg
    while last >= 0:
        at -= 1
        builder.scratch[at] = last
        last = builder.previous[last]
    measure_duty(builder.tables, builder.scratch[at:], builder.measures)
    if builder.measures[LASTING]:
        return math.inf
    cost = 0.0
    for k in range(len(builder.weights)):
        cost += builder.weights[k] * builder.measures[k]
    return cost


@kernel
def _extra_cost(builder: Builder, duty: int, leg: int) -> float:
    last = builder.last[duty]
    if last > leg or connection(builder.tables, last, leg)[3]:
        return math.inf
    return _cost_with(builder, last, leg) - builder.cost[duty]


@kernel
def _choose(builder: Builder, leg: int) -> int:
    """An open duty for the leg, tried in random order: the first that fits, or the cheapest."""
    tables, best, least = builder.tables, -1, math.inf
    if builder.greedy and builder.count < builder.max_duties:
        least = _cost_with(builder, -1, leg) - builder.slack
    tried = 0
    while tried < builder.open_count and (builder.greedy or best < 0):
        at = tried + below(builder.random, builder.open_count - tried)
        duty = builder.open[at]
        if tables.legs[leg, START] - builder.begin[duty] > tables.max_span:
            builder.open_count -= 1
            builder.open[at] = builder.open[builder.open_count]
            continue
        builder.open[at], builder.open[tried] = builder.open[tried], duty
        tried += 1
        extra = _extra_cost(builder, duty, leg)
        if extra < least:
            best, least = duty, extra
    return best


@kernel
def _open_duty(builder: Builder, leg: int) -> int:
    duty = builder.open[builder.open_count] = builder.count
    builder.count += 1
    builder.open_count += 1
    builder.last[duty], builder.cost[duty] = -1, 0.0
    builder.begin[duty] = builder.tables.legs[leg, BEGIN]
    return duty


@entry
def _build(builder: Builder) -> None:
    for first in range(len(builder.owner)):
        if builder.owner[first] >= 0:
            continue
        duty = _choose(builder, first)
        if duty < 0 and builder.count == builder.max_duties:
            builder.owner[first] = builder.locked + below(
                builder.random, builder.count - builder.locked
            )
            continue
        duty, leg = duty if duty >= 0 else _open_duty(builder, first), first
        cost = _cost_with(builder, builder.last[duty], leg)
        while True:
            builder.owner[leg], builder.previous[leg] = duty, builder.last[duty]
            builder.last[duty], builder.cost[duty] = leg, cost
            leg = builder.tables.tour_next[leg]
            free = leg >= 0 and builder.owner[leg] < 0
            cost = _cost_with(builder, builder.last[duty], leg) if free else math.inf
            if cost == math.inf:
                break
