"""Goals against today's schedule."""

import json

import pytest

import mobdsp


@pytest.fixture(scope="module")
def problem(village):
    return mobdsp.Problem(village)


@pytest.fixture(scope="module")
def today(problem):
    return mobdsp.solve(problem, algorithm="greedy").schedule


def test_every_schedule_found_meets_the_goals(problem, today):
    goals = {
        "paid": "better",
        "duties": "not-worse",
        "missing_part": "Not worse",
        "ride": 20,
        "span": "+2%",
    }
    result, again = (
        mobdsp.meet_goals(problem, today, goals, iterations=2, threads=2) for _ in "12"
    )
    before = problem.evaluate(today).value
    assert (result.unmet, result.conflict, again.schedule) == ((), (), result.schedule)
    assert result.schedule in [mobdsp.Schedule(sorted(one)) for one in result.front]
    for after in map(problem.evaluate, result.front):
        assert after.value("paid") < before("paid")
        assert after.value("duties") <= before("duties")
        assert after.value("missing_part") <= before("missing_part")
        assert after.value("ride") <= before("ride") + 20
        assert after.value("span") <= 1.02 * before("span")


def test_goals_that_clash_are_named_without_the_harmless_ones(problem):
    best = mobdsp.solve(problem, weights={"paid": 1, "span": 1}, iterations=500, threads=1)
    goals = {"ride": "+900", "paid": "not-worse", "span": "better"}
    result = mobdsp.meet_goals(problem, best.schedule, goals, iterations=2, threads=1)
    assert best.optimal
    assert result.conflict == ("paid", "span")
    assert len(result.unmet) == 1
    assert "together: paid (not worse), span (better)" in str(result)


def test_command_prints_the_table_and_saves_the_schedule(cli, village, problem, today):
    village.save("day.json")
    today.save("today.csv")
    arguments = (
        "goals",
        "day.json",
        "today.csv",
        "--iterations",
        1,
        "--goal",
        "paid=better,span=+5%",
    )
    run = cli(*arguments, "-o", "new.csv", "--front", "front.json")
    schedules = today, mobdsp.read_schedule("new.csv", village)
    paid = [f"{problem.evaluate(one).value('paid'):,}" for one in schedules]
    assert run.status == 0
    assert run.out.splitlines()[1].split() == ["paid", "better", *paid, "yes"]
    assert mobdsp.read_front("front.json").objectives == ("paid", "span")


def test_a_goal_that_is_out_of_reach_exits_with_1(cli, village, problem):
    village.save("day.json")
    mobdsp.solve(problem, weights={"splits": 1}, iterations=5).schedule.save("today.csv")
    run = cli(
        "goals", "day.json", "today.csv", "--iterations", 1, "--goal", "splits=better", "--json"
    )
    summary = json.loads(run.out)
    assert (run.status, summary["met"], summary["conflict"]) == (1, False, ["splits"])


def test_a_baseline_may_break_rules_but_not_miss_legs(problem, today):
    first, second, *others = today.duties
    result = mobdsp.meet_goals(problem, [first + second, *others], {"span": "50%"}, iterations=1)
    assert result.after.feasible
    assert "baseline breaks rules" in str(result)
    with pytest.raises(mobdsp.InputError, match="cover each leg once"):
        mobdsp.meet_goals(problem, others, {"span": "better"})


@pytest.mark.parametrize("goals", [{}, {"spam": "better"}, {"span": "best"}, {"span": -3}])
def test_wrong_goals_are_refused(problem, today, goals):
    with pytest.raises(mobdsp.InputError, match=r"objective|goal for span"):
        mobdsp.meet_goals(problem, today, goals)
