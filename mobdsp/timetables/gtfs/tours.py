"""From trips to tours: the feed's blocks where it has them, and chained trips elsewhere."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import count, pairwise

import numpy as np

from mobdsp.io.files import listed
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.block_filling import fill_blocks
from mobdsp.timetables.chaining import Run
from mobdsp.timetables.gtfs.depots import Allocation
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.trips import Trip, in_order
from mobdsp.timetables.sheets.rows import name_key

BLOCK_CHOICES = ("keep", "mend", "ignore")


Series = list[Trip]
"""Linked trips, which one bus runs with none between them. Most have one trip."""


def linked_series(trips: list[Trip], following: Mapping[Trip, Trip]) -> list[Series]:
    followers = set(following.values())
    all_series = [[trip] for trip in trips if trip not in followers]
    for series in all_series:
        while series[-1] in following:
            series.append(following[series[-1]])
    return all_series


def block_tours(all_series: list[Series], choice: str, notes: Notes) -> dict[str, list[Series]]:
    """The blocks that stay whole. `choice` is one of `BLOCK_CHOICES`."""
    if choice == "ignore":
        return {}
    broken = _overlapping([trip for series in all_series for trip in series], choice, notes)
    blocks: dict[str, list[Series]] = defaultdict(list)
    crossed: set[str] = set()
    for series in all_series:
        own = {trip.block for trip in series if trip.block} - broken
        crossed |= own if len(own) > 1 else set()
        for block in sorted(own):
            blocks[block].append(series)
    for block, tour in blocks.items():
        if any(b[0].start < a[-1].end for a, b in pairwise(tour)):
            crossed.add(block)
    if crossed:
        notes.warn(
            f"Blocks {listed(sorted(crossed))} are set aside, because transfers.txt sends their "
            "buses on to other trips, and GTFS gives that priority."
        )
    tours = {block: tour for block, tour in blocks.items() if block not in crossed}
    if tours:
        notes.append(f"Each block is one bus, whatever its service ids: {len(tours):,} tours.")
    return tours


def _overlapping(trips: list[Trip], choice: str, notes: Notes) -> set[str]:
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in in_order(trip for trip in trips if trip.block):
        blocks[trip.block].append(trip)
    clashes = [(a, b) for tour in blocks.values() for a, b in pairwise(tour) if b.start < a.end]
    # The runs of a template all carry its block, though they need several buses.
    faults = [_clash(a, b) for a, b in clashes if not (a.repeated or b.repeated)]
    if faults and choice == "keep":
        raise InputError(
            f"one bus cannot run trips that overlap: {listed(faults, 5)}. Use --blocks mend to "
            "chain the trips of such blocks anew, or --skip-trip to leave one out."
        )
    if broken := list(dict.fromkeys(a.block for a, _ in clashes)):
        cases = f": {listed(faults, 5)}" if faults else ""
        notes.append(f"Blocks {listed(broken)} are set aside, because their trips overlap{cases}.")
    return set(broken)


def _clash(a: Trip, b: Trip) -> str:
    return (
        f"in block {a.block} trip {b.id} starts at {clock_time(b.start)} and trip {a.id} ends "
        f"at {clock_time(a.end)}"
    )


def all_tours(
    all_series: list[Series],
    blocks: Mapping[str, list[Series]],
    position: Mapping[str, int],
    drive: np.ndarray,
    allocation: Allocation,
    *,
    layover: int,
    longest_move: int,
    notes: Notes,
) -> dict[str, list[Trip]]:
    """The blocks with the other trips that they can take, and new tours for the rest."""

    def run(series: Series) -> Run:
        first, last = series[0], series[-1]
        ready = max(last.end + layover, first.start + 1)
        ends = position[first.stops[0]], position[last.stops[-1]]
        return Run(first.start, ready, *ends, last.route.id)

    tours = {name: _trips(block) for name, block in blocks.items()}
    fleets: dict[Hashable, tuple[list[str], list[Series]]] = defaultdict(lambda: ([], []))
    for name, trips in tours.items():
        fleets[_fleet(name, trips, allocation)][0].append(name)
    placed = {series[0] for block in blocks.values() for series in block}
    loose = [series for series in all_series if series[0] not in placed]
    for series in loose:
        fleets[_fleet("", series, allocation)][1].append(series)
    new = []
    for names, its in (fleet for fleet in fleets.values() if fleet[1]):
        own = [list(map(run, blocks[name])) for name in names]
        found = fill_blocks(own, list(map(run, its)), drive, longest_move)
        for name, taken in zip(names, found, strict=False):
            tours[name] = _trips(blocks[name] + [its[k] for k in taken])
        new += [_trips([its[k] for k in tour]) for tour in found[len(names) :]]
    if loose:
        notes.append(_chaining_note(sum(map(len, loose)), new, layover))
    used = {name_key(trip.block) for series in all_series for trip in series}
    labels = (label for k in count(1) if (label := f"bus {k}") not in used)
    return tours | {next(labels): tour for tour in sorted(new, key=lambda tour: tour[0].start)}


def _trips(tour: list[Series]) -> list[Trip]:
    return [trip for series in sorted(tour, key=lambda series: series[0].start) for trip in series]


def _fleet(tour: str, trips: list[Trip], allocation: Allocation) -> Hashable:
    """No vehicle is chained across agencies, modes, or the depots that routes are given."""
    depot = allocation.depot(tour, trips) if allocation.routes else None
    return trips[0].route.agency_id, trips[0].route.mode, depot


def _chaining_note(loose: int, new: list[list[Trip]], layover: int) -> str:
    chained = sum(map(len, new))
    fates = [f"{loose - chained:,} fit into the blocks' spare time"] * (chained < loose)
    fates += [f"a minimum-fleet matching chains {chained:,} into {len(new):,} tours"] * bool(new)
    return (
        f"{loose:,} trips have no block to follow: {', and '.join(fates)}, with layovers of "
        f"{layover} minutes or more."
    )
