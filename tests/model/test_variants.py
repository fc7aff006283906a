"""Operators' objectives and rules."""

import json
import random
import tomllib

import brute
import numpy as np
import pytest
import reference
from builders import instance_data, make_instance

import mobdsp
from mobdsp.model.objectives import BASIC, OBJECTIVES

FURTHER = [name for name in OBJECTIVES if name not in (*BASIC, "overtime")]
ELEVEN = ["duties", "work", "min_work", "ride", *FURTHER[:7]]
FIVE = ["excess_changes", "long_breaks", "span", "min_work", "missing_part"]


def worked_example(**rules):
    """The duty in docs/variants.md."""
    data = instance_data(
        [
            (1, 360, 420, 0, 1),
            (2, 452, 602, 1, 0),
            (3, 842, 917, 2, 1),
            (4, 927, 987, 1, 0),
        ]
    )
    for leg, line, vehicle in zip(data["legs"], "AABB", ["bus"] * 3 + ["minibus"], strict=True):
        leg |= {"line": line, "vehicle_type": vehicle}
    return mobdsp.Problem(mobdsp.Instance.from_dict(data), rules=mobdsp.Rules(**rules))


def test_worked_example_of_the_docs():
    evaluation = worked_example().evaluate([[0, 1, 2, 3]])
    assert {name: evaluation.value(name) for name in ["duties", *FURTHER]} == {
        "duties": 1,
        "long_breaks": 115,
        "major_moves": 1,
        "longer_second_part": 1,
        "many_stretches": 1,
        "missing_buffer": 3,
        "missing_stretch": 75,
        "levels": 9,
        "excess_changes": 2.3,
        "missing_part": 136.08,
    }


def test_evaluator_equals_the_plain_reference_under_random_rules():
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        instance, limits = brute.random_instance(rng, 16, True), brute.random_rules(rng, True)
        thresholds = {"long_break": rng.choice((20, 90)), "exponent": rng.choice((1, 1.2, 2))}
        thresholds |= {"break_buffer": rng.choice((1, 5, 20)), "line_level": rng.choice((1, 3))}
        rules = mobdsp.Rules(**limits.to_dict() | thresholds)
        duties = [sorted(rng.sample(range(16), rng.randint(1, 7))) for _ in range(30)]
        evaluations = mobdsp.Problem(instance, rules=rules).evaluate(duties).duties
        for duty, ours in zip(duties, evaluations, strict=True):
            values = {name: ours.value(name) for name in (*BASIC, *FURTHER)} | ours.violations
            plain = reference.measure(instance, rules, duty) | reference.further(
                instance, rules, duty
            )
            assert values == {name: plain[name] for name in values}, (seed, duty)
            seen |= {name for name, value in values.items() if value}
    assert seen >= {*BASIC, *FURTHER, "max_major_moves", "max_parts", "max_stretches"}


def test_quotas_are_violations_only_where_they_are_set(cli):
    problem = worked_example()
    assert list(problem.evaluate([[0, 1, 2, 3]]).violations) == list(reference.HARD)
    problem.instance.save("day.json")
    mobdsp.Schedule([[0, 1, 2, 3]]).save("duty.csv")
    with open("rules.toml", "w") as file:
        file.write("max_major_moves = 0\nmax_parts = 2\nmax_stretches = 3\n")
    run = cli("validate", "day.json", "duty.csv", "--rules", "rules.toml", "--objectives", "levels")
    assert run.status == 1
    assert "levels 9" in run.out
    for count, most in ((1, 0), (3, 2), (4, 3)):
        assert f") is {count}, and must be at most {most}." in run.out


def two_legs(gap, **fields):
    data = instance_data([(1, 0, 130, 1, 1), (1, 130 + gap, 260 + gap, 1, 1)])
    data["legs"] = [leg | fields for leg in data["legs"]]
    return mobdsp.Instance.from_dict(data)


def block_excess(instance, **rules):
    problem = mobdsp.Problem(instance, rules=mobdsp.Rules(**rules))
    return problem.evaluate([[0, 1]]).violations["driving_breaks"]


