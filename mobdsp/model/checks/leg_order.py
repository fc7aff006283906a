"""The order in which a duty drives legs that start in the same minute."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple


class Leg(NamedTuple):
    tour: str
    start: int
    end: int
    origin: str
    to: str


def driving_order(legs: Sequence[Leg]) -> list[int]:
    """The indices of legs that are sorted by start, with those of no length first in each minute.

    Only such a leg can share a duty with another of the same start. Several of them follow one
    another from position to position, so that the order of the file does not matter.
    """
    order: list[int] = []
    bus_at: dict[str, str] = {}
    for _, tied in groupby(range(len(legs)), key=lambda k: legs[k].start):
        instant: dict[str, list[int]] = defaultdict(list)
        longer: list[int] = []
        for k in tied:
            (instant[legs[k].tour] if legs[k].start == legs[k].end else longer).append(k)
        runs = []
        for tour, own in sorted(instant.items()):
            trail = _trail([(legs[k].origin, legs[k].to) for k in own], bus_at.get(tour))
            runs.append([own[k] for k in trail])
        moves = [(legs[run[0]].origin, legs[run[-1]].to) for run in runs]
        minute = [k for run in _trail(moves, None) for k in runs[run]] + longer
        bus_at |= {legs[k].tour: legs[k].to for k in minute}
        order += minute
    return order


def _trail(moves: Sequence[tuple[str, str]], here: str | None) -> list[int]:
    """Moves in an order in which each starts where the last one ends, if any (Hierholzer)."""
    leaving: dict[str | None, list[int]] = defaultdict(list)
    for k in sorted(range(len(moves)), key=moves.__getitem__)[::-1]:
        leaving[moves[k][0]].append(k)
    arriving = Counter(to for _, to in moves)
    origins = {origin for origin, _ in moves}
    trail: list[int] = []
    for source in sorted(
        origins, key=lambda at: (len(leaving[at]) <= arriving[at], at != here, at)
    ):
        path: list[int] = []
        backwards: list[int] = []
        while (onward := leaving[moves[path[-1]][1] if path else source]) or path:
            if onward:
                path.append(onward.pop())
            else:
                backwards.append(path.pop())
        trail += reversed(backwards)
    return trail
