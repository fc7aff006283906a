"""What every search checks and sets up before it starts."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from mobdsp._native import prepare
from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.archives.front_file import read_front
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.run import Run
from mobdsp.io.files import AnyPath, log, naming, read_bytes
from mobdsp.io.schedule import MAX_SCHEDULE_BYTES
from mobdsp.jobs.infeasibility import refuse_too_few_duties, refuse_uncoverable_legs
from mobdsp.model.explanations.today import misfit_text
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule, unpack
from mobdsp.operators.construction import Builder
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings, checked_number
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team, checked_threads
from mobdsp.search.annealing import quench
from mobdsp.search.near_today import from_today
from mobdsp.timetables.rosters.reading import read_schedule

Start = Front | Schedule | str | PathLike[str] | None
ParamsSource = Settings | Mapping[str, Any] | str | PathLike[str] | None


@contextmanager
def resources_for(
    problem: Problem, budget: Budget, seed: int, threads: int | None
) -> Iterator[Resources]:
    """Refuse a hopeless problem, load the kernels, start threads, and catch Ctrl-C."""
    rng = np.random.default_rng(checked_number("the seed", seed, whole=True))
    threads = checked_threads(threads)
    refuse_too_few_duties(problem)
    if problem.today and (text := misfit_text(problem)):
        log.warning(text)
    prepare()
    with Team(threads) as team, budget.catching_interrupts():
        refuse_uncoverable_legs(problem, budget)
        yield Resources(budget, team, rng)


def direction_for(problem: Problem, weights: Mapping[str, float] | None) -> Direction:
    """A user's weights, on a problem that measures just their objectives."""
    checked = problem.catalogue.checked_weights(weights)
    return Direction(problem.replace(objectives=checked, frame=None), checked)


def begin(direction: Direction, resources: Resources, known: Sequence[Sequence[Duty]]) -> Run:
    """A job that holds the best of the known schedules, a greedy one and today's."""
    problem, incumbent = direction.problem, Incumbent(direction, greedy(direction, resources.rng))
    for duties in known:
        incumbent.offer(duties)
    if problem.today:
        incumbent.offer(from_today(direction, resources.budget.share(0.2), resources.rng))
    if incumbent.best_cost == math.inf:
        builder = Builder(problem, problem.max_duties, resources.rng)
        duties = unpack(*builder.build(direction.weights))
        incumbent.offer(quench(direction, duties, resources.budget.share(0.1), resources.rng))
    return Run(incumbent, *resources)


def best_known(front: Front | None, direction: Direction) -> list[Sequence[Duty]]:
    """A front's best schedule within the problem's cap and limits, or else the nearest to them."""
    if not front:
        return []
    problem = direction.problem
    limits = problem.limits | ({"duties": problem.max_duties} if problem.max_duties else {})
    if within := front.filter(**limits):
        return [within.best(direction.weights).duties]
    return [front[choice.nearly_within(front, limits, 1)[0]].duties]


def read_start(
    path: AnyPath, problem: Problem, columns: Mapping[str, str] | None = None
) -> Front | Schedule:
    """The front or the schedule in a file."""
    if os.path.isfile(path):
        data = read_bytes(path, limit=MAX_SCHEDULE_BYTES)
        if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):  # In any encoding.
            return read_front(path)
    return read_schedule(path, problem.instance, columns=columns)


def starting_front(problem: Problem, start: Start) -> Front | None:
    """A start as a front of the problem's instance and rules, perhaps beyond its duty cap."""
    if isinstance(start, str | PathLike):
        content = read_start(start, problem)
        with naming(start):
            return starting_front(problem, content)
    if start is None:
        return None
    uncapped = problem.replace(max_duties=None, frame=None, limits=None)
    if not isinstance(start, Front):
        return Front(uncapped, [start])
    if start.problem.instance.fingerprint != problem.instance.fingerprint:
        raise InputError(f"this front belongs to another instance than {problem.instance.name}.")
    if not len(start):
        raise InputError("the front to start from is empty.")
    ours = problem.instance.by_number[start.problem.instance.leg_numbers - 1]
    if (ours != np.arange(len(ours))).any():
        return Front(uncapped, ([ours[list(duty)] for duty in one] for one in start))
    if (start.problem.rules, start.problem.today) != (problem.rules, problem.today):
        return Front(uncapped, start)
    if start.problem.own_objectives == problem.own_objectives:
        return start
    # Other objectives of the user's own must be valued anew; the frame still fits by name.
    revalued = Front(uncapped, start)
    if start.frame and set(problem.objectives) <= set(start.objectives):
        revalued.problem = uncapped.replace(frame=start.frame)
    return revalued
