"""From trips to tours: the feed's blocks where it has them, and chained trips elsewhere."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, pairwise

import numpy as np

from mobdsp.io.files import listed
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.chaining import Run, chain
from mobdsp.timetables.gtfs.trips import Trip
from mobdsp.timetables.sheets.transfers import name_key

BLOCK_CHOICES = ("keep", "mend", "ignore")


def block_tours(trips: list[Trip], choice: str, notes: list[str]) -> dict[str, list[Trip]]:
    """The blocks that become tours as they are. `choice` is one of `BLOCK_CHOICES`."""
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        if trip.block and choice != "ignore":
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
    tours = {block: tour for block, tour in blocks.items() if block not in broken}
    if tours:
        notes.append(f"Each block is one bus, whatever its service ids: {len(tours):,} tours.")
    return tours


def _clash(a: Trip, b: Trip) -> str:
    return (
        f"in block {a.block} trip {b.id} starts at {clock_time(b.start)} and trip {a.id} ends "
        f"at {clock_time(a.end)}"
    )


def chained_tours(
    trips: list[Trip],
    blocks: Mapping[str, list[Trip]],
    position: Mapping[str, int],
    drive: np.ndarray,
    *,
    layover: int,
    longest_move: int,
    notes: list[str],
) -> dict[str, list[Trip]]:
    """Tours for the trips outside `blocks`. No vehicle serves two agencies or two modes."""
    fleets: dict[tuple[str, str], list[Trip]] = defaultdict(list)
    for trip in trips:
        if trip.block not in blocks:
            fleets[trip.route.agency_id, trip.route.mode].append(trip)
    tours = []
    for fleet in fleets.values():
        jobs = [
            Run(
                trip.start,
                max(trip.end + layover, trip.start + 1),
                position[trip.stops[0]],
                position[trip.stops[-1]],
                trip.route.id,
            )
            for trip in fleet
        ]
        tours += [[fleet[k] for k in tour] for tour in chain(jobs, drive, longest_move)]
    if tours:
        notes.append(
            f"{sum(map(len, tours)):,} trips have no block to follow. A minimum-fleet matching "
            f"chains them into {len(tours):,} tours, with layovers of {layover} minutes or more."
        )
    taken = {name_key(trip.block) for trip in trips}
    labels = (label for k in count(1) if (label := f"bus {k}") not in taken)
    return {next(labels): tour for tour in sorted(tours, key=lambda tour: tour[0].start)}
