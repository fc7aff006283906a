"""Small problems and fronts that need no search."""

import random
from functools import cache

import mobdsp

FRAME = mobdsp.Frame(
    16,
    {"paid": 2000, "span": 2000, "splits": 0, "changes": 0, "ride": 0},
    {"paid": 7000, "span": 9000, "splits": 8, "changes": 30, "ride": 600},
)


def timetable(tours=4, seed=0, **leg_fields):
    """Buses that shuttle between three positions from early morning until evening."""
    rng, legs = random.Random(seed), []
    for tour in range(1, tours + 1):
        time, position = rng.randint(300, 420), 0
        while time < 1100:
            end, to = time + rng.randint(45, 90), rng.choice([k for k in range(3) if k != position])
            leg = {"tour": tour, "start": time, "end": end, "startPos": position, "endPos": to}
            legs.append(leg | leg_fields)
            time, position = end + rng.choice([3, 8, 16, 22, 35, 50]), to
    return {
        "legs": sorted(legs, key=lambda leg: leg["start"]),
        "distances": {
            str(a): {str(b): 2 if a == b else 5 + 5 * abs(a - b) for b in range(3)}
            for a in range(3)
        },
        "extra": {str(k): {"startWork": 15 * (k == 0), "endWork": 10 * (k == 0)} for k in range(3)},
    }


def problem(tours=4, seed=0, **options):
    return mobdsp.Problem(mobdsp.Instance.from_dict(timetable(tours, seed), "shuttle"), **options)


def random_schedules(problem, count, seed=0):
    """Feasible schedules: each leg joins a random duty that can take it, often on its tour."""
    rng, tour, schedules = random.Random(seed), problem.instance.tour, []
    while len(schedules) < count:
        duties, loyalty = [], rng.random()
        for leg in range(len(problem.instance)):
            rng.shuffle(duties)
            if rng.random() < loyalty:
                duties.sort(key=lambda duty: (tour[duty[-1]] != tour[leg], -duty[-1]))
            fitting = (duty for duty in duties if _feasible(problem, [*duty, leg]))
            if (duty := next(fitting, None)) is None:
                duties.append([leg])
            else:
                duty.append(leg)
        if len(duties) <= (problem.max_duties or len(duties)):
            schedules.append(mobdsp.Schedule(sorted(duties)))
    return schedules


def _feasible(problem, duty):
    return not any(mobdsp.Evaluation(problem, problem.measure([duty])).violations.values())


@cache
def schedules(seed=0):
    return random_schedules(problem(frame=FRAME), 60, seed)


def front(seed=0, **options):
    return mobdsp.Front(problem(**({"frame": FRAME} | options)), schedules(seed))


def saved(thing, path):
    thing.save(path)
    return path
