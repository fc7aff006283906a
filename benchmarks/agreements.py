"""Other agreements than the Austrian: least pay, fewest duties, move rates and compile times.

    python benchmarks/agreements.py DATA [--referee CHECKER.py] [--only runcuts] [--scale 0.1]

DATA holds `runcuts/`, `benchmark/instances/` and `gtfs/`. The referee is called with a preset's
name, an instance and a schedule. `against_release.py` compares the Austrian rules with a release.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from _runs import Result, Runs, measure, parser_for, print_table

import mobdsp

DEPOTS = {"manhattan_of": 60, "manhattan_mv": 120}
OR_TOOLS = {"or_tools_small": 10, "or_tools_medium": 60, "or_tools_large": 120}
PRESETS, PRESET_SECONDS = ("eu", "germany", "britain", "north-america"), 30
SIZE_30 = "benchmark/instances/realistic_30_11.json"
LEAST_SECONDS = 4
MOVES, ROUNDS = 5_000_000, 3


class Bench:
    def __init__(self, data: Path, runs: Runs, referee: Path | None, scale: float) -> None:
        self._data, self._runs, self._referee, self._scale = data, runs, referee, scale

    def _solve(
        self, instance: Path, rules: str, objective: str, seconds: float, *options: object
    ) -> Result:
        """The result, with the referee's counts of duty `types` if there is a referee."""
        seconds = max(LEAST_SECONDS, seconds * self._scale)
        name = f"{instance.stem}-{rules}-least-{objective}-{seconds:g}s"
        options += "--rules", rules, "--weights", f"{objective}=1", "--threads", 2
        result = self._runs.run(name, "solve", instance, *options, "--time-limit", seconds)
        if not self._referee:
            return result
        command = [sys.executable, self._referee, rules, instance, result["output"]]
        done = subprocess.run(command, stdout=subprocess.PIPE)
        verdict = json.loads(done.stdout)
        value = verdict["pay" if objective == "paid" else objective]
        if done.returncode or abs(value - result["cost"]) > 1e-6:
            raise SystemExit(f"the referee disagrees on {name}: {verdict}")
        if rules == "north-america" and "--quota" not in options:
            duties, types = verdict["duties"], verdict["types"]
            counts = types | {"not straight": duties - types.get("straight", 0)}
            _check_counts(name, counts, {"tripper": duties / 10, "not straight": duties / 2})
        return result | {"types": verdict["types"]}

    def runcuts(self) -> None:
        """Least pay with no more duties, splits or trippers than the real run cut has."""
        rows = []
        for name, seconds in DEPOTS.items():
            path = self._data / f"runcuts/{name}.json"
            instance = mobdsp.read_instance(path)
            schedule = mobdsp.read_schedule(path.with_suffix(".today.csv"), instance)
            today = mobdsp.Problem(instance, rules="north-america").evaluate(schedule)
            most = {kind: today.types[kind] for kind in ("split", "tripper")}
            quotas = ",".join(f"{kind}=..{count}" for kind, count in most.items())
            options = "--quota", quotas, "--max-duties", len(schedule)
            result = self._solve(path, "north-america", "paid", seconds, *options)
            counts = result.get("types", {}) | {"duties": result["duties"]}
            _check_counts(name, counts, most | {"duties": len(schedule)})
            paid = today.value("paid")
            saving = f"{1 - result['cost'] / paid:.2%}"
            rows.append([f"`{name}`", f"{paid:,}", saving, *_figures(result)])
        print_table(["Depot", "Today's pay", "Saved", "Pay", "Bound", "Gap", "Seconds"], rows)

    def or_tools(self) -> None:
        rows = []
        for name, seconds in OR_TOOLS.items():
            path = self._data / f"runcuts/{name}.json"
            rows.append([f"`{name}`", *_figures(self._solve(path, "or-tools", "duties", seconds))])
        print_table(["Instance", "Duties", "Bound", "Gap", "Seconds"], rows)

    def presets(self) -> None:
        if not (redding := self._runs.folder / "redding.json").exists():
            measure("import-gtfs", self._data / "gtfs/redding.zip", "-o", redding)
        rows = []
        for path in (self._data / SIZE_30, redding):
            for rules in PRESETS:
                result = self._solve(path, rules, "paid", PRESET_SECONDS)
                rows.append([f"`{path.stem}`", f"`{rules}`", *_figures(result)])
        print_table(["Instance", "Rules", "Pay", "Bound", "Gap", "Seconds"], rows)

    def moves(self) -> None:
        """PSA in 5D on one thread, after its set-up. Of some rounds, each preset's best."""
        instance = mobdsp.read_instance(self._data / SIZE_30)
        rates = dict.fromkeys(("austria", *PRESETS, "or-tools"), 0.0)
        moves = max(500_000, int(MOVES * self._scale))
        for rules in [*rates] * ROUNDS:
            problem = mobdsp.Problem(instance, rules=rules)
            run = mobdsp.pareto(problem, algorithm="psa", evaluations=moves, threads=1).run
            first = run["history"][0]
            rate = (run["evaluations"] - first["evaluations"]) / (run["seconds"] - first["seconds"])
            rates[rules] = max(rates[rules], rate)
        rows = [[f"`{k}`", f"{v:,.0f}", f"{v / rates['austria']:.2f}"] for k, v in rates.items()]
        print_table(["Rules", "Moves a second", "Of the Austrian"], rows)

    def compiling(self) -> None:
        """One short `solve` after the other, from an empty cache."""
        rows = []
        with tempfile.TemporaryDirectory() as scratch:
            cache, changed = Path(scratch, "cache"), Path(scratch, "changed.toml")
            changed.write_text('extends = "eu"\n[limits]\nspan = { max = "12:15" }\n')
            options = "--iterations", 12, "-o", Path(scratch, "schedule.csv")
            steps = {"The first run": "austria", "A new form, `eu`": "eu"}
            for step, rules in (steps | {"`eu` again": "eu", "Another number": changed}).items():
                before = len(list(cache.rglob("*")))
                arguments = "solve", self._data / SIZE_30, "--rules", rules, *options
                wall = measure(*arguments, MOBDSP_CACHE_DIR=str(cache))["wall"]
                rows.append([step, f"{wall:.1f}", len(list(cache.rglob("*"))) - before])
        print_table(["Run", "Seconds", "New files in the cache"], rows)


def _check_counts(name: str, counts: Mapping[str, int], most: Mapping[str, float]) -> None:
    if any(counts.get(kind, 0) > count for kind, count in most.items()):
        raise SystemExit(f"{name} misses its quotas: {counts}, of at most {most}")


def _figures(result: Result) -> list[str]:
    bound = result["lower_bound"] or 0
    gap = "optimal" if result["optimal"] else f"{1 - bound / result['cost']:.2%}"
    return [f"{result['cost']:,}", f"{bound:,}", gap, f"{result['wall']:.1f}"]


def main() -> None:
    parts = "runcuts", "or-tools", "presets", "moves", "compiling"
    parser = parser_for(__doc__, "data")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--scale", type=float, default=1, help="a factor on all time limits")
    given = parser.parse_args()
    bench = Bench(given.data, Runs(given.output.resolve()), given.referee, given.scale)
    failures = []
    for part in given.only:
        try:
            getattr(bench, part.replace("-", "_"))()
        except SystemExit as failure:  # The other parts are still worth measuring.
            failures.append(f"{part}: {failure}")
        sys.stdout.flush()
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
