"""Moves a second of PSA with the `irace` preset in 5D: on one thread, on two, and uncompiled.

    python benchmarks/moves.py BENCHMARK [--seconds 60]

BENCHMARK holds `instances/` and `frames/`. The rates leave out setting up and closing.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from _runs import parser_for, print_table

import mobdsp
from mobdsp._native import prepare
from mobdsp.model.budget import Budget
from mobdsp.model.team import Team
from mobdsp.search.islands import Islands
from mobdsp.search.psa import PsaParams

INSTANCES = ("realistic_10_1", "realistic_60_26")
UNCOMPILED_SECONDS = 3


def rate(benchmark: Path, name: str, seconds: float, threads: int, **params: int) -> float:
    instance = mobdsp.read_instance(benchmark / f"instances/{name}.json")
    frame = mobdsp.read_frame(benchmark / f"frames/{name}.json")
    problem = mobdsp.Problem(instance, frame=frame)
    ideal, reference = frame.corners(problem.objectives)
    settings = PsaParams.from_dict({"preset": "irace", **params})
    prepare()
    with Team(threads) as team:
        search = Islands(problem, settings, 1 / (reference - ideal), team, np.random.default_rng(0))
        while not search.evaluations:
            search.run_slice(Budget())
        budget, before = Budget(seconds), search.evaluations
        while not budget.over:
            search.run_slice(budget)
        return (search.evaluations - before) / budget.elapsed


def uncompiled_rate(benchmark: Path, name: str) -> float:
    """With few walkers, since building all of them uncompiled would take minutes."""
    command = [sys.executable, "-W", "ignore", __file__, benchmark, "--uncompiled", name]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    return float(
        subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--uncompiled", metavar="INSTANCE", help="for this script's own use")
    given = parser.parse_args()
    if given.uncompiled:
        return print(rate(given.benchmark, given.uncompiled, UNCOMPILED_SECONDS, 1, population=2))
    rows = []
    for name in INSTANCES:
        one, two = (rate(given.benchmark, name, given.seconds, threads) for threads in (1, 2))
        plain = uncompiled_rate(given.benchmark, name)
        rows.append([name, f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}", f"{plain:,.0f}"])
    return print_table(["Instance", "One thread", "Two threads", "Ratio", "Uncompiled"], rows)


if __name__ == "__main__":
    main()
