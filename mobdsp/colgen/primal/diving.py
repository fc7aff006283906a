"""Round a relaxation to duties: fix what it is surest of, generate again, and repeat.

Whole columns are fixed while some are nearly certain. After that single connections are: such
small steps leave the last legs far more ways to fit together.
"""

import math

import numpy as np

from mobdsp._native import Ints, entry, kernel
from mobdsp._native.arrays import sort_by
from mobdsp._native.random import Random, uniform
from mobdsp.colgen.master.arc_flows import Flows, measure_flows
from mobdsp.colgen.master.pdhg import Master
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing.columns import column_legs, within_scope
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_SURE, _LIKELY, _PROBABLE = 0.97, 0.95, 0.7
"""Values from which columns are all fixed, columns may be, and connections may be."""
_CONNECTIONS_PER_COLUMN = 4
_STEPS_PER_FULL_PASS = 5
_ITERATIONS, _MOST_ROUNDS = 50, 4
"""Of the column generation after each step."""
_COVERED = 0.002
_LEEWAY, _MOST_LAG = 0.12, 0.3
_FASTEST, _DOUBTFUL = 0.4, 0.2
"""The pace and the least value of a dive that lags so far."""
_EAGER, _CALM = 6000, 600
"""Balances of the master. A dive that must end well lets its duals chase each uncovered leg; one
that may give up needs good estimates of its cost instead."""


@kernel
def _fits(master: Master, column: int) -> bool:
    fits = True
    for side in range(len(master.limits)):
        within = master.columns.counts[column, side] <= master.limits[side]
        fits &= within | (not master.rising[side])
    return fits


@entry
def _fix_columns(
    master: Master, random: Random, noise: float, least: float, most: int, fixed: Ints
) -> int:
    """Strike out the sure columns, and up to `most` others above a value; list them."""
    columns, count, taken = master.columns, 0, 0
    for column in range(columns.count):
        value = columns.values[column]
        if value > least:
            rank = -2.0 if value >= _SURE else -value * (1 - noise * uniform(random))
            columns.keys[count] = rank if _fits(master, column) else rank + 4
            columns.items[count] = column
            count += 1
    sort_by(columns.keys, columns.items[0:count])
    for k in range(count):
        column = columns.items[k]
        legs = column_legs(columns, column)
        if most and within_scope(columns.scope, legs) and (_fits(master, column) or not taken):
            for at in range(len(legs)):
                columns.scope.alive[legs[at]] = False
            for side in range(len(master.limits)):
                left = master.limits[side] - columns.counts[column, side]
                master.limits[side] = max(0.0, left) if master.rising[side] else left
            master.fewest_duties = max(0, master.fewest_duties - 1)
            fixed[taken] = column
            taken += 1
            most -= columns.values[column] < _SURE
    return taken


@entry
def _fix_connections(master: Master, flows: Flows, random: Random, noise: float, most: int) -> int:
    """Require up to `most` of the fractional connections with most flow; count them."""
    columns, scope, count, taken = master.columns, master.columns.scope, 0, 0
    for position in range(scope.count):
        leg = scope.legs[position]
        if scope.alive[leg] and scope.successor[leg] < 0 and 0.1 < flows.flows[leg] < _SURE:
            columns.keys[count] = -flows.flows[leg] * (1 - noise * uniform(random))
            columns.items[count] = leg
            count += 1
    sort_by(columns.keys, columns.items[0:count])
    for k in range(count):
        leg = columns.items[k]
        after, flow = flows.successors[leg], flows.flows[leg]
        free = scope.alive[after] and scope.predecessor[after] < 0 and flows.flows[after] >= 0
        if free and taken < most and flow > (_PROBABLE if taken else 0.0):
            scope.successor[leg], scope.predecessor[after] = after, leg
            taken += 1
            # No column may hold two new connections of one chain, so a chain gets one per step.
            while scope.predecessor[leg] >= 0:
                leg = scope.predecessor[leg]
            while leg >= 0:
                flows.flows[leg], leg = -1.0, scope.successor[leg]
    return taken


def _step(pace: float, used: float, done: float) -> tuple[float, float]:
    """A step's pace, and the least value of a column that it may fix. Both give way while a dive
    has used more of its time than it has covered of its legs."""
    haste = min(1, max(0, used - _LEEWAY - (1 - 3 * _LEEWAY) * done) / _MOST_LAG)
    return pace + haste * max(0, _FASTEST - pace), _LIKELY + haste * (_DOUBTFUL - _LIKELY)


def dive(
    relaxation: Relaxation,
    budget: Budget,
    pace: float,
    cutoff: float = math.inf,
    noise: float = 0.1,
) -> list[Duty]:
    """Disjoint, feasible duties for the relaxation's legs, deciding on about `pace` of them a step.

    It goes faster where it would else not end in time, unless it has a `cutoff`.
    Values count for up to the share `noise` less, at random, so that dives differ.
    Legs stay uncovered if time runs out, the cost looks set to pass `cutoff`, or the dive is stuck.
    """
    columns, master, random = relaxation.columns, relaxation.master, Random(relaxation.rng)
    flows, fixed = Flows(len(relaxation.scope.legs)), np.zeros(len(relaxation.legs), np.int32)
    duties: list[Duty] = []
    refreshed, stale, balance = len(fixed), 0, _EAGER if cutoff == math.inf else _CALM
    seconds = budget.remaining if budget.timed and cutoff == math.inf else math.inf
    while master.value <= cutoff:
        used = 1 - budget.remaining / seconds if 0 < seconds < math.inf else 0
        share, least = _step(pace, used, 1 - len(relaxation.legs) / len(fixed))
        most = 1 + int(share * len(relaxation.legs) / 7)
        chosen = fixed[: _fix_columns(master, random, noise, least, most, fixed)]
        joined = 0
        if (columns.values[chosen] >= _SURE).sum() + most > len(chosen):
            measure_flows(columns, flows)
            joined = _fix_connections(master, flows, random, noise, _CONNECTIONS_PER_COLUMN * most)
        if not joined and not len(chosen):
            chosen = fixed[: _fix_columns(master, random, noise, 0.0, 1, fixed)]
        duties += columns.duties(chosen)
        cutoff -= columns.costs[chosen].sum()
        relaxation.narrow()
        left = len(relaxation.legs)
        if not left or not (joined or len(chosen)) or budget.over:
            break
        stale += 1
        if left < 0.8 * refreshed or (stale >= _STEPS_PER_FULL_PASS and left < 400):
            refreshed, stale = left, 0
        relaxation.improve(_ITERATIONS, balance)
        for k in range(_MOST_ROUNDS):
            if relaxation.price(full=not (stale or k)) or master.error >= _COVERED:
                relaxation.improve(_ITERATIONS, balance)
            if master.error < _COVERED:
                break
    return duties
