"""Random small problems with a today, and their answers by enumeration."""

import random

import brute
import numpy as np

import mobdsp
from mobdsp.model.objectives import VIOLATION


def random_today(rng, problem):
    """Mostly legal duties. Some are illegal, locked or shortened, and some legs are new."""
    legal, every = brute.feasible_duties(problem)[0], brute.all_duties(problem.instance)
    left, duties = set(range(len(problem.instance))), []
    while left:
        source = legal if rng.random() < 0.8 else every
        fitting = [d for d in source if d[0] == min(left) and left.issuperset(d)]
        duty = max(rng.choices(fitting, k=3), key=len) if fitting else (min(left),)
        left -= set(duty)
        duties += [duty] * (not duties or rng.random() < 0.9)
    names = [str(k + 1) for k in range(len(duties))]
    gone = [(name, "trip x") for name in names if rng.random() < 0.1]
    return mobdsp.Today(duties, [name for name in names if rng.random() < 0.2], gone)


def with_today(make):
    """Like a maker of problems and weights, with a today and a weight on `changed`."""

    def made(rng, legs, **options):
        problem, weights = make(rng, legs, **options)
        weights = weights | {"changed": rng.choice((20, 200, 2000))}
        return problem.replace(today=random_today(rng, problem), objectives=weights), weights

    return made


def allowed_duties(problem, names):
    """The duties that a schedule may have, with their objectives. Only the rules' own verdicts and
    values come from the evaluator."""
    today, plain = problem.today, problem.without_today
    unchanged = {
        d for d, n in zip(today.duties, today.names, strict=True) if n not in dict(today.gone)
    }
    taken = {leg for duty in today.locked_duties for leg in duty}
    duties = [d for d in brute.all_duties(problem.instance) if not taken.intersection(d)]
    duties = [d for d, row in zip(duties, plain.measure(duties), strict=True) if not row[VIOLATION]]
    duties += today.locked_duties
    rows = zip(duties, plain.evaluate(duties).duties, strict=True)
    values = [
        [duty not in unchanged if name == "changed" else own.value(name) for name in names]
        for duty, own in rows
    ]
    return duties, np.array(values, float)


def seeded(seed, make=brute.random_problem, legs=10):
    return with_today(make)(random.Random(seed), legs)
