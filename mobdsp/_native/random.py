"""A random stream for kernels; each thread has its own."""

import math

import numpy as np

from mobdsp._native.kernels import kernel
from mobdsp._native.layout import Struct
from mobdsp._native.wrapping import multiply_add

RAREST = 23.0
"""No draw of `uniform` has a logarithm below minus this."""


class Random(Struct):
    """Knuth's 64-bit linear congruential generator, of which only the top half is used."""

    state: int

    def __init__(self, generator: np.random.Generator) -> None:
        self.state = int(generator.integers(2**63))


@kernel
def _bits(random: Random) -> int:
    random.state = multiply_add(random.state, 6364136223846793005, 1442695040888963407)
    return (random.state >> 32) & 0xFFFFFFFF


@kernel
def below(random: Random, limit: int) -> int:
    """A whole number from 0 to `limit - 1`."""
    return (_bits(random) * int(limit)) >> 32


@kernel
def uniform(random: Random) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(random) + 0.5) * 2.0**-32


@kernel
def chance(random: Random, probability: float) -> bool:
    return probability > 0 and uniform(random) < probability


@kernel
def metropolis(random: Random, rise: float, temperature: float) -> bool:
    """Whether annealing accepts a change in cost."""
    if rise <= 0 or rise > RAREST * temperature:
        return rise <= 0
    return uniform(random) < math.exp(-rise / temperature)
