"""A budget of evaluations."""

import json

import pytest

import mobdsp
from mobdsp.search.allowance import VISIT_PER_LEG


@pytest.fixture(scope="module")
def problem(village):
    problem = mobdsp.Problem(village, dims=3)
    return problem.replace(frame=mobdsp.ideals(problem, iterations=1, threads=1))


def tried(front):
    return sum(counts["tried"] for counts in front.run["moves"].values())


@pytest.mark.parametrize("algorithm", ["psa", "nsga2", "hybrid"])
@pytest.mark.parametrize(("count", "threads"), [(1, 2), (12_345, 1), (12_345, 3)])
def test_a_run_spends_exactly_its_evaluations_and_repeats(problem, algorithm, count, threads):
    options = {"algorithm": algorithm, "evaluations": count, "threads": threads}
    front = mobdsp.pareto(problem, **options)
    assert front.run["evaluations"] == tried(front) == count
    assert list(front) == list(mobdsp.pareto(problem, **options))


def test_the_hybrid_pays_for_each_direction(problem):
    charge = VISIT_PER_LEG * len(problem.instance)
    front = mobdsp.pareto(problem, evaluations=charge + 100_001, threads=1)
    assert (front.run["evaluations"], tried(front)) == (charge + 100_001, 100_001)


def test_the_first_limit_reached_ends_a_run(problem):
    front = mobdsp.pareto(problem, algorithm="psa", evaluations=10**6, iterations=10, threads=1)
    assert front.run["evaluations"] == 10 * front.run["params"]["population"]


def test_the_command_takes_evaluations(cli, town_path):
    options = "--evaluations", 5000, "--threads", 1, "--json"
    assert json.loads(cli("pareto", town_path, *options).out)["evaluations"] == 5000
    refused = cli("pareto", town_path, "--evaluations", 0)
    assert refused.status == 2 and "number of evaluations" in refused.err
