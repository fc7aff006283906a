"""Bounds at the point where the least excess would cut off a duty or a schedule."""

import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from builders import make_instance
from pricing_cases import typed_costs

import mobdsp
from mobdsp._native import entry
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing import settlement
from mobdsp.colgen.pricing.state import Pricer
from mobdsp.colgen.pricing.type_rules import ORIGIN, UNPAID
from mobdsp.colgen.primal.root_node import cold_start
from mobdsp.model.objectives import SPAN, VIOLATION, WORK
from mobdsp.model.tables import END, FINISH
from mobdsp.runtime.budget import Budget

GAIN = 0.5
WEIGHTS = ({"paid": 1}, {"work": 1}, {"min_work": 1}, {"span": 1})
RULES = {
    "austria": mobdsp.Rules(),
    "all rest paid": mobdsp.Rules(max_unpaid=0, max_unpaid_centred=0, max_work=450, max_span=700),
    "germany": "germany",
    "north-america": "north-america",
}


def tours_of(instance):
    return [
        tuple(np.flatnonzero(instance.tour == one).tolist()) for one in np.unique(instance.tour)
    ]


def problem_of(tours, rules):
    """From each tour's starts and ends; and those in the instance's order, with their measures."""
    rows = [(tour, *leg, 0, 0) for tour, legs in enumerate(tours) for leg in legs]
    apart = make_instance(rows, distances=((1000,),), start_work=(15,), end_work=(10,))
    problem = mobdsp.Problem(apart, rules=RULES[rules])
    duties, times = tours_of(apart), np.column_stack([apart.start, apart.end])
    return problem, [times[list(duty)].tolist() for duty in duties], problem.measure(duties)


@cache
def lawful_tours(rules):
    """A problem whose tours are duties, many with just the most work or span. Their times fall on
    any minute, and so on every edge of a bucket."""
    rng, tours = random.Random(0), [[] for _ in range(500)]
    for legs in tours:
        minute = rng.randint(300, 360)
        for _ in range(rng.randint(2, 4)):
            legs.append((minute, end := minute + rng.randint(20, 170)))
            minute = end + rng.randint(*rng.choice(((0, 14), (15, 60), (30, 60), (180, 300))))
    problem, tours, measures = problem_of(tours, rules)
    kind = problem.agreement.types[0]
    spare = np.minimum(kind.most("work") - measures[:, WORK], kind.max_span - measures[:, SPAN])
    tours += [
        [*legs, (start, end + more)]
        for (*legs, (start, end)), more in zip(tours, spare.tolist(), strict=True)
        if 0 < more <= 240 + start - end
    ]
    _, tours, measures = problem_of(tours, rules)
    lawful = np.flatnonzero(measures[:, VIOLATION] == 0)
    return problem_of([tours[k] for k in lawful], rules)[0]


def barely_gaining(rules):
    """For each weighted sum, a relaxation whose only duties are whole tours, with duals under which
    each gains next to nothing; and those duties."""
    problem = lawful_tours(rules)
    instance, tours = problem.instance, tours_of(problem.instance)
    relaxation = Relaxation(problem, np.random.default_rng(0))
    for weights in WEIGHTS:
        direction, costs, duals = Direction(problem, weights), {}, np.zeros(len(instance))
        for kind in range(len(problem.agreement.types)):
            for duty, cost in typed_costs(problem, tours, direction.vector, kind):
                costs[duty] = min(cost, costs.get(duty, cost))
        duals[[duty[-1] for duty in costs]] = np.array([*costs.values()]) + GAIN
        branches = [(*pair, True) for duty in costs for pair in pairwise(duty)]
        start = cold_start(direction, [(0,)])._replace(duals=duals)
        legs = np.arange(len(instance))
        relaxation.pose(direction, legs, direction.limits, start, branches=branches)
        yield relaxation, list(costs)


@pytest.mark.parametrize("rules", RULES)
def test_completion_bounds_spare_every_duty_that_barely_gains(rules):
    for relaxation, duties in barely_gaining(rules):
        lasts = [duty[-1] for duty in duties]
        assert len(duties) > 100
        for fine in (False, True):
            floors = relaxation.prove(Budget(), 10, fine)
            assert floors.by_leg[lasts] == pytest.approx(-GAIN, abs=1e-3)


@entry
def least_before(pricer: Pricer, leg: int, deadline: int) -> float:
    label = pricer.first[leg]
    state = pricer.labels.step.states[label]
    rest = settlement.bound_before(pricer.settlement, leg, state[ORIGIN], state[UNPAID], deadline)
    return pricer.labels.plain[label] + rest


def test_the_bound_before_a_deadline_spares_a_duty_that_just_keeps_it():
    bounds = []
    for relaxation, duties in barely_gaining("austria"):
        relaxation.prove(Budget(), 10)
        pricer, times = relaxation.subproblems[0].pricer, relaxation.scope.tables.legs
        for duty in duties:
            deadline = int(times[duty[-1], FINISH]) + 1
            near = [leg for leg in duty if deadline <= times[leg, END] + pricer.rules.margin]
            bounds += [least_before(pricer, leg, deadline) for leg in near]
    assert max(bounds) == pytest.approx(-GAIN, abs=1e-3)
