"""A frame whose ideal point comes from minimising each objective alone."""

import math
from collections.abc import Iterable

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.matheuristic import AutoParams
from mobdsp.jobs.default_frame import Outline, evident_bound, frame_names, outline, values_of
from mobdsp.jobs.infeasibility import nothing_found
from mobdsp.jobs.setup import begin, resources_for
from mobdsp.model.frame import Frame
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.progress import showing_progress
from mobdsp.runtime.resources import Resources
from mobdsp.search.two_stage import automatic


def ideals(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Frame:
    """A frame for the problem's objectives and the basic ones, under its or the paper's cap.

    Each ideal value is the least found in the time given. `proven` says which are optimal.
    The cap and the reference point depend on the problem alone. `iterations` counts for each
    objective; the other arguments are those of `solve`.
    """
    return search_ideals(problem, Budget(time_limit, iterations), seed, threads, progress)


def search_ideals(
    problem: Problem, budget: Budget, seed: int, threads: int | None, progress: bool
) -> Frame:
    """`ideals`, for a caller that wants to know from the budget whether it was interrupted."""
    with resources_for(problem, budget, seed, threads) as resources:
        search = IdealSearch(outline(problem), frame_names(problem))
        with showing_progress(progress, budget, search.status):
            return search.run(resources)


class IdealSearch:
    """The weighted-sum reference comes first, and then the objectives. Time that one does not
    need goes to the others, and each starts from the best of all schedules found so far."""

    def __init__(self, outline: Outline, names: Iterable[str]) -> None:
        self._outline, self._names = outline, list(names)
        self._known: list[list[Duty]] = list(outline.witnesses)
        self._bounds = {name: evident_bound(outline.problem, name) for name in self._names}
        self._subject = ""

    def status(self) -> tuple[float, str]:
        return 0, f"minimising {self._subject}"

    def run(self, resources: Resources) -> Frame:
        problem, budget = self._outline.problem, resources.budget
        # These are often 0, which is proven at once.
        names = sorted(self._names, key=lambda name: name not in ("splits", "ride", "min_work"))
        goals = {"the weighted sum": COST} | {name: {name: 1} for name in names}
        for done, (self._subject, weights) in enumerate(goals.items()):
            if budget.over and done:
                break
            step = resources._replace(budget=budget.share(1 / (len(goals) - done)))
            job = begin(Direction(problem, weights), step, self._known)
            if not job.proven and not step.budget.over:
                automatic(job, AutoParams())
            self._known.append(job.incumbent.best)
            if self._subject in self._bounds:
                bound = job.incumbent.best_cost if job.proven else job.lower_bound or 0
                self._bounds[self._subject] = max(self._bounds[self._subject], bound)
        feasible = [duties for duties in self._known if problem.evaluate(duties).feasible]
        if not feasible:
            raise nothing_found(problem, budget, self._known[-1])
        values = [values_of(problem, duties) for duties in feasible]
        ideal = {name: min(one[name] for one in values) for name in self._names}
        cheapest = min(values, key=lambda one: math.fsum(w * one[n] for n, w in COST.items()))
        proven = {name: bool(ideal[name] <= self._bounds[name] + 1e-6) for name in ideal}
        return self._outline.frame(ideal, cheapest, proven)
