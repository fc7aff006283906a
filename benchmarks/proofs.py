"""How much is proven, and how soon: bounds, optima, certificates and complete fronts.

    python benchmarks/proofs.py BENCHMARK [--feeds FEEDS] [--only pay complete ...] [--per-size 1]

BENCHMARK holds `instances/`, `frames/` and `records.csv`, and FEEDS the GTFS zips. The same command
again resumes. `--scale` multiplies all time limits, and `--plan` only adds them up.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatch
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from _runs import Result, Runs, parser_for, print_limits, print_table, read_rows
from records import size_of, usual_seconds

import mobdsp

CERTIFIED = "realistic_60_26"


class Row(NamedTuple):
    """A line of the table."""

    work: str
    target: str
    verdict: Callable[[list[Result]], str]
    runs: Sequence[tuple[Path, float]]
    """Instances with their seconds."""
    command: Sequence[object]


def gap(result: Result) -> float:
    return 1 - (result["lower_bound"] or 0) / result["cost"]


def gaps(results: list[Result]) -> str:
    return f"mean {mean(map(gap, results)):.2%}, worst {max(map(gap, results)):.2%}"


def duty_gaps(results: list[Result]) -> str:
    apart = [result["cost"] - (result["lower_bound"] or 0) for result in results]
    return f"{sum(one <= 1 for one in apart)} within one, worst {max(apart):g}"


def proofs(results: list[Result]) -> str:
    seconds = [one["wall"] for one in results if one.get("optimal") or one.get("complete")]
    return f"{len(seconds)} proven" + f", the slowest in {max(seconds, default=0):.0f} s" * any(
        seconds
    )


def certificate(results: list[Result]) -> str:
    volume, proof = results[0]["hypervolume"], results[0]["certificate"]
    if not proof["proven"]:
        return "no direction proven"
    most = proof["hypervolume_bound"]
    return (
        f"mean {proof['mean_gap']:.4f}, worst {proof['worst_gap']:.3f} in {proof['proven']} "
        f"directions; hypervolume {volume:.3f} / {most:.3f} = {volume / most:.3f}"
    )


def details(result: Result) -> str:
    if proof := result.get("certificate"):
        rest = "complete" if proof["complete"] else f"open zones: {proof['open_zones']}"
        return f"{result['schedules']:,} schedules; {rest}"
    return f"{result['cost']:,} ≥ {result['lower_bound'] or 0:,} ({gap(result):.2%})"


def imported(feeds: Path | None, folder: Path) -> Iterator[Path]:
    for feed in sorted(feeds.glob("*.zip")) if feeds else ():
        if not (instance := folder / f"{feed.stem}.json").exists():
            mobdsp.import_gtfs(feed).save(instance)
        yield instance


def rows(given: Any, folder: Path) -> dict[str, list[Row]]:
    """By the names that `--only` takes."""
    names = {
        size: [row["instance"] for row in group]
        for size, group in groupby(read_rows(given.benchmark / "records.csv"), size_of)
        if size
    }

    def sized(least: int, most: float, seconds: float = 0) -> list[tuple[Path, float]]:
        return [
            (given.benchmark / f"instances/{name}.json", seconds or usual_seconds(size))
            for size, own in names.items()
            for name in own[: given.per_size]
            if least <= size <= most
        ]

    def weighted(weights: str) -> tuple[str, ...]:
        return "solve", "--weights", weights

    towns = [(path, 120.0) for path in imported(given.feeds, folder)]
    instance, frame = (given.benchmark / f"{k}/{CERTIFIED}.json" for k in ("instances", "frames"))
    certify = "pareto", "--certify", "--dims"
    return {
        "pay": [
            Row(f"`{weights}`, sizes up to 100", "1%", gaps, sized(10, 100, 60), weighted(weights))
            for weights in ("paid=1", "paid=1,changes=10")
        ],
        "duties": [
            Row(
                "`duties=1`, sizes up to 100",
                "one duty",
                duty_gaps,
                sized(10, 100, 60),
                weighted("duties=1"),
            )
        ],
        "feeds": [
            Row("Town feeds, cost", "2%", gaps, towns, ["solve"]),
            Row("Town feeds, `paid=1`", "2%", gaps, towns, weighted("paid=1")),
            Row("Town feeds, `duties=1`", "one duty", duty_gaps, towns, weighted("duties=1")),
        ],
        "optima": [
            Row("Optimal cost, sizes 30 and 40", "all", proofs, sized(30, 40, 300), ["solve"]),
            Row("Optimal cost, sizes 50 and 60", "half", proofs, sized(50, 60, 600), ["solve"]),
        ],
        "gaps": [Row("Cost, at the usual times", "0.5%", gaps, sized(10, math.inf), ["solve"])],
        "certificate": [
            Row(
                f"Certificate, {CERTIFIED}, 5D",
                "0.005, 0.03; 0.95",
                certificate,
                [(instance, 120)],
                [*certify, 5, "--frame", frame],
            )
        ],
        "complete": [
            Row(
                f"Complete fronts, size 10, {dims}D",
                "all",
                proofs,
                sized(10, 10, seconds),
                [*certify, dims],
            )
            for dims, seconds in ((3, 300), (4, 600))
        ],
    }


def main() -> None:
    parser = parser_for(__doc__)
    kinds = "pay", "duties", "feeds", "optima", "gaps", "certificate", "complete"
    parser.add_argument("--feeds", type=Path, help="without it, their rows are left out")
    parser.add_argument("--only", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--instances", nargs="+", default=["*"], help="patterns of names")
    parser.add_argument("--per-size", type=int, help="the first so many of each size")
    parser.add_argument("--scale", type=float, default=1, help="a factor on all time limits")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--plan", action="store_true", help="run nothing; print the longest time")
    given = parser.parse_args()
    runs, table, each, timed = Runs(given.output, given.referee), [], [], []
    by_kind = rows(given, runs.folder)
    for kind, number, row in ((k, *one) for k in given.only for one in enumerate(by_kind[k])):
        chosen = [
            (path, given.scale * seconds)
            for path, seconds in row.runs
            if any(fnmatch(path.stem, pattern) for pattern in given.instances)
        ]
        results, (job, *options) = [], row.command
        if given.plan:
            minutes = sum(seconds for _, seconds in chosen) / 60
            print(f"{row.work}: {len(chosen)} runs, up to {minutes:.1f} min", file=sys.stderr)
            continue
        for path, seconds in chosen:
            key = f"proofs-{kind}-{number}-{path.stem}-{seconds:g}s-{given.threads}"
            limits = "--time-limit", seconds, "--threads", given.threads
            results.append(result := runs.run(key, str(job), path, *options, *limits))
            each.append([row.work, path.stem, details(result), f"{result['wall']:.0f}"])
            timed.append((seconds, result))
        if results:
            limit = " to ".join(
                f"{s:g}" for s in sorted({f(s for _, s in chosen) for f in (min, max)})
            )
            table.append([row.work, len(results), limit, row.verdict(results), row.target])
    if table:
        print_table(["Work", "Instances", "Time limit, s", "Reached", "Target"], table)
        print_table(["Work", "Instance", "Result", "Seconds"], each)
        print_limits(timed)


if __name__ == "__main__":
    main()