@pytest.mark.parametrize("drive", [125, 125.0, "125", "2:05", "02:05:00", "125,0"])
def test_only_driving_time_counts_towards_a_block(drive):
    assert (block_excess(two_legs(0)), block_excess(two_legs(0, drive=drive))) == (20, 10)


@pytest.mark.parametrize("drive", [131, -1, 2.5, "long", True])
def test_a_wrong_driving_time_is_refused(drive):
    with pytest.raises(mobdsp.InputError, match="the drive of leg 1"):
        two_legs(0, drive=drive)


def test_trams_have_their_own_driving_breaks():
    tram = {"lines": ["T1"], "max_driving_block": 180, "driving_breaks": [[1, 20]]}
    assert block_excess(two_legs(20, line="T1")) == 20
    assert block_excess(two_legs(20, line="T1"), line_rules=[tram]) == 0
    assert block_excess(two_legs(19, Line="T1"), line_rules=[tram]) == 80
    with pytest.raises(mobdsp.InputError, match=r"'T1', which .* Its lines: 7"):
        block_excess(two_legs(20, route_name=7), line_rules=[tram])
    with pytest.raises(mobdsp.InputError, match="more than 100 at once"):
        block_excess(two_legs(20, line="T1"), line_rules=[tram | {"max_driving_block": 100}])


def test_the_shortest_duties_are_the_part_time_ones():
    instance = make_instance([(1, 0, 100, 1, 1), (2, 0, 200, 1, 1), (3, 0, 240, 1, 1)])
    problem = mobdsp.Problem(instance, rules=mobdsp.Rules(part_time_duties=2))
    evaluation = problem.evaluate([[2], [0], [1]])
    assert [duty.value("paid") for duty in evaluation.duties] == [390, 180, 200]
    assert evaluation.value("min_work") == 150 + 80
    assert mobdsp.Front(problem, [[[2], [0], [1]]]).values[0, 0] == 770


def test_solve_makes_use_of_part_time_duties(village):
    problem = mobdsp.Problem(village, rules=mobdsp.Rules(part_time_duties=4))
    full_time = mobdsp.solve(mobdsp.Problem(village), iterations=200, threads=1)
    result = mobdsp.solve(problem, iterations=200, threads=1)
    assert result.cost == problem.evaluate(result.schedule).cost == result.history[-1]["cost"]
    assert result.cost < problem.evaluate(full_time.schedule).cost
    assert result.lower_bound is None


def test_printed_rules_are_the_defaults_and_their_examples_work(cli):
    text = cli("rules").out
    assert mobdsp.Rules.from_dict(tomllib.loads(text)) == mobdsp.Rules()
    lines = [
        line[2:] if (" = " in line and line[0] == "#") or "[[l" in line else line
        for line in text.splitlines()
    ]
    assert tomllib.loads("\n".join(lines)).keys() == mobdsp.Rules().to_dict().keys()
    assert mobdsp.Rules.from_dict(tomllib.loads("\n".join(lines))).line_rules[0].lines == (
        "T1",
        "T2",
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_part": 3}, "Did you mean 'max_parts'"),
        ({"max_parts": 0}, "max_parts must be a whole number from 1"),
        ({"part_time_duties": 1, "min_work": 100}, "part_time_min_work .* min_work"),
        ({"line_rules": {"lines": ["A"]}}, "write .*line_rules"),
        ({"line_rules": [{"lines": "A"}]}, "entry 1 of line_rules, lines must"),
        ({"line_rules": [{"lines": ["A"], "max_span": 1}]}, "unknown rule 'max_span'"),
        ({"line_rules": [{"lines": ["A"]}, {"lines": ["A"]}]}, "'A' two sets"),
        ({"driving_breaks": [[1, k] for k in range(1, 9)]}, "7 different patterns"),
    ],
)
def test_wrong_rules_are_named(rules, words):
    with pytest.raises(mobdsp.InputError, match=words):
        mobdsp.Rules.from_dict(rules)


