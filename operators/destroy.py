"""Choose the duties that a large neighbourhood search replaces (Mannelli Mazzoli et al.)."""

from collections.abc import Sequence

import numpy as np

from mobdsp.model.schedule import Duty


def uniform(duties: Sequence[Duty], size: int, rng: np.random.Generator) -> list[Duty]:
    """Any duties."""
    return [duties[k] for k in rng.permutation(len(duties))[:size]]


def weighted(
    duties: Sequence[Duty], costs: np.ndarray, size: int, rng: np.random.Generator
) -> list[Duty]:
    """Half of them drawn by cost, and the rest uniformly."""
    with np.errstate(divide="ignore"):
        order = np.argsort(rng.exponential(size=len(duties)) / costs)
    half = size // 2
    return [duties[k] for k in (*order[:half], *rng.permutation(order[half:])[: size - half])]


def by_tour(
    duties: Sequence[Duty], tours: np.ndarray, size: int, rng: np.random.Generator
) -> list[Duty]:
    """All duties on one random tour after another, until there are at least `size`."""
    turn = rng.permutation(tours.max() + 1)[tours]
    turns = np.array([turn[list(duty)].min() for duty in duties])
    last = np.sort(turns)[min(size, len(duties)) - 1]
    return [duties[k] for k in np.flatnonzero(turns <= last).tolist()]
