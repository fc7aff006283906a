"""This tree beside a checkout of a release: schedules, move rate, compile time and start-up.

    python benchmarks/against_release.py RELEASE [--tree FOLDER] [--only schedules] [--rounds 3]

Both are run through their public interface, in turns. Times are CPU seconds, and the median of the
rounds. The exit status is 1 if equal seeds and iterations gave other schedules.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path

TOWN = Path(__file__).resolve().parents[1] / "examples" / "town.json"
FRONTS = {"hybrid": 60, "psa": 200, "nsga2": 200}
SUMS = {"auto": 5, "lns": 5, "bp": 5, "sa": 5, "greedy": 1}
"""Each algorithm's iterations."""
ONE_STEP = ("-m", "mobdsp", "pareto", TOWN, "--iterations", "1", "--threads", "1", "-o", "f.json")


def schedules() -> dict[str, list]:
    """Runs inside a tree, as does `move_rate`."""
    import mobdsp

    found = {}
    for (tours, seed, threads), algorithm in product(
        [(6, 0, 1), (6, 1, 2), (14, 2, 1)], FRONTS | SUMS
    ):
        problem = mobdsp.Problem(mobdsp.generate(tours, seed=seed))
        options = {"algorithm": algorithm, "seed": seed, "threads": threads}
        if algorithm in FRONTS:
            result = list(mobdsp.pareto(problem, iterations=FRONTS[algorithm], **options))
        else:
            result = [mobdsp.solve(problem, iterations=SUMS[algorithm], **options).schedule]
        name = f"{algorithm}, {tours} tours, seed {seed}, {threads} thread(s)"
        found[name] = [sorted(schedule.duties) for schedule in result]
    return found


def move_rate() -> float:
    import mobdsp

    problem = mobdsp.Problem(mobdsp.read_instance(TOWN))
    mobdsp.pareto(problem, algorithm="psa", iterations=1, threads=1)
    started = time.process_time()
    front = mobdsp.pareto(problem, algorithm="psa", time_limit=10, threads=1)
    return front.run["evaluations"] / (time.process_time() - started)


class Tree:
    def __init__(self, folder: Path, scratch: str) -> None:
        if not (folder / "mobdsp" / "__init__.py").exists():
            raise SystemExit(f"{folder}: this is no checkout of mobdsp.")
        self._folder, self._scratch = folder.resolve(), scratch

    def run(self, *arguments: object, **variables: str) -> tuple[str, float]:
        """What Python printed, and its CPU seconds."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self._scratch,
            env=os.environ | {"PYTHONPATH": str(self._folder)} | variables,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise SystemExit(f"{self._folder}: {done.stderr}")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def call(self, function: Callable) -> object:
        code = f"import json, runpy, sys; f = runpy.run_path(sys.argv[1])[{function.__name__!r}]"
        script = Path(__file__).resolve()
        return json.loads(self.run("-c", f"{code}; print(json.dumps(f()))", script)[0])

    def cold_start(self) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return self.run(*ONE_STEP, MOBDSP_CACHE_DIR=empty)[1]


MEASURES = {
    "moves": ("Million PSA moves a second", lambda tree: tree.call(move_rate) / 1e6),
    "compile": ("`pareto`, one iteration, empty cache", Tree.cold_start),
    "start": ("`pareto`, one iteration", lambda tree: tree.run(*ONE_STEP)[1]),
    "help": ("`--help`", lambda tree: tree.run("-m", "mobdsp", "--help")[1]),
}


def main() -> int:
    parts = ["schedules", *MEASURES]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("release", type=Path)
    parser.add_argument("--tree", type=Path, default=TOWN.parents[1], help="in place of this one")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    given, different = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        trees = Tree(given.release, scratch), Tree(given.tree, scratch)
        for tree in trees:
            tree.run(*ONE_STEP)  # Fills the cache.
        if "schedules" in given.only:
            old, new = (tree.call(schedules) for tree in trees)
            different = [name for name in old if old[name] != new[name]]
            count = f"{len(old) - len(different)} of {len(old)} runs"
            print(f"Equal schedules in {count}.", *(f"- Other: {n}" for n in different), sep="\n")
        if wanted := [MEASURES[part] for part in given.only if part in MEASURES]:
            print("\n| | Release | This tree | Ratio |\n|---|---|---|---|")
        for title, measure in wanted:
            rounds = [list(map(measure, trees)) for _ in range(given.rounds)]
            old, new = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {title} | {old:.2f} | {new:.2f} | {new / old:.2f} |", flush=True)
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())
