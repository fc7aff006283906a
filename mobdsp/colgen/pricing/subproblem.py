"""The pricing of one duty type: its networks, and the passes over them."""

import math
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from mobdsp.agreements.blocks.program import NEVER
from mobdsp.colgen.pricing.columns import Columns
from mobdsp.colgen.pricing.completion_bounds import Resolution
from mobdsp.colgen.pricing.cuts import CutCharges
from mobdsp.colgen.pricing.enumeration import Enumeration, enumerate_duties
from mobdsp.colgen.pricing.labelling.search import advance, looseness, prepare_pass
from mobdsp.colgen.pricing.network import Graph, close_arcs, keep_best_arcs
from mobdsp.colgen.pricing.pruned_network import prune
from mobdsp.colgen.pricing.relaxed_paths import Grid, Walks, walk_from_firsts
from mobdsp.colgen.pricing.sampled_network import Sampler
from mobdsp.colgen.pricing.state import MOST_LAYERS, Pricer
from mobdsp.colgen.pricing.type_rules import TypeRules
from mobdsp.model.tables import DRIVEN
from mobdsp.runtime.budget import Budget

WHOLE_LEGS = 3_000
"""Beyond these, the whole network is never held: a pass takes a sample, or what a proof needs."""
_ROUGH_LEGS = 600
"""From here on, a sample also serves where a rough solution will do."""
_MOST_LABELS = 8_000_000
_LABEL_SLICE, _STEP_SLICE = 50_000, 5_000_000
_SPARSE_ARCS, _RELAXED_ARCS, _FADING = 12, 24, 300
_SMALL_CREDIT = 100
"""Coarse bounds grant this much contingent unpaid time outright, and follow more on the arcs. They
follow all of it where `span` costs less than this share of what `work` does."""
_SLIGHT_SPAN = 0.1
_FINE_CELLS = 3e9
"""Fine bounds have about this many cells for all arcs together, at most."""
_BINDING_DRIVE = 0.85
"""Driving gets a price in coarse bounds if its limit is less than this share of that on work."""


class Arcs(Enum):
    """Those on which a pass runs."""

    BEST = auto()
    """The few that the latest wider pass rated best."""
    MANY = auto()
    """All of a small network, and a sample of a large one."""
    ALL = auto()
    """All that may matter. Only such a pass proves anything."""


