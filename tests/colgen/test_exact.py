"""A bound must never be wrong: the root bound and the optimum against enumeration."""

import json
import math
import random
from pathlib import Path

import brute
import pytest

import mobdsp
from mobdsp.colgen.direction import Direction
from mobdsp.model.objectives import MEASURES

DATA = Path(__file__).parents[1] / "data"


def small_case(seed):
    rng = random.Random(seed)
    problem, weights = brute.random_problem(rng, rng.randint(8, 13))
    duties, measures = brute.feasible_duties(problem)
    fewest = brute.optimum(problem, duties, measures[:, 0] * 0 + 1)
    if fewest < math.inf and rng.random() < 0.6:
        problem = problem.replace(max_duties=max(1, fewest + rng.choice((-1, 0, 0, 1))))
    return problem, weights, duties, measures @ Direction(problem, weights).vector


@pytest.mark.parametrize("seed", range(40))
def test_root_bound_equals_the_relaxation_over_all_duties(seed):
    problem, weights, duties, costs = small_case(seed)
    if (relaxed := brute.relaxed_optimum(problem, duties, costs)) == math.inf:
        with pytest.raises(mobdsp.InfeasibleError):
            mobdsp.bound(problem, weights=weights)
        return
    result = mobdsp.bound(problem, weights=weights)
    assert result.converged
    assert relaxed - 1e-3 <= result.lower_bound < relaxed + Direction(problem, weights).grain + 1e-6
    assert result.lower_bound <= brute.optimum(problem, duties, costs)


@pytest.mark.parametrize("seed", range(40, 100))
def test_proven_optimum_equals_enumeration(seed):
    problem, weights, duties, costs = small_case(seed)
    options = {"algorithm": ("bp", "bp", "auto")[seed % 3], "iterations": 2000, "threads": 1}
    if (best := brute.optimum(problem, duties, costs)) == math.inf:
        with pytest.raises(mobdsp.InfeasibleError, match=r"proven|at once"):
            mobdsp.solve(problem, weights=weights, **options)
        return
    result = mobdsp.solve(problem, weights=weights, **options)
    assert problem.evaluate(result.schedule).feasible
    assert result.optimal
    assert result.cost == pytest.approx(best) == result.lower_bound


@pytest.mark.parametrize("seconds", [0, 0.02, 0.1])
def test_bound_is_valid_whenever_the_run_stops(village, seconds):
    problem = mobdsp.Problem(village)
    best = mobdsp.solve(problem, algorithm="bp", iterations=2000, threads=1)
    assert best.optimal
    assert 0 < mobdsp.bound(problem, time_limit=seconds).lower_bound <= best.cost


def test_a_huge_weight_on_an_objective_at_0_proves_nothing_about_the_rest(village):
    problem = mobdsp.Problem(village)
    least = mobdsp.solve(problem, weights={"span": 1, "splits": 1000}, iterations=500, threads=1)
    result = mobdsp.solve(problem, weights={"splits": 1e10, "span": 1 / 7000}, iterations=1)
    proof = mobdsp.bound(problem, weights={"splits": 1e10, "span": 1}, time_limit=0.5)
    assert least.optimal
    assert not result.optimal or result.cost == pytest.approx(least.cost / 7000)
    assert proof.lower_bound <= least.cost
    assert not proof.converged or proof.lower_bound > 0.99 * least.cost


@pytest.mark.parametrize("master", ["inline", "background", "off"])
def test_branch_and_price_agrees_wherever_the_integer_master_runs(village, master):
    problem, options = mobdsp.Problem(village), {"iterations": 2000, "threads": 2}
    params = {"integer_master": master, "master_every": 2}
    result = mobdsp.solve(problem, algorithm="bp", params=params, **options)
    assert result.optimal
    assert result.gap == 0
    assert result.cost == mobdsp.solve(problem, **options).cost


@pytest.mark.parametrize(("name", "cost"), [("10_1", 14417), ("10_3", 15103), ("20_9", 29520)])
def test_published_optima_are_proven(shared, name, cost):
    instance = mobdsp.read_instance(shared / f"benchmark/instances/realistic_{name}.json")
    result = mobdsp.solve(mobdsp.Problem(instance), iterations=5000, threads=1)
    assert (result.cost, result.lower_bound, result.optimal) == (cost, cost, True)


def test_bound_command_prints_the_agreed_keys(cli, village):
    village.save("village.json")
    run = cli("bound", "village.json", "--json", "--quiet", "--weights", "paid=1,changes=2.5")
    summary = json.loads(run.out)
    assert run.status == 0
    assert summary["converged"]
    assert summary["seconds"] > 0
    assert summary["lower_bound"] > (village.end - village.start).sum()


@pytest.mark.parametrize("algorithm", ["auto", "bp"])
@pytest.mark.parametrize(
    ("name", "weights", "cost"),
    [
        ("false-optimal", {"duties": 1e6, "span": 0.0166667}, 2e6 + 295 * 0.0166667),
        ("false-optimal-auto", {"duties": 1e6, "span": 0.0166667}, 2e6 + 538 * 0.0166667),
        ("third", {"span": 0.333333, "paid": 1}, 409.99998),
        ("third-auto", {"span": 0.333333, "paid": 1}, 1229.99994),
    ],
)
def test_awkward_weights_neither_fake_nor_prevent_a_proof(algorithm, name, weights, cost):
    problem = mobdsp.Problem(mobdsp.read_instance(DATA / f"proofs/{name}.json"))
    result = mobdsp.solve(problem, algorithm=algorithm, weights=weights, iterations=300, threads=1)
    assert result.optimal
    assert result.cost == pytest.approx(cost, rel=1e-13) == result.lower_bound


@pytest.mark.parametrize("seed", range(100, 124))
def test_optimal_means_that_nothing_is_cheaper_whatever_the_weights(seed):
    problem, weights, duties, _ = small_case(seed)
    rng = random.Random(seed)
    weights = {name: rng.random() * 10 ** rng.choice((0, 0, -3, 4)) for name in weights}
    best = brute.optimum(
        problem, duties, problem.measure(duties)[:, :MEASURES] @ Direction(problem, weights).vector
    )
    if best < math.inf:
        result = mobdsp.solve(problem, algorithm="bp", weights=weights, iterations=2000, threads=1)
        assert result.optimal
        assert result.cost == pytest.approx(best, rel=1e-13)


@pytest.mark.parametrize(
    ("weights", "step"),
    [
        ({"paid": 2, "changes": 30}, 2),
        ({"paid": 1, "span": 1 / 3}, 1 / 3),
        ({"paid": 1, "span": 0.333333}, 1e-6),
        ({"duties": 1e6, "span": 0.0166667}, 0.0166667),
        ({"duties": 100, "span": 0.0166667}, 1e-7),
    ],
)
def test_the_least_step_between_costs(village, weights, step):
    assert Direction(mobdsp.Problem(village), weights).least_step == pytest.approx(step)


def test_a_bound_on_half_minutes_is_a_whole_number_of_them(village):
    proof = mobdsp.bound(mobdsp.Problem(village), weights={"paid": 0.5, "span": 1.5})
    assert proof.lower_bound > 0
    assert proof.lower_bound % 0.5 == 0
