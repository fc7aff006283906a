"""Exact pricing against enumeration, under the presets and under agreements composed at random."""

import random

import brute
import pytest
from pricing_cases import Case, composed_problem, preset_problem
from uncompiled import uncompiled

from mobdsp.colgen.pricing.relaxed_paths import Grid
from mobdsp.colgen.pricing.subproblem import Arcs
from mobdsp.model.tables import BEGIN
from mobdsp.runtime.budget import Budget

FURTHER_PRESETS = ("eu", "germany", "britain", "north-america", "or-tools")


def inexact(seeds, *how):
    cases = ((seed, Case(seed, *how)) for seed in seeds)
    return [seed for seed, case in cases if not (case.is_exact() and case.is_exact(fine=True))]


def test_pricing_is_exact_under_austrian_rules_with_any_numbers():
    assert inexact(range(200), brute.random_problem) == []


@pytest.mark.parametrize("preset", FURTHER_PRESETS)
def test_pricing_is_exact_under_a_preset(preset):
    assert inexact(range(60), preset_problem(preset)) == []


def test_compiled_pricing_is_exact_under_composed_agreements():
    assert inexact(range(3), composed_problem) == []


@uncompiled
def test_pricing_is_exact_under_many_composed_agreements():
    assert inexact(range(3, 70), composed_problem, (9, 12)) == []


@pytest.mark.parametrize("make", [brute.random_problem, preset_problem("north-america")])
def test_a_narrow_search_still_proves_floors(make):
    loose = 0
    for seed in range(100):
        case = Case(seed, make)
        floors = case.relaxation.prove(Budget(), 1 + seed % 3, seed % 2 == 0)
        assert case.has_floors(floors.by_leg), seed
        loose += floors.dropped < 0
    assert loose > 10


def relaxed_floors(case, seed):
    """From a grid drawn at random."""
    rng, relaxation = random.Random(seed), case.relaxation
    begins = relaxation.scope.tables.legs[:, BEGIN].tolist()
    groups = tuple(sorted(set(rng.sample(begins, rng.choice((0, 2, 8))))))
    grid = Grid(rng.choice((20, 72, 900)), rng.choice((1, 4, 13)), groups)
    return relaxation.prove_relaxed(Budget(), [grid] * len(relaxation.subproblems), Arcs.ALL)[0]


def check_relaxed_floors(seeds, *how):
    """Return for how many cases the floor is tight."""
    tight = 0
    for seed in seeds:
        case = Case(seed, *how)
        floors = relaxed_floors(case, seed)
        assert case.has_floors(floors), seed
        tight += floors.min() > case.least - 3 * case.relaxation.unit
    return tight


@pytest.mark.parametrize("preset", ["austria", *FURTHER_PRESETS])
def test_the_state_space_relaxation_proves_floors(preset):
    make = brute.random_problem if preset == "austria" else preset_problem(preset)
    assert check_relaxed_floors(range(80), make) >= 3


@uncompiled
def test_the_state_space_relaxation_proves_floors_under_composed_agreements():
    assert check_relaxed_floors(range(40), composed_problem, (7, 9)) >= 3
