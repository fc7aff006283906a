"""Meet limits on minutes by putting a price on them.

As a row of the master, a tight limit on pay settles slowly, and dives overshoot it. Without the
row, a few weighted sums find the price at which the limit is just kept, and schedules close to it.
"""

import math
from functools import partial

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import CAREFUL_PACE, greedy
from mobdsp.colgen.run import Run
from mobdsp.colgen.sweep import Order, Sweep, Visit
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget

_FIRST_PRICE, _FIRST_STEP, _LEAST_STEP = 4.0, 4.0, 1.08
"""At first, a whole limit costs this many times the weighted sum. Steps are factors on a price."""
_ROUNDS, _SLACK_ROUNDS, _COUNTED_REPAIRS = 10, 5, 20
_MOST_THREADS = 4


def minute_limits(problem: Problem) -> dict[str, float]:
    """The limits that are on no count."""
    catalogue = problem.catalogue
    return {name: most for name, most in problem.limits.items() if catalogue[name].unit != "count"}


def search_prices(run: Run, budget: Budget) -> None:
    """Offer the run's incumbent the schedules met. A limit of 0 stays a row."""
    problem, weights, incumbent = run.direction.problem, run.direction.weights, run.incumbent
    limits = {name: most for name, most in minute_limits(problem).items() if most}
    if not limits or len({*weights, *limits}) == 1 or run.proven:
        return
    rows = {name: most for name, most in problem.limits.items() if name not in limits}
    loose = problem.replace(objectives=dict.fromkeys([*weights, *limits]), limits=rows, frame=None)
    team, most = run.team.part(min(run.team.size, _MOST_THREADS)), np.array([*limits.values()])
    sweep, known = Sweep(loose, team.size, run.rng), [incumbent.best]
    size = problem.evaluate(greedy(run.direction, run.rng)).weighted(weights)
    prices = _FIRST_PRICE * max(size, incumbent.score[1], 1000 * run.direction.unit) / most
    steps, signs, met = np.full(len(most), _FIRST_STEP), np.zeros(len(most)), False
    spread = (np.arange(team.size) + 0.5) / team.size - 0.5
    for done in range(_ROUNDS):
        if budget.over or (done >= _SLACK_ROUNDS and not met):
            break
        tried = [dict(zip(limits, prices * steps**power, strict=True)) for power in spread]
        orders = [_order(loose, run.direction, surcharges, known) for surcharges in tried]
        results = team.each(partial(_visit, sweep, budget), range(team.size), orders)
        for visit, trail in results:
            sweep.remember(visit)
            for duties in trail:
                incumbent.offer(duties)
        run.note()
        ends = [trail[-1] for _, trail in results if trail]
        known = [incumbent.best, *ends, *known[1:6]]
        totals = [[problem.evaluate(duties).value(name) for name in limits] for duties in ends]
        over = 2 * (np.reshape(totals, (-1, len(most))) > most).sum(axis=0) / team.size - 1
        met |= bool((over > -1).any())
        steps = np.where(over * signs < 0, np.sqrt(steps), steps)
        steps = np.maximum(_LEAST_STEP, np.where(np.abs(over) < 1, np.sqrt(steps), steps))
        prices, signs = prices * steps**over, over


def _order(
    loose: Problem, direction: Direction, surcharges: dict[str, float], known: list[list[Duty]]
) -> Order:
    weights = dict(direction.weights)
    weights |= {name: weights.get(name, 0) + float(price) for name, price in surcharges.items()}
    priced = Direction(loose, weights)
    ranked = sorted(known, key=lambda duties: priced.score(priced.tally(duties)))
    return Order(priced, ranked, pace=CAREFUL_PACE)


def _visit(
    sweep: Sweep, budget: Budget, thread: int, order: Order
) -> tuple[Visit, list[list[Duty]]]:
    visit = sweep.visit(thread, order, budget)
    repairs = math.inf if budget.timed else _COUNTED_REPAIRS
    return visit, sweep.improve(thread, visit, budget.within(visit.seconds / 2), repairs)
