"""Exact pricing against enumeration, under the presets and under agreements composed at random."""

import brute
import pytest
from pricing_cases import Case, composed_problem, preset_problem
from uncompiled import uncompiled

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
def test_a_narrow_or_tolerant_search_still_proves_floors(make):
    loose = 0
    for seed in range(100):
        case = Case(seed, make)
        floors = case.relaxation.prove(Budget(), 1 + seed % 3, seed % 2 == 0, 5.0 * (seed % 5 == 0))
        assert case.has_floors(floors), seed
        loose += floors.dropped < 0
    assert loose > 10
