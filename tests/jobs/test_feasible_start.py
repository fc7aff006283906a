"""Every algorithm finds a feasible schedule under agreements that construction cannot keep."""

import pytest

import mobdsp
from mobdsp import kit
from mobdsp.jobs.feasible_start import needs_start


@kit.algorithm
def only_constructs(run):
    run.evaluate(run.construct(20))


@pytest.fixture(scope="module")
def tight():
    """No more duties, and no other types, than one good schedule has."""
    problem = mobdsp.Problem(mobdsp.generate(12, seed=3), rules="north-america")
    best = mobdsp.solve(problem, weights={"duties": 1}, iterations=2, threads=1).schedule
    quotas = {kind: f"{count}..{count}" for kind, count in problem.evaluate(best).types.items()}
    return problem.replace(quotas=quotas)


@pytest.mark.parametrize("algorithm", ["psa", "nsga2", "hybrid", only_constructs])
def test_the_shortest_front_search_keeps_exact_quotas(tight, algorithm):
    front = mobdsp.pareto(tight, algorithm=algorithm, evaluations=20, threads=1)
    assert len(front) > 0
    assert all(tight.evaluate(schedule).feasible for schedule in front)


@pytest.mark.parametrize("algorithm", ["sa", "greedy"])
def test_the_simple_methods_keep_exact_quotas(tight, algorithm):
    result = mobdsp.solve(tight, algorithm=algorithm, iterations=1, threads=1)
    assert tight.evaluate(result.schedule).feasible


def test_the_kit_constructs_feasible_rows_that_differ(town):
    @kit.algorithm
    def checks(run):
        rows = run.construct(10)
        assert not run.evaluate(rows).violation.any()
        assert len({row.tobytes() for row in rows}) == 10

    mobdsp.pareto(mobdsp.Problem(town, rules="north-america"), algorithm=checks, evaluations=10)


def test_only_quotas_means_and_least_values_call_for_a_start(village):
    mean = {"extends": "eu", "means": {"work": {"max": 400}}}
    rules = ["austria", "eu", "north-america", "or-tools", mean]
    needs = [needs_start(mobdsp.Problem(village, rules=one, max_duties=3)) for one in rules]
    assert needs == [False, False, True, True, True]
