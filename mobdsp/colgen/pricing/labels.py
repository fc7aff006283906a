"""Partial duties: how they grow by a leg, and when one makes another needless.

Where a break counts only up to a margin before the finish, a label counts it as if the finish were
far off, and notes the finish time from which the count is `RIPE`, that is, true. A label that
another dominates is therefore still needed for earlier finishes: it lives on with a `DEADLINE`.
This replaces the copy of the network for each last leg in Kletzander et al.
"""

import numpy as np

from mobdsp._native import Floats, Ints, Struct, kernel
from mobdsp._native.indirect import call
from mobdsp._native.lanes import STRIDE, none_greater
from mobdsp.colgen.pricing.completion_bounds import Completion
from mobdsp.colgen.pricing.reduced_costs import per_duty
from mobdsp.colgen.pricing.type_rules import BEGUN, ORIGIN, Step, TypeRules
from mobdsp.model.tables import END


class Labels(Struct):
    step: Step
    completion: Completion
    plain: Floats
    """Reduced cost so far, with all contingent time paid and nothing settled."""
    costs: Floats
    """That as the completion bounds count it: with their credits, and their price of driving."""
    layers: Ints
    buckets: Ints

    def __init__(self, rules: TypeRules) -> None:
        self.step = Step()
        self.step.rules = rules
        self.reserve(0)
        self.reserve_keys(0)

    def reserve(self, size: int) -> None:
        self.step.states = np.zeros((size, self.step.rules.state_width), np.int32)
        self.plain, self.costs = np.zeros((2, size))
        self.layers, self.buckets = np.zeros((2, size), np.int32)

    def reserve_keys(self, size: int) -> None:
        """For the labels of one leg."""
        self.step.keys = np.zeros((size, self.step.rules.key_width), np.int32)


@kernel
def extend(labels: Labels, label: int, parent: int, leg: int, plain: float) -> bool:
    """Write the label for `parent` plus a leg, with its plain cost, or else for -1 the leg's own.
    False if it cannot become feasible."""
    step, completion = labels.step, labels.completion
    if call(step.rules.step, step, label, parent, leg) <= 0:
        return False
    state, prices = step.states[label], completion.settlement.prices
    if parent < 0:
        elapsed = step.rules.tables.legs[leg, END] - state[BEGUN]
        plain = (prices.span + prices.work) * elapsed + prices.premium * step.premium
        plain += per_duty(prices, step.rules.kind) - prices.duals[leg]
    credit = min(step.credit, step.rules.credit_cap) if completion.credits else 0
    labels.plain[label] = plain
    labels.costs[label] = plain - prices.work * credit + completion.drive_price * step.drive
    labels.layers[label] = completion.of_counts[step.counts] + completion.of_credit[credit]
    labels.buckets[label] = completion.slots[leg] - (state[ORIGIN] + credit) // completion.width
    return True


@kernel
def cell_of(labels: Labels, label: int) -> int:
    """A label's place in its leg's row of completion bounds."""
    return labels.layers[label] * labels.completion.stride + labels.buckets[label]


@kernel
def move(labels: Labels, target: int, source: int) -> None:
    """Put a label in the place of another of its cell."""
    new, old = labels.step.states[target], labels.step.states[source]
    for field in range(len(new)):
        new[field] = old[field]
    labels.plain[target], labels.costs[target] = labels.plain[source], labels.costs[source]


@kernel
def is_no_worse(first: Ints, second: Ints) -> bool:
    """For the keys of two labels with the same leg and origin."""
    for k in range(0, len(first), STRIDE):  # noqa: SIM110
        if not none_greater(first, k, second, k):
            return False
    return True
