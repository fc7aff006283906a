"""The main job: a Pareto front of schedules."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mobdsp.archives.front import Front
from mobdsp.colgen.directions import Directions, Order, Visit
from mobdsp.colgen.root import MOST_LEGS
from mobdsp.io.settings import read_params
from mobdsp.model.budget import Budget
from mobdsp.model.errors import InputError, unknown
from mobdsp.model.frame import Frame
from mobdsp.model.objectives import COST, OBJECTIVES
from mobdsp.model.problem import Problem
from mobdsp.search.certify import certificate, spread_goals
from mobdsp.search.frames import check_frame_fits, default_cap, outline, values_of, with_frame
from mobdsp.search.history import History
from mobdsp.search.hybrid import Hybrid, HybridParams
from mobdsp.search.ideals import IdealSearch
from mobdsp.search.islands import Islands
from mobdsp.search.nsga2 import Nsga2Params
from mobdsp.search.progress import showing_progress
from mobdsp.search.psa import PsaParams
from mobdsp.search.setup import Means, ParamsSource, Start, means_for, nothing_found, starting_front

ALGORITHMS: dict[str, type[PsaParams | Nsga2Params]] = {
    "hybrid": HybridParams,
    "psa": PsaParams,
    "nsga2": Nsga2Params,
}
_FRAME_SHARE = 0.2
_COUNTED_FRAME_ITERATIONS = 20
_CERTIFICATE_SHARE = 0.5


def pareto(
    problem: Problem,
    *,
    algorithm: str = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: ParamsSource = None,
    start: Start = None,
    certify: bool = False,
    progress: bool = False,
) -> Front:
    """Search for the Pareto front of a problem, and fill in its frame if it has none.

    Parameters
    ----------
    algorithm
        `hybrid`, `psa` or `nsga2`.
    time_limit
        Seconds for the whole job. The default is 60, or no limit if `iterations` is given.
    iterations
        Generations: moves for each walker or individual. With equal `seed` and `threads`, a run
        that they end gives the same front.
    params
        The algorithm's parameters: named values, a TOML file or a preset's name.
    start
        A front or schedule to continue from, or its file. A front brings its frame along, unless
        the problem has its own frame or duty cap.
    certify
        Whether to spend up to half the time on proving the front's `certificate`.
    progress
        Whether to show progress on stderr.

    Raises
    ------
    InfeasibleError
        If no feasible schedule was found. Ctrl-C raises nothing: it ends the search, and sets
        `front.run["interrupted"]`.
    """
    budget = Budget(time_limit, iterations)
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    settings = read_params(ALGORITHMS[algorithm], params)
    if type(settings) is not ALGORITHMS[algorithm]:
        raise InputError(f"these parameters are not those of {algorithm}.")
    if certify and len(problem.instance) > MOST_LEGS:
        raise InputError(f"a certificate needs an instance of at most {MOST_LEGS:,} legs.")
    check_frame_fits(problem)
    known = starting_front(problem, start)
    problem = _continued(problem, known) if known else problem
    with means_for(problem, budget, seed, threads) as means:
        run = _Run(problem, settings, means)
        with showing_progress(progress, budget, run.status):
            run.search(known, certify)
            details = {"algorithm": algorithm, "seed": int(seed), "threads": means.team.size}
            return run.front(details | {"params": settings.to_dict()})


def _continued(problem: Problem, known: Front) -> Problem:
    """The problem in the start's frame where that fits, so that hypervolumes stay comparable."""
    frame, fewest = known.frame, int((known._members >= 0).sum(axis=1).min())
    if (problem.max_duties or fewest) < fewest:
        raise InputError(
            f"the start needs {fewest} duties, more than the {problem.max_duties} allowed."
        )
    if problem.frame or not frame or problem.max_duties not in (None, frame.max_duties):
        return problem
    fits = set(problem.objectives) <= frame.ideal.keys() & frame.reference.keys()
    return with_frame(problem, frame.max_duties, frame if fits else None)


