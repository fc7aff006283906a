"""The Pareto archive: feasible, mutually non-dominated schedules with distinct values."""

import math
from dataclasses import dataclass

import numpy as np

from mobdsp._native import Flags, FloatMatrix, Floats, IntMatrix, Ints, Struct, entry, kernel
from mobdsp._native.arrays import select_by
from mobdsp._native.lanes import LANES, lowest_bit
from mobdsp._native.random import Random, below
from mobdsp.archives.archive_tree import (
    Tree,
    find_dominator,
    groups_in_use,
    is_alive,
    put,
    rebuild,
    weakly_worse,
)
from mobdsp.operators.records import SIZE, VALUES, VIOLATION, copy_schedule
from mobdsp.runtime.params import Settings, setting

_MOST_CELLS = 4_000_000


@dataclass(frozen=True, kw_only=True)
class ArchiveParams(Settings):
    """How many schedules a front may hold."""

    archive_size: int = setting(
        0,
        "Most schedules kept. 0 means 10,000, or 2,500 beyond six objectives, and fewer where "
        "schedules have over 400 duties.",
        high=1_000_000,
    )

    def capacity_for(self, objectives: int, width: int) -> int:
        usual = min(10_000 if objectives <= 6 else 2_500, max(200, _MOST_CELLS // width))
        return max(objectives, self.archive_size or usual)


class Archive(Struct):
    """Schedules' records in `records`; an unused row has size 0.

    Past `capacity` it is thinned by a tenth. Those go first that a neighbour replaces with the
    least loss in any objective, and the best schedule for each row of `guarded` stays.

    An archive may extend a *base*, which nobody changes meanwhile, and then takes only what no
    member of that dominates. So threads share one large archive, and each keeps only its news.
    """

    tree: Tree
    header: int
    capacity: int
    count: int
    records: IntMatrix
    spare: Ints
    """Unused rows, from `count` on."""
    loss: Floats
    stand_in: Ints
    pinned: Flags
    resolution: float
    """The largest loss, in the frame, that the latest thinning accepted."""
    thinned: bool
    guarded: FloatMatrix
    """Weights on the objectives' steps; at first, each objective alone."""
    base: Tree
    base_records: IntMatrix
    base_count: int
    base_margin: float

    def __init__(self, capacity: int, width: int, scales: np.ndarray) -> None:
        self.tree, self.header = Tree(capacity + 1, scales), VALUES + len(scales)
        self.capacity = capacity
        self.records = np.zeros((capacity + 1, width), np.int32)
        self.spare = np.arange(capacity + 1, dtype=np.int32)
        self.pinned = np.zeros(capacity + 1, bool)
        self.loss, self.stand_in = np.zeros(capacity + 1), np.zeros(capacity + 1, np.int32)
        self.guarded = np.eye(len(scales))
        self.base, self.base_records = Tree(0, scales), self.records

    def clear(self) -> None:
        _clear(self)

    def extend(self, base: "Archive") -> None:
        """Start empty, on top of another archive as it is now."""
        self.clear()
        self.base, self.base_records, self.base_count = base.tree, base.records, base.count
        self.base_margin = base.resolution * (4 * base.count > 3 * base.capacity)
        self.guarded = base.guarded

    def rows(self) -> np.ndarray:
        """The rows of `records` in use."""
        return np.flatnonzero(self.records[:, SIZE])

    def values(self) -> np.ndarray:
        return self.records[self.rows(), VALUES : self.header]

    def members(self) -> np.ndarray:
        """A copy of the records in use."""
        return self.records[self.rows()]


@kernel
def _remove(archive: Archive, place: int) -> None:
    row = archive.tree.rows[place]
    archive.tree.alive[place // LANES] &= ~(1 << int(place % LANES))
    archive.records[row, SIZE] = 0
    archive.count -= 1
    archive.spare[archive.count] = row


@entry
def _clear(archive: Archive) -> None:
    for place in range(archive.tree.places):
        if is_alive(archive.tree, place):
            _remove(archive, place)
    rebuild(archive.tree, archive.records, VALUES)


@kernel
def _remove_dominated(archive: Archive, point: Ints) -> int:
    """Return the place of one of the removed points, or -1."""
    tree, freed = archive.tree, -1
    for group in range(groups_in_use(tree)):
        leaves = weakly_worse(tree.highs[group], point)
        while leaves:
            leaf = group * LANES + lowest_bit(leaves)
            leaves &= leaves - 1
            lanes = weakly_worse(tree.points[leaf], point) & tree.alive[leaf]
            while lanes:
                freed = leaf * LANES + lowest_bit(lanes)
                lanes &= lanes - 1
                _remove(archive, freed)
    return freed


@kernel
def _rate_losses(archive: Archive) -> None:
    """For each place in a freshly built tree, find the best stand-in within its leaf."""
    tree = archive.tree
    for place in range(tree.places):
        points, first = tree.points[place // LANES], place - place % LANES
        excess = tree.keys[0:LANES]
        for lane in range(LANES):
            excess[lane] = 0.0
        for k in range(len(tree.scales)):
            own, scale = points[k * LANES + place - first], tree.scales[k]
            for lane in range(LANES):
                excess[lane] = max(excess[lane], (points[k * LANES + lane] - own) * scale)
        least, best = math.inf, place
        for other in range(first, min(tree.places, first + LANES)):
            if other != place and excess[other - first] < least:
                least, best = excess[other - first], other
        archive.loss[place], archive.stand_in[place], archive.pinned[place] = least, best, False
    for row in range(len(archive.guarded)):
        weights, least, best = archive.guarded[row], math.inf, 0
        for place in range(tree.places):
            points, total = tree.points[place // LANES], 0.0
            for k in range(len(weights)):
                total += weights[k] * points[k * LANES + place % LANES]
            if total < least:
                least, best = total, place
        archive.loss[best] = math.inf


@kernel
def _thin(archive: Archive, target: int) -> None:
    """Remove up to `count - target` points of a freshly built tree, and none of their stand-ins."""
    tree, count = archive.tree, archive.count
    archive.thinned = True
    _rate_losses(archive)
    for place in range(count):
        tree.order[place] = place
    wanted = count - target
    select_by(archive.loss, tree.order[0:count], wanted - 1)
    archive.resolution = archive.loss[wanted - 1] if archive.loss[wanted - 1] < math.inf else 0.0
    for k in range(wanted):
        place = tree.order[k]
        stand_in = archive.stand_in[place]
        if archive.loss[k] < math.inf and is_alive(tree, stand_in) and not archive.pinned[place]:
            archive.pinned[stand_in] = True
            _remove(archive, place)


@kernel
def dominator(archive: Archive, point: Ints) -> Ints:
    """The record of a member that is nowhere worse than this point; empty if there is none."""
    place = find_dominator(archive.base, point)
    if place >= 0:
        return archive.base_records[archive.base.rows[place]]
    place = find_dominator(archive.tree, point)
    if place >= 0:
        return archive.records[archive.tree.rows[place]]
    return point[0:0]


@kernel
def margin(archive: Archive) -> float:
    """How much, in the frame, a point must gain to outlast the thinning of a crowded archive."""
    if archive.base_count:
        return archive.base_margin
    return archive.resolution if 4 * archive.count > 3 * archive.capacity else 0.0


@kernel
def insert(archive: Archive, schedule: Ints) -> None:
    """Add a feasible schedule that has no `dominator`."""
    tree, point = archive.tree, schedule[VALUES : archive.header]
    place = _remove_dominated(archive, point)
    if place < 0:
        place = tree.places
        tree.places += 1
    row = archive.spare[archive.count]
    archive.count += 1
    copy_schedule(archive.header, archive.records[row], schedule)
    put(tree, place, point, row)
    unsorted = tree.places - tree.sorted_places
    full = archive.count > archive.capacity
    if full or unsorted > 2 * LANES + archive.count // 8 or tree.places > 2 * archive.count + LANES:
        rebuild(tree, archive.records, VALUES)
    if full:
        _thin(archive, archive.capacity - archive.capacity // 10)


@kernel
def offer(archive: Archive, schedule: Ints) -> bool:
    """Add a schedule if it is feasible and no member is as good in every objective."""
    if schedule[VIOLATION] or len(dominator(archive, schedule[VALUES : archive.header])):
        return False
    insert(archive, schedule)
    return True


@entry
def offer_all(archive: Archive, schedules: IntMatrix) -> int:
    """Offer each row, and count those taken."""
    taken = 0
    for row in range(len(schedules)):
        taken += offer(archive, schedules[row])
    return taken


@kernel
def draw_member(archive: Archive, random: Random) -> Ints:
    """A record drawn uniformly from an archive and its base, which are not both empty."""
    tree, records = archive.tree, archive.records
    if archive.base_count and below(random, archive.base_count + archive.count) >= archive.count:
        tree, records = archive.base, archive.base_records
    place = below(random, tree.places)
    while not is_alive(tree, place):
        place = below(random, tree.places)
    return records[tree.rows[place]]


@entry
def mark_dominated(archive: Archive, points: IntMatrix, dominated: Flags) -> None:
    """For each point, say whether some member is as good in every objective."""
    for k in range(len(points)):
        dominated[k] = find_dominator(archive.tree, points[k]) >= 0
