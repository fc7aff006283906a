"""Searches within limits, and searching on from a choice."""

import json
import random

import brute
import numpy as np
import pytest

import mobdsp
from mobdsp.model.objectives import COST


@pytest.fixture(scope="module")
def problem(village):
    return mobdsp.Problem(village)


@pytest.fixture(scope="module")
def poor(problem):
    """A front that leaves much to gain."""
    return mobdsp.pareto(problem, algorithm="psa", iterations=150, threads=1)


@pytest.mark.parametrize("algorithm", ["hybrid", "psa"])
@pytest.mark.parametrize("seed", range(3))
def test_a_front_within_limits_is_that_part_of_the_true_front(algorithm, seed):
    problem = mobdsp.Problem(brute.random_instance(random.Random(seed), 9), dims=4)
    duties, measures = brute.feasible_duties(problem)
    columns = [problem.catalogue[name].measure for name in problem.objectives]
    truth = np.array(brute.true_front(problem.replace(max_duties=9), duties, measures[:, columns]))
    changes = int(np.median(truth[:, 3]))
    truth = truth[truth[:, 3] <= changes]
    truth = truth[truth[:, 0] <= 1.3 * truth[:, 0].min()]
    limits = {"changes": changes, "paid": "+30%"}
    front = mobdsp.pareto(problem, algorithm=algorithm, limits=limits, iterations=30_000, threads=1)
    assert sorted(front.values.tolist()) == sorted(truth.tolist())
    assert front.problem.limits == {"changes": changes, "paid": int(1.3 * truth[:, 0].min() + 1e-6)}


def test_limits_keep_the_frame_and_are_stored(problem, poor, tmp_path):
    limits = {"splits": 0, "work": "+10%"}
    front = mobdsp.pareto(problem, limits=limits, iterations=300, threads=1, start=poor.balanced())
    assert front.frame == poor.frame
    assert not front.column("splits").any()
    assert front.column("work").max() <= 1.1 * front.column("work").min()
    front.save(tmp_path / "front.json")
    assert mobdsp.read_front(tmp_path / "front.json").problem.limits == front.problem.limits
    front.merge(poor).save(tmp_path / "both.json")
    assert not mobdsp.read_front(tmp_path / "both.json").problem.limits


def test_a_margin_on_a_front_is_over_its_least(poor):
    paid = poor.column("paid")
    assert 1 <= len(poor.filter(paid="+20%")) == (paid <= 1.2 * paid.min()).sum() < len(poor)


@pytest.mark.parametrize("limit", ["3%", "-3%", "+%", "+1e9%", "many", None, float("nan")])
def test_a_limit_is_a_number_or_a_margin(problem, limit):
    with pytest.raises(mobdsp.InputError, match="the limit on paid"):
        mobdsp.pareto(problem, limits={"paid": limit})


def test_limits_that_cannot_be_kept_are_named(problem, poor):
    with pytest.raises(mobdsp.InfeasibleError, match="every schedule has paid of at least"):
        mobdsp.pareto(problem, limits={"paid": 100})
    tight = {"paid": poor.frame.ideal["paid"], "changes": 0}
    with pytest.raises(mobdsp.InfeasibleError, match="changes <= 0"):
        mobdsp.pareto(problem, limits=tight, iterations=10, threads=1)


def test_refining_a_goal_reaches_the_optimum_within_the_limits(problem, poor):
    limits = {"splits": poor.column("splits").min()}
    best = mobdsp.solve(problem.replace(limits=limits), iterations=200, threads=1)
    found = mobdsp.refine(poor, limits=limits, best=COST, iterations=200)
    assert problem.evaluate(poor.filter(**limits).best()).cost > best.cost
    assert best.optimal
    assert found.problem.evaluate(found[0]).cost == best.cost


def test_refining_improves_by_each_way_of_choosing(poor):
    def normalised(front):
        return poor.frame.normalise(front.values, poor.objectives)

    options = {"iterations": 2000, "threads": 1}
    assert normalised(mobdsp.refine(poor, **options)).max() < normalised(poor).max(axis=1).min()
    assert (
        mobdsp.refine(poor, near={"paid": 0}, **options).column("paid")[0]
        < poor.column("paid").min()
    )
    gains = poor.values[1] - mobdsp.refine(poor, index=1, **options).values[0]
    assert gains.min() >= 0
    assert gains.max() > 0


