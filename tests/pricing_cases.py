"""One random pricing problem for each seed, under Austrian or composed rules, and its check."""

import itertools
import random

import brute
import composed
import numpy as np

import mobdsp
from mobdsp._native import Ints, Longs, entry
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.primal.root_node import cold_start
from mobdsp.model import evaluator
from mobdsp.model.objectives import MEASURES
from mobdsp.model.tables import Tables
from mobdsp.runtime.budget import Budget

WIDE = 5000


@entry
def measure_as(tables: Tables, duty: Ints, out: Longs, kind: int) -> int:
    return evaluator.measure_as(tables, duty, out, kind)


def composed_problem(rng, legs, **options):
    document, instance = composed.random_document(rng), composed.random_instance(rng, legs)
    weights = brute.random_weights(rng) | ({"overtime": 2} if rng.random() < 0.2 else {})
    weights = {"paid": 1} if rng.random() < 0.3 else weights
    try:
        return mobdsp.Problem(instance, objectives=weights, rules=document, **options), weights
    except mobdsp.InputError:  # The rules contradict each other, or a leg is too long for them.
        return composed_problem(rng, legs, **options)


def preset_problem(name):
    def make(rng, legs, **options):
        instance, weights = composed.random_instance(rng, legs), brute.random_weights(rng)
        weights = {"paid": 1} if rng.random() < 0.3 else weights
        return mobdsp.Problem(instance, objectives=weights, rules=name, **options), weights

    return make


class Case:
    """A relaxation under random duals and branches, and all its duties' reduced costs."""

    def __init__(self, seed, make=brute.random_problem, legs=(12, 18)):
        rng = random.Random(seed)
        problem, weights = make(rng, rng.randint(*legs))
        direction, count = Direction(problem, weights), len(problem.instance)
        pairs = list(itertools.combinations(range(count), 2))
        branches = [(*rng.choice(pairs), False) for _ in range(rng.choice((0, 0, 3)))]
        branches += [(*rng.choice(pairs), True)] * (rng.random() < 0.2)
        branches = list({branch[:2]: branch for branch in branches}.values())
        minutes, sides = problem.instance.end - problem.instance.start, len(direction.limits)
        spread = rng.choice((0.1, 1.1))
        duals = np.array([length * (1 + rng.uniform(-spread, spread)) for length in minutes])
        surcharges = direction.unit * np.array(
            [rng.choice((0, 0, 0, 40)) for _ in range(sides)], float
        )
        surcharges /= direction.scales
        prices = direction.vector + surcharges @ direction.rows
        duties = [d for d in brute.all_duties(problem.instance) if brute.obeys(d, branches)]
        costs = [
            dict(typed_costs(problem, duties, prices, k))
            for k in range(len(problem.agreement.types))
        ]
        # Completion bounds prune where only a few duties gain, as they do near convergence.
        ratios = [c / e for own in costs for d, c in own.items() if (e := duals[list(d)].sum()) > 0]
        duals *= np.quantile(ratios or [1], rng.choice((0.003, 0.02, 0.1, 0.5))) + 1e-3
        self.reduced = [{d: c - duals[list(d)].sum() for d, c in own.items()} for own in costs]
        self.least = min([0, *(cost for own in self.reduced for cost in own.values())])
        start = cold_start(direction, [(0,)])._replace(duals=duals, surcharges=surcharges)
        self.relaxation = Relaxation(problem, np.random.default_rng(0))
        self.relaxation.pose(
            direction, np.arange(count), np.full(sides, 99.0), start, branches=branches
        )

    def is_exact(self, fine=False):
        """Whether exact pricing finds each type's best duty that ends with each leg."""
        floors = self.relaxation.prove(Budget(), WIDE, fine)
        for subproblem, reduced in zip(self.relaxation.subproblems, self.reduced, strict=True):
            best = np.zeros(self.relaxation.scope.count)
            for duty, cost in reduced.items():
                best[duty[-1]] = min(best[duty[-1]], cost)
            if not np.allclose(subproblem.pricer.best_costs[1::2], best, atol=1e-7):
                return False
        return self.least - 1e-6 < floors.by_leg.min() <= self.least + 1e-9

    def has_floors(self, floors):
        """Whether every duty has a leg whose floor lies under its reduced cost."""
        duties = (item for own in self.reduced for item in own.items())
        return all(floors[list(duty)].min() <= cost + 1e-9 for duty, cost in duties)


def typed_costs(problem, duties, prices, kind):
    out = np.zeros(MEASURES, np.int64)
    for duty in duties:
        if not measure_as(problem.tables, np.array(duty, np.int32), out, kind):
            yield duty, float(out @ prices)
