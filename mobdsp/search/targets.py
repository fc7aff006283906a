"""Targets: points on the surface of what an archive dominates, drawn evenly by area.

The hypervolume grows as that surface moves, so each piece of it deserves the same effort. Most of
it belongs to the few schedules that are best in two or three objectives, whatever the others.
Targets are in the frame's units, without the shift by the ideal point.
"""

import math

import numpy as np

from mobdsp._native import FloatMatrix, Floats, Ints, Struct, entry, kernel, padded
from mobdsp._native.random import Random, below, chance, uniform
from mobdsp.archives.archive import Archive, dominator
from mobdsp.operators.records import VALUES

_TRIES, _HALVINGS = 12, 11
_FAR = 2**31 - 2
_AT_THE_EDGE = 0.1
"""The chance that a target stands though only a new least value of an objective would beat it."""
_LEAD, _PULL = 0.015, 0.03
"""A walker aims this far beyond its target, and gives this weight to what it has to spare."""


class Surface(Struct):
    """That of one archive, within the frame."""

    archive: Archive
    random: Random
    reference: Floats
    probe: Ints

    def __init__(self, archive: Archive, reference: np.ndarray, random: Random) -> None:
        self.archive, self.random, self.reference = archive, random, reference
        self.probe = padded(len(reference), np.int32)

    def targets(self, count: int) -> np.ndarray:
        """Up to so many, one in each row."""
        found = np.zeros((count, len(self.reference)))
        return found[: _draw_targets(self, found)]


@kernel
def _member_below(surface: Surface, point: Floats, depth: float) -> Ints:
    scales = surface.archive.tree.scales
    for k in range(len(point)):
        surface.probe[k] = int(max(-1.0, min((point[k] - depth) / scales[k], _FAR)))
    return dominator(surface.archive, surface.probe)


@kernel
def _descend(surface: Surface, point: Floats) -> Ints:
    """Move a dominated point down the diagonal, to the last member that dominates it."""
    scales, depth, step = surface.archive.tree.scales, 0.0, 0.5
    for _ in range(_HALVINGS):
        depth += step if len(_member_below(surface, point, depth + step)) else 0.0
        step /= 2
    member, touching, gap = _member_below(surface, point, depth), 0, math.inf
    for k in range(len(point)):
        if point[k] - member[VALUES + k] * scales[k] < gap:
            touching, gap = k, point[k] - member[VALUES + k] * scales[k]
    for k in range(len(point)):
        point[k] -= gap
        surface.probe[k] = member[VALUES + k] - 1 if k == touching else _FAR
    return member


@kernel
def draw_target(surface: Surface, target: Floats) -> Ints:
    """Write a target, and return the record of the member that touches it; empty if none came."""
    random = surface.random
    for _ in range(_TRIES):
        face = below(random, len(target))
        for k in range(len(target)):
            target[k] = surface.reference[k] - (0.0 if k == face else uniform(random))
        if len(_member_below(surface, target, 0.0)):
            member = _descend(surface, target)
            if len(dominator(surface.archive, surface.probe)) or chance(random, _AT_THE_EDGE):
                return member
    return surface.probe[0:0]


@entry
def _draw_targets(surface: Surface, targets: FloatMatrix) -> int:
    count = 0
    for _ in range(len(targets)):
        count += len(draw_target(surface, targets[count])) > 0
    return count


@kernel
def shortfall(surface: Surface, record: Ints, target: Floats) -> float:
    """What a walker minimises to get beyond a target."""
    scales, total = surface.archive.tree.scales, 0.0
    for k in range(len(target)):
        excess = record[VALUES + k] * scales[k] - target[k] + _LEAD
        total += max(0.0, excess) + _PULL * excess
    return total
