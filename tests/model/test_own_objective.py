"""A user's own objective."""

import pickle

import pytest

import mobdsp


@mobdsp.objective(per_duty=30, unit="minutes")
def late_work(duty):
    return max(0, duty.finish - 20 * 60)


@mobdsp.objective(decimals=3)
def idle_share(duty):
    return 1 - (duty.end - duty.start).sum() / max(duty.span, (duty.end - duty.start).sum())


@pytest.fixture(scope="module")
def problem(village):
    return mobdsp.Problem(village, objectives=["paid", late_work, idle_share])


@pytest.fixture(scope="module")
def front(problem):
    return mobdsp.pareto(problem, iterations=2000, threads=1)


@pytest.mark.parametrize("algorithm", ["hybrid", "psa", "nsga2"])
def test_searches_minimise_what_the_function_says(village, problem, front, algorithm):
    found = mobdsp.pareto(front.problem, algorithm=algorithm, iterations=300, threads=2)
    finish = village.end + village.end_work[village.end_pos]
    for schedule, values in zip(found, found.values, strict=True):
        assert values[1] == sum(max(0, finish[duty[-1]] - 1200) for duty in schedule)
    start = problem.evaluate(mobdsp.solve(problem, algorithm="greedy").schedule)
    assert found.values[:, 2].min() < start.value("idle_share")


def test_solve_takes_weights_on_it(problem, front):
    result = mobdsp.solve(problem, weights={"idle_share": 1}, iterations=10, threads=1)
    assert result.cost < problem.evaluate(front.best("paid")).value("idle_share")


def test_a_start_need_not_know_it(village, problem):
    start = mobdsp.pareto(mobdsp.Problem(village), iterations=100)
    result = mobdsp.solve(problem, algorithm="greedy", weights={"late_work": 1}, start=start)
    assert result.cost == problem.evaluate(result.schedule).value("late_work")


def test_a_saved_front_opens_without_the_function(problem, front, cli):
    front.save("front.json")
    again = mobdsp.read_front("front.json")
    assert again.values.tolist() == front.values.tolist()
    assert cli("pick", "front.json", "--best", "late_work").status == 0
    assert cli("report", "front.json").status == 0
    assert cli("compare", "front.json", "front.json").status == 0
    with pytest.raises(mobdsp.InputError, match="does not hold the function"):
        mobdsp.pareto(again.problem, iterations=1)
    more = mobdsp.pareto(problem, start=again, iterations=500, seed=5, threads=1)
    assert more.hypervolume() >= front.hypervolume()
    again.merge(more).save("merged.json")
    assert mobdsp.read_front("merged.json").hypervolume() == more.hypervolume()


def test_a_problem_with_it_can_be_pickled(problem, front):
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.evaluate(front[0]).value("idle_share") == front.values[0, 2]


def test_huge_values_never_overflow(village):
    @mobdsp.objective(per_duty=1e6, decimals=0)
    def huge(duty):
        return 2_000_000_000 - duty.work

    problem = mobdsp.Problem(village, objectives=["span", huge])
    front = mobdsp.pareto(problem, iterations=100, threads=1)
    assert front.values[:, 1].tolist() == [problem.evaluate(one).value("huge") for one in front]


def test_a_function_that_fails_is_reported(village):
    @mobdsp.objective
    def third_start(duty):
        return duty.start[2] - 600

    problem = mobdsp.Problem(village, objectives=[third_start])
    for duty in ([0], [0, 1, 2]):
        with pytest.raises(mobdsp.InputError, match="third_start failed on a duty"):
            problem.evaluate([duty]).value("third_start")
    with pytest.raises(mobdsp.InputError, match="third_start failed on a duty"):
        mobdsp.pareto(problem, iterations=10)


def test_a_function_that_cannot_be_used_is_refused(village):
    def span(duty):
        return duty.span

    @mobdsp.objective
    def misspelt(duty):
        return duty.spam

    with pytest.raises(mobdsp.InputError, match="decorate it"):
        mobdsp.Problem(village, objectives=[span])
    with pytest.raises(mobdsp.InputError, match="another name"):
        mobdsp.objective(span)
    with pytest.raises(mobdsp.InputError, match=r"(?s)misspelt cannot be compiled.*spam"):
        mobdsp.Problem(village, objectives=[misspelt]).evaluate([[0]])