@pytest.fixture(scope="module")
def network():
    data = mobdsp.generate(10, seed=2).to_dict()
    for leg in data["legs"]:
        leg |= {"line": f"L{leg['tour'] % 3}", "drive": leg["end"] - leg["start"] - 2}
    return mobdsp.Instance.from_dict(data)


@pytest.mark.parametrize("algorithm", ["hybrid", "psa", "nsga2"])
@pytest.mark.parametrize("objectives", [FIVE, ELEVEN])
def test_fronts_keep_and_carry_every_rule(network, tmp_path, algorithm, objectives):
    tram = {"lines": ["L0"], "max_driving_block": 180, "driving_breaks": [[1, 20]]}
    rules = mobdsp.Rules(max_major_moves=0, max_parts=3, part_time_duties=2, line_rules=[tram])
    problem = mobdsp.Problem(network, objectives=objectives, rules=rules)
    frame = mobdsp.ideals(problem, time_limit=0)
    front = mobdsp.pareto(
        problem.replace(frame=frame), algorithm=algorithm, iterations=100, threads=1
    )
    front.save(tmp_path / "front.json")
    again = mobdsp.read_front(tmp_path / "front.json")
    assert again.problem.rules == rules
    assert np.array_equal(again.values, front.values)
    assert len(front) > 3
    assert front.hypervolume_is_estimate == (objectives is ELEVEN)


def test_further_objectives_work_from_pareto_to_the_report(cli, network):
    network.save("day.json")
    run = cli(
        "pareto", "day.json", "--objectives", ",".join(ELEVEN), "--iterations", 50, "-o", "f.json"
    )
    assert "hypervolume about" in run.out
    picked = json.loads(cli("pick", "f.json", "--best", "missing_part", "--json").out)
    assert (
        picked["objectives"]["missing_part"]
        == mobdsp.read_front("f.json").column("missing_part").min()
    )
    assert cli("report", "f.json", "-o", "report.html").status == 0


@pytest.mark.parametrize("name", FURTHER)
def test_solve_lowers_each_further_objective(network, name):
    problem, options = mobdsp.Problem(network), {"iterations": 6, "threads": 1}
    usual = problem.evaluate(mobdsp.solve(problem, weights={"paid": 1}, **options).schedule)
    weights = {"paid": 1, name: 3000 / OBJECTIVES[name].per_duty}
    result = mobdsp.solve(problem, weights=weights, **options)
    evaluation = problem.evaluate(result.schedule)
    assert result.cost == pytest.approx(evaluation.weighted(weights))
    assert evaluation.value(name) < usual.value(name)
    assert (result.lower_bound is not None) == (name in ("long_breaks", "major_moves"))


def test_long_breaks_are_bounded_exactly():
    weights, seen = {"paid": 4, "long_breaks": 1}, 0
    for seed in range(12):
        instance = brute.random_instance(random.Random(seed), 12)
        problem = mobdsp.Problem(instance, rules=mobdsp.Rules(min_split=95))
        duties, _ = brute.feasible_duties(problem)
        costs = np.array([one.weighted(weights) for one in problem.evaluate(duties).duties])
        result = mobdsp.solve(problem, algorithm="bp", weights=weights, iterations=500, threads=1)
        assert result.lower_bound == result.cost == brute.optimum(problem, duties, costs)
        seen += problem.evaluate(result.schedule).value("long_breaks")
    assert seen


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bound", "--weights", "levels=1"], "the objective levels"),
        (["bound", "--rules", "rules.toml"], "part_time_duties"),
        (["solve", "--algorithm", "bp", "--weights", "missing_part=1"], "missing_part"),
        (["pareto", "--certify", "--objectives", "span,many_stretches"], "many_stretches"),
    ],
)
def test_exact_methods_say_when_they_cannot_prove(cli, town_path, tmp_path, arguments, cause):
    (tmp_path / "rules.toml").write_text("part_time_duties = 2\n")
    run = cli(*arguments, town_path, "--quiet")
    assert (run.status, run.out) == (2, "")
    assert "cannot prove anything" in run.err
    assert cause in run.err
