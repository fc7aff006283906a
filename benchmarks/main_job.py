"""How good `pareto` is as people use it: its answers, a whole city, its limits and its start.

python benchmarks/main_job.py BENCHMARK FEEDS [--release CHECKOUT] [--only PART ...] [--scale 1]

The parts are questions, hypervolume, city, time-limit, threads and start. All take about 80
minutes, and `--scale` multiplies their time limits. `--instances` narrows the first two parts to
some instances or feeds. `hypervolume` needs a checkout to compare with.
"""

import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from _city import city
from _runs import Runs, measure, parser_for, print_table

import mobdsp
from mobdsp.model.objectives import COST

QUESTIONS = {
    "cost": (COST, {}),
    "paid": ({"paid": 1}, {}),
    "paid=1,changes=10": ({"paid": 1, "changes": 10}, {}),
    "paid without splits": ({"paid": 1}, {"splits": 0}),
}
SMALL = "realistic_30_11", "realistic_60_26", "realistic_100_46"
LARGE = "realistic_60_26", "realistic_100_46", "realistic_250_61"


def benchmark_file(given: Namespace, name: str) -> Path:
    return given.benchmark / "instances" / f"{name}.json"


def towns(given: Namespace) -> list[Path]:
    """Each feed's busiest weekday."""
    paths = []
    for feed in sorted(given.feeds.glob("*.zip")):
        paths.append(path := given.output / f"{feed.stem}.json")
        if not path.exists():
            measure("import-gtfs", feed, "-o", path)
    return paths


def chosen(given: Namespace, paths: list[Path]) -> list[Path]:
    return [path for path in paths if not given.instances or path.stem in given.instances]


def city_file(given: Namespace, legs: int) -> Path:
    if not (path := given.output / f"city-{legs}.json").exists():
        city([mobdsp.read_instance(town) for town in towns(given)], legs).save(path)
    return path


def front_of(given: Namespace, instance: Path, *options: object) -> tuple[mobdsp.Front, dict]:
    result = measure("pareto", instance, *options, "-o", path := given.output / "front.json")
    return mobdsp.read_front(path), result


def answer(front: mobdsp.Front, weights: dict[str, int], limits: dict[str, int]) -> float:
    if not (within := front.filter(**limits)):
        return float("inf")
    return front.problem.evaluate(within.best(weights)).weighted(weights)


def listed(numbers: dict[str, int]) -> str:
    return ",".join(f"{name}={number}" for name, number in numbers.items())


def questions(given: Namespace, runs: Runs) -> None:
    rows, seconds = [], 20 * given.scale
    for instance in chosen(
        given, [*(benchmark_file(given, name) for name in SMALL), *towns(given)]
    ):
        front, row = front_of(given, instance, "--time-limit", 3 * seconds)[0], [instance.stem]
        for k, (weights, limits) in enumerate(QUESTIONS.values()):
            options = "--weights", listed(weights), *("--max", listed(limits)) * bool(limits)
            name = f"question-{k}-{instance.stem}-{seconds:g}s"
            cost = runs.run(name, "solve", instance, *options, "--time-limit", seconds)["cost"]
            row.append(f"{answer(front, weights, limits) / cost - 1:+.2%}")
        rows.append(row)
    print_table([f"{3 * seconds:g} s front against {seconds:g} s of solve", *QUESTIONS], rows)


def hypervolume(given: Namespace, runs: Runs) -> None:
    if not given.release:
        print("The hypervolumes need --release.\n")
        return
    rows, seconds = [], 60 * given.scale
    for instance in chosen(given, [benchmark_file(given, name) for name in LARGE]):
        frame = given.benchmark / f"frames/{(name := instance.stem)}.json"
        if not frame.exists() and not (frame := given.output / f"{name}-frame.json").exists():
            measure("ideals", instance, "--time-limit", 2 * seconds, "-o", frame)
        job = "pareto", instance, "--frame", frame, "-o", given.output / "front.json"
        volumes = [measure(*job, "--time-limit", seconds)["hypervolume"]]
        for limit in (seconds, 5 * seconds):
            command = [sys.executable, "-m", "mobdsp", *map(str, job), "--time-limit", str(limit)]
            environment = os.environ | {"PYTHONPATH": str(given.release)}
            subprocess.run(
                command, cwd=given.release, env=environment, check=True, capture_output=True
            )
            volumes.append(mobdsp.read_front(job[-1]).hypervolume())
        rows.append([name, *(f"{volume:.4f}" for volume in volumes)])
    header = f"{seconds:g} s", f"Release, {seconds:g} s", f"Release, {5 * seconds:g} s"
    print_table(["Hypervolume in 5D", *header], rows)


def whole_city(given: Namespace, runs: Runs) -> None:
    instance, limit = city_file(given, 10_000), ("--time-limit", 120 * given.scale)
    solved = runs.run(f"city-{limit[1]:g}s", "solve", instance, *limit)
    front, result = front_of(given, instance, *limit)
    figures = f"{answer(front, COST, {}) / solved['cost'] - 1:+.2%}", f"{solved['gap']:.1%}"
    row = [
        len(front.problem.instance),
        *figures,
        *(round(r["megabytes"]) for r in (result, solved)),
    ]
    print_table(["Legs", "Front against solve", "Gap of solve", "MB, front", "MB, solve"], [row])


def time_limit(given: Namespace, runs: Runs) -> None:
    instance, rows = city_file(given, 23_000), []
    for seconds in (5, 20):
        front, result = front_of(given, instance, "--time-limit", seconds)
        rows.append([len(front.problem.instance), seconds, f"{result['wall']:.1f}", len(front)])
    print_table(["Legs", "Time limit", "Seconds", "Schedules"], rows)


def threads(given: Namespace, runs: Runs) -> None:
    instance, rows = benchmark_file(given, "realistic_100_46"), []
    for count in (2, 32):
        front, result = front_of(
            given, instance, "--time-limit", 30 * given.scale, "--threads", count
        )
        moves, visits, exchanged, waiting = map(
            front.run["work"].get, ("evaluations", "directions", "exchanged", "waiting")
        )
        work = f"{min(moves):,} to {max(moves):,}", sum(visits), f"{exchanged / sum(moves):.2%}"
        rows.append([count, round(result["megabytes"]), *work, f"{waiting / result['wall']:.1%}"])
    header = "Moves of a thread", "Directions", "Exchanged, of moves", "Waiting, of the time"
    print_table(["Threads", "MB", *header], rows)


def start(given: Namespace, runs: Runs) -> None:
    with tempfile.TemporaryDirectory() as cache:
        town = Path(__file__).parents[1] / "examples/town.json"
        job = "pareto", town, "-o", Path(cache, "front.json")
        limits = [("--iterations", 1), *[("--time-limit", 0)] * 3]  # The first needs every kernel.
        first, *later = (measure(*job, *one, MOBDSP_CACHE_DIR=cache)["wall"] for one in limits)
    print_table(["First run, s", "Later starts, s"], [[f"{first:.1f}", f"{min(later):.1f}"]])


PARTS = {
    "questions": questions,
    "hypervolume": hypervolume,
    "city": whole_city,
    "time-limit": time_limit,
    "threads": threads,
    "start": start,
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("feeds", type=Path, help="a folder of GTFS zips")
    parser.add_argument("--release", type=lambda text: Path(text).resolve())
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--instances", nargs="+", metavar="NAME")
    parser.add_argument("--scale", type=float, default=1)
    given = parser.parse_args()
    given.output = given.output.resolve()
    runs = Runs(given.output, given.referee)
    for part in given.only:
        PARTS[part](given, runs)


if __name__ == "__main__":
    main()
