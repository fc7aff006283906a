"""Targets on an archive's surface, and the walkers that aim at them."""

import numpy as np
import pytest

import mobdsp
from mobdsp._native.random import Random
from mobdsp.archives.archive import Archive, offer_all
from mobdsp.operators.records import SIZE, VALUES
from mobdsp.search import islands
from mobdsp.search.targets import Surface

UNIT = 1000


def targets_of(points, count=4000):
    """In a frame from 0 to `UNIT`."""
    points = np.array(points, np.int32)
    scales = np.full(points.shape[1], 1 / UNIT)
    archive = Archive(len(points) + 1, VALUES + len(scales) + 1, scales)
    records = np.zeros((len(points), archive.records.shape[1]), np.int32)
    records[:, SIZE], records[:, VALUES:-1] = 1, points
    offer_all(archive, records)
    surface = Surface(archive, np.ones(len(scales)), Random(np.random.default_rng(0)))
    return UNIT * surface.targets(count)


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_targets_lie_on_the_surface(objectives):
    points = np.random.default_rng(0).dirichlet(np.ones(objectives), 300) * 900
    targets = targets_of(points := points.astype(int), 500)
    depths = (targets[:, np.newaxis] - points).min(axis=2).max(axis=1)
    assert len(targets) > 450
    assert depths.min() > -1e-6
    assert depths.max() < 1


def test_targets_are_drawn_by_area_and_seldom_where_an_objective_is_least():
    x, y = targets_of([(100, 700), (300, 100)]).T
    tread, riser = np.isclose(y, 700) & (x < 300), np.isclose(x, 300) & (y < 700)
    edges = np.isclose(x, 100) | np.isclose(y, 100)
    assert riser.sum() / tread.sum() == pytest.approx(600 / 200, rel=0.15)
    assert edges.sum() / riser.sum() == pytest.approx(0.1 * (300 + 700) / 600, rel=0.2)


def test_an_archive_beyond_the_reference_point_has_no_targets():
    assert not len(targets_of([(100, 1200), (1100, 100)]))


def volumes(problem, **params):
    options = {"algorithm": "psa", "iterations": 200_000, "threads": 1, "params": params}
    return sum(mobdsp.pareto(problem, seed=seed, **options).hypervolume() for seed in range(2))


def test_targets_gain_more_volume_than_weights_do(town):
    problem = mobdsp.Problem(town, dims=5)
    assert volumes(problem) > volumes(problem, targeted=0)


def test_remembered_swaps_are_accepted_more_often_than_drawn_ones(town, monkeypatch):
    def accepted():
        problem = mobdsp.Problem(town, dims=5)
        options = {"iterations": 400_000, "threads": 1, "params": {"archive_size": 1000}}
        front = mobdsp.pareto(problem, algorithm="psa", **options)
        return sum(counts["accepted"] for counts in front.run["moves"].values())

    remembering = accepted()
    monkeypatch.setattr(islands, "_MOST_SWAPS", 0)
    assert remembering > 1.1 * accepted()
