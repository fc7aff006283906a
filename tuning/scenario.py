"""The scenario folder of a race, in a form that irace 3.5 and 4 both read."""

import json
import math
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mobdsp.io.files import write_atomically
from mobdsp.io.instance import write_instance
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InputError
from mobdsp.tuning.pool import import_path
from mobdsp.tuning.space import Axis
from mobdsp.tuning.storage import claim_folder, digest, make_folder
from mobdsp.tuning.target import read_race

LEAST_BUDGET = 12

# irace hands an instance's name to a shell unquoted, so the names are plain and hold no path.
_FILES = """\
parameterFile <- "./parameters.txt"
configurationsFile <- "./configurations.txt"
trainInstancesDir <- ""
trainInstancesFile <- "./instances.txt"
targetRunner <- "./target-runner"
execDir <- "./"
logFile <- "./irace.Rdata"
"""
# A script and no link: irace 3.5 resolves links, which leads out of a virtual environment.
_RUNNER = """\
#!/bin/sh
# irace reads stdout and stderr together as the cost, so warnings go to a file.
folder=$(dirname "$0")
{path}export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
exec {python} -P -m mobdsp.tuning.target "$folder" "$@" 2>>"$folder/warnings.log"
"""


def race_shape(budget: int, parameters: int) -> dict[str, int]:
    """irace's own defaults, scaled down where it would refuse the budget as too small."""
    rounds = survivors = int(2 + math.log2(parameters))
    first = 5
    while (survivors + 1) * rounds * (first + max(rounds, 2)) > budget:
        if rounds == survivors == 1:
            first -= 1
        elif survivors >= rounds:
            survivors -= 1
        else:
            rounds -= 1
    return {"nbIterations": rounds, "minNbSurvival": survivors, "firstTest": first, "mu": first}


def write_scenario(
    folder: Path, race: dict[str, Any], problems: Mapping[str, Problem], axes: Sequence[Axis]
) -> None:
    """Files that are there from an earlier start stay, with any edits."""
    claim_folder(folder, "race.json", "a race's")
    if (folder / "race.json").exists() and digest(read_race(folder)) != digest(race):
        raise InputError(f"{folder}: this folder holds a race with other settings. Choose another.")
    options = {"maxExperiments": race["budget"], "seed": race["seed"]}
    options |= race_shape(race["budget"], len(axes))
    texts = {
        "race.json": json.dumps(race, indent=1) + "\n",
        "scenario.txt": _FILES + "".join(f"{key} <- {value}\n" for key, value in options.items()),
        "parameters.txt": "".join(f"{axis.line()}\n" for axis in axes),
        "configurations.txt": " ".join(axis.label for axis in axes)
        + f"\n{' '.join(axis.encode(axis.start) for axis in axes)}\n",
        "instances.txt": "".join(f"{name}\n" for name in problems),
    }
    for name, text in texts.items():
        if not (folder / name).exists():
            write_atomically(folder / name, text)
    for name, problem in problems.items():
        write_instance(problem.instance, make_folder(folder / "instances") / f"{name}.json")
    make_folder(folder / "costs")
    path = f"export PYTHONPATH={shlex.quote(found)}\n" if (found := import_path()) else ""
    runner = folder / "target-runner"
    write_atomically(runner, _RUNNER.format(path=path, python=shlex.quote(sys.executable)))
    runner.chmod(0o755)
