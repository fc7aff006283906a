"""Search on from a schedule that was chosen from a front, for the same request."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mobdsp.archives import choice, duty_pool
from mobdsp.archives.front import Front
from mobdsp.jobs.default_frame import own_cap
from mobdsp.jobs.limits import tightened
from mobdsp.jobs.pareto import pareto
from mobdsp.jobs.solve import solve
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InfeasibleError

_TIE = 1e-3
"""What each other objective weighs against a single one, in normalised units."""


def refine(
    front: Front,
    *,
    limits: choice.Limits | None = None,
    best: str | Mapping[str, float] | None = None,
    near: Mapping[str, float] | None = None,
    index: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Front:
    """Choose from a front, search on for the same request, and return a front of one schedule.

    By the request, that schedule is at least as good as the front's own choice. If none of the
    front keeps the limits, the search starts from the nearest.

    Parameters
    ----------
    limits
        As for `Front.filter`.
    best, near, index
        At most one: a goal as for `Front.best`, a target as for `Front.nearest`, or a schedule's
        place in the front, which then gets worse in no objective. The default is the balanced one.

    The other parameters are those of `solve`.

    Raises
    ------
    InfeasibleError
        If no schedule within the limits was found.
    """
    request = choice.Request(choice.resolved(front, limits or {}), best, near, index)
    chosen = request.answer(front)
    problem = tightened(front.problem, dict(request.limits))
    options: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "seed": seed}
    options |= {"threads": threads, "progress": progress}
    try:
        if best is None:
            rivals = {} if chosen is None else request.rivals(front, chosen)
            found = pareto(tightened(problem, rivals), start=front, **options)
        else:
            found = _solved(front, problem, best, options)
    except InfeasibleError:
        if chosen is None:
            raise
        found = front.take(np.array([chosen]))
    if chosen is not None:
        found = _beside(front.take(np.array([chosen])), found)
    answer = found.take(np.array([request.best_of(found)]))
    answer.problem = problem
    return answer


def _solved(
    front: Front, problem: Problem, goal: str | Mapping[str, float], options: dict[str, Any]
) -> Front:
    if isinstance(goal, str):  # Or else the objectives without a weight would drift.
        names = [goal, *front.objectives]
        units = dict(zip(names, choice.scale(front, names)[1].tolist(), strict=True))
        goal = {name: _TIE * units[goal] / unit for name, unit in units.items()} | {goal: 1}
    unframed = problem.replace(frame=None, max_duties=own_cap(problem))
    result = solve(unframed, weights=goal, start=front, **options)
    found = Front(problem, [result.schedule])
    found.run = {"interrupted": result.interrupted}
    return found


def _beside(chosen: Front, found: Front) -> Front:
    """All their schedules, also those that are dominated."""
    duties, members = duty_pool.joined([(one.duties, one.members) for one in (chosen, found)])
    values = np.concatenate([chosen.values, found.values])
    run = {"interrupted": bool(found.run.get("interrupted"))}
    return Front.from_table(chosen.problem, duties, members, values, run)
