"""The frame of a run that was given none."""

import json
import random

import brute
import numpy as np
import pytest
from builders import make_instance

import mobdsp


@pytest.fixture(scope="module")
def problem():
    return mobdsp.Problem(mobdsp.generate(12, seed=3))


def peaks(buses):
    """Two short peaks: half as many duties do if all of them are split."""
    starts = [(2 * bus + half, 360 + 540 * half) for bus in range(buses) for half in (0, 1)]
    return make_instance([(tour, start, start + 130, 1, 1) for tour, start in starts])


def test_the_frame_depends_on_neither_seed_nor_algorithm_nor_time(problem):
    idle, *others = (
        mobdsp.pareto(problem, threads=1, **options)
        for options in (
            {"time_limit": 0},
            {"iterations": 2000, "seed": 1},
            {"iterations": 500, "algorithm": "psa", "seed": 2},
            {"iterations": 50, "algorithm": "nsga2"},
        )
    )
    assert all(other.frame == idle.frame for other in others)
    assert 0 < idle.hypervolume() < others[0].hypervolume() < 1


@pytest.mark.parametrize("seed", range(4))
def test_the_ideal_point_is_a_lower_bound_and_no_cap_hides_a_schedule(seed):
    problem = mobdsp.Problem(brute.random_instance(random.Random(seed), 9), dims=3 + seed)
    front = mobdsp.pareto(problem, iterations=60_000, threads=1)
    duties, measures = brute.feasible_duties(problem)
    columns = [problem.catalogue[name].measure for name in problem.objectives]
    truth = np.array(brute.true_front(problem.replace(max_duties=9), duties, measures[:, columns]))
    assert front.values.min(axis=0).tolist() == truth.min(axis=0).tolist()
    assert (front.frame.corners(problem.objectives)[0] <= truth).all()


@pytest.mark.parametrize("algorithm", ["hybrid", "psa", "nsga2"])
@pytest.mark.parametrize("buses", [2, 40])
def test_a_schedule_without_splits_is_found_though_it_takes_twice_the_duties(algorithm, buses):
    front = mobdsp.pareto(mobdsp.Problem(peaks(buses)), algorithm=algorithm, iterations=200)
    assert len(front.filter(splits=0).best("paid")) == 2 * buses
    assert len(front.best("paid")) == buses


def test_the_papers_cap_comes_with_the_frame_of_ideals():
    problem = mobdsp.Problem(peaks(2))
    front = mobdsp.pareto(problem.replace(frame=mobdsp.ideals(problem)), iterations=200)
    assert {len(schedule) for schedule in front} == {2}


def test_a_best_with_far_more_duties_than_moves_use_stays_on_the_front(problem, tmp_path):
    alone = problem.evaluate([leg] for leg in range(len(problem.instance)))
    mobdsp.pareto(problem, iterations=200, threads=1).save(tmp_path / "front.json")
    again = mobdsp.pareto(problem, algorithm="psa", iterations=1, start=tmp_path / "front.json")
    assert again.column("span").min() <= alone.value("span")


@pytest.mark.parametrize("threads", [1, 2])
def test_thinning_never_takes_back_a_figure_once_shown(problem, monkeypatch, threads):
    shown = []
    monkeypatch.setattr(
        "mobdsp.jobs.fronts.run.FrontRun._show", lambda _, size, volume: shown.append(volume)
    )
    monkeypatch.setattr("mobdsp.search.islands._SLICE_MOVES", 2000)
    framed = mobdsp.pareto(problem, time_limit=0).problem.replace(max_duties=20)
    for seed in range(4):
        shown.clear()
        options = {"iterations": 20_000, "seed": seed, "threads": threads}
        front = mobdsp.pareto(framed, algorithm="psa", params={"archive_size": 12}, **options)
        assert len(front) <= 12
        assert (np.diff(shown) >= -1e-12).all()
        assert shown[-1] == front.hypervolume()


def test_ideals_says_which_values_are_proven(cli, village, town_path):
    village.save("village.json")
    frame = json.loads(cli("ideals", "village.json", "--iterations", 30, "--json", "-q").out)
    assert frame["proven"].keys() == frame["ideal"].keys()
    assert frame["proven"]["span"]
    assert mobdsp.read_frame(frame["output"]).proven == frame["proven"]
    hasty = cli("ideals", town_path, "--time-limit", 0, "-q", "-o", "town.json")
    assert "proven" in hasty.out
    assert not mobdsp.read_frame("town.json").proven["paid"]
