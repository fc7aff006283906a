"""Moves a second of PSA with the `irace` preset in 5D: on one thread, on two, and uncompiled.

    python benchmarks/moves.py BENCHMARK [--seconds 60]

BENCHMARK holds `instances/` and `frames/`. The rates leave out setting up and closing.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from _runs import parser_for, print_table

import mobdsp
from mobdsp._native import prepare
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.team import Team
from mobdsp.search.islands import Islands
from mobdsp.search.psa_params import PsaParams

INSTANCES = ("realistic_10_1", "realistic_60_26")
UNCOMPILED_SECONDS = 3


def rates(
    benchmark: Path, name: str, seconds: float, threads: Sequence[int], **params: int
) -> list[float]:
    """The searches take turns of a second, so that a change in the machine's speed meets all."""
    instance = mobdsp.read_instance(benchmark / f"instances/{name}.json")
    frame = mobdsp.read_frame(benchmark / f"frames/{name}.json")
    problem = mobdsp.Problem(instance, frame=frame)
    corners = frame.corners(problem.objectives)
    settings = PsaParams.from_dict({"preset": "irace", **params})
    prepare()
    with ExitStack() as stack:
        teams = [stack.enter_context(Team(size)) for size in threads]
        searches = [
            Islands(problem, settings, corners, team, np.random.default_rng(0)) for team in teams
        ]
        for search in searches:
            while not search.evaluations:
                search.run_slice(Budget())
        moves, spent = np.zeros(len(searches)), np.zeros(len(searches))
        while spent.min() < seconds:
            for k, search in enumerate(searches):
                budget, before = Budget(1), search.evaluations
                while not budget.over:
                    search.run_slice(budget)
                moves[k] += search.evaluations - before
                spent[k] += budget.elapsed
        return (moves / spent).tolist()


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
        plain = rates(given.benchmark, given.uncompiled, UNCOMPILED_SECONDS, [1], population=2)
        return print(*plain)
    rows = []
    for name in INSTANCES:
        one, two = rates(given.benchmark, name, given.seconds, [1, 2])
        plain = uncompiled_rate(given.benchmark, name)
        rows.append([name, f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}", f"{plain:,.0f}"])
    return print_table(["Instance", "One thread", "Two threads", "Ratio", "Uncompiled"], rows)


if __name__ == "__main__":
    main()
