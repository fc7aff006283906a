"""The main job."""

import json
import random
import subprocess
import sys

import brute
import numpy as np
import pytest
from builders import make_instance

import mobdsp
from mobdsp.archives.enclosure import enclosed_volume
from mobdsp.archives.indicators import hypervolume
from mobdsp.search.psa_params import PsaParams

ITERATIONS = {"hybrid": 3000, "psa": 3000, "nsga2": 200}


@pytest.fixture(scope="module")
def problem():
    problem = mobdsp.Problem(mobdsp.generate(12, seed=3))
    return problem.replace(frame=mobdsp.ideals(problem, iterations=1, threads=1))


def check(front, path):
    """Reading recomputes every value, and refuses infeasible or dominated schedules."""
    front.save(path / "front.json")
    again = mobdsp.read_front(path / "front.json")
    assert again.values.tolist() == front.values.tolist()
    assert again.hypervolume() == front.hypervolume() == front.run["history"][-1]["hypervolume"]


@pytest.mark.parametrize("algorithm", ITERATIONS)
@pytest.mark.parametrize("threads", [1, 3])
def test_equal_seeds_give_equal_true_fronts(problem, tmp_path, algorithm, threads):
    options = {"algorithm": algorithm, "iterations": ITERATIONS[algorithm], "threads": threads}
    first, second, other = (mobdsp.pareto(problem, seed=seed, **options) for seed in (1, 1, 2))
    check(first, tmp_path)
    assert list(first) == list(second) != list(other)
    volumes = [entry["hypervolume"] for entry in first.run["history"]]
    assert volumes == sorted(volumes)


@pytest.mark.parametrize("objectives", [3, 4, 6, "span", "duties,ride", "work,paid,min_work"])
def test_any_objectives_work_without_a_frame(village, tmp_path, objectives):
    key = "dims" if isinstance(objectives, int) else "objectives"
    front = mobdsp.pareto(mobdsp.Problem(village, **{key: objectives}), time_limit=0.5)
    check(front, tmp_path)
    assert 0 < front.hypervolume() <= 1
    assert front.frame.weighted_sum


@pytest.mark.parametrize("params", [*PsaParams.presets, {"repulsion": 1.1}, {"population": 1}])
def test_psa_improves_on_its_start_with_any_preset(problem, params):
    options = {"algorithm": "psa", "params": params, "threads": 2}
    start, end = (mobdsp.pareto(problem, iterations=count, **options) for count in (1, 3000))
    assert end.hypervolume() > start.hypervolume() + 0.05


def test_restarts_help_psa(problem):
    options = {"algorithm": "psa", "iterations": 2000, "threads": 1}
    basic, manual = (mobdsp.pareto(problem, params=one, **options) for one in ("basic", "manual"))
    assert manual.hypervolume() > basic.hypervolume()


@pytest.mark.parametrize("population", [1, 2, 7])
def test_nsga2_works_with_any_population(problem, population):
    options = {"algorithm": "nsga2", "params": {"population": population}, "threads": 1}
    start, end = (mobdsp.pareto(problem, iterations=count, **options) for count in (1, 2000))
    assert end.hypervolume() > start.hypervolume()
    assert end.run["evaluations"] == 2000 * population


def test_hybrid_beats_psa_at_equal_moves(town):
    problem, options = mobdsp.Problem(town), {"iterations": 25_000, "threads": 2}
    hybrid = mobdsp.pareto(problem, **options)
    psa = mobdsp.pareto(hybrid.problem, algorithm="psa", **options)
    assert hybrid.hypervolume() > psa.hypervolume()


def test_the_archive_size_is_kept(problem):
    assert 10 < len(mobdsp.pareto(problem, iterations=3000, params={"archive_size": 20})) <= 20


def test_hybrid_works_under_the_tightest_cap(problem, tmp_path):
    free = problem.replace(frame=None, max_duties=None)
    fewest = mobdsp.solve(free, weights={"duties": 1}, iterations=30, threads=1).cost
    check(mobdsp.pareto(free.replace(max_duties=fewest), iterations=100_000, threads=1), tmp_path)


@pytest.mark.parametrize("seed", range(8))
def test_search_finds_the_true_front_and_the_certificate_encloses_it(seed):
    rng = random.Random(seed)
    problem = mobdsp.Problem(brute.random_instance(rng, 11), dims=3 + seed % 4)
    front = mobdsp.pareto(problem, iterations=150_000, certify=seed < 4, threads=1, seed=seed)
    duties, measures = brute.feasible_duties(problem)
    columns = [problem.catalogue[name].measure for name in problem.objectives]
    truth = np.array(brute.true_front(front.problem, duties, measures[:, columns]))
    assert front.values.tolist() == truth.tolist()
    if proof := front.certificate:
        assert len(proof.directions) == proof.planned == 100
        for direction in proof.directions:
            assert direction.lower_bound <= (truth @ list(direction.weights.values())).min()
        assert front.hypervolume() <= proof.hypervolume_bound
        assert 0 <= proof.mean_gap <= proof.worst_gap < 0.3


def test_a_poor_fronts_certificate_still_encloses_the_true_front(village):
    best = mobdsp.pareto(mobdsp.Problem(village, dims=3), iterations=30_000, threads=1)
    poor = mobdsp.pareto(
        best.problem,
        algorithm="psa",
        iterations=300,
        certify=True,
        params={"preset": "basic", "population": 1, "archive_size": 3},
    )
    assert poor.certificate.directions
    assert poor.hypervolume() < best.hypervolume() <= poor.certificate.hypervolume_bound
    for direction in poor.certificate.directions:
        assert direction.lower_bound <= (best.values @ list(direction.weights.values())).min()


