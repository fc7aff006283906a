"""Find duties of negative reduced cost, by labelling forwards under completion limits."""

import math

from mobdsp._native import entry, kernel
from mobdsp.colgen.master.columns import add_column
from mobdsp.colgen.pricing.completion_bounds import compute_limits, compute_tails, ending_cost
from mobdsp.colgen.pricing.exact import label_exactly
from mobdsp.colgen.pricing.heuristic import label_heuristically
from mobdsp.colgen.pricing.labels import FIRST, LEG, ORIGIN, unpaid_so_far
from mobdsp.colgen.pricing.reduced_costs import cost_of, least_settlement, surcharge_on
from mobdsp.colgen.pricing.state import CELLS, Pricer, trace
from mobdsp.model.evaluator import measure_duty
from mobdsp.model.tables import FINISH


@kernel
def _try_ending(pricer: Pricer, label: int) -> None:
    """Value the duty that ends with this label by the true evaluator, if it looks promising."""
    labels, prices, tables = pricer.labels, pricer.prices, pricer.scope.tables
    state = labels.states[label]
    at_work = tables.legs[state[LEG], FINISH] - state[ORIGIN]
    hope = labels.costs[label] + ending_cost(pricer.completion, state[LEG])
    hope += least_settlement(prices, tables, at_work, at_work, unpaid_so_far(labels, state))
    first = 2 * state[FIRST]
    if hope >= max(pricer.best_costs[first], pricer.best_costs[2 * state[LEG] + 1]):
        return
    duty = trace(pricer, label)
    if measure_duty(tables, duty, pricer.measures):
        return
    reduced = cost_of(prices, pricer.measures) + surcharge_on(prices, pricer.measures)
    for k in range(len(duty)):
        reduced -= prices.duals[duty[k]]
    pricer.least = min(pricer.least, reduced)
    for slot in (first, 2 * state[LEG] + 1):
        if reduced < pricer.best_costs[slot]:
            pricer.best[slot], pricer.best_costs[slot] = label, reduced


@kernel
def _label_leg(pricer: Pricer, leg: int) -> None:
    labels, profile = pricer.labels, pricer.profiles[leg]
    pricer.first[leg] = pricer.count
    if pricer.width:
        label_exactly(pricer, leg)
    else:
        label_heuristically(pricer, leg)
    pricer.stop[leg] = pricer.count
    for cell in range(CELLS):
        profile[cell] = math.inf
    for label in range(pricer.first[leg], pricer.count):
        profile[labels.cells[label]] = min(profile[labels.cells[label]], labels.costs[label])
        _try_ending(pricer, label)


@entry
def advance(pricer: Pricer, labels: int) -> bool:
    """Continue the pass by about this many labels. At its end, add the duties and return true."""
    scope = pricer.scope
    if pricer.position == 0:
        pricer.count, pricer.least, pricer.floor = 0, math.inf, math.inf
        compute_limits(pricer.completion, pricer.graph)
        if pricer.width:
            compute_tails(pricer.completion, pricer.graph)
        for k in range(2 * scope.count):
            pricer.best_costs[2 * scope.legs[k // 2] + k % 2] = pricer.wanted
    stop = pricer.count + labels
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
