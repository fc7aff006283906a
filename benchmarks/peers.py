"""Compare our NSGA-II with pymoo's and DEAP's, in equal time on one thread.

    python benchmarks/peers.py [INSTANCE] [--seconds 10] [--frame FRAME.json] [--dims 5] [--seed 0]

All have 100 individuals, our evaluator, the same swap and one frame, and keep the non-dominated
schedules that they meet. Ours should make at least 20 times as many evaluations. Needs DEAP.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys
from pathlib import Path

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import mobdsp
from mobdsp.adapters import deap, pymoo

POPULATION = 100
MOVES = {"paper": {"preset": "paper"}, "default": {}}
TOWN = Path(__file__).resolve().parent.parent / "examples" / "town.json"


def ours(problem: mobdsp.Problem, moves: dict, seconds: float, seed: int) -> mobdsp.Front:
    params = moves | {"population": POPULATION}
    return mobdsp.pareto(
        problem, algorithm="nsga2", time_limit=seconds, seed=seed, threads=1, params=params
    )


def in_pymoo(problem: mobdsp.Problem, moves: dict, seconds: float, seed: int) -> mobdsp.Front:
    adapted = pymoo.ScheduleProblem(problem, params=moves)
    algorithm, stop = NSGA2(POPULATION, **pymoo.operators()), TimeBasedTermination(seconds)
    result = minimize(adapted, algorithm, stop, seed=seed, callback=pymoo.FrontKeeper())
    return pymoo.to_front(result)


def in_deap(problem: mobdsp.Problem, moves: dict, seconds: float, seed: int) -> mobdsp.Front:
    return deap.nsga2(problem, time_limit=seconds, seed=seed, population=POPULATION, params=moves)


def read_problem(options: argparse.Namespace) -> mobdsp.Problem:
    """In the frame given, or in that of a hybrid search as long as one run."""
    instance = mobdsp.read_instance(options.instance)
    if options.frame:
        frame = mobdsp.read_frame(options.frame)
    else:
        bare = mobdsp.Problem(instance, options.dims)
        frame = mobdsp.pareto(bare, time_limit=options.seconds, threads=1).frame
    return mobdsp.Problem(instance, options.dims, frame=frame)


def print_table(problem: mobdsp.Problem, seconds: float, seed: int) -> None:
    mobdsp.pareto(problem, algorithm="nsga2", iterations=1, threads=1)  # This loads the kernels.
    print("| Moves | NSGA-II of | Seconds | Evaluations | Ours / this | Schedules | Hypervolume |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for label, moves in MOVES.items():
        ours_made = 0
        for name, run in {"mobdsp": ours, "pymoo": in_pymoo, "DEAP": in_deap}.items():
            front = run(problem, moves, seconds, seed)
            made = front.run["evaluations"]
            ours_made = ours_made or made
            effort = f"{front.run['seconds']:.1f} | {made:,} | {ours_made / made:,.0f}"
            result = f"{len(front):,} | {front.hypervolume():.3f}"
            print(f"| {label} | {name} | {effort} | {result} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", nargs="?", default=TOWN)
    parser.add_argument("--seconds", type=float, default=10, help="for each of the six runs")
    parser.add_argument("--frame", help="a frame file; without one, a search finds the frame")
    parser.add_argument("--dims", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    try:
        print_table(read_problem(options), options.seconds, options.seed)
    except (mobdsp.InputError, mobdsp.InfeasibleError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
