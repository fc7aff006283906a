"""The proofs that nothing is feasible, against enumeration."""

import math
import random

import brute
import numpy as np
import pytest
from pricing_cases import composed_problem, preset_problem
from uncompiled import uncompiled

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.proofs.obstacles import least_excess, uncoverable_legs
from mobdsp.runtime.budget import Budget


def count_lost_legs(make, seeds, legs):
    """Return in how many cases some legs, but not all, fit in no duty."""
    mixed = 0
    for seed in seeds:
        problem, _ = make(random.Random(seed), legs)
        covered = {leg for duty in brute.feasible_duties(problem)[0] for leg in duty}
        lost = sorted(set(range(legs)) - covered)
        assert uncoverable_legs(problem, Budget(iterations=1)) == lost, seed
        mixed += 0 < len(lost) < legs
    return mixed


def test_just_the_legs_that_reach_no_least_span_are_named():
    assert count_lost_legs(preset_problem("or-tools"), range(150), 9) > 10


@uncompiled
def test_just_the_legs_in_no_legal_duty_are_named_under_any_agreement():
    assert count_lost_legs(composed_problem, range(60), 7) > 10


@pytest.mark.parametrize(
    "options",
    [
        {"quotas": {"split": "5.."}},
        {"quotas": {"straight": "90%.."}},
        {"quotas": {"tripper": "..0"}},
        {"quotas": {"tripper": "..1/7"}},
        {"quotas": {}, "limits": {"paid": 900}},
    ],
)
def test_the_least_excess_is_never_more_than_that_of_the_best_schedule(options):
    proven = tight = 0
    for seed in range(25):
        problem, _ = preset_problem("north-america")(random.Random(seed), 9, **options)
        direction = Direction(problem, {"duties": 1})
        (duties, measures), side = brute.feasible_duties(problem), len(direction.limits) - 1
        usage = measures @ direction.rows[side].astype(np.float64)
        true = max(0, brute.optimum(problem, duties, usage) - direction.limits[side])
        least = least_excess(problem, side, Budget(iterations=1), alone=True).least
        assert least <= true < math.inf, seed
        proven, tight = proven + (true > 0), tight + (0 < least == true)
    assert tight > 0.7 * proven > 0
