import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import ks_2samp

import mobdsp


def tours_of(instance):
    return [np.flatnonzero(instance.tour == tour) for tour in range(len(instance.tours))]


def traits(instances):
    tours = [(i.start[legs], i.end[legs]) for i in instances for legs in tours_of(i)]
    return {
        "legs per tour": [len(start) for start, _ in tours],
        "leg lengths": np.concatenate([end - start for start, end in tours]),
        "layovers": np.concatenate([start[1:] - end[:-1] for start, end in tours]),
        "pull-outs": np.array([start[0] for start, _ in tours]),
        "pull-ins": np.array([end[-1] for _, end in tours]),
        "transfers": np.concatenate([i.distances.ravel() for i in instances]),
    }


def buses_by_hour(values):
    hours = 60 * np.arange(26)[:, np.newaxis]
    return ((values["pull-outs"] <= hours) & (hours < values["pull-ins"])).mean(axis=1)


@pytest.fixture(scope="module")
def generated():
    return traits([mobdsp.generate(100, seed=seed) for seed in range(20)])


def test_instances_resemble_the_realistic_benchmark(shared, generated):
    paths = sorted((shared / "benchmark" / "instances").glob("realistic_*"))
    real = traits([mobdsp.read_instance(path) for path in paths])
    for name in real:
        # An instance has thousands of legs but only one map, so transfers scatter more.
        limit = 0.15 if name == "transfers" else 0.1
        assert ks_2samp(real[name], generated[name], method="asymp").statistic < limit, name
    assert abs(buses_by_hour(real) - buses_by_hour(generated)).max() < 0.08


def test_the_day_has_a_morning_and_a_smaller_evening_peak(generated):
    buses = buses_by_hour(generated)
    assert buses[7] > buses[19] > 1.2 * buses[11] > buses[23]


@pytest.mark.parametrize("tours", [1, 2, 30])
def test_every_tour_runs_unbroken_from_the_depot_and_back(tours):
    instance = mobdsp.generate(tours, seed=3)
    assert len(instance.tours) == tours
    for legs in tours_of(instance):
        assert instance.start_pos[legs[0]] == instance.end_pos[legs[-1]] == 0
        assert all(instance.end_pos[a] == instance.start_pos[b] for a, b in pairwise(legs))
    assert mobdsp.Problem(instance).evaluate([leg] for leg in range(len(instance))).feasible


def test_the_seed_decides_the_file(cli, tmp_path):
    paths = [
        json.loads(cli("generate", "--tours", 4, "--seed", seed, "--json").out)["output"]
        for seed in (1, 1, 2)
    ]
    first, again, other = ((tmp_path / path).read_text() for path in paths)
    assert len(set(paths)) == 3
    assert first == again != other


@pytest.mark.parametrize("options", [(0,), (4001,), (3, "--seed", -1)])
def test_sizes_and_seeds_out_of_range_are_refused(cli, options):
    status, _, err = cli("generate", "--tours", *options)
    assert (status, "must be a whole number" in err) == (2, True)
