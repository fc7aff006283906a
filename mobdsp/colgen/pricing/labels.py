"""Partial duties: how they grow by a leg, and when one makes another needless.

How much rest is unpaid depends on when the duty will finish. A label counts its rests as if that
were far off, and notes the finish time from which the count is `RIPE`, that is, true. A label
that another dominates is therefore still needed for earlier finishes: it lives on with a
`DEADLINE`. This replaces the copy of the network for each last leg in Kletzander et al.
"""

import math

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Longs, Struct, kernel
from mobdsp._native.lanes import STRIDE
from mobdsp.colgen.pricing.completion_bounds import LAYER, Completion, tail_bucket
from mobdsp.colgen.pricing.network import QUOTA_BITS, QUOTA_GUARDS, Scope
from mobdsp.colgen.pricing.reduced_costs import (
    Prices,
    arc_cost,
    least_settlement,
    per_change,
    per_duty,
    per_split,
)
from mobdsp.model.evaluator import after_gap, connection, is_centred, unpaid_part
from mobdsp.model.tables import BEGIN, DRIVEN, END, MAX_BLOCK

PARENT, LEG, BEGUN, FIRST, ORIGIN, DRIVE, BLOCK = range(7)
REST, FLAGS, UNPAID, QUOTAS, RIPE, DEADLINE, LINK = range(7, 14)
MAIN, EARLY, CENTRED = 1, 2, 4
NEVER = 10**6


class Labels(Struct):
    scope: Scope
    prices: Prices
    states: IntMatrix
    breaks: Longs
    costs: Floats
    """Reduced cost so far, with all rest paid and no pay for missing work."""
    cells: Ints
    """Each label's place in its leg's row of completion limits."""

    def __init__(self, scope: Scope, prices: Prices) -> None:
        self.scope, self.prices = scope, prices
        self.reserve(0)

    def reserve(self, size: int) -> None:
        self.states, self.breaks = np.zeros((size, LINK + 1), np.int32), np.zeros(size, np.int64)
        self.costs, self.cells = np.zeros(size), np.zeros(size, np.int32)


@kernel
def _start(labels: Labels, label: int, leg: int) -> None:
    tables, prices, state = labels.scope.tables, labels.prices, labels.states[label]
    state[BEGUN] = state[ORIGIN] = tables.legs[leg, BEGIN]
    state[DRIVE] = state[BLOCK] = state[REST] = state[FLAGS] = state[UNPAID] = 0
    state[FIRST], state[RIPE], state[DEADLINE] = leg, -NEVER, NEVER
    state[QUOTAS], labels.breaks[label] = labels.scope.quotas, tables.no_breaks
    elapsed = tables.legs[leg, END] - state[BEGUN]
    labels.costs[label] = per_duty(prices) + arc_cost(prices, tables, elapsed, 0, 0)


@kernel
def _take_rest(labels: Labels, state: Ints, start: int, end: int) -> None:
    tables, begin = labels.scope.tables, state[BEGUN]
    state[REST] = min(tables.full_rest, state[REST] + end - start)
    state[FLAGS] |= MAIN if end - start >= tables.main_rest else 0
    state[FLAGS] |= EARLY if start <= state[ORIGIN] + tables.first_rest_by else 0
    part = unpaid_part(tables, start, end, begin, NEVER)
    if part and state[UNPAID] < tables.max_unpaid_centred:
        state[UNPAID] = min(tables.max_unpaid_centred, state[UNPAID] + part)
        state[RIPE] = max(state[RIPE], end + tables.unpaid_margin)
    if not state[FLAGS] & CENTRED and is_centred(tables, start, end, begin, NEVER):
        state[FLAGS] |= CENTRED
        enough = max(start, begin + tables.centre_margin) + tables.main_rest
        state[RIPE] = max(state[RIPE], enough + tables.centre_margin)


@kernel
def _cross(labels: Labels, label: int, parent: int, leg: int) -> None:
    tables, prices = labels.scope.tables, labels.prices
    state, old = labels.states[label], labels.states[parent]
    for field in range(BEGUN, LINK):
        state[field] = old[field]
    gap, ride, change, _ = connection(tables, old[LEG], leg)
    breaks = labels.breaks[parent]
    state[BLOCK], labels.breaks[label] = after_gap(tables, old[LEG], gap, old[BLOCK], breaks)
    start, free = tables.legs[old[LEG], END], gap - ride
    used = (change << QUOTA_BITS | (free >= tables.part_break)) << QUOTA_BITS
    state[QUOTAS] -= (used | (ride >= tables.major_ride)) & labels.scope.quota_mask
    split_time = free if free >= tables.min_split else 0
    state[ORIGIN] += split_time
    if not split_time and free >= tables.min_rest:
        _take_rest(labels, state, start, start + free)
    cost = arc_cost(prices, tables, tables.legs[leg, END] - start, split_time, ride)
    cost += change * per_change(prices) + (per_split(prices) if split_time else 0.0)
    labels.costs[label] = labels.costs[parent] + cost


