"""What a certificate claims, against the fronts that listing all schedules gives."""

import random

import brute
import numpy as np
import pytest
from pricing_cases import preset_problem

import mobdsp
from mobdsp.archives.enclosure import enclosed_volume, stepped_volume
from mobdsp.archives.indicators import hypervolume
from mobdsp.colgen.direction import COUNTS, Direction
from mobdsp.colgen.proofs import complete_front, covers
from mobdsp.colgen.sweep import Order, Sweep
from mobdsp.jobs.fronts import certification, directions
from mobdsp.runtime.budget import Budget

MAKERS = {"austria": brute.random_problem} | {
    name: preset_problem(name) for name in ("eu", "germany", "north-america")
}
FRACTIONAL = {"austria": (4, 14, 16), "eu": (10, 14), "germany": (14, 42), "north-america": (3, 29)}
"""Seeds whose relaxations fall short of their optima."""


def lawful_sums(problem, values_of):
    """The least sums over schedules that keep the agreement's quotas; `values_of` takes duties."""
    duties, _ = brute.feasible_duties(problem)
    direction, values = Direction(problem, {"paid": 1}), values_of(duties)
    counts = direction.tally(duties)[:, COUNTS][:, 3:]
    sums = np.array(brute.true_front(problem, duties, np.column_stack([values, counts])))
    own = sums.reshape(-1, values.shape[1] + counts.shape[1])
    return own[(own[:, values.shape[1] :] <= direction.limits[3:]).all(axis=1), : values.shape[1]]


@pytest.mark.parametrize("rules", MAKERS)
def test_branching_in_a_timed_direction_raises_its_bound_just_to_the_optimum(rules):
    raised = 0
    for seed in FRACTIONAL[rules]:
        problem, weights = MAKERS[rules](random.Random(seed), 10)
        direction = Direction(problem, weights)
        if not len(costs := lawful_sums(problem, lambda d, at=direction: at.tally(d)[:, :1])):
            continue
        sweep, poor = Sweep(problem, 1, np.random.default_rng(0)), [[(k,) for k in range(10)]]
        if direction.score(direction.tally(poor[0]))[0]:
            poor = [list(mobdsp.solve(problem, iterations=50, threads=1).schedule)]
        root, tree = (
            sweep.visit(0, Order(direction, poor, False, 600, effort), Budget(600)).proof.bound
            for effort in (0, 1)
        )
        assert max(root, tree) <= costs.min() * (1 + 1e-12)
        raised += root < tree == pytest.approx(costs.min())
    assert raised


@pytest.mark.parametrize("zones", [False, True])
@pytest.mark.parametrize("rules", MAKERS)
def test_a_poor_fronts_certificate_encloses_the_true_front(monkeypatch, rules, zones):
    """With zones, the proof of completeness is begun, and left unfinished."""
    monkeypatch.setattr(directions, "DIRECTIONS", 12)
    monkeypatch.setattr(covers, "MOST_LEGS", 99 * zones)
    monkeypatch.setattr(certification, "_FIRST_TURNS", 1)
    monkeypatch.setattr(complete_front, "_SOLVES_PER_TURN", 1)
    monkeypatch.setattr(complete_front, "_ZONES_PER_NODE", 2)
    problem, _ = MAKERS[rules](random.Random(3), 10)
    problem = mobdsp.Problem(problem.instance, 4, rules=problem.rules)
    params = {"preset": "basic", "population": 1, "archive_size": 3}
    front = mobdsp.pareto(
        problem, algorithm="psa", iterations=20, certify=True, params=params, threads=1
    )
    columns = [problem.catalogue[name].measure for name in problem.objectives]
    truth = lawful_sums(front.problem, lambda duties: problem.measure(duties)[:, columns])
    truth, proof = truth / problem.catalogue.steps(problem.objectives), front.certificate
    assert len(proof.directions) == 12
    assert bool(proof.open_zones) == zones
    for direction in proof.directions:
        assert direction.lower_bound <= (truth @ list(direction.weights.values())).min()
    volume = hypervolume(front.frame.normalise(truth, problem.objectives))
    assert volume <= proof.hypervolume_bound < 1.5 * volume


@pytest.mark.parametrize("whole", [(1, 0), (1, 1), (1, 0, 0), (0, 1, 1, 0)])
def test_limits_on_counts_tighten_the_volume_and_keep_it_true(whole):
    rng, whole = np.random.default_rng(0), np.array(whole, bool)
    reference = np.where(whole, 5.5, 100)
    normals = np.vstack([np.eye(len(whole)), rng.dirichlet(np.ones(len(whole)), 8)]) / reference
    levels = np.concatenate([np.zeros(len(whole)), rng.uniform(0.25, 0.35, 8)])
    points = rng.random((40_000, len(whole))) * reference
    points = np.where(whole, np.floor(points), points)
    volume = hypervolume(points[(points @ normals.T >= levels).all(axis=1)] / reference)
    bound = stepped_volume(normals, levels, np.array([0 * reference, reference]), whole)
    convex = enclosed_volume(normals * reference, normals @ reference - levels)
    assert volume <= bound < convex - 0.02
    assert whole.all() or bound < volume + 0.03


def test_bounds_imply_the_best_blend_of_them():
    normals, levels = (
        np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 1, 1.0]]),
        np.array([1, 2, 5, 9]),
    )
    for weights, bound in (([3, 1, 0], 7), ([1, 2, 0.5], 9), ([0, 0, 1], 0)):
        implied = directions.implied_bound(np.array(weights), normals, levels)
        assert bound - 1e-9 < implied <= bound


def test_a_further_direction_faces_the_side_that_is_left_open():
    points = np.array([[0, 0.9], [0.3, 0]])
    shares = directions.cutting_shares(points, np.eye(2), 5)
    assert shares[0] == pytest.approx([0.75, 0.25], abs=0.02)
