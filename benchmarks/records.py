"""`solve` and `bound` against the best known costs.

    python benchmarks/records.py BENCHMARK [--only 'realistic_100_*' ...] [--per-size 2]

BENCHMARK holds `instances/` and `records.csv`. The same command again resumes. Schedules that beat
a realistic instance's record go to `record_schedules.json`, if they also beat those there.
"""

import json
from fnmatch import fnmatch
from itertools import groupby
from pathlib import Path
from statistics import mean

from _runs import Result, Runs, parser_for, print_limits, print_table, read_rows

import mobdsp
from mobdsp.io.files import write_atomically

KEPT = Path(__file__).with_name("record_schedules.json")


def size_of(row: dict[str, str]) -> int:
    """0 for a synthetic instance."""
    kind, size, _ = row["instance"].split("_")
    return int(size) if kind == "realistic" else 0


def usual_seconds(size: int) -> int:
    return 20 if size in (10, 20) else 120 if size > 100 else 60


def keep(instance: Path, result: Result, schedule: Path) -> None:
    kept = json.loads(KEPT.read_text()) if KEPT.exists() else {}
    if result["cost"] < kept.get(instance.stem, {"cost": float("inf")})["cost"]:
        duties = mobdsp.read_schedule(schedule, mobdsp.read_instance(instance)).duties
        kept[instance.stem] = {"cost": result["cost"], "duties": duties}
        lines = [
            f'"{n}":{json.dumps(one, separators=(",", ":"))}' for n, one in sorted(kept.items())
        ]
        write_atomically(KEPT, "{" + ",\n".join(lines) + "}\n")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of names")
    parser.add_argument("--per-size", type=int, help="the first so many of each realistic size")
    parser.add_argument("--seconds", type=float, help="default: 20, 60 or 120, by size")
    parser.add_argument("--bound-seconds", type=float, default=0, help="also run `bound`")
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    runs, rows = Runs(given.output, given.referee), read_rows(given.benchmark / "records.csv")
    rows = [row for row in rows if any(fnmatch(row["instance"], one) for one in given.only)]
    table, means, timed = [], [], []
    for size, group in groupby(rows, size_of):
        gaps, seconds = [], given.seconds or usual_seconds(size)
        for row in list(group)[: given.per_size if size else None]:
            name, record = row["instance"], float(row["best_known"])
            instance, key = (
                given.benchmark / f"instances/{name}.json",
                f"solve-{name}-{seconds:g}s-{given.threads}",
            )
            result = runs.run(
                key, "solve", instance, "--time-limit", seconds, "--threads", given.threads
            )
            cost, bound, root = result["cost"], result["lower_bound"] or 0, ""
            if given.bound_seconds:
                limit = given.bound_seconds
                proof = runs.run(
                    f"bound-{name}-{limit:g}s", "bound", instance, "--time-limit", limit
                )
                bound, root = (
                    max(bound, proof["lower_bound"]),
                    f"{proof['wall']:.0f}" * proof["converged"],
                )
            if bound > min(cost, record):
                raise SystemExit(f"{name}: the bound {bound} exceeds a known cost.")
            if size and cost < record:
                keep(instance, result, runs.folder / f"{key}.csv")
            gaps.append(cost / record - 1)
            timed.append((seconds, result))
            gap = "optimal" if cost == bound else f"{1 - bound / cost:.2%}"
            figures = f"{record:,.0f}", f"{cost:,}", f"{gaps[-1]:+.2%}", f"{result['wall']:.0f}"
            table.append([name, *figures, f"{bound:,}", gap, root])
        means.append(
            [
                size or "synthetic",
                len(gaps),
                f"{seconds:g}",
                f"{mean(gaps):+.3%}",
                f"{max(gaps):+.3%}",
            ]
        )
    print_table(["Size", "Instances", "Seconds", "Mean against the record", "Worst"], means)
    header = ["Instance", "Record", "Ours", "Against it", "Seconds", "Bound", "Gap", "Root seconds"]
    print_table(header, table)
    print_limits(timed)


if __name__ == "__main__":
    main()
