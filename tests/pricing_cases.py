"""One random pricing problem for each seed, checked against enumeration.

Run as a script, uncompiled, it removes each dominance condition in turn, and prints as JSON
whether the check of the seed given for it then fails.
"""

import inspect
import itertools
import json
import random
import sys

import brute
import numpy as np
from builders import instance_data

import mobdsp
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing import exact, labels
from mobdsp.colgen.pricing.reduced_costs import LIMITED_MEASURES
from mobdsp.colgen.primal.root_node import cold_start
from mobdsp.runtime.budget import Budget

WIDE = 5000
RARE = {
    "rest": ([(0, 20), (50, 100), (65, 100), (100, 200), (200, 560)], [300, 301, 300, 300, 300]),
    "margin": ([(0, 30), (180, 210), (210, 240), (290, 500)], [300, 301, 300, 300]),
}
"""Legs and duals of cases that chance does not produce. In the first, only the dearer start has
the full rest that a long duty needs. In the second, only the duty that began before its split
gets its later rest unpaid."""


def rare(name):
    times, duals = RARE[name]
    legs = [(k, start, end, 0, 0) for k, (start, end) in enumerate(times)]
    data = instance_data(legs, distances=[[0]], start_work=[0], end_work=[0])
    data["legs"] = [leg | {"drive": 10} for leg in data["legs"]]
    rules = mobdsp.Rules(driving_breaks=[])
    direction = Direction(mobdsp.Problem(mobdsp.Instance.from_dict(data), rules=rules), {"work": 1})
    return relaxation_for(
        direction, np.array(duals, float), np.zeros(3), [(0, 1, False)] * (name == "margin")
    )


def relaxation_for(direction, duals, surcharges, branches):
    start = cold_start(direction, [(0,)])._replace(duals=duals, surcharges=surcharges)
    relaxation = Relaxation(direction.problem.tables, np.random.default_rng(0))
    relaxation.pose(direction, np.arange(len(duals)), np.full(3, 99.0), start, branches=branches)
    return relaxation, direction, branches


def posed(seed):
    """A relaxation under random duals and branches; and the means to check it."""
    rng = random.Random(seed)
    problem, weights = brute.random_problem(rng, rng.randint(12, 18))
    direction, count = Direction(problem, weights), len(problem.instance)
    pairs = list(itertools.combinations(range(count), 2))
    branches = [(*rng.choice(pairs), False) for _ in range(rng.choice((0, 0, 3)))]
    branches += [(*rng.choice(pairs), True)] * (rng.random() < 0.2)
    branches = list({branch[:2]: branch for branch in branches}.values())

    rate = rng.choice((2, 4, 8)) * direction.unit
    minutes = problem.instance.end - problem.instance.start
    duals = np.array([rate * length * rng.uniform(-0.3, 2) for length in minutes])
    surcharges = direction.unit * np.array([rng.choice((0, 0, 0, 40)) for _ in range(3)], float)
    return relaxation_for(direction, duals, surcharges, branches)


def reduced_costs(relaxation, direction, branches):
    """Those of all duties that the branches allow."""
    duties, measures = brute.feasible_duties(direction.problem)
    costs = (
        measures @ direction.vector + measures[:, LIMITED_MEASURES] @ relaxation.prices.surcharges
    )
    earned = relaxation.prices.duals.tolist()
    return {
        duty: cost - sum(earned[leg] for leg in duty)
        for duty, cost in zip(duties, costs.tolist(), strict=True)
        if brute.obeys(duty, branches)
    }


def is_exact(seed):
    """Whether exact pricing finds the best duty that ends with each leg, and so the minimum."""
    relaxation, *others = rare(seed) if seed in RARE else posed(seed)
    reduced = reduced_costs(relaxation, *others)
    floor, best = relaxation.prove(Budget(), WIDE), np.zeros(relaxation.scope.count)
    for duty, cost in reduced.items():
        best[duty[-1]] = min(best[duty[-1]], cost)
    found = relaxation.pricer.best_costs[1::2]
    return np.allclose(found, best, atol=1e-7) and best.min() - 1e-6 < floor <= best.min()


def fails_without(condition, replacement, seed):
    source = inspect.getsource(labels.dominated_from)
    assert source.count(condition) == 1, f"{condition} is not a condition"
    names = dict(vars(labels))
    exec(source.replace(condition, replacement), names)
    exact.dominated_from = names["dominated_from"]
    return not is_exact(seed)


if __name__ == "__main__":
    print(json.dumps([fails_without(*case) for case in json.loads(sys.argv[1])]))
