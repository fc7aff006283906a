"""Attainment surfaces and their differences, against plain counting."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mobdsp
from mobdsp.report import plot_attainment, plot_attainment_difference
from mobdsp.report.charts.attainment import surfaces


@pytest.fixture(scope="module")
def runs(town):
    problem = mobdsp.Problem(town, dims=3)
    options = {"algorithm": "psa", "threads": 1}
    problem = mobdsp.pareto(problem, iterations=1, **options).problem
    return {
        name: [mobdsp.pareto(problem, iterations=count, seed=k, **options) for k in range(seeds)]
        for name, count, seeds in [("$short^", 500, 3), ("_long", 1000, 4)]
    }


def share(fronts, x, y):
    return np.mean([(front.values[:, :2] <= [x, y]).all(axis=1).any() for front in fronts])


def test_the_surfaces_are_the_least_points_that_one_half_and_all_runs_reach(runs):
    for fronts in runs.values():
        levels = surfaces([front.values[:, :2].astype(float) for front in fronts])
        for corners, least in zip(levels, (1e-9, 0.5, 1), strict=True):
            assert len(corners)
            for x, y in corners:
                assert share(fronts, x, y) >= least
                assert max(share(fronts, x - 0.1, y), share(fronts, x, y - 0.1)) < least


def test_the_difference_is_that_of_the_shares_of_runs(runs, tmp_path):
    axes = plot_attainment_difference(runs, ax=Figure().subplots())
    mesh = axes.collections[0]
    corners, leads = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2), mesh.get_array().ravel()
    assert len(set(leads.tolist())) > 3
    for k in np.random.default_rng(0).choice(len(leads), 300):
        short, long = (share(fronts, *corners[k]) for fronts in runs.values())
        assert leads[k] == pytest.approx(short - long)
    axes.figure.savefig(tmp_path / "difference.png")


def test_names_stay_text_and_any_objective_may_be_an_axis(runs, tmp_path):
    axes = plot_attainment(runs, y="duties", ax=Figure().subplots())
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels == ["$short^ (3 runs)", "_long (4 runs)"]
    assert (axes.get_xlabel()[:8], axes.get_ylabel()) == ("min_work", "duties")
    axes.figure.savefig(tmp_path / "attainment.png")


def test_wrong_runs_are_refused(runs, village):
    other = mobdsp.pareto(mobdsp.Problem(village, dims=3), algorithm="psa", iterations=5)
    for given, message in [
        (runs | {"other": [other]}, "different instances"),
        (runs | {"none": []}, "needs a run"),
        ([other], "by the name"),
    ]:
        with pytest.raises(mobdsp.InputError, match=message):
            plot_attainment(given)
    with pytest.raises(mobdsp.InputError, match="two algorithms, not of 1"):
        plot_attainment_difference({"other": [other]})
