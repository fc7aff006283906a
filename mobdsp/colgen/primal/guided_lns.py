"""Large neighbourhood search, guided by the root relaxation.

A hole starts at a duty of high reduced cost, and grows along the connections that the relaxation
uses and the schedule does not. A dive fills it, starting from the root's duals and columns.
"""

import math

import numpy as np

from mobdsp._native import Flags, Floats, Ints, Longs, Struct, entry, kernel
from mobdsp._native.random import Random, below, uniform
from mobdsp.colgen.direction import BROKEN, COUNTS
from mobdsp.colgen.master.arc_flows import connection_weights
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.primal.diving import dive
from mobdsp.colgen.primal.incumbent import Hole, Incumbent
from mobdsp.colgen.primal.root_node import CAREFUL_PACE
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_MISSES = 200
_PROMISE = 50
"""A column's weight in the guide falls by the factor e over this much reduced cost."""
_BORROWED = 100
"""A repair starts with the root's columns of at most this reduced cost."""
_ROUNDS = 3
_DIRECT, _EXPLORING = (0.5, 0.1), (300, 0.9)
"""How far past the cutoff a dive goes on, and its noise."""
_WINDOW = 200, 600
"""The shortest and longest time of day, in minutes, in which a wide hole's connections are free."""
_KEPT, _SUPPORTED = 0.6, 1 / 3
"""The chance that a connection stays; it is less for one with less than this weight."""


class _Guide(Struct):
    """For each leg, the legs that good columns put beside it, with running totals of weight."""

    random: Random
    starts: Longs
    neighbours: Ints
    totals: Floats
    taken: Flags
    legs: Ints


@kernel
def _draw_neighbour(guide: _Guide, leg: int) -> int:
    at, stop = guide.starts[leg], guide.starts[leg + 1]
    if at == stop:
        return leg
    mark = guide.totals[at] + uniform(guide.random) * (guide.totals[stop] - guide.totals[at])
    while at + 1 < stop and guide.totals[at + 1] < mark:
        at += 1
    return guide.neighbours[at]


@entry
def _grow(guide: _Guide, ring: Ints, leg: int, duties: int) -> int:
    """List the legs of this many duties, starting with the one that holds `leg`; count them."""
    count = misses = 0
    while duties:
        if guide.taken[leg]:
            misses += 1
        else:
            duties, misses = duties - 1, 0
        while not guide.taken[leg]:
            guide.taken[leg], guide.legs[count] = True, leg
            count, leg = count + 1, ring[leg]
        if misses > _MISSES:
            leg = below(guide.random, len(ring))
        else:
            leg = _draw_neighbour(guide, guide.legs[below(guide.random, count)])
    for k in range(count):
        guide.taken[guide.legs[k]] = False
    return count


class GuidedSearch:
    """Plans and fills holes in one incumbent."""

    def __init__(self, incumbent: Incumbent, root: Snapshot, rng: np.random.Generator) -> None:
        self.incumbent, self.root, self._rng = incumbent, root, rng
        direction, legs = incumbent.direction, len(incumbent.heads)
        tallies = direction.tally_packed(root.legs, root.starts)
        reduced = tallies[:, 0] + tallies[:, COUNTS] @ root.surcharges
        reduced -= np.add.reduceat(root.duals[root.legs], root.starts[:-1])
        weights = root.values + np.exp(-np.maximum(reduced, 0) / (_PROMISE * direction.unit))
        before, after, flows = connection_weights(
            root.legs, root.starts, weights * (weights > 1e-4)
        )
        self._support = before * legs + after, flows
        sources = np.concatenate([before, after])
        order = np.argsort(sources, kind="stable")
        self._guide = guide = _Guide()
        guide.random = Random(rng)
        guide.starts = np.searchsorted(sources[order], np.arange(legs + 1))
        guide.neighbours = np.concatenate([after, before])[order].astype(np.int32)
        guide.totals = np.concatenate([[0.0], np.tile(flows, 2)[order].cumsum()])
        guide.taken, guide.legs = np.zeros(legs, bool), np.zeros(legs, np.int32)

    def plan(self, fewest: float, most: float, allowance: float = 0.0) -> Hole:
        """A hole of a size between these, on a logarithmic scale."""
        incumbent, root = self.incumbent, self.root
        firsts = incumbent.firsts
        tallies = incumbent.tallies[firsts]
        reduced = tallies[:, 0] + tallies[:, COUNTS] @ root.surcharges
        reduced -= np.bincount(incumbent.heads, root.duals)[firsts]
        odds = (
            np.maximum(reduced, 0) + (5 + 1e4 * tallies[:, BROKEN]) * incumbent.direction.unit
        ).cumsum()
        seed = firsts[np.searchsorted(odds, self._rng.random() * odds[-1])]
        size = min(len(firsts), round(fewest * (most / fewest) ** self._rng.random()))
        legs = self._guide.legs[: _grow(self._guide, incumbent.ring, seed, size)]
        return incumbent.hole(legs[incumbent.heads[legs] == legs].tolist(), allowance)

    def loosen(self, hole: Hole) -> Hole:
        """Free only some of a hole's connections, so that far more duties can take part: those
        at one time of day, or else mainly those for which the relaxation has little use."""
        if hole.cutoff == math.inf:  # Its connections may be what breaks a rule or a limit.
            return hole
        instance, ring, rng = (
            self.incumbent.direction.problem.instance,
            self.incumbent.ring,
            self._rng,
        )
        before = hole.legs[ring[hole.legs] > hole.legs]
        after = ring[before]
        if rng.random() < 0.5:
            middle, half = instance.start[rng.choice(hole.legs)], rng.uniform(*_WINDOW) / 2
            stays = (instance.start[after] < middle - half) | (instance.end[before] > middle + half)
        else:
            (keys, weights), wanted = self._support, before.astype(np.int64) * len(ring) + after
            known = (at := np.searchsorted(keys, wanted)) < np.searchsorted(keys, wanted, "right")
            support = np.zeros(len(before))
            support[known] = weights[at[known]]
            stays = rng.random(len(before)) < _KEPT * np.minimum(1, support / _SUPPORTED)
        pairs = zip(before[stays].tolist(), after[stays].tolist(), strict=True)
        return hole._replace(kept=[(one, other, True) for one, other in pairs])

    def repair(
        self, relaxation: Relaxation, hole: Hole, budget: Budget, exploring: bool = False
    ) -> list[Duty]:
        """Duties for the hole, or for a part of it if nothing good enough was found.

        An exploring dive is more random and gives up later, for the sake of its single duties.
        """
        direction, (slack, noise) = self.incumbent.direction, _EXPLORING if exploring else _DIRECT
        relaxation.pose(direction, hole.legs, hole.limits, self.root, _BORROWED, hole.kept)
        relaxation.columns.add(hole.duties)
        relaxation.settle(budget, _ROUNDS)
        return dive(relaxation, budget, CAREFUL_PACE, hole.cutoff + slack * direction.unit, noise)