@kernel
def extend(labels: Labels, label: int, parent: int, leg: int) -> bool:
    """Write the label for `parent` (or -1) plus a leg; false if it cannot become feasible."""
    scope, state = labels.scope, labels.states[label]
    tables = scope.tables
    if parent < 0:
        _start(labels, label, leg)
    else:
        _cross(labels, label, parent, leg)
    end = tables.legs[leg, END]
    length, at_work = tables.legs[leg, DRIVEN], end - state[ORIGIN]
    state[PARENT], state[LEG] = parent, leg
    state[BLOCK] += length
    # Driving that the limit on work keeps harmless is rounded up, which lets more labels dominate.
    work_left = tables.max_work - at_work + state[UNPAID]
    state[DRIVE] = max(state[DRIVE] + length, tables.max_drive - work_left)
    labels.costs[label] -= labels.prices.duals[leg]
    bucket = end // scope.bucket - state[ORIGIN] // scope.bucket
    labels.cells[label] = bucket + (LAYER if state[FLAGS] & MAIN else 0)
    may_rest = (state[FLAGS] & EARLY != 0) | (at_work <= tables.first_rest_by)
    return (
        (state[DRIVE] <= tables.max_drive)
        & (state[BLOCK] <= tables.legs[leg, MAX_BLOCK])
        & (state[QUOTAS] & QUOTA_GUARDS == QUOTA_GUARDS)
        & (end - state[BEGUN] <= tables.max_span)
        & (may_rest | (at_work <= tables.max_work_unrested))
        & (end < state[DEADLINE])
    )


@kernel
def move(labels: Labels, target: int, source: int) -> None:
    for field in range(LINK):
        labels.states[target, field] = labels.states[source, field]
    labels.breaks[target], labels.costs[target] = labels.breaks[source], labels.costs[source]
    labels.cells[target] = labels.cells[source]


@kernel
def unpaid_so_far(labels: Labels, state: Ints) -> int:
    """The unpaid rest of a rested duty that has no further rests and finishes late."""
    centred = state[FLAGS] & CENTRED
    return state[UNPAID] if centred else min(state[UNPAID], labels.scope.tables.max_unpaid)


@kernel
def quotas_used(labels: Labels, state: Ints) -> int:
    used = labels.scope.quotas - state[QUOTAS]
    return used + (used >> QUOTA_BITS) + (used >> 2 * QUOTA_BITS) & 2**QUOTA_BITS - 1


@kernel
def dominated_from(labels: Labels, first: int, second: int) -> int:
    """The finish time from which the first label does at least as well as the second, or NEVER.

    Both have the same leg and origin, and the first has no deadline. Break counts must be equal:
    a driving block that ends sooner forgets its breaks sooner too, so more are not always better.
    """
    tables, prices = labels.scope.tables, labels.prices
    a, b = labels.states[first], labels.states[second]
    end = tables.legs[a[LEG], END]
    if not (
        (a[UNPAID] >= b[UNPAID])
        & (a[FLAGS] & b[FLAGS] == b[FLAGS])
        & (a[REST] >= b[REST])
        & (a[DRIVE] <= b[DRIVE])
        & (a[BLOCK] <= b[BLOCK])
        & (labels.breaks[first] == labels.breaks[second])
        & ((a[QUOTAS] - b[QUOTAS] + QUOTA_GUARDS) & QUOTA_GUARDS == QUOTA_GUARDS)
        & (a[BEGUN] >= b[BEGUN])
        & ((a[BEGUN] == b[BEGUN]) | (a[BEGUN] + tables.centre_margin <= end))
    ):
        return NEVER
    cost, ripe = labels.costs[first], a[RIPE]
    if prices.min_work > prices.work:  # Then unpaid rest harms a short duty.
        more = a[UNPAID] - b[UNPAID] if a[FLAGS] == b[FLAGS] else tables.max_unpaid_centred
        missing = max(0, tables.min_work - (end - a[ORIGIN] - a[UNPAID]))
        cost += (prices.min_work - prices.work) * min(more, missing)
        ripe = max(ripe, b[RIPE]) if missing else ripe
    return ripe if cost <= labels.costs[second] else NEVER


@kernel
def limit_before_deadline(labels: Labels, completion: Completion, label: int) -> float:
    """A lower limit on the reduced cost of a label's completions that meet its deadline."""
    scope, state = labels.scope, labels.states[label]
    tables, width, least = scope.tables, tail_bucket(scope), math.inf
    end, tails = tables.legs[state[LEG], END], completion.tails[state[LEG]]
    for k in range(STRIDE):
        soonest = max(end, (end // width + k) * width)
        latest = min(state[DEADLINE], (end // width + k + 1) * width) - 1
        if soonest > latest:
            break
        # So near the finish, a further rest is not centred, and little of it is unpaid.
        unpaid = state[UNPAID] + max(0, latest - tables.unpaid_margin - end)
        centred = state[FLAGS] & CENTRED
        unpaid = min(unpaid, tables.max_unpaid_centred if centred else tables.max_unpaid)
        low = end if latest - end >= tables.min_split else soonest
        settlement = least_settlement(
            labels.prices, tables, low - state[ORIGIN], latest - state[ORIGIN], unpaid
        )
        least = min(least, tails[k] + settlement)
    return labels.costs[label] + least
