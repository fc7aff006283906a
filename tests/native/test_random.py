"""The compiled random stream is the one that its definition gives."""

import numpy as np

from mobdsp._native import Ints
from mobdsp._native.kernels import optional_entry
from mobdsp._native.random import Random, below, chance


def toss(random: Random, sides: Ints) -> None:
    for k in range(len(sides)):
        if chance(random, 0.3):
            sides[k] = 5 if below(random, 2) else 7


def test_a_coin_does_not_depend_on_the_draw_before_it():
    random, sides = Random(np.random.default_rng(0)), np.zeros(2000, np.int32)
    state, expected = random.state, []

    def draw():
        nonlocal state
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        return state / 2**64

    for _ in sides:
        expected.append((5 if draw() >= 0.5 else 7) if draw() < 0.3 else 0)
    optional_entry(toss)(random, sides)
    assert sides.tolist() == expected