class _Run:
    def __init__(self, problem: Problem, params: PsaParams | Nsga2Params, means: Means) -> None:
        self._given, self._params, self._means = problem, params, means
        self._status = 0, "setting up the frame"
        self._visits: list[Visit] | None = None
        self._attempted = 0

    def status(self) -> tuple[float, str]:
        return self._status

    def _set_up(self, known: Front | None) -> None:
        """Fix the cap and the reference point. The ideal point stays open unless it is given."""
        problem, means, hybrid = self._given, self._means, isinstance(self._params, HybridParams)
        names, self._frame = problem.objectives, problem.frame
        self._outline = None if problem.frame else outline(problem)
        if self._outline:
            if (
                known
                and (fewest := (known._members >= 0).sum(axis=1).min()) > self._outline.max_duties
            ):
                self._outline = outline(with_frame(problem, int(fewest)))
            problem = self._outline.problem
            if not hybrid:
                step = means.budget.share(_FRAME_SHARE)
                step.iterations = step.iterations and _COUNTED_FRAME_ITERATIONS
                self._frame = IdealSearch(self._outline, names).run(means._replace(budget=step))
        if self._frame:
            self._ideal, self._reference = self._frame.corners(names)
        elif self._outline:
            self._reference = np.array([self._outline.reference[name] for name in names], float)
            self._ideal = np.zeros(len(names))
        self._problem, self._history = problem, History(self._reference)
        scales = 1 / (self._reference - self._ideal)
        self._islands = Islands(problem, self._params, scales, means.team, means.rng)
        if known:
            fits = (known._members >= 0).sum(axis=1) <= problem.max_duties
            self._islands.add_table(known._duties, known._members[fits])
            self._islands.settle()
        if self._outline and hybrid:
            self._islands.add(
                d for d in self._outline.witnesses if len(d) <= self._outline.max_duties
            )

    def search(self, known: Front | None, certify: bool) -> None:
        self._set_up(known)
        islands, budget, hybrid = self._islands, self._means.budget, None
        if isinstance(self._params, HybridParams):
            hybrid = Hybrid(self._problem, self._params, islands, self._reference, self._means)
        self._hybrid, self._visits = hybrid, [] if certify else None
        proofs = self._proofs() if certify else iter(())
        proving = 0.0
        while True:
            self._observe()
            step = budget.within(budget.remaining - self._closing_seconds())
            done = islands.generation >= (budget.iterations or np.inf)
            due = proving < _CERTIFICATE_SHARE * budget.elapsed and budget.progress(0) > 0.05
            if (due if budget.timed else done) and not step.over and (orders := next(proofs, None)):
                proving += self._prove(orders, step)
            elif hybrid and not done and not step.over and hybrid.is_due(step):
                hybrid.run_round(step)
            elif done or (step.over and islands.started):
                return
            else:
                islands.run_slice(step, hybrid.pause_at(budget) if hybrid else budget.iterations)

    def _proofs(self) -> Iterator[list[Order]]:
        goals, size = spread_goals(self._problem, self._islands.scales), self._means.team.size
        self._attempted = len(goals)
        self._directions = (
            self._hybrid.directions
            if self._hybrid
            else Directions(self._problem, size, self._means.rng)
        )
        for first in range(0, len(goals), size):
            batch = goals[first : first + size]
            yield [
                self._hybrid.order(goal, prove=True)
                if self._hybrid
                else Order(goal, (), False, True)
                for goal in batch
            ]

    def _prove(self, orders: list[Order], budget: Budget) -> float:
        assert self._visits is not None
        started, team = budget.elapsed, self._means.team
        if self._hybrid:
            visits = self._hybrid.run_round(budget, orders)
        else:
            visits = team.each(
                self._directions.visit, range(team.size), orders, [budget] * team.size
            )
            for visit in visits:
                self._directions.remember(visit)
        self._visits += [visit._replace(search=None) for visit in visits]
        return budget.elapsed - started

    def _closing_seconds(self) -> float:
        """What the final hypervolume, the certificate and the file will take."""
        archive, objectives = self._islands.archive, len(self._reference)
        per_schedule = (
            1e-7 * archive.records.shape[1] + (1e-5, 4e-5, 4e-4)[min(2, max(0, objectives - 4))]
        )
        proofs = 0.002 * objectives * len(self._visits or ())
        return min(
            archive.count * per_schedule + proofs,
            0.5 * (self._means.budget.deadline - self._means.budget.started),
        )

    def _observe(self) -> None:
        islands, archive = self._islands, self._islands.archive
        if self._outline and archive.count:
            least = np.minimum(archive.values().min(axis=0), self._reference - 1)
            self._ideal = np.minimum(least, self._ideal) if self._frame else least
            if not self._frame:
                islands.scales[:] = 1 / np.maximum(self._reference - least, 0.2 * self._reference)
        self._history.record(archive, islands.evaluations, islands.generation, self._means.budget)
        volume = self._history.volume / (self._reference - self._ideal).prod()
        self._status = islands.generation, f"{archive.count:,} schedules, hypervolume {volume:.3f}"

    def _final_frame(self, front: Front) -> Frame:
        """An ideal point of our own is lowered to wherever the front reaches further."""
        if not self._outline:
            assert self._frame
            return self._frame
        ideal = dict(zip(front.objectives, front.values.min(axis=0).tolist(), strict=True))
        if self._frame:
            return replace(
                self._frame, ideal={n: min(v, self._frame.ideal[n]) for n, v in ideal.items()}
            )
        schedules = [
            front.best(COST).duties,
            *filter(None, [self._hybrid and self._hybrid.cheapest]),
        ]
        feasible = [duties for duties in schedules if self._problem.evaluate(duties).feasible]
        cheapest = min(feasible, key=lambda duties: self._problem.evaluate(duties).cost)
        return self._outline.frame(ideal, values_of(self._problem, cheapest, OBJECTIVES))

    def front(self, run: dict) -> Front:
        islands, budget = self._islands, self._means.budget
        if not islands.archive.count:
            raise nothing_found(self._problem, budget, default_cap(self._problem)[0])
        front = Front._from_table(self._problem, *islands.table(), run)
        frame = self._final_frame(front)
        front.problem = with_frame(self._problem, None, frame)
        if self._visits is not None:
            front.certificate = certificate(
                self._visits, self._attempted, front.values, front.objectives, frame
            )
        last = {
            "evaluations": islands.evaluations,
            "schedules": len(front),
            "hypervolume": front.hypervolume(),
        }
        last = {"seconds": budget.elapsed} | last
        run.update(
            iterations=islands.generation, evaluations=islands.evaluations, seconds=budget.elapsed
        )
        run.update(
            interrupted=budget.interrupted,
            history=self._history.closed(*frame.corners(front.objectives), last),
        )
        self._status = (
            islands.generation,
            f"{len(front):,} schedules, hypervolume {front.hypervolume():.3f}",
        )
        return front