def test_refining_reaches_limits_that_the_front_misses(poor):
    most = poor.column("paid").min() - 1
    found = mobdsp.refine(poor, limits={"paid": most}, best="changes", iterations=40, threads=1)
    assert found.column("paid")[0] <= most


@pytest.mark.parametrize("goal", [["--best", "span"], []])
def test_pick_without_time_to_refine_loses_nothing(cli, poor, goal):
    poor.save("front.json")
    request = "pick", "front.json", "--max", "paid=+20%", *goal, "--json", "-q"
    before, after = (json.loads(cli(*request, *more).out) for more in ([], ["--refine", 0]))
    saved = poor.problem.evaluate(mobdsp.read_schedule(after["output"], poor.problem.instance))
    assert saved.feasible
    assert after["schedule"] == before["schedule"]
    assert after["improved"] == (after["objectives"] != before["objectives"])
    assert saved.value("paid") == after["objectives"]["paid"] <= 1.2 * poor.column("paid").min()
    assert not goal or saved.value("span") <= before["objectives"]["span"]


def test_the_command_searches_within_limits_and_says_so(cli, village):
    village.save("village.json")
    job = "pareto", "village.json", "--iterations", 300, "--threads", 1, "-q", "-o", "front.json"
    assert "within splits <= 0, span <= " in cli(*job, "--max", "splits=0,span=+9%").out
    assert not mobdsp.read_front("front.json").column("splits").any()
    for limit in ("split=0", "paid=-1", "paid=3%", "paid"):
        status, _, error = cli(*job, "--max", limit)
        assert (status, error.startswith("--max: ")) == (2, True)
    assert cli(*job, "--max", "paid=100").status == 1


def test_a_certificate_speaks_of_the_schedules_within_the_limits():
    problem = mobdsp.Problem(brute.random_instance(random.Random(1), 9), objectives="paid,span")
    whole = mobdsp.pareto(problem, iterations=20_000, threads=1)
    limits = {"paid": whole.column("paid").min()}
    front = mobdsp.pareto(problem, limits=limits, certify=True, iterations=2000, threads=1)
    assert front.values.tolist() == whole.filter(**limits).values.tolist()
    assert front.certificate.hypervolume_bound >= front.hypervolume()
    spans = [one for one in front.certificate.directions if not one.weights["paid"]]
    assert spans[0].lower_bound / spans[0].weights["span"] > whole.column("span").min()


def test_a_tight_limit_on_pay_gives_a_better_front_than_filtering():
    problem, options = mobdsp.Problem(mobdsp.generate(16)), {"iterations": 70_000, "threads": 1}
    options["params"] = {"population": 2}
    within = mobdsp.pareto(problem, limits={"paid": "+2%"}, **options)
    filtered = mobdsp.pareto(problem, **options).filter(**within.problem.limits)
    assert within.hypervolume() > filtered.hypervolume()


@pytest.mark.parametrize("seed", range(3))
def test_solve_finds_the_optimum_within_a_margin(cli, seed):
    problem = mobdsp.Problem(brute.random_instance(random.Random(seed), 9), objectives="paid,span")
    duties, measures = brute.feasible_duties(problem)
    columns = [problem.catalogue[name].measure for name in problem.objectives]
    truth = np.array(brute.true_front(problem.replace(max_duties=9), duties, measures[:, columns]))
    most = int(1.25 * truth[:, 0].min())
    problem.instance.save("small.json")
    options = "--weights", "span=1", "--max", "paid=+25%", "--iterations", 60, "--json", "-q"
    result = json.loads(cli("solve", "small.json", *options).out)
    assert result["limits"] == {"paid": most}
    assert result["objectives"]["paid"] <= most
    assert result["cost"] == truth[truth[:, 0] <= most, 1].min()


def test_prices_on_a_tight_limit_bring_a_schedule_near_the_best_within_it():
    problem, weights = mobdsp.Problem(mobdsp.generate(16)), {"paid": 1, "span": 0.1}
    witness = problem.evaluate(
        mobdsp.solve(problem, weights=weights, iterations=9, threads=1).schedule
    )
    limits = {"paid": witness.value("paid")}
    result = mobdsp.solve(problem, weights={"span": 1}, limits=limits, iterations=1, threads=1)
    assert result.cost <= 1.02 * witness.value("span")
