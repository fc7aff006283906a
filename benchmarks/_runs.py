"""Run `mobdsp` commands as a user would, one at a time, and keep their results for resuming."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from mobdsp.io.files import write_atomically

Result = dict[str, Any]


def parser_for(doc: str, folder: str = "benchmark") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=doc, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(folder, type=lambda text: Path(text).resolve())
    parser.add_argument("--output", type=Path, default=Path("benchmark-runs"), help="for the runs")
    parser.add_argument("--referee", type=Path, help="an independent checker of the files written")
    return parser


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def measure(*arguments: object, **environment: str) -> Result:
    """A command's JSON, with its `wall` seconds and its peak `megabytes`."""
    command = [sys.executable, "-m", "mobdsp", *map(str, arguments), "--json", "--quiet"]
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(printed) | {"wall": time.monotonic() - started, "megabytes": megabytes}


class Runs:
    def __init__(self, folder: Path, referee: Path | None = None) -> None:
        self.folder, self._referee = folder, referee
        folder.mkdir(parents=True, exist_ok=True)

    def stored(self, name: str) -> Result | None:
        path = self.folder / f"{name}.json"
        return json.loads(path.read_text()) if path.exists() else None

    def run(self, name: str, job: str, instance: Path, *options: object) -> Result:
        """Run a job unless it was run before. A schedule is kept; of a front, only the history."""
        if result := self.stored(name):
            return result
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch, "front.json") if job == "pareto" else self.folder / f"{name}.csv"
            result = measure(job, instance, *options, *("-o", output) * (job != "bound"))
            if job == "pareto":
                result["history"] = _history(output)
            if self._referee and job != "bound":
                kind = "front" if job == "pareto" else "schedule"
                _consult(self._referee, kind, instance, output, result)
        write_atomically(self.folder / f"{name}.json", json.dumps(result))
        print(f"{name}: {result['wall']:.1f} s", file=sys.stderr)
        return result


def _history(front: Path) -> list[Result]:
    with front.open(encoding="utf-8") as file:
        line = next(line for line in file if line.startswith('"run"'))
    return json.loads("{" + line.rstrip(",\n") + "}")["run"]["history"]


def _consult(referee: Path, kind: str, instance: Path, output: Path, result: Result) -> None:
    command = [sys.executable, referee, kind, instance, output]
    verdict = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
    if any(
        abs(value - result[key]) > 1e-9 if key in result else True for key, value in verdict.items()
    ):
        raise SystemExit(f"the referee disagrees on {instance.name}: {verdict}")


def spread(volumes: Sequence[float]) -> str:
    """The mean and the range of several seeds' hypervolumes."""
    return f"{mean(volumes):.3f} ({min(volumes):.3f} to {max(volumes):.3f})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


def print_limits(results: Iterable[tuple[float, Result]]) -> None:
    """How well runs kept their time limits, and their peak memory."""
    if results := list(results):
        late = max(result["wall"] - seconds for seconds, result in results)
        megabytes = max(result["megabytes"] for _, result in results)
        print(f"Latest end: {late:+.1f} s from the time limit. Most memory: {megabytes:.0f} MB.\n")
