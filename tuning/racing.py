"""Tuning with irace."""

import csv
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from mobdsp.io.code import as_code, is_reference, short_name
from mobdsp.io.files import AnyPath, write_atomically
from mobdsp.io.settings import read_params
from mobdsp.jobs.default_frame import check_frame_fits
from mobdsp.jobs.own_algorithm import Algorithm
from mobdsp.jobs.setup import ParamsSource
from mobdsp.model.problem import Problem
from mobdsp.operators.own_move import Moves, listed_moves
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import Settings, checked_number
from mobdsp.runtime.team import checked_threads
from mobdsp.tuning import relay, target
from mobdsp.tuning.pool import Call, Failure, LocalPool
from mobdsp.tuning.scenario import LEAST_BUDGET, write_scenario
from mobdsp.tuning.space import axes, decoded
from mobdsp.tuning.storage import digest, make_folder, safe_name
from mobdsp.tuning.trial import (
    check_cores,
    checked_evaluations,
    cores_needed,
    finds_front,
    make_frame,
    params_class,
    problem_spec,
)

_RUN_SECONDS = 10.0
_NO_IRACE = (
    "tuning needs R and its package irace. On Debian or Ubuntu: apt-get install r-cran-irace. "
    "Elsewhere, install R and then: Rscript -e 'install.packages(\"irace\")'. "
    "--scenario-only works without them."
)
_RACE = """
name <- if ("irace_cmdline" %in% getNamespaceExports("irace")) "irace_cmdline" else "irace.cmdline"
invisible(getExportedValue("irace", name)(c("--scenario", "scenario.txt", "--parallel", "{}")))
"""
_BEST = """
load("irace.Rdata")
best <- tail(iraceResults$allElites, 1)[[1]][1]
known <- iraceResults$allConfigurations
write.csv(known[known$.ID. == best, ], row.names = FALSE)
"""


@dataclass(frozen=True)
class Tuning:
    """The end of a race."""

    params: dict[str, Any]
    """Every parameter of the best configuration: the start's, if no round was finished."""
    folder: Path
    runs: int
    interrupted: bool

    def save(self, path: AnyPath) -> None:
        """Write the parameters as a file for `--params`."""
        write_atomically(path, "".join(f"{k} = {json.dumps(v)}\n" for k, v in self.params.items()))


