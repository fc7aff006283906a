"""Evaluations in a second of CPU time: the built-in swaps, and the ideas in examples/ideas.py.

    python benchmarks/own_moves.py [INSTANCE] [--evaluations 3000000]

Each own move runs alone, with `swap_weight = 0`. All runs are in 5D on one thread.
"""

import argparse
import runpy
import time
from pathlib import Path

from _runs import print_table

import mobdsp

EXAMPLES = Path(__file__).parent.parent / "examples"


def rate(problem: mobdsp.Problem, count: int, algorithm: object, **options: object) -> float:
    """The difference from a short run leaves out compiling and setting up."""

    def seconds(evaluations: int) -> float:
        started = time.process_time()
        if algorithm == "sa":
            mobdsp.solve(problem, algorithm="sa", iterations=evaluations // 1000, **options)
        else:
            mobdsp.pareto(problem, algorithm=algorithm, evaluations=evaluations, **options)
        return time.process_time() - started

    seconds(short := count // 10)
    return count / (seconds(short + count) - seconds(short))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", default=EXAMPLES / "town.json")
    parser.add_argument("--evaluations", type=int, default=3_000_000)
    given, ideas = parser.parse_args(), runpy.run_path(str(EXAMPLES / "ideas.py"))
    problem = mobdsp.Problem(mobdsp.read_instance(given.instance))
    problem = problem.replace(frame=mobdsp.ideals(problem, iterations=1, threads=1))
    moves, rows = ("swap_at_break", "swap_window"), []
    for algorithm in ("psa", "nsga2", "sa"):
        arguments = problem, given.evaluations, algorithm
        rows.append([algorithm, f"{(usual := rate(*arguments, threads=1)):,.0f}"])
        for name in moves:
            own = rate(*arguments, threads=1, moves=[ideas[name]], params={"swap_weight": 0})
            rows[-1].append(f"{own:,.0f} ({own / usual:.0%})")
    print_table(["Algorithm", "Built-in swaps", *moves], rows)
    print(f"semo, from the kit: {rate(problem, given.evaluations // 30, ideas['semo']):,.0f}")


if __name__ == "__main__":
    main()
