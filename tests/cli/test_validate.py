import json

import pytest
from builders import make_instance

from mobdsp import Problem, Rules, Schedule
from mobdsp.model.explanations.schedule import faults


def faults_of_one_duty(legs, rules=None, **layout):
    problem = Problem(make_instance(legs, **layout), rules=rules)
    return faults(problem, Schedule([range(len(legs))]))


def on_one_bus(*times):
    return [(1, start, end, 1, 1) for start, end in times]


@pytest.mark.parametrize(
    ("legs", "sentence"),
    [
        (
            [(1, 300, 360, 1, 1), (2, 359, 400, 1, 1)],
            "overlap: leg 2 (tour 2, 05:59-06:40) starts 1 minute before leg 1 (tour 1, "
            "05:00-06:00) ends",
        ),
        (
            [(1, 300, 360, 1, 1), (2, 365, 400, 1, 1)],
            "are 5 minutes apart, but changing tours at position 1 takes 10",
        ),
        ([(1, 300, 360, 1, 1), (1, 365, 400, 2, 1)], "the ride from position 1 to 2 takes 15"),
        (
            on_one_bus((300, 400), (1100, 1150)),
            "max_span: legs 1 and 2 (05:00-19:10): the span is 850 minutes, 10 over",
        ),
        (
            on_one_bus((300, 450), (600, 800), (900, 1000)),
            "the working time is 610 minutes, 10 over the limit of 600",
        ),
        (
            on_one_bus((0, 200), (230, 430), (460, 601)),
            "the driving time is 541 minutes, 1 over the limit of 540",
        ),
        (
            on_one_bus((0, 20), (50, 200), (205, 300), (305, 315), (345, 350)),
            "driving_breaks: legs 2, 3 and 4 (00:50-05:15): 255 minutes of driving without",
        ),
        (
            on_one_bus((0, 100), (120, 200), (220, 360)),
            "main_rest breaks (free time of 30 to 179 minutes) is 0, and must be at least 1",
        ),
        (
            on_one_bus((0, 60), (90, 300), (480, 700), (714, 730)),
            "is 30 minutes, 15 under the least of 45; this is required because the working time",
        ),
    ],
)
def test_a_broken_rule_is_named_with_its_duty_and_legs(legs, sentence):
    (fault,) = faults_of_one_duty(legs)
    assert fault.startswith("duty 1 breaks ")
    assert sentence in fault


def test_a_late_rest_and_a_closed_transfer_are_told_apart_from_short_ones():
    (late,) = faults_of_one_duty(on_one_bus((0, 200), (260, 400)), Rules(first_rest_by=199))
    assert "early_rest" in late
    assert "199 minutes" in late
    legs = [(1, 0, 20, 0, 0), (2, 60, 80, 0, 0)]
    (closed,) = faults_of_one_duty(legs, distances=[[None]], start_work=[0], end_work=[0])
    assert "changing tours at position 0 is not possible" in closed


@pytest.fixture
def validate(cli, tmp_path):
    make_instance(on_one_bus((300, 400), (410, 500), (600, 700))).save(tmp_path / "i.json")

    def run(rows, *options):
        (tmp_path / "s.csv").write_text(rows)
        return cli("validate", "i.json", "s.csv", *options)

    return run


def test_a_feasible_schedule_gets_its_cost(validate):
    status, out, _ = validate("1,1,0\n0,0,1\n", "--json")
    result = json.loads(out)
    assert (status, result["feasible"], result["cost"]) == (0, True, 2 * 780 + 300)
    assert (result["objectives"]["min_work"], result["violations"]["overlap"]) == (480, 0)


def test_missing_and_repeated_legs_are_named(validate):
    status, out, _ = validate("1,1,0\n0,1,0\n")
    assert status == 1
    assert "leg 3 (tour 1, 10:00-11:40) is missing" in out
    assert "leg 2 (tour 1, 06:50-08:20) is covered twice, by duties 1 and 2" in out


def test_rules_and_the_duty_cap_apply(validate, tmp_path):
    (tmp_path / "r.toml").write_text("max_span = 150")
    status, out, _ = validate("1,1,0\n0,0,1\n", "--rules", "r.toml", "--max-duties", 1, "--json")
    result = json.loads(out)
    assert (status, result["feasible"], result["violations"]["max_span"]) == (1, False, 50)
    assert result["faults"][-1] == "there are 2 duties, and max_duties is 1."


def test_duties_that_break_rules_which_nobody_chose_get_a_hint(cli, caplog):
    make_instance(on_one_bus((0, 130), (130, 260))).save("day.json")
    Schedule([[0, 1]]).save("long.csv")
    Schedule([[0], [1]]).save("short.csv")
    cli("validate", "day.json", "long.csv", "--rules", "austria")
    cli("validate", "day.json", "short.csv")
    assert not caplog.text
    cli("validate", "day.json", "long.csv")
    cli("export", "day.json", "long.csv")
    assert caplog.text.count("No rules were given") == 2