class Subproblem:
    """Most passes run on a sparse network of the arcs that a recent full pass rated best."""

    def __init__(self, columns: Columns, rules: TypeRules, rng: np.random.Generator) -> None:
        legs = len(columns.scope.legs)
        self.pricer, self._rules, self._scope = Pricer(columns, rules), rules, columns.scope
        self._full, self._sparse = Graph(legs), Graph(legs)
        self._sparse.make_room(_RELAXED_ARCS * legs)
        self._sampler = Sampler(columns, rules, rng)
        self._connected = self._closed = self._is_rough = False
        self._coarse = Resolution(48, 4 if rules.credit_cap > _SMALL_CREDIT else 1, 12)
        self._drive_share: float | None = None
        self.floors: np.ndarray | float = math.inf
        """For each leg of the scope, as `Pricer.floors`, but of the arcs that a pass left out."""

    @property
    def is_sampled(self) -> bool:
        return self._scope.count > WHOLE_LEGS

    def reset(self, rough: bool) -> None:
        """The scope is another."""
        self._connected, self._drive_share, self._is_rough = False, None, rough

    def narrow(self) -> None:
        """The scope has lost legs or connections."""
        close_arcs(self._sparse, self._scope)
        self._closed = False

    def _network(self) -> Graph:
        if not self._connected:
            self._full.connect(self._scope, self._rules)
        elif not self._closed:
            close_arcs(self._full, self._scope)
        self._connected = self._closed = True
        return self._full

    def _network_of(self, arcs: Arcs, budget: Budget | None, threshold: float) -> Graph | None:
        """For a pass on the duties below a threshold. None if time runs out."""
        self.floors = math.inf
        if arcs is Arcs.BEST:
            return self._sparse
        is_rough = self._is_rough and arcs is Arcs.MANY and self._scope.count > _ROUGH_LEGS
        if not (self.is_sampled or is_rough):
            return self._network()
        self._connected = False
        if arcs is Arcs.MANY:
            self._sampler.fill(self._full, self._sparse)
            return self._full
        assert budget
        self._use_coarse()
        self.pricer.start(self._full, 1, threshold, threshold, 1)
        if (floors := prune(self.pricer, budget)) is None:
            return None
        self.floors = floors[self._scope.legs[: self._scope.count]]
        return self._full

    def _gain_from_driving(self) -> float:
        """About what a minute more of driving earns a duty, beyond what the minute costs."""
        scope, prices = self._scope, self.pricer.prices
        legs = scope.legs[: scope.count]
        earned = prices.duals[legs].sum() / max(1, scope.tables.legs[legs, DRIVEN].sum())
        return max(0.0, earned - prices.work - prices.span)

    def _use_coarse(self) -> None:
        binds = self._rules.max_drive < _BINDING_DRIVE * self._rules.max_work
        prices, coarse = self.pricer.prices, self._coarse
        if self._rules.credit_cap and prices.span < _SLIGHT_SPAN * prices.work:
            coarse = coarse._replace(levels=4)
        self.pricer.use(coarse).drive_price = 0.5 * self._gain_from_driving() if binds else 0.0

    def _use_fine(self, graph: Graph) -> None:
        """With the price of driving that makes the bounds tightest."""
        pricer, prices = self.pricer, self.pricer.prices
        levels = 1 if prices.shortfall > prices.work and self._coarse.levels == 1 else 7
        layers = len(self._rules.layers(levels, MOST_LAYERS).most_work)
        buckets = 144 if layers * 144 * graph.size < _FINE_CELLS else 48
        completion = pricer.use(Resolution(buckets, levels, MOST_LAYERS))
        gain = self._gain_from_driving()

        def looseness_at(share: float) -> float:
            completion.drive_price = share * gain
            pricer.start(graph, 1, 0.0, 0.0, 1)
            prepare_pass(pricer)
            return looseness(pricer)

        if self._drive_share is None:
            binds = gain > 0 and self._rules.max_drive < self._rules.max_work
            self._drive_share = min((0.0, 0.3, 0.6, 1.0), key=looseness_at) if binds else 0.0
        completion.drive_price = self._drive_share * gain

    def vary_merits(self, draws: np.ndarray, unit: float) -> None:
        """Varied merits let later rounds find what one round loses."""
        pricer, work, shortfall = self.pricer, self.pricer.prices.work, self.pricer.prices.shortfall
        unpaid, level, drive, count = draws.tolist()
        least = 0.3 * work if work >= shortfall else 0.5 * (work - shortfall)
        pricer.unpaid_merit = least + unpaid * (work + 0.1 * unit - least)
        pricer.level_merit, pricer.drive_merit = 0.3 * level**2 * unit, drive**4 * unit
        pricer.count_merit = 60 * count * unit

    def price(self, full: bool, width: int, wanted: float) -> None:
        """Add columns whose reduced cost is below `wanted`."""
        graph = self._network_of(Arcs.MANY if full else Arcs.BEST, None, wanted)
        assert graph
        self._use_coarse()
        self.pricer.start(graph, width, wanted, wanted, _MOST_LABELS)
        prepare_pass(self.pricer)
        advance(self.pricer, 2**40)
        if full:
            keep_best_arcs(self._full, self._scope, _SPARSE_ARCS, self._sparse)

    def prove(self, budget: Budget, width: int, threshold: float, fine: bool, arcs: Arcs) -> bool:
        """An exact pass on the labels that may get below a threshold. False if time ran out."""
        if not (graph := self._network_of(arcs, budget, threshold)):
            return False
        if fine:
            self._use_fine(graph)
        else:
            self._use_coarse()
        self.pricer.start(graph, width, 0.0, threshold, _MOST_LABELS)
        prepare_pass(self.pricer)
        while not advance(self.pricer, _LABEL_SLICE):
            if budget.over:
                return False
        return True

    def enumerate(
        self, threshold: float, cuts: CutCharges, most: int, steps: int, budget: Budget | None
    ) -> Enumeration | None:
        """All duties up to a reduced cost. None if they are too many, or take too many steps.
        With a budget, `pricer.threshold` falls until they are not too many."""
        self._use_fine(graph := self._network())
        self.pricer.start(graph, 1, threshold, threshold, 1)
        found = Enumeration(self.pricer, most, cuts)
        while steps > 0 and not (budget and budget.over):
            found.steps = granted = min(steps, _STEP_SLICE)
            if enumerate_duties(found):
                return found
            if found.is_full and not budget:
                break
            if found.is_full:
                found.halve()
            steps -= granted - found.steps
        return None

    def price_relaxed(self, budget: Budget, grid: Grid, arcs: Arcs, wanted: float) -> Walks | None:
        """Add paths of the state-space relaxation as columns. None if time ran out."""
        if not (graph := self._network_of(arcs, budget, 0.0)):
            return None
        completion = self.pricer.use(Resolution(grid.buckets, grid.levels, MOST_LAYERS))
        completion.drive_price = 0.0
        self.pricer.start(graph, 1, wanted, wanted, 1)
        ratings = graph.ratings[: graph.size]  # Walks rate few arcs, so older ratings only fade.
        ratings[:] = np.maximum(ratings, 0) - _FADING * wanted
        walks = Walks(self.pricer)
        for earlier, latest in pairwise((-NEVER, *grid.begins, NEVER)):
            completion.earliest, completion.latest = earlier + 1, latest
            walk_from_firsts(walks)
            completion.earliest, completion.latest = -NEVER, NEVER
            if budget.over:
                return None
        if arcs is not Arcs.BEST:
            keep_best_arcs(graph, self._scope, _RELAXED_ARCS, self._sparse)
        return walks