@pytest.mark.parametrize("objectives", [2, 3, 5, 6])
def test_enclosed_volume_is_a_close_upper_bound(objectives):
    rng = np.random.default_rng(objectives)
    normals = np.vstack([np.eye(objectives), rng.dirichlet(np.ones(objectives), 20)])
    depths = np.concatenate([np.ones(objectives), rng.uniform(0.6, 0.9, 20)])
    points = rng.random((200_000, objectives))
    inside = points[(points @ normals.T <= depths).all(axis=1)]
    bound = enclosed_volume(normals, depths)
    assert bound == pytest.approx(len(inside) / len(points), rel=0.02)
    assert hypervolume(1 - inside[:3000]) < bound


def test_a_start_is_continued_in_its_own_frame(problem, tmp_path):
    first = mobdsp.pareto(problem, iterations=3000)
    first.save(tmp_path / "first.json")
    unframed = mobdsp.Problem(problem.instance)
    second = mobdsp.pareto(unframed, algorithm="psa", iterations=50, start=tmp_path / "first.json")
    assert second.frame == first.frame
    assert second.hypervolume() >= first.hypervolume()
    kept = mobdsp.pareto(problem, algorithm="nsga2", iterations=1, start=first.best("span"))
    assert kept.values[:, 1].min() <= first.values[:, 1].min()


@pytest.mark.parametrize("legs", [[(1, 0, 30, 0, 1)], [(1, 0, 30, 0, 1), (2, -10, 20, 1, 1)]])
def test_legs_that_share_no_duty_work_everywhere(legs):
    problem = mobdsp.Problem(make_instance(legs))
    alone = mobdsp.Schedule([leg] for leg in range(len(legs)))
    for algorithm in ITERATIONS:
        assert list(mobdsp.pareto(problem, algorithm=algorithm, iterations=10)) == [alone]
    for algorithm in ("auto", "lns", "bp", "sa"):
        assert mobdsp.solve(problem, algorithm=algorithm, iterations=20).schedule == alone
    assert mobdsp.bound(problem).lower_bound == problem.evaluate(alone).cost


def test_a_start_is_enough_to_meet_a_tight_cap(town):
    free = mobdsp.Problem(town, objectives=["duties", "span"])
    few, many = (mobdsp.solve(free, weights={n: 1}, iterations=1).schedule for n in free.objectives)
    start, capped = mobdsp.Front(free, [few, many]), free.replace(max_duties=len(few))
    assert len(mobdsp.pareto(capped, algorithm="psa", start=start, time_limit=0)) >= 1
    result = mobdsp.solve(capped, algorithm="greedy", weights={"span": 1}, start=start)
    assert len(result.schedule) == len(few) < len(many)


def test_no_time_still_gives_a_front(town, tmp_path):
    for algorithm in ITERATIONS:
        check(mobdsp.pareto(mobdsp.Problem(town), algorithm=algorithm, time_limit=0), tmp_path)


def test_command_prints_the_agreed_keys_and_overwrites_nothing(cli, town_path):
    runs = [cli("pareto", town_path, "--iterations", 100, "--json") for _ in range(2)]
    first, second = (json.loads(run.out) for run in runs)
    front = mobdsp.read_front(first["output"])
    assert first["output"] != second["output"]
    assert (first["schedules"], first["hypervolume"]) == (len(front), front.hypervolume())
    assert first["evaluations"] == 100 * PsaParams().population
    assert "hypervolume" in runs[0].err


def test_closing_table_shows_the_extremes_and_a_balanced_schedule(cli, town_path):
    run = cli("pareto", town_path, "--iterations", 100, "--dims", 3, "--quiet")
    assert all(row in run.out for row in ("least min_work", "least span", "balanced", "Saved"))


def test_the_referee_accepts_a_front(cli, shared):
    instance, frame = (
        shared / f"benchmark/{k}/realistic_20_6.json" for k in ("instances", "frames")
    )
    run = cli("pareto", instance, "--frame", frame, "--iterations", 2000, "--json", "-o", "f.json")
    command = [sys.executable, shared / "tools/referee.py", "front", instance, "f.json"]
    verdict = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert verdict["hypervolume"] == pytest.approx(json.loads(run.out)["hypervolume"])


@pytest.mark.parametrize(("cap", "words"), [(3, "legs run at once"), (29, "Allow more duties")])
def test_too_low_a_cap_says_why_and_what_to_try(cli, town_path, tmp_path, cap, words):
    run = cli("pareto", town_path, "--max-duties", cap, "--time-limit", 0, "--quiet")
    assert (run.status, run.out, list(tmp_path.iterdir())) == (1, "", [])
    assert words in run.err


def test_another_instances_frame_or_start_is_refused(cli, town_path, problem):
    problem.frame.save("frame.json")
    mobdsp.pareto(problem, algorithm="psa", iterations=1).save("front.json")
    for option, path in (("--frame", "frame.json"), ("--start", "front.json")):
        run = cli("pareto", town_path, option, path)
        assert run.status == 2
        assert run.err.startswith(path)
        assert "another instance" in run.err


def test_an_output_that_cannot_be_written_is_refused_before_the_search(cli, town_path):
    run = cli("pareto", town_path, "-o", "missing/front.json")
    assert run.status == 2
    assert "hypervolume" not in run.err
    assert "missing" in run.err


def test_walkers_that_anneal_beat_ones_that_drift_along_a_large_front():
    problem = mobdsp.Problem(mobdsp.generate(60, seed=1))
    problem = problem.replace(frame=mobdsp.ideals(problem, time_limit=0))
    usual, drifting = (
        mobdsp.pareto(problem, algorithm="psa", iterations=100_000, threads=1, params=params)
        for params in ({"targeted": 0}, {"targeted": 0, "drifters": 1})
    )
    assert usual.hypervolume() > 1.05 * drifting.hypervolume()
