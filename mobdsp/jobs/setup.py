"""What every search checks and sets up before it starts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from mobdsp._native import prepare
from mobdsp.archives.front import Front
from mobdsp.archives.front_file import read_front
from mobdsp.colgen.direction import Direction
from mobdsp.io.files import naming, read_text
from mobdsp.io.schedule import read_schedule
from mobdsp.model.instance import busiest_minute
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InfeasibleError, InputError, clock_time
from mobdsp.runtime.params import Settings, checked_number
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team, checked_threads

Start = Front | Schedule | str | PathLike[str] | None
ParamsSource = Settings | Mapping[str, Any] | str | PathLike[str] | None


@contextmanager
def resources_for(
    problem: Problem, budget: Budget, seed: int, threads: int | None
) -> Iterator[Resources]:
    """Refuse a hopeless duty cap, load the kernels, start threads, and catch Ctrl-C."""
    rng = np.random.default_rng(checked_number("the seed", seed, whole=True))
    threads = checked_threads(threads)
    minute, legs = busiest_minute(problem.instance)
    if (problem.max_duties or legs) < legs:
        raise InfeasibleError(
            f"{problem.instance.name}: {legs} legs run at once at {clock_time(minute)}, so "
            f"{problem.max_duties} duties cannot cover them. Allow at least {legs}, likely more."
        )
    prepare()
    with Team(threads) as team, budget.catching_interrupts():
        yield Resources(budget, team, rng)


def direction_for(problem: Problem, weights: Mapping[str, float] | None) -> Direction:
    """A user's weights, on a problem that measures just their objectives."""
    checked = problem.catalogue.checked_weights(weights)
    return Direction(problem.replace(objectives=checked, frame=None), checked)


def nothing_found(problem: Problem, budget: Budget, fewest: int | None = None) -> InfeasibleError:
    """Why a search ended empty, and what to try. `fewest` duties are known to be enough."""
    reason = "before the search was interrupted" if budget.interrupted else "in the time given"
    if problem.max_duties is None or (fewest or np.inf) <= problem.max_duties:
        advice = "Allow more time, or check that the rules let every leg be driven."
        return InfeasibleError(
            f"{problem.instance.name}: found no feasible schedule {reason}. {advice}"
        )
    known = f" ({fewest} are enough)" if fewest else ""
    return InfeasibleError(
        f"{problem.instance.name}: found no feasible schedule with at most {problem.max_duties} "
        f"duties {reason}. Allow more duties{known}, or more time."
    )


def starting_front(problem: Problem, start: Start) -> Front | None:
    """A start as a front of the problem's instance and rules, perhaps beyond its duty cap."""
    if isinstance(start, str | PathLike):
        is_front = read_text(start).lstrip().startswith("{")
        content = read_front(start) if is_front else read_schedule(start, problem.instance)
        with naming(start):
            return starting_front(problem, content)
    if start is None:
        return None
    uncapped = problem.replace(max_duties=None, frame=None)
    if not isinstance(start, Front):
        return Front(uncapped, [start])
    if start.problem.instance.fingerprint != problem.instance.fingerprint:
        raise InputError(f"this front belongs to another instance than {problem.instance.name}.")
    if not len(start):
        raise InputError("the front to start from is empty.")
    ours = problem.instance.by_number[start.problem.instance.leg_numbers - 1]
    if (ours != np.arange(len(ours))).any():
        return Front(uncapped, ([ours[list(duty)] for duty in one] for one in start))
    if start.problem.rules != problem.rules:
        return Front(uncapped, start)
    if start.problem.own_objectives == problem.own_objectives:
        return start
    # Other objectives of the user's own must be valued anew; the frame still fits by name.
    revalued = Front(uncapped, start)
    if start.frame and set(problem.objectives) <= set(start.objectives):
        revalued.problem = problem.replace(max_duties=None, frame=start.frame)
    return revalued
