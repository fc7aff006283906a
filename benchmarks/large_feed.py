"""How long it takes to import a made-up city's feed, with all, half and none of its blocks.

python benchmarks/large_feed.py [--trips 10000] [--stops 30]
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from _runs import measure, print_table

LINES, TRIPS_OF_A_BUS = 100, 16
DEPOTS = ("--depot", "North=48.25,16.35", "--depot", "South=48.15,16.35", "--return-to-depot")


def write_feed(folder: Path, trips: int, stops: int, with_block: float) -> None:
    """Straight lines across a square of 15 km. Each bus runs up and down one of them."""
    rng = random.Random(0)
    files = {
        "calendar_dates": ["service_id,date,exception_type", "day,20260304,1"],
        "routes": ["route_id,route_type", *(f"{line},3" for line in range(LINES))],
        "stops": ["stop_id,stop_lat,stop_lon", *stop_rows(stops, rng)],
        "trips": ["route_id,service_id,trip_id,block_id"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for trip in range(trips):
        bus, number = divmod(trip, TRIPS_OF_A_BUS)
        if not number:
            minute = rng.randint(270, 480)
        line, block = bus % LINES, bus if rng.random() < with_block else ""
        files["trips"].append(f"{line},day,{trip},{block}")
        for k in range(stops):
            at = minute + 45 * k // (stops - 1)
            time, stop = f"{at // 60}:{at % 60:02}:00", stops - 1 - k if number % 2 else k
            files["stop_times"].append(f"{trip},{time},{time},{line}-{stop},{k}")
        minute += 45 + rng.randint(3, 20)
    for name, rows in files.items():
        (folder / f"{name}.txt").write_text("\n".join(rows))


def stop_rows(stops: int, rng: random.Random) -> Iterator[str]:
    for line in range(LINES):
        first, last = (complex(rng.uniform(48.13, 48.27), rng.uniform(16.25, 16.45)) for _ in "ab")
        for k in range(stops):
            place = first + (last - first) * k / (stops - 1)
            yield f"{line}-{k},{place.real:.5f},{place.imag:.5f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=10_000)
    parser.add_argument("--stops", type=int, default=30, help="of each trip")
    given, rows = parser.parse_args(), []
    for share in (1, 0.5, 0):
        with tempfile.TemporaryDirectory() as scratch:
            write_feed(Path(scratch), given.trips, given.stops, share)
            made = measure("import-gtfs", scratch, *DEPOTS, "-o", Path(scratch, "day.json"))
        figures = f"{made['wall']:.1f}", f"{made['megabytes']:.0f}"
        rows.append([f"{share:.0%}", made["tours"], f"{made['legs']:,}", *figures])
    print_table(["Trips with a block", "Tours", "Legs", "Import, s", "Memory, MB"], rows)


if __name__ == "__main__":
    main()
