"""Find one type's duties of negative reduced cost, by labelling under completion bounds."""

import math

from mobdsp._native import entry, kernel
from mobdsp.colgen.pricing.columns import add_column
from mobdsp.colgen.pricing.completion_bounds import compute_bounds, rate_arcs
from mobdsp.colgen.pricing.labelling.exact import label_exactly
from mobdsp.colgen.pricing.labelling.heuristic import label_heuristically
from mobdsp.colgen.pricing.labels import cell_of, extend
from mobdsp.colgen.pricing.reduced_costs import weighed
from mobdsp.colgen.pricing.settlement import compute_tails, ending_cost, least_settlement, settle
from mobdsp.colgen.pricing.state import Pricer, trace
from mobdsp.colgen.pricing.type_rules import BEGUN, FIRST, LAST, ORIGIN, UNPAID
from mobdsp.model.evaluator import measure_as
from mobdsp.model.tables import FINISH


@kernel
def _try_ending(pricer: Pricer, label: int) -> None:
    """Value the duty that ends with this label by the true evaluator, if it looks promising."""
    labels, prices, tables, rules = pricer.labels, pricer.prices, pricer.scope.tables, pricer.rules
    state = labels.step.states[label]
    finish, first, last = tables.legs[state[LAST], FINISH], 2 * state[FIRST], 2 * state[LAST] + 1
    low = finish - state[ORIGIN]
    bound = labels.plain[label] + ending_cost(pricer.settlement, state[LAST])
    bound += least_settlement(pricer.settlement, low, low + rules.spread, state[UNPAID])
    if bound >= max(pricer.best_costs[first], pricer.best_costs[last]):
        return
    duty = trace(pricer, label)
    if finish - state[BEGUN] > rules.max_span or measure_as(
        tables, duty, pricer.measures, rules.kind
    ):
        return
    reduced = weighed(prices.charged, pricer.measures, len(prices.weights))
    for k in range(len(duty)):
        reduced -= prices.duals[duty[k]]
    for slot in (first, last):
        if reduced < pricer.best_costs[slot]:
            pricer.best[slot], pricer.best_costs[slot] = label, reduced


@kernel
def _label_leg(pricer: Pricer, leg: int) -> None:
    labels, profile, occupied = pricer.labels, pricer.completion.profiles[leg], 0
    pricer.first[leg] = pricer.count
    rate_arcs(pricer.completion, pricer.graph, leg, pricer.occupied)
    if pricer.width:
        label_exactly(pricer, leg)
    else:
        label_heuristically(pricer, leg)
    pricer.stop[leg] = pricer.count
    for cell in range(len(profile)):
        profile[cell] = math.inf
    for label in range(pricer.first[leg], pricer.count):
        cell = cell_of(labels, label)
        profile[cell] = min(profile[cell], labels.costs[label])
        occupied |= 1 << labels.layers[label]
        _try_ending(pricer, label)
    pricer.occupied[leg] = occupied


@entry
def prepare_pass(pricer: Pricer) -> None:
    """Compute the completion bounds of a pass that has been started."""
    scope, prices = pricer.scope, pricer.prices
    settle(pricer.settlement)
    compute_bounds(pricer.completion, pricer.graph)
    if pricer.width and pricer.rules.margin:
        compute_tails(pricer.settlement, pricer.graph)
    pricer.count, pricer.labels.step.idle_costs = 0, prices.shortfall > prices.work
    for position in range(scope.count):
        leg = scope.legs[position]
        pricer.best_costs[2 * leg] = pricer.best_costs[2 * leg + 1] = pricer.wanted
        pricer.floors[leg] = math.inf


@entry
def advance(pricer: Pricer, labels: int) -> bool:
    """Continue the pass by about this many labels. At its end, add the duties and return true."""
    scope, stop = pricer.scope, pricer.count + labels
    while pricer.position < scope.count:
        if pricer.count > stop:
            return False
        _label_leg(pricer, scope.legs[pricer.position])
        pricer.position += 1
    for k in range(2 * scope.count):
        slot = 2 * scope.legs[k // 2] + k % 2
        if pricer.best_costs[slot] < pricer.wanted:
            add_column(pricer.columns, trace(pricer, pricer.best[slot]))
    return True


@entry
def looseness(pricer: Pricer) -> float:
    """After `prepare_pass`: how far below 0 the bounds of all first legs lie, added up."""
    labels, scope, total = pricer.labels, pricer.scope, 0.0
    labels.step.key_row = -1
    for position in range(scope.count):
        leg = scope.legs[position]
        if extend(labels, 0, -1, leg, 0.0):
            total -= min(0.0, labels.costs[0] + pricer.completion.bounds[leg, cell_of(labels, 0)])
    return total
