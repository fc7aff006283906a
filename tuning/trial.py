"""One run of any algorithm, as plain data that another process or machine can carry out."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from mobdsp._native import prepare
from mobdsp.archives.front import Front
from mobdsp.jobs.ideals import ideals
from mobdsp.jobs.pareto import ALGORITHMS as FRONT_ALGORITHMS
from mobdsp.jobs.pareto import pareto
from mobdsp.jobs.solve import ALGORITHMS as SUM_ALGORITHMS
from mobdsp.jobs.solve import Result, solve
from mobdsp.model.frame import Frame
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InfeasibleError, InputError, unknown
from mobdsp.runtime.params import Settings
from mobdsp.timetables.way_home import ignoring_stranded

PARAMS: dict[str, type[Settings]] = {
    **FRONT_ALGORITHMS,
    **{name: kind for name, (kind, _) in SUM_ALGORITHMS.items()},
}
_FRAME_ITERATIONS = 20


def params_class(algorithm: str) -> type[Settings]:
    if not isinstance(algorithm, str) or algorithm not in PARAMS:
        raise unknown("algorithm", algorithm, PARAMS)
    return PARAMS[algorithm]


def finds_front(algorithm: str) -> bool:
    return algorithm in FRONT_ALGORITHMS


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
    algorithm: str
    params: Mapping[str, Any]
    seed: int
    time_limit: float | None
    iterations: int | None
    threads: int
    weights: Mapping[str, float] | None = None

    @ignoring_stranded()
    def search(self) -> Front | Result:
        """Raises on Ctrl-C, so that a run that was cut short is never counted."""
        _warm_up(self.algorithm)
        options = {key: value for key, value in vars(self).items() if key != "weights"}
        try:
            if finds_front(self.algorithm):
                if not (front := pareto(**options)).run["interrupted"]:
                    return front
            elif not (result := solve(**options, weights=self.weights)).interrupted:
                return result
        except InfeasibleError as error:
            if "search was interrupted" not in str(error):
                raise
        raise KeyboardInterrupt

    def spec(self) -> dict[str, Any]:
        """All that the outcome depends on."""
        return problem_spec(self.problem) | {k: v for k, v in vars(self).items() if k != "problem"}


def _warm_up(algorithm: str) -> None:
    """Or else a process's first run would spend part of its time limit on loading."""
    prepare(optional=True)
    if algorithm not in ("psa", "nsga2", "sa", "greedy"):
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
