"""The part of a duty's cost that is settled at its finish: the guarantee, and overtime."""

import math

import numpy as np

from mobdsp._native import Float32Matrix, Floats, Struct, kernel, padded
from mobdsp._native.lanes import STRIDE, relax
from mobdsp.colgen.pricing.network import Graph, Scope
from mobdsp.colgen.pricing.reduced_costs import Prices, arc_cost
from mobdsp.colgen.pricing.type_rules import SOURCE, TypeRules
from mobdsp.model.tables import END, FINISH


class Settlement(Struct):
    scope: Scope
    prices: Prices
    rules: TypeRules
    by_work: Floats
    """The least that each work costs, with guarantee and overtime. It is convex."""
    cheapest: int
    """The work at which that is least."""
    lightest: int
    """The work at which guarantee and overtime alone are least."""
    known: Floats
    """The prices for which these hold."""
    version: int
    tails: Float32Matrix
    """For each leg and bucket of finish times soon after it, the least cost before settlement."""

    def __init__(self, scope: Scope, prices: Prices, rules: TypeRules) -> None:
        self.scope, self.prices, self.rules = scope, prices, rules
        self.by_work, self.known = np.zeros(rules.max_work + 1), padded(3) - 1
        self.tails = np.full((len(scope.legs) * bool(rules.margin), 2 * STRIDE), np.inf, np.float32)


@kernel
def settle(settlement: Settlement) -> None:
    """Bring `by_work` up to date with the prices."""
    prices, rules, known = settlement.prices, settlement.rules, settlement.known
    if (known[0] == prices.work) & (known[1] == prices.shortfall) & (known[2] == prices.overtime):
        return
    known[0], known[1], known[2] = prices.work, prices.shortfall, prices.overtime
    settlement.version += 1
    least = least_extra = math.inf
    for work in range(rules.max_work + 1):
        extra = prices.shortfall * max(0, rules.guarantee - work)
        extra += prices.overtime * rules.overtime_by_work[work]
        cost = settlement.by_work[work] = prices.work * work + extra
        settlement.cheapest = work if cost < least else settlement.cheapest
        settlement.lightest = work if extra < least_extra else settlement.lightest
        least, least_extra = min(least, cost), min(least_extra, extra)


@kernel
def least_settlement(settlement: Settlement, low: int, high: int, unpaid: int) -> float:
    """A lower bound on guarantee and overtime, less the saving from contingent unpaid time, in a
    duty whose work with that time is from `low` to `high`, with at most `unpaid` of it."""
    rules, rate = settlement.rules, settlement.prices.work
    least, most = max(rules.min_work, low - unpaid), min(rules.max_work, high)
    if least > most:
        return math.inf
    work = max(least, min(most, settlement.lightest))
    apart = settlement.by_work[work] - rate * (work + unpaid)
    return max(apart, settlement.by_work[max(least, min(most, settlement.cheapest))] - rate * high)


@kernel
def ending_cost(settlement: Settlement, leg: int) -> float:
    times, prices = settlement.scope.tables.legs[leg], settlement.prices
    if settlement.scope.successor[leg] >= 0:
        return math.inf
    return (prices.span + prices.work) * (times[FINISH] - times[END])


@kernel
def _tail_bucket(rules: TypeRules) -> int:
    """Buckets of finish times are this wide, so that they reach past the margins."""
    return rules.margin // (STRIDE - 2) + 1


@kernel
def compute_tails(settlement: Settlement, graph: Graph) -> None:
    scope, width, tails = settlement.scope, _tail_bucket(settlement.rules), settlement.tails
    times = scope.tables.legs
    for position in range(scope.count):
        leg = scope.legs[position]
        own = times[leg, FINISH] // width - times[leg, END] // width
        for k in range(STRIDE):
            tails[leg, k] = ending_cost(settlement, leg) if k == own else math.inf
    for position in range(scope.count - 1, -1, -1):
        leg = scope.legs[position]
        for arc in range(graph.first[leg], graph.stop[leg]):
            source = graph.arcs[arc, SOURCE]
            shift = times[leg, END] // width - times[source, END] // width
            if shift < STRIDE:
                cost = arc_cost(settlement.prices, scope.tables, graph.arcs[arc], leg)
                relax(tails[source], shift, tails[leg], 0, cost)


@kernel
def bound_before(
    settlement: Settlement, leg: int, origin: int, unpaid: int, deadline: int
) -> float:
    """A lower bound on what it costs a label to finish before a deadline within the margins."""
    rules, width, least = settlement.rules, _tail_bucket(settlement.rules), math.inf
    end, tails = settlement.scope.tables.legs[leg, END], settlement.tails[leg]
    for k in range(STRIDE):
        soonest = max(end, (end // width + k) * width)
        latest = min(deadline, (end // width + k + 1) * width + rules.spread) - 1
        if soonest > latest:
            break
        # So near the finish, little of a further break is unpaid.
        most = min(rules.contingent, unpaid + max(0, latest - rules.least_margin - end))
        low = end if latest - end >= rules.least_certain else soonest
        least = min(
            least, tails[k] + least_settlement(settlement, low - origin, latest - origin, most)
        )
    return least