def tune(
    problems: Iterable[Problem],
    *,
    algorithm: Algorithm = "hybrid",
    budget: int = 500,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    threads_per_run: int = 1,
    params: ParamsSource = None,
    moves: Moves = (),
    only: Iterable[str] | None = None,
    weights: Mapping[str, float] | None = None,
    folder: AnyPath | None = None,
    scenario_only: bool = False,
    progress: bool = False,
) -> Tuning:
    """Race an algorithm's parameters on training problems. The same call again resumes.

    Parameters
    ----------
    algorithm, moves
        As for `pareto` or `solve`. Your own must stand in a file, and not in the calling script.
    budget
        Most runs.
    time_limit, iterations, evaluations
        Of each run. The default is 10 seconds.
    threads
        Cores for the whole race; by default, the usable ones.
    params
        The first configuration, which also gives the values that are not tuned.
    only
        Names of the parameters to tune; by default, all that declare a range.
    weights
        The weighted sum, for an algorithm of `solve`.
    folder
        For the scenario and the runs. The default is named after the settings.
    scenario_only
        Write the folder, and do not start irace.
    """
    params_class(algorithm, moves := listed_moves(moves))
    if not isinstance(algorithm, str) or is_reference(algorithm):
        algorithm = as_code(algorithm)
    codes, evaluations = list(map(as_code, moves)), checked_evaluations(evaluations, algorithm)
    start = read_params(params_class(algorithm, codes), params)
    space = axes(start, only)
    named = {f"{k}-{safe_name(one.instance.name)}": one for k, one in enumerate(problems, 1)}
    if not named:
        raise InputError("give at least one instance to tune on.")
    for own in (name for problem in named.values() for name in problem.own_objectives):
        raise InputError(
            f"a race's runs are separate programs, which cannot load your objective {own}. "
            "Call mobdsp.tuning.tuning_cost from a tuner in your own process."
        )
    if weights is not None and finds_front(algorithm):
        raise InputError(f"{algorithm} searches for a front, and takes no weights.")
    catalogue = next(iter(named.values())).catalogue
    run: dict[str, Any] = _limits(time_limit, iterations, evaluations) | {
        "algorithm": algorithm,
        "threads": checked_threads(threads_per_run),
        "params": start.to_dict(),
        "weights": None if weights is None else catalogue.checked_weights(weights),
    }
    if codes:
        run["moves"] = codes
    race = {
        "format": target.FORMAT,
        "version": target.VERSION,
        "budget": checked_number("the budget", budget, LEAST_BUDGET, 10**9, whole=True),
        "seed": checked_number("the seed", seed, 0, 2**31 - 2, whole=True) + 1,  # irace's exceed 0.
        "tuned": [axis.name for axis in space],
        "run": run,
        "problems": {name: problem_spec(problem) for name, problem in named.items()},
    }
    # Any flag that is tuned may come out true.
    flags = {axis.name: True for axis in space if isinstance(axis.start, bool)}
    cores, needed = checked_threads(threads), cores_needed(run["params"] | flags, run["threads"])
    if not scenario_only:
        _check_irace()
    if run["time_limit"] is not None:
        cores = min(cores, checked_threads(None))
        check_cores(1 if scenario_only else needed, cores)
    for problem in named.values():
        check_frame_fits(problem)
    place = Path(folder or f"{short_name(algorithm)}-race-{digest(race)[:6]}")
    write_scenario(place, race, named, space)
    interrupted = False
    try:
        with LocalPool(cores) as pool:
            if finds_front(algorithm):
                _fix_frames(place, named, run["time_limit"], pool, progress)
            if scenario_only:
                return Tuning(start.to_dict(), place, 0, False)
            with relay.answering(partial(_answer, pool)) as address:
                _race(place, max(1, cores // needed), address, progress)
    except KeyboardInterrupt:
        interrupted = True
    runs = sum(not path.name.startswith(".") for path in (place / "costs").iterdir())
    return Tuning(_best(place, start, interrupted).to_dict(), place, runs, interrupted)


def _limits(
    time_limit: float | None, iterations: int | None, evaluations: int | None
) -> dict[str, Any]:
    if iterations is not None:
        iterations = checked_number("the number of iterations", iterations, 1, whole=True)
    if time_limit is not None:
        time_limit = checked_number("the time limit", time_limit)
    elif iterations is None and evaluations is None:
        time_limit = _RUN_SECONDS
    counted = {"evaluations": evaluations} if evaluations else {}
    return {"time_limit": time_limit, "iterations": iterations} | counted


def _r(code: str) -> list[str]:
    return ["Rscript", "-e", "; ".join(code.strip().splitlines())]


def _check_irace() -> None:
    test = _r('quit(status = !requireNamespace("irace"))')
    if not shutil.which("Rscript") or subprocess.run(test, capture_output=True).returncode:
        raise InputError(_NO_IRACE)


def _fix_frames(
    folder: Path,
    problems: Mapping[str, Problem],
    seconds: float | None,
    pool: LocalPool,
    progress: bool,
) -> None:
    calls = {}
    for name, problem in problems.items():
        if (path := make_folder(folder / "frames") / f"{name}.json").exists():
            continue
        if problem.frame:
            problem.frame.save(path)
        else:
            calls[path] = Call(make_frame, (problem, seconds), 1)
    for path, frame in pool.outcomes(calls):
        if isinstance(frame, Failure):
            raise InfeasibleError(f"found no frame for {path.stem}: {frame.message}")
        frame.save(path)
        if progress:
            print(f"Fixed the frame of {path.stem}.", file=sys.stderr)


def _answer(pool: LocalPool, question: list[str]) -> tuple[int, str]:
    outcome = pool.outcome(Call(target.answer, tuple(question), 1))
    return (1, f"The run failed: {outcome.message}") if isinstance(outcome, Failure) else outcome


def _race(folder: Path, parallel: int, address: str, progress: bool) -> None:
    command, lines = _r(_RACE.format(parallel)), []
    options: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    options["env"] = os.environ | {relay.VARIABLE: address}
    with subprocess.Popen(command, cwd=folder, text=True, errors="replace", **options) as irace:
        try:
            for line in irace.stdout or ():
                lines.append(line)
                if progress:
                    print(line, end="", file=sys.stderr)
        finally:
            if sys.exception():
                irace.terminate()
            write_atomically(folder / "irace.log", "".join(lines))
    if irace.returncode:
        raise InputError(f"{folder / 'irace.log'}: irace failed:\n{''.join(lines[-25:]).rstrip()}")


def _best(folder: Path, start: Settings, interrupted: bool) -> Settings:
    """The best configuration of the last round that irace finished."""
    rows, cause = [], "there is no such file"
    if (log := folder / "irace.Rdata").exists():
        answer = subprocess.run(_r(_BEST), cwd=folder, capture_output=True, text=True)
        rows, cause = list(csv.DictReader(answer.stdout.splitlines())), answer.stderr.strip()
    if not rows and not interrupted:
        raise InputError(f"{log}: irace left no result: {cause}.")
    return replace(start, **decoded(start, rows[0])) if rows else start
