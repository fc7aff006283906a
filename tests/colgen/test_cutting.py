"""Cuts, pools and fixing must never lose a schedule: the tree against all duties."""

import math
import random
from functools import cache

import brute
import numpy as np
import pytest
from pricing_cases import Case, preset_problem
from scipy.optimize import LinearConstraint, milp

from mobdsp.colgen.cutting import cut_and_price
from mobdsp.colgen.cutting.pool import Pool
from mobdsp.colgen.cutting.separation import PATTERNS, separate
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing.cuts import CutCharges, Cuts
from mobdsp.colgen.primal.root_node import cold_start, greedy
from mobdsp.colgen.proofs.branching import Tree
from mobdsp.model.schedule import pack, unpack
from mobdsp.runtime.budget import Budget

MAKERS = {"austria": brute.random_problem} | {
    name: preset_problem(name) for name in ("eu", "germany", "north-america")
}


def random_cuts(rng, legs, count):
    cuts = Cuts(np.zeros((legs, count), np.int8), np.zeros(count, np.int8))
    for cut in range(count):
        multipliers, cuts.denominators[cut] = PATTERNS[rng.integers(len(PATTERNS))]
        cuts.multipliers[rng.permutation(legs)[: len(multipliers)], cut] = multipliers
    return cuts


def coefficients(cuts, duty):
    return cuts.multipliers[list(duty)].sum(axis=0) // cuts.denominators


def plain_pool(duties):
    return Pool(*pack(duties), np.zeros(len(duties)), np.zeros((len(duties), 1), np.int32))


def test_pools_are_charged_for_each_coefficient_and_no_partition_breaks_a_cut():
    rng = np.random.default_rng(0)
    for _ in range(50):
        cuts, owners = random_cuts(rng, 10, 20), rng.integers(0, rng.integers(1, 6), 10)
        duties = [tuple(np.flatnonzero(owners == one).tolist()) for one in np.unique(owners)]
        matrix, charges = np.array([coefficients(cuts, d) for d in duties]), rng.integers(0, 3, 20)
        charged = CutCharges(cuts, charges.astype(float))
        assert (cuts.coefficients(*pack(duties)) == matrix).all()
        assert (
            plain_pool(duties).reduced(np.zeros(10), np.zeros(1), charged) == matrix @ charges
        ).all()
        assert (matrix.sum(axis=0) <= cuts.limits).all()


@pytest.mark.parametrize("legs", [3, 5, 7])
def test_an_odd_cycle_is_cut_off(legs):
    duties = [tuple(sorted((leg, (leg + 1) % legs))) for leg in range(legs)]
    halves = np.full(legs, 0.5)
    cuts = separate(plain_pool(duties), halves, legs, 10, np.random.default_rng(0))
    assert len(cuts.limits)
    assert (halves @ cuts.coefficients(*pack(duties)) > cuts.limits).all()


@pytest.mark.parametrize("rules", MAKERS)
def test_listing_under_cuts_misses_nothing_up_to_the_cost_that_it_returns(rules):
    lowered = 0
    for seed in range(30):
        case, rng = Case(seed, MAKERS[rules]), np.random.default_rng(seed)
        relaxation, unit = case.relaxation, case.relaxation.unit
        cuts, charges = random_cuts(rng, len(relaxation.prices.duals), 8), 60 * unit * rng.random(8)
        *found, most = relaxation.cheapest(
            200 * unit, CutCharges(cuts, charges), 12, 10**8, Budget(iterations=1)
        )
        assert set(unpack(*found)) >= {
            duty
            for own in case.reduced
            for duty, cost in own.items()
            if cost + coefficients(cuts, duty) @ charges <= most
        }
        lowered += most < 200 * unit
    assert lowered > 5


SEEDS_WITH_GAPS = {
    "austria": (0, 1, 5, 7),
    "eu": (0, 6, 23),
    "germany": (0, 3, 4),
    "north-america": (2, 3, 4),
}


@cache
def case_with_a_gap(rules, seed):
    """A direction and its optimum, which the relaxation over all duties falls short of."""
    rng = random.Random(seed)
    problem, weights = MAKERS[rules](rng, rng.randint(16, 20))
    direction, (duties, _) = Direction(problem, weights), brute.feasible_duties(problem)
    tallies, cover = direction.tally(duties), np.zeros((len(problem.instance), len(duties)))
    for k, duty in enumerate(duties):
        cover[list(duty), k] = 1
    rows = [LinearConstraint(cover, 1, 1), LinearConstraint(tallies[:, 3:].T, ub=direction.limits)]
    relaxed = milp(tallies[:, 0], constraints=rows)
    whole = milp(tallies[:, 0], constraints=rows, integrality=1, options={"mip_rel_gap": 0})
    assert whole.fun > relaxed.fun + 0.01
    return direction, whole.fun


@pytest.mark.parametrize("room", [None, 40])
@pytest.mark.parametrize("rules", MAKERS)
def test_the_tree_finds_the_optimum_and_never_bounds_above_it(rules, room, monkeypatch):
    if room:  # Pools then fall short of the gap, and have to be renewed.
        monkeypatch.setattr(cut_and_price, "_DUTIES_PER_LEG", 1)
        monkeypatch.setattr(cut_and_price, "_LEAST_DUTIES", room)
    cut_nodes = 0
    for seed in SEEDS_WITH_GAPS[rules]:
        direction, best = case_with_a_gap(rules, seed)
        relaxation = Relaxation(direction.problem, np.random.default_rng(0))
        start = cold_start(direction, greedy(direction, relaxation.rng))
        tree = Tree(direction, np.arange(len(start.duals)), direction.limits, start, cutting=True)
        cost = best + direction.grain * math.ceil(100 * direction.unit / direction.grain)
        while node := tree.take(cost):
            tree.settle(node, outcome := tree.work(relaxation, node, cost, Budget(iterations=1)))
            cost = direction.tally(outcome.duties)[:, 0].sum() if outcome.duties else cost
            cut_nodes += bool(node.listing)
            assert tree.bound <= best + 1e-6
        assert cost == pytest.approx(best) == tree.bound
    assert cut_nodes >= 3
