"""Random timetables in the mould of the benchmark's realistic instances."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mobdsp.model.instance import NO_TRANSFER, Instance
from mobdsp.runtime.params import checked_number

MAX_TOURS = 4000
DEPOT, POSITIONS = 0, 10
CHANGE_TIME, START_WORK, END_WORK = 10, 15, 10
LEG_LENGTHS, LAYOVERS = (20, 60), (3, 35)
REROUTE = 0.15
"""How often a bus leaves a position by a new line, and not as it did the last time."""


class _Kind(NamedTuple):
    """A kind of tour: its share, and the minutes (earliest, commonest, latest) of its ends."""

    share: float
    leaves: tuple[int, int, int]
    turns_home: tuple[int, int, int]


_MORNING, _EVENING = (270, 370, 420), (1080, 1150, 1450)
_KINDS = (
    _Kind(0.39, _MORNING, _EVENING),
    _Kind(0.02, (200, 290, 300), _EVENING),
    _Kind(0.37, _MORNING, (375, 415, 470)),
    _Kind(0.02, _MORNING, (750, 790, 830)),
    _Kind(0.05, (680, 715, 760), _EVENING),
    _Kind(0.15, (980, 1050, 1130), (1120, 1160, 1450)),
)


def generate(tours: int, *, seed: int = 0) -> Instance:
    """A random town: a depot, nine relief points, and buses with a morning and an evening peak.

    Parameters
    ----------
    tours
        The number of bus tours, from 1 to 4,000. A tour has about nine legs.
    seed
        Equal seeds give equal instances.
    """
    tours = checked_number("tours", tours, 1, MAX_TOURS, whole=True)
    seed = checked_number("seed", seed, 0, whole=True)
    rng = np.random.default_rng([seed, tours])
    # Evenly spaced draws give even a small town its share of each kind.
    draws = (np.arange(tours) + rng.random()) / tours
    kinds = np.searchsorted(np.cumsum([kind.share for kind in _KINDS[:-1]]), draws)
    days = sorted(
        (int(rng.triangular(*_KINDS[k].leaves)), int(rng.triangular(*_KINDS[k].turns_home)))
        for k in kinds
    )
    data = {
        "legs": [leg for tour, day in enumerate(days, 1) for leg in _tour(rng, tour, *day)],
        "distances": {a: dict(enumerate(row)) for a, row in enumerate(_distances(rng).tolist())},
        "extra": {
            k: {"startWork": START_WORK * (k == DEPOT), "endWork": END_WORK * (k == DEPOT)}
            for k in range(POSITIONS)
        },
    }
    return Instance.from_dict(data, f"generated_{tours}_{seed}")


def _tour(rng: np.random.Generator, tour: int, time: int, turns_home: int) -> Iterator[Any]:
    """From the depot and back. A bus repeats its lines, and a line keeps its times."""

    @cache
    def times(origin: int, to: int) -> tuple[int, int]:
        length, layover = (rng.integers(*span, endpoint=True) for span in (LEG_LENGTHS, LAYOVERS))
        return int(length), int(layover)

    here, onward = DEPOT, dict[int, int]()
    while True:
        if here not in onward or rng.random() < REROUTE:
            onward[here] = int(rng.integers(1, POSITIONS))
        to = DEPOT if time >= turns_home and here != DEPOT else onward[here]
        length, layover = times(here, to)
        yield {"tour": tour, "start": time, "end": time + length, "startPos": here, "endPos": to}
        if to == DEPOT:
            return
        here, time = to, time + length + layover


def _distances(rng: np.random.Generator) -> np.ndarray:
    """Rides between points scattered round the depot; one pair in ten has none."""
    points = rng.normal(0, 38, (POSITIONS, 2))
    points[DEPOT] = 0
    minutes = CHANGE_TIME + np.linalg.norm(points[:, np.newaxis] - points, axis=2).round()
    closed = np.triu(rng.random(minutes.shape) < 0.1, 1)
    return np.where(closed | closed.T, NO_TRANSFER, minutes).astype(int)
