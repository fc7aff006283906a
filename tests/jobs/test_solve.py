"""One schedule for one weighted sum, and frames."""

import json

import numpy as np
import pytest

import mobdsp
from mobdsp.colgen.lns import LnsParams
from mobdsp.operators import destroy

ALGORITHMS = {"auto": 15, "lns": 10, "bp": 3, "sa": 200, "greedy": 1}


@pytest.fixture(scope="module")
def problem():
    return mobdsp.Problem(mobdsp.generate(12, seed=3))


@pytest.fixture(scope="module")
def greedy_cost(problem):
    return mobdsp.solve(problem, algorithm="greedy").cost


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_equal_seeds_give_equal_feasible_schedules(problem, greedy_cost, algorithm):
    options = {"algorithm": algorithm, "iterations": ALGORITHMS[algorithm], "threads": 2}
    first, second = (mobdsp.solve(problem, **options) for _ in range(2))
    evaluation = problem.evaluate(first.schedule)
    assert first.schedule == second.schedule
    assert evaluation.feasible
    assert (first.lower_bound or 0) <= first.cost == evaluation.cost
    assert first.cost < greedy_cost or algorithm == "greedy"
    assert first.history[-1]["cost"] == first.cost


@pytest.mark.parametrize("preset", LnsParams.presets)
def test_each_lns_preset_improves_on_its_greedy_start(problem, greedy_cost, preset):
    params = {"preset": preset, "initial_size": 5}
    result = mobdsp.solve(problem, algorithm="lns", params=params, iterations=4, threads=1)
    assert problem.evaluate(result.schedule).feasible
    assert result.cost < greedy_cost


def test_lns_repairs_by_branch_and_price(problem, greedy_cost):
    params = {"repair": "bp", "initial_size": 5}
    assert mobdsp.solve(problem, algorithm="lns", params=params, iterations=4).cost < greedy_cost


def test_destroy_operators_choose_distinct_duties(problem):
    duties, rng = (
        mobdsp.solve(problem, algorithm="greedy").schedule.duties,
        np.random.default_rng(0),
    )
    costs = np.array([1e9] + [1.0] * (len(duties) - 1))
    assert len(set(destroy.uniform(duties, 6, rng))) == 6
    assert duties[0] in set(destroy.weighted(duties, costs, 4, rng))
    tours = problem.instance.tour
    chosen = destroy.by_tour(duties, tours, 1, rng)
    covered = {leg for duty in chosen for leg in duty}
    assert any(set(np.flatnonzero(tours == tour)) <= covered for tour in set(tours))


@pytest.mark.parametrize("algorithm", ["auto", "lns", "bp", "sa"])
def test_a_binding_duty_cap_is_respected(problem, algorithm):
    options = {"weights": {"span": 1, "changes": 50}, "threads": 1}
    free = mobdsp.solve(problem, iterations=5, **options)
    capped = problem.replace(max_duties=len(free.schedule) - 3)
    result = mobdsp.solve(
        capped, algorithm=algorithm, iterations=10 * ALGORITHMS[algorithm], **options
    )
    assert capped.evaluate(result.schedule).feasible
    assert result.cost >= free.lower_bound


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_weights_does_not_matter(village, scale):
    problem, weights = mobdsp.Problem(village), {"paid": 2, "ride": 1, "splits": 0}
    plain = mobdsp.solve(problem, weights=weights, iterations=500, threads=1)
    scaled = {name: weight * scale for name, weight in weights.items()}
    result = mobdsp.solve(problem, weights=scaled, iterations=60, threads=1)
    assert plain.optimal
    assert result.cost == pytest.approx(plain.cost * scale)


def test_a_huge_weight_comes_first_and_a_small_one_still_counts(village):
    problem, options = mobdsp.Problem(village), {"iterations": 10, "threads": 1}
    fewest = mobdsp.solve(problem, weights={"duties": 1}, **options).cost
    span = mobdsp.solve(problem.replace(max_duties=fewest), weights={"span": 1}, **options).cost
    result = mobdsp.solve(problem, weights={"duties": 1e6, "span": 1}, **options)
    assert len(result.schedule) == fewest
    assert problem.evaluate(result.schedule).value("span") <= 1.01 * span


def test_no_time_still_gives_a_schedule(town):
    problem = mobdsp.Problem(town)
    assert problem.evaluate(mobdsp.solve(problem, time_limit=0).schedule).feasible


def test_a_start_is_never_lost(problem, tmp_path):
    good = mobdsp.solve(problem, iterations=15, threads=1)
    good.schedule.save(tmp_path / "start.csv")
    result = mobdsp.solve(problem, algorithm="sa", iterations=1, start=tmp_path / "start.csv")
    assert result.cost <= good.cost


def test_ideal_point_is_each_objectives_own_minimum(village):
    frame = mobdsp.ideals(mobdsp.Problem(village), iterations=30, threads=1)
    capped = mobdsp.Problem(village, max_duties=frame.max_duties)
    for name in ("span", "changes", "duties"):
        result = mobdsp.solve(capped, weights={name: 1}, iterations=500, threads=1)
        assert result.optimal
        assert frame.ideal[name] == result.cost <= frame.weighted_sum[name]
    assert frame.reference["span"] == 720 * frame.max_duties
    assert frame.reference["duties"] == frame.max_duties + 1


def test_cap_and_reference_depend_on_neither_seed_nor_time(problem):
    first = mobdsp.ideals(problem, time_limit=0, seed=1)
    second = mobdsp.ideals(problem, time_limit=0.5, seed=2)
    assert (first.max_duties, first.reference) == (second.max_duties, second.reference)


def test_solve_command_saves_the_schedule_that_it_reports(cli, village):
    village.save("village.json")
    summary = json.loads(cli("solve", "village.json", "--json", "--quiet").out)
    checked = json.loads(cli("validate", "village.json", summary["output"], "--json").out)
    assert summary["optimal"]
    assert summary["lower_bound"] == summary["cost"] == checked["cost"]
    assert summary["duties"] == checked["duties"]


def test_ideals_command_saves_a_frame_for_further_objectives_too(cli, village):
    village.save("village.json")
    run = cli(
        "ideals", "village.json", "--objectives", "missing_part", "--iterations", 2, "-o", "f.json"
    )
    assert run.status == 0
    assert {"missing_part", "paid", "min_work"} <= mobdsp.read_frame("f.json").ideal.keys()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--weights", "payd=1"], "Did you mean 'paid'"),
        (["--weights", "paid=-1"], "weight of paid"),
        (["--weights", "paid=0"], "above 0"),
        (["--algorithm", "cplex"], "unknown algorithm"),
        (["--algorithm", "lns", "--params", "fast"], "Presets: lns"),
        (["--threads", 0], "threads"),
        (["--time-limit", "nan"], "--time-limit"),
    ],
)
def test_bad_options_are_refused(cli, town_path, arguments, words):
    run = cli("solve", town_path, *arguments)
    assert (run.status, run.out) == (2, "")
    assert words in run.err
