import csv
import json
import random
from pathlib import Path

import pytest
import reference
from builders import make_instance
from uncompiled import uncompiled

import mobdsp
from mobdsp import Problem, Rules
from mobdsp.model.objectives import DRIVE, UNPAID


def measured(problem, duty):
    evaluation = problem.evaluate([duty])
    return evaluation.objectives | evaluation.violations


def duty_with_gap(gap):
    problem = Problem(make_instance([(1, 300, 500, 1, 1), (1, 500 + gap, 700 + gap, 1, 1)]))
    return measured(problem, [0, 1])


def test_every_case_at_the_edges_of_the_rules_is_reproduced():
    lines = (Path(__file__).parents[1] / "data" / "duty-cases.jsonl").read_text().splitlines()
    assert len(lines) == 1594
    for case in map(json.loads, lines):
        instance = make_instance(case.pop("legs"))
        duty = range(len(instance))
        assert measured(Problem(instance), duty).items() >= case.items()
        assert reference.measure(instance, Rules(), duty).items() >= case.items()


def test_every_published_schedule_has_its_stored_cost(shared):
    folder = shared / "benchmark"
    with (folder / "records.csv").open() as file:
        records = [row for row in csv.DictReader(file) if row["stored_solution_cost"]]
    assert len(records) == 52
    for record in records:
        instance = mobdsp.read_instance(folder / "instances" / f"{record['instance']}.json")
        schedule = mobdsp.read_schedule(folder / "solutions" / f"{instance.name}.csv", instance)
        evaluation = Problem(instance).evaluate(schedule)
        assert (evaluation.feasible, evaluation.cost) == (True, int(record["stored_solution_cost"]))


def random_rules(rng, patterns):
    """Multiples of five, like the times of the legs, so that limits are often met exactly."""

    def rising(count, low, high):
        return sorted(rng.randrange(low, high, 5) for _ in range(count))

    names = {
        ("min_work", "max_work"): (90, 700),
        ("min_rest", "main_rest"): (5, 50),
        ("max_work_unrested", "max_work_short_rest"): (0, 600),
        ("unpaid_margin", "centre_margin"): (0, 200),
        ("max_unpaid", "max_unpaid_centred"): (0, 120),
        ("max_span",): (90, 900),
        ("max_drive",): (90, 600),
        ("max_driving_block",): (90, 300),
        ("min_split",): (50, 240),
        ("first_rest_by",): (0, 400),
        ("full_rest",): (0, 120),
    }
    limits = {}
    for keys, span in names.items():
        limits.update(zip(keys, rising(len(keys), *span), strict=True))
    breaks = [(rng.randint(1, 5), length) for length in rng.sample(range(5, 60, 5), patterns)]
    return Rules(driving_breaks=breaks, **limits)


def random_legs(rng):
    legs = []
    for tour in range(3):
        time = rng.randrange(-30, 400, 5)
        for _ in range(12):
            end = time + rng.randrange(0, 95, 5)
            legs.append((tour, time, end, rng.randrange(3), rng.randrange(3)))
            time = end + rng.randrange(0, 60, 5) + rng.choice((0, 0, 0, 1))
    return legs


def test_compiled_evaluator_agrees_with_the_plain_reading_under_random_rules():
    check_random_rules(200, patterns=(3,))


@uncompiled
def test_evaluator_agrees_with_the_plain_reading_for_any_number_of_patterns():
    check_random_rules(60, patterns=range(8))


def check_random_rules(count, patterns):
    rng, seen = random.Random(0), set()
    for _ in range(count):
        instance, rules = make_instance(random_legs(rng)), random_rules(rng, rng.choice(patterns))
        one_tour = [leg for leg in range(36) if instance.tour[leg] == 0]
        duties = [rng.sample(pool, rng.randint(1, 12)) for pool in [range(36), one_tour] * 10]
        evaluations = Problem(instance, rules=rules).evaluate(duties).duties
        for duty, own in zip(duties, evaluations, strict=True):
            expected = reference.measure(instance, rules, duty)
            values = own.objectives | own.violations
            values |= {name: own.value(name) for name in ("paid", "duties")}
            values |= {"unpaid": own._measures[0, UNPAID], "drive": own._measures[0, DRIVE]}
            assert {name: values[name] for name in expected} == expected, (rules, duty)
            seen |= {name for name, value in expected.items() if value}
    assert seen == set(expected)


@pytest.mark.parametrize(
    ("gap", "work", "splits", "rest_breaks"),
    [(29, 429, 0, 70), (30, 400, 0, 0), (179, 489, 0, 0), (180, 400, 1, 41)],
)
def test_a_gap_is_a_main_rest_from_30_minutes_and_a_split_from_180(gap, work, splits, rest_breaks):
    duty = duty_with_gap(gap)
    assert (duty["work"], duty["splits"], duty["rest_breaks"]) == (work, splits, rest_breaks)


def test_a_duty_may_have_hundreds_of_short_legs():
    instance = make_instance([(1, 20 * k, 20 * k + 1, 1, 1) for k in range(400)])
    rules = Rules(driving_breaks=[(100, 1)], max_driving_block=99)
    values = measured(Problem(instance, rules=rules), range(400))
    assert values["driving_breaks"] == 4
    assert values["work"] == reference.measure(instance, rules, range(400))["work"]


def test_a_schedule_is_the_sum_of_its_duties_and_must_cover_each_leg_once(village):
    problem, singles = Problem(village), [[leg] for leg in range(len(village))]
    whole = problem.evaluate(singles)
    assert whole.feasible
    assert whole.cost == sum(duty.cost for duty in whole.duties)
    faulty = problem.evaluate([*singles[1:], [3]])
    assert (faulty.feasible, faulty.missing, faulty.repeated) == (False, (0,), (3,))


def test_the_worked_example_of_the_manual():
    legs = [(1, 360, 480, 0, 1), (1, 490, 590, 1, 1), (2, 650, 770, 2, 0)]
    evaluation = Problem(make_instance(legs)).evaluate([[0, 1, 2]])
    expected = {"work": 390, "min_work": 0, "span": 435, "ride": 15, "changes": 1, "splits": 0}
    assert (evaluation.feasible, evaluation.objectives, evaluation.cost) == (True, expected, 1260)
