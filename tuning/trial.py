"""One run of any algorithm, as plain data that another process or machine can carry out."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from mobdsp._native import prepare
from mobdsp.archives.front import Front
from mobdsp.io.code import Code
from mobdsp.jobs.ideals import ideals
from mobdsp.jobs.own_algorithm import Algorithm, own_algorithm
from mobdsp.jobs.pareto import ALGORITHMS as FRONT_ALGORITHMS
from mobdsp.jobs.pareto import pareto
from mobdsp.jobs.solve import ALGORITHMS as SUM_ALGORITHMS
from mobdsp.jobs.solve import Result, solve
from mobdsp.model.frame import Frame
from mobdsp.model.problem import Problem
from mobdsp.operators.own_move import Moves, with_moves
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.runtime.params import Settings, checked_number
from mobdsp.timetables.way_home import ignoring_stranded
from mobdsp.tuning.storage import digest

PARAMS: dict[str, type[Settings]] = {
    **FRONT_ALGORITHMS,
    **{name: kind for name, (kind, _) in SUM_ALGORITHMS.items()},
}
_FRAME_ITERATIONS = 20


def params_class(algorithm: Algorithm, moves: Moves = ()) -> type[Settings]:
    built_in = PARAMS.get(algorithm) if isinstance(algorithm, str) else None
    return with_moves(built_in or own_algorithm(algorithm, PARAMS).params, moves)


def finds_front(algorithm: Algorithm) -> bool:
    return algorithm not in SUM_ALGORITHMS


def checked_evaluations(evaluations: int | None, algorithm: Algorithm) -> int | None:
    if evaluations is None:
        return None
    if not finds_front(algorithm):
        raise InputError(f"{algorithm} counts no evaluations. Give it iterations or a time limit.")
    return checked_number("the number of evaluations", evaluations, 1, whole=True)


def cores_needed(params: Mapping[str, Any], threads: int) -> int:
    """A background solver is a second thread, even in a run that was given one."""
    return max(threads, 2 if params.get("background") or "background" in params.values() else 1)


def check_cores(needed: int, cores: int) -> None:
    if needed > cores:
        raise InputError(
            f"a run needs {needed} cores and there are {cores}, so its time limit would not be "
            "fair. Use more cores, fewer threads per run, or a number of iterations."
        )


@dataclass(frozen=True)
class Trial:
    problem: Problem
    algorithm: Algorithm
    params: Mapping[str, Any]
    seed: int
    time_limit: float | None
    iterations: int | None
    threads: int
    weights: Mapping[str, float] | None = None
    evaluations: int | None = None
    moves: tuple[Any, ...] = ()

    @ignoring_stranded()
    def search(self) -> Front | Result:
        """Raises on Ctrl-C, so that a run that was cut short is never counted."""
        params_class(self.algorithm, self.moves)  # Imports what the run needs.
        _warm_up(self.algorithm)
        options = {k: v for k, v in vars(self).items() if k not in ("weights", "evaluations")}
        try:
            if finds_front(self.algorithm):
                if not (front := pareto(**options, evaluations=self.evaluations)).run[
                    "interrupted"
                ]:
                    return front
            elif not (result := solve(**options, weights=self.weights)).interrupted:
                return result
        except InfeasibleError as error:
            if "search was interrupted" not in str(error):
                raise
        raise KeyboardInterrupt

    def spec(self) -> dict[str, Any]:
        """All that the outcome depends on. What the first release lacked is there only if set."""
        spec = {k: v for k, v in vars(self).items() if k not in ("problem", "evaluations", "moves")}
        own = [one for one in (self.algorithm, *self.moves) if isinstance(one, Code)]
        moves, code = list(map(str, self.moves)), own and digest(own)
        later = {"evaluations": self.evaluations, "moves": moves, "code": code}
        spec |= {"algorithm": str(self.algorithm)} | {k: v for k, v in later.items() if v}
        return problem_spec(self.problem) | spec


def _warm_up(algorithm: Algorithm) -> None:
    """Or else a process's first run would spend part of its time limit on loading."""
    prepare(optional=True)
    if algorithm in ("hybrid", "auto", "lns", "bp"):
        import_module("highspy")
        import_module("scipy.optimize")


def problem_spec(problem: Problem) -> dict[str, Any]:
    return {
        "fingerprint": problem.instance.fingerprint,
        "objectives": list(problem.objectives),
        "rules": problem.rules.to_dict(),
        "max_duties": problem.max_duties,
        "frame": problem.frame and problem.frame.to_dict(),
    }


def make_frame(problem: Problem, time_limit: float | None) -> Frame:
    """Without a time limit the work is counted, so that counted runs repeat exactly."""
    _warm_up("auto")
    iterations = _FRAME_ITERATIONS if time_limit is None else None
    return ideals(problem, time_limit=time_limit, iterations=iterations, threads=1)
