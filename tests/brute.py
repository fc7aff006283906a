"""Small random problems with gaps on the edges of the rules, and their answers by enumeration."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from builders import instance_data
from reference import link
from scipy.optimize import linprog

import mobdsp
from mobdsp.model.objectives import MEASURES, VIOLATION

GAPS = (0, 0, 5, 10, 14, 15, 16, 19, 20, 21, 29, 30, 31, 45, 50, 60, 95, 179, 180, 181)
LENGTHS = (15, 30, 30, 45, 45, 60, 60, 75, 90, 120)
WEIGHTED = ("work", "min_work", "span", "ride", "changes", "splits", "paid", "duties")


def random_instance(rng, legs, varied=False):
    """Most times are multiples of 5 or 15, so that rests often start at exactly minute 360."""
    tours, rows = rng.choice((2, 3, 3, 4)), []
    places = rng.choice((1, 3))  # With one place, many partial duties meet and compete.
    for tour in range(tours):
        minute, position = 300 + 15 * rng.randrange(4 * places), rng.randrange(places)
        for _ in range(tour, legs, tours):
            end, to = minute + rng.choice(LENGTHS), rng.choice((position, rng.randrange(places)))
            rows.append((tour, minute, end, position, to))
            minute, position = end + rng.choice(GAPS[: None if places > 1 else -4]), to
    change = rng.choice((0, 0, 5))
    data = instance_data(rows, distances=((change, 10, 35), (10, change, 15), (30, 15, change)))
    for k, leg in enumerate(data["legs"] if varied else ()):
        leg["line"] = rng.choice(("bus", "bus", "tram")) if k else "tram"
        leg["vehicle_type"] = rng.choice(("short", "long", None))
        leg["drive"] = leg["end"] - leg["start"] - rng.choice((0, 0, 5, 15))
    return mobdsp.Instance.from_dict(data)


def random_rules(rng, varied=False):
    """The default rules, or tighter ones that bind in short duties too. They have two forms only,
    since each form is compiled."""
    choices = {
        "max_span": (400, 600),
        "max_work": (390, 450),
        "min_work": (0, 200, 300),
        "max_drive": (200, 300),
        "max_driving_block": (120, 150),
        "driving_breaks": ([[1, 45], [2, 30], [5, 5]], [[1, 200], [2, 15], [3, 10]]),
        "min_split": (60, 100),
        "min_rest": (5, 20),
        "main_rest": (20, 45),
        "first_rest_by": (120, 240),
        "max_work_unrested": (180, 240),
        "full_rest": (30, 60),
        "max_work_short_rest": (359, 380),
        "unpaid_margin": (0, 30, 60),
        "centre_margin": (120, 150),
        "max_unpaid": (0, 20, 40),
        "max_unpaid_centred": (60, 120),
    }
    share = rng.choice((0, 0.3, 0.7))
    numbers = {name: rng.choice(own) for name, own in choices.items() if rng.random() < share}
    if varied:
        tram = {"lines": ["tram"], "max_driving_block": 130, "driving_breaks": [[1, 20], [2, 10]]}
        choices = {"max_major_moves": (0, 1, 9), "max_parts": (2, 3, 9), "max_stretches": (2, 3, 9)}
        choices |= {"line_rules": ([tram],), "major_ride": (10, 15), "part_break": (15, 45)}
        numbers |= {name: rng.choice(own) for name, own in choices.items()}
    return mobdsp.Rules(**numbers)


def random_weights(rng, varied=False):
    names = WEIGHTED + ("major_moves",) * varied
    scales = {"changes": 30, "splits": 100, "duties": 200, "major_moves": 50}
    chosen = rng.sample(names, rng.randint(1, len(names)))
    return {name: rng.choice((1, 1, 2, 5, 0.25)) * scales.get(name, 1) for name in chosen}


def random_problem(rng, legs, **options):
    varied = rng.random() < 0.4
    instance, rules = random_instance(rng, legs, varied), random_rules(rng, varied)
    weights = random_weights(rng, varied)
    return mobdsp.Problem(instance, objectives=weights, rules=rules, **options), weights


def all_duties(instance):
    """Every run of legs without an overlap."""
    legs = range(len(instance))
    follow = [[b for b in legs if b > a and not link(instance, a, b).overlap] for a in legs]
    duties = [(leg,) for leg in legs]
    for duty in duties:
        duties += [(*duty, leg) for leg in follow[duty[-1]]]
    return duties


def feasible_duties(problem):
    """Every feasible duty, and a row of measures for each."""
    duties = all_duties(problem.instance)
    measures = problem.measure(duties)
    feasible = np.flatnonzero(measures[:, VIOLATION] == 0)
    return [duties[k] for k in feasible], measures[feasible, :MEASURES]


def obeys(duty, branches):
    pairs = set(pairwise(duty))
    return all(
        (a, b) in pairs or not {a, b} & set(duty) if required else (a, b) not in pairs
        for a, b, required in branches
    )


def relaxed_optimum(problem, duties, costs):
    """The linear relaxation over all duties; infinite if it is infeasible."""
    cover = np.zeros((len(problem.instance), len(duties)))
    for k, duty in enumerate(duties):
        cover[list(duty), k] = 1
    cap = [problem.max_duties or len(cover)]
    result = linprog(costs, [np.ones(len(duties))], cap, cover, np.ones(len(cover)))
    return result.fun if result.success else math.inf


def true_front(problem, duties, values):
    """The non-dominated sums of `values`, a row for each duty, over all schedules."""
    count, by_first = len(problem.instance), {}
    for duty, row in zip(duties, values.tolist(), strict=True):
        by_first.setdefault(duty[0], []).append((sum(1 << leg for leg in duty), (*row, 1)))

    @cache
    def completions(left):
        if not left:
            return [(0,) * (values.shape[1] + 1)]
        return non_dominated(
            tuple(map(sum, zip(own, rest, strict=True)))
            for mask, own in by_first.get((left & -left).bit_length() - 1, ())
            if mask & left == mask
            for rest in completions(left ^ mask)
        )

    sums = completions(2**count - 1)
    return non_dominated(row[:-1] for row in sums if row[-1] <= (problem.max_duties or count))


def non_dominated(points):
    kept = []
    for point in sorted(set(map(tuple, points))):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return kept


def optimum(problem, duties, costs):
    """The least cost of a schedule; infinite if there is none."""
    return min(true_front(problem, duties, costs[:, np.newaxis]), default=[math.inf])[0]
