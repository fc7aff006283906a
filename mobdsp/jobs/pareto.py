"""The main job: a Pareto front of schedules."""

from typing import Any

from mobdsp.archives.choice import Limits
from mobdsp.archives.front import Front
from mobdsp.io.settings import read_params
from mobdsp.jobs.default_frame import check_frame_fits
from mobdsp.jobs.fronts.certification import check_certifiable
from mobdsp.jobs.fronts.run import FrontRun
from mobdsp.jobs.limits import limited, set_margins
from mobdsp.jobs.own_algorithm import Algorithm, own_algorithm
from mobdsp.jobs.setup import ParamsSource, Start, resources_for, starting_front
from mobdsp.model.problem import Problem
from mobdsp.operators.own_move import Moves, with_moves
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number
from mobdsp.runtime.progress import showing_progress
from mobdsp.search.hybrid.params import HybridParams
from mobdsp.search.nsga2 import Nsga2Params
from mobdsp.search.psa_params import PsaParams
from mobdsp.timetables.way_home import warn_of_stranded

ALGORITHMS: dict[str, type[PsaParams | Nsga2Params]] = {
    "hybrid": HybridParams,
    "psa": PsaParams,
    "nsga2": Nsga2Params,
}


def pareto(
    problem: Problem,
    *,
    algorithm: Algorithm = "hybrid",
    limits: Limits | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: ParamsSource = None,
    moves: Moves = (),
    start: Start = None,
    certify: bool = False,
    progress: bool = False,
) -> Front:
    """Search for the Pareto front of a problem, and fill in its frame if it has none.

    Parameters
    ----------
    algorithm
        `hybrid`, `psa` or `nsga2`; an adapter's, such as `pymoo-nsga2`; or one from `mobdsp.kit`,
        also as `FILE.py:NAME`. Only the first three use several threads, `start` and `certify`.
    limits
        Search only within these, as well as the problem's own: by objective a number, or a margin
        over the least value found, such as `{"splits": 0, "paid": "+3%"}`.
    time_limit
        Seconds for the whole job. The default is 60, or none with `iterations` or `evaluations`.
    iterations
        Generations: moves for each walker or individual. With equal `seed` and `threads`, a run
        that they end gives the same front.
    evaluations
        Moves tried in all, with a fixed charge for each direction of column generation. Such a
        run is repeatable too.
    params
        The algorithm's parameters: named values, a TOML file or a preset's name.
    moves
        Functions decorated with `move`, or `FILE.py:NAME`, to try beside the built-in swaps.
    start
        A front or schedule to continue from, or its file. A front brings its frame along, unless
        the problem has its own frame or duty cap.
    certify
        Whether to spend up to half the time on proving the front's `certificate`.
    progress
        Whether to show progress, on stderr or in the notebook.

    Raises
    ------
    InfeasibleError
        If no feasible schedule was found. Ctrl-C raises nothing: it ends the search, and sets
        `front.run["interrupted"]`.
    """
    if evaluations is not None:
        evaluations = checked_number("the number of evaluations", evaluations, 1, whole=True)
    budget = Budget(time_limit, evaluations if iterations is None else iterations)
    built_in = isinstance(algorithm, str) and algorithm in ALGORITHMS
    own = None if built_in else own_algorithm(algorithm, ALGORITHMS)
    name = own.name if own else str(algorithm)
    kind: Any = with_moves(own.params if own else ALGORITHMS[name], moves)
    if type(settings := read_params(kind, params)) is not kind:
        raise InputError(f"these parameters are not those of {name}.")
    problem, margins = limited(problem, limits)
    if own:
        if certify or start is not None:
            raise InputError(f"{name} takes no start and proves nothing. Try hybrid, psa or nsga2.")
        with resources_for(problem, budget, seed, 1) as resources:
            problem, _ = set_margins(problem, margins, resources, None)
            front = own.search(problem, settings, resources, evaluations, progress)
        front.run |= {"algorithm": name, "seed": int(seed), "threads": 1}
        front.run["params"] = settings.to_dict()
        warn_of_stranded(problem, front.duties, front.members)
        return front
    if certify:
        check_certifiable(problem)
    check_frame_fits(problem)
    known = starting_front(problem, start)
    problem = _continued(problem, known) if known else problem
    with resources_for(problem, budget, seed, threads) as resources:
        run = FrontRun(settings, resources)
        with showing_progress(progress, budget, run.status):
            run.set_up(problem, known, certify, margins)
            run.search(evaluations)
            details = {"algorithm": name, "seed": int(seed), "threads": resources.team.size}
            front = run.front(details | {"params": settings.to_dict()})
    warn_of_stranded(problem, front.duties, front.members)
    return front


def _continued(problem: Problem, known: Front) -> Problem:
    """The problem in the start's frame where that fits, so that hypervolumes stay comparable."""
    frame, fewest = known.frame, int((known.members >= 0).sum(axis=1).min())
    if (problem.max_duties or fewest) < fewest:
        raise InputError(
            f"the start needs {fewest} duties, more than the {problem.max_duties} allowed."
        )
    if problem.frame or not frame or problem.max_duties not in (None, frame.max_duties):
        return problem
    fits = set(problem.objectives) <= frame.ideal.keys() & frame.reference.keys()
    return problem.replace(max_duties=frame.max_duties, frame=frame if fits else None)
