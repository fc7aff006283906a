"""Compare our NSGA-II with pymoo's and DEAP's, in equal time on one thread.

    python benchmarks/peers.py [INSTANCE] [--seconds 10] [--frame FRAME.json] [--dims 5] [--seeds 3]

All have 100 individuals, our evaluator, the same swap and one frame, and keep the non-dominated
schedules that they meet. Ours should make at least 20 times as many evaluations. Needs DEAP.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys
from pathlib import Path
from statistics import mean

from _runs import print_table, spread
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
    frame = mobdsp.read_frame(options.frame) if options.frame else None
    return mobdsp.Problem(mobdsp.read_instance(options.instance), options.dims, frame=frame)


def compare(problem: mobdsp.Problem, seconds: float, seeds: int) -> None:
    mobdsp.pareto(problem, algorithm="nsga2", iterations=1, threads=1)  # This loads the kernels.
    rows = []
    for label, moves in MOVES.items():
        ours_made = 0.0
        for name, run in {"mobdsp": ours, "pymoo": in_pymoo, "DEAP": in_deap}.items():
            fronts = [run(problem, moves, seconds, seed) for seed in range(seeds)]
            made = mean(front.run["evaluations"] for front in fronts)
            ours_made = ours_made or made
            volumes = spread([front.hypervolume() for front in fronts])
            rows.append([label, name, f"{made:,.0f}", f"{ours_made / made:,.0f}", volumes])
    print_table(["Moves", "NSGA-II of", "Evaluations", "Ours / this", "Hypervolume"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", nargs="?", default=TOWN)
    parser.add_argument("--seconds", type=float, default=10, help="of each run")
    parser.add_argument("--frame", help="a frame file, in place of the default frame")
    parser.add_argument("--dims", type=int, default=5)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    try:
        compare(read_problem(options), options.seconds, options.seeds)
    except (mobdsp.InputError, mobdsp.InfeasibleError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
