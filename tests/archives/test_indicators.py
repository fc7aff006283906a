import moocore
import numpy as np
import pytest

from mobdsp.archives import indicators
from mobdsp.archives.indicators import hypervolume


def sphere(count, dimensions, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, dimensions)))
    return 1 - points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("dimensions", range(2, 7))
@pytest.mark.parametrize("levels", [3, 20, 10**9])
def test_hypervolume_agrees_with_moocore_with_ties_and_points_outside(dimensions, levels):
    points = np.round((sphere(300, dimensions) * 1.3 - 0.2) * levels) / levels
    before = points.copy()
    expected = moocore.hypervolume(points, ref=np.ones(dimensions))
    assert hypervolume(points) == pytest.approx(expected, rel=1e-12)
    assert (points == before).all()


def test_hypervolume_does_not_depend_on_the_batch_size(monkeypatch):
    points = sphere(200, 5)
    expected = hypervolume(points)
    monkeypatch.setattr(indicators, "_BATCH", 8)
    assert hypervolume(points) == pytest.approx(expected, rel=1e-12)


def test_hypervolume_of_one_objective_is_a_length():
    assert hypervolume(np.array([[0.25], [0.5]])) == 0.75


@pytest.mark.parametrize("points", [np.zeros((0, 5)), np.array([[0, 0, 0, 0, 1.0]]), []])
def test_no_point_inside_the_reference_gives_no_volume(points):
    assert hypervolume(points) == 0


def test_estimate_beyond_six_objectives_is_close_and_repeatable():
    points = sphere(40, 8) * 0.5
    assert hypervolume(points) == pytest.approx(moocore.hypervolume(points, ref=1), rel=0.02)
    assert hypervolume(points) == hypervolume(points)


def test_the_estimate_is_our_own_and_never_falls_when_a_point_is_added(monkeypatch):
    monkeypatch.setattr(indicators, "moocore", None)
    points = sphere(30, 9)
    assert (np.diff([hypervolume(points[:count]) for count in range(31)]) >= 0).all()
    assert hypervolume(np.full((1, 7), 0.5)) == pytest.approx(0.5**7)
    assert hypervolume(np.arange(7)[np.newaxis] / 10) == pytest.approx(0.06048, rel=0.01)
