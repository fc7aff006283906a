"""From each GTFS zip in a folder to a front, a report, a schedule and its bound.

python benchmarks/feeds.py FEEDS [--seconds 60]
"""

import subprocess
import sys
import time

from _runs import Runs, measure, parser_for, print_table

import mobdsp


def seconds_of(*arguments: object) -> str:
    started = time.monotonic()
    command = [sys.executable, "-m", "mobdsp", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return f"{time.monotonic() - started:.1f}"


def main() -> None:
    parser = parser_for(__doc__, "feeds")
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    runs, limit, rows = Runs(given.output, given.referee), ("--time-limit", given.seconds), []
    for feed in sorted(given.feeds.glob("*.zip")):
        instance, front, page = (
            runs.folder / f"{feed.stem}{end}" for end in (".json", "-front.json", ".html")
        )
        imported = seconds_of("import-gtfs", feed, "-o", instance)
        schedules = measure("pareto", instance, *limit, "-o", front)["schedules"]
        reported = seconds_of("report", front, "-o", page)
        solved, proof = (
            runs.run(f"{job}-{feed.stem}-{given.seconds:g}s", job, instance, *limit)
            for job in ("solve", "bound")
        )
        cost, bound = solved["cost"], max(solved["lower_bound"], proof["lower_bound"])
        figures = f"{cost:,}", f"{bound:,}", f"{1 - bound / cost:.2%}"
        rows.append(
            [
                feed.stem,
                len(mobdsp.read_instance(instance)),
                imported,
                f"{schedules:,}",
                reported,
                *figures,
            ]
        )
    print_table(["Feed", "Legs", "Import, s", "Front", "Report, s", "Cost", "Bound", "Gap"], rows)


if __name__ == "__main__":
    main()
