"""The compiled archive against a plain list."""

import numpy as np
import pytest

from mobdsp.archives.archive import Archive, mark_dominated, offer_all
from mobdsp.archives.indicators import hypervolume
from mobdsp.operators.records import SIZE, VALUES, VIOLATION


def records(points):
    rows = np.zeros((len(points), VALUES + points.shape[1] + 1), np.int32)
    rows[:, SIZE], rows[:, VALUES:-1], rows[:, -1] = 1, points, np.arange(len(points))
    return rows


def filled(points, capacity):
    archive = Archive(capacity, VALUES + points.shape[1] + 1, np.ones(points.shape[1]))
    offer_all(archive, records(points))
    return archive


def near_a_plane(seed, count, objectives, size, noise):
    rng = np.random.default_rng(seed)
    points = size * rng.dirichlet(np.ones(objectives), count)
    return (points + noise * rng.random(points.shape)).astype(np.int32)


@pytest.mark.parametrize("objectives", [1, 2, 3, 5, 11])
@pytest.mark.parametrize("size", [12, 1000])
def test_archive_keeps_exactly_the_first_of_each_non_dominated_point(objectives, size):
    points = near_a_plane(objectives, 3000, objectives, size, size / 5)
    covers = np.array([(points <= point).all(axis=1) for point in points])
    beaten = (covers & ~covers.T).any(axis=1) | np.tril(covers, -1).any(axis=1)
    archive = filled(points, 5000)
    kept = archive.records[archive.rows()]
    assert sorted(kept[:, -1]) == np.flatnonzero(~beaten).tolist()
    assert (kept[:, VALUES:-1] == points[kept[:, -1]]).all()

    probes, marks = near_a_plane(99, 500, objectives, size, size / 4), np.zeros(500, bool)
    mark_dominated(archive, probes, marks)
    assert marks.tolist() == [(points <= probe).all(axis=1).any() for probe in probes]


def test_infeasible_schedules_are_refused():
    rows = records(np.array([[1, 1], [5, 5]]))
    rows[0, VIOLATION] = 1
    archive = Archive(10, rows.shape[1], np.ones(2))
    assert offer_all(archive, rows) == 1
    assert archive.values().tolist() == [[5, 5]]


@pytest.mark.parametrize("capacity", [3, 10, 300])
def test_a_full_archive_keeps_its_extremes(capacity):
    points = near_a_plane(1, 5000, 3, 10**6, 0)
    archive = filled(points, capacity)
    assert archive.count == len(archive.values()) <= capacity
    assert (archive.values().min(axis=0) == points.min(axis=0)).all()


def test_thinning_is_even_where_the_offers_are_not():
    crowd = near_a_plane(2, 20_000, 3, 10**5, 0) + 300_000
    spread = near_a_plane(3, 300, 3, 10**6, 0)
    points = np.concatenate([spread, crowd])
    assert hypervolume(filled(points, 300).values() / 1e6) > 0.98 * hypervolume(spread / 1e6)


def test_an_archive_on_a_base_takes_only_what_is_new_to_both():
    points = near_a_plane(4, 2000, 3, 1000, 200)
    base, news = filled(points[:1000], 5000), filled(points[:10], 5000)
    news.extend(base)
    offer_all(news, records(points[1000:]))
    whole, old = (set(map(tuple, one.values())) for one in (filled(points, 5000), base))
    assert set(map(tuple, news.values())) == whole - old != set()


def test_thinning_spares_the_best_for_guarded_weights():
    points, weights = near_a_plane(5, 5000, 3, 10**4, 500), np.array([[1.0, 1.01, 1.02]])
    archive = Archive(10, VALUES + 4, np.ones(3))
    archive.guarded = weights
    offer_all(archive, records(points))
    assert (archive.values() @ weights.T).min() == (points @ weights.T).min()
