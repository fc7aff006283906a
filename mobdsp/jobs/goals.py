"""Goals against today's schedule: what they mean, and the search for schedules that meet them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike

import numpy as np

from mobdsp.archives.front import Front
from mobdsp.io.files import naming
from mobdsp.jobs.infeasibility import nothing_found
from mobdsp.jobs.setup import resources_for
from mobdsp.jobs.summary import table
from mobdsp.model.evaluation import Evaluation
from mobdsp.model.instance import describe_leg
from mobdsp.model.objectives import BASIC
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.model.today import Today
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.progress import showing_progress
from mobdsp.search.goal_programming import GoalSearch
from mobdsp.timetables.rosters.today import read_today

_ALLOWANCE = re.compile(r"\+?(\d{1,12}(?:\.\d+)?) *(%?)", re.ASCII)


@dataclass(frozen=True)
class GoalResult:
    """The schedule that meets most goals, and of those is best. Print it for a table."""

    schedule: Schedule
    front: Front
    """The schedules found that meet the same goals, and of which none dominates another."""
    goals: Mapping[str, str]
    unmet: tuple[str, ...]
    """The goals that `schedule` misses."""
    conflict: tuple[str, ...]
    """Goals that no schedule found meets together, though some meet all but any one of them.
    Empty if all goals were met. This is what the search saw, and no proof."""
    before: Evaluation = field(repr=False)
    after: Evaluation = field(repr=False)
    seconds: float
    interrupted: bool

    def __str__(self) -> str:
        rows: dict[str, list[float | str]] = {}
        for name in dict.fromkeys([*self.goals, *BASIC]):
            before, after = self.before.value(name), self.after.value(name)
            verdict = "" if name not in self.goals else "no" if name in self.unmet else "yes"
            rows[name] = [self.goals.get(name, ""), before, after, verdict]
        lines = [*table(["goal", "before", "after", "met"], rows.items()), ""]
        if not self.before.feasible:
            lines.append("The baseline breaks rules; `mobdsp validate` says which.")
        if not self.conflict:
            return "\n".join([*lines, f"All goals are met, by {len(self.front):,} schedules."])
        named = ", ".join(f"{name} ({self.goals[name]})" for name in self.conflict)
        which = "these goals together" if len(self.conflict) > 1 else "this goal"
        return "\n".join(
            [*lines, f"No schedule found meets {which}: {named}. Relax one, or allow more time."]
        )


def _limit(name: str, goal: str | float, before: float, steps: int) -> tuple[str, float]:
    """A goal in words, and the most that it allows."""
    text = re.sub(r"[\s_-]+", " ", goal).strip().lower() if isinstance(goal, str) else str(goal)
    if text in ("better", "not worse"):
        return text, (round(before * steps) - (text == "better")) / steps
    if not (parts := _ALLOWANCE.fullmatch(str(goal).strip())):
        raise InputError(
            f"the goal for {name} must be better, not-worse, or how much worse it may get, "
            f"such as +30 or +2%; not {goal!r}."
        )
    extra = float(parts[1]) * (before / 100 if parts[2] else 1)
    return f"at most +{parts[1]}{parts[2]}", math.floor((before + extra) * steps + 1e-6) / steps


def whole_today(problem: Problem) -> Today:
    """The problem's today. Goals need its figures for the whole timetable."""
    assert problem.today
    for leg in problem.today.new_legs(problem.instance):
        missing = f"{describe_leg(problem.instance, leg)} is missing: no duty covers it."
        raise InputError(f"a baseline must cover each leg once: {missing}")
    return problem.today


def meet_goals(
    problem: Problem,
    baseline: Today | Schedule | str | PathLike[str],
    goals: Mapping[str, str | float],
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> GoalResult:
    """Search for schedules that meet a goal for each of some objectives, against a baseline.

    Parameters
    ----------
    baseline
        Today's schedule, or its file. It must cover each leg once, but may break rules. It
        becomes the problem's `today`, so there may be a goal for `changed`, and locks hold.
    goals
        By objective: `"better"`, `"not-worse"`, or how much worse it may get, as `30` or `"2%"`.
    iterations
        Rounds of column generation and annealing. The other arguments are those of `solve`.

    Raises
    ------
    InfeasibleError
        If no feasible schedule was found. Unmet goals raise nothing: see `GoalResult.conflict`.
    """
    budget = Budget(time_limit, iterations)
    with naming(baseline if isinstance(baseline, str | PathLike) else None):
        if isinstance(baseline, str | PathLike):
            baseline = read_today(baseline, problem.instance)
        problem = problem.replace(today=baseline, frame=None)
        schedule = whole_today(problem).schedule
    names = problem.catalogue.checked_names(goals)
    problem = problem.replace(objectives=dict.fromkeys([*names, "paid"]))
    before, words, limits = problem.evaluate(schedule), {}, {}
    for name in names:
        steps = problem.catalogue[name].steps
        words[name], limits[name] = _limit(name, goals[name], before.value(name), steps)
    with resources_for(problem, budget, seed, threads) as resources:
        wanted = [name for name in names if words[name] == "better"]
        search = GoalSearch(problem, schedule.duties, limits, wanted, resources)
        with showing_progress(progress, budget, search.status):
            search.run()
    if not search.found:
        raise nothing_found(problem, budget)
    best, met = search.best(), search.met()
    alike = np.flatnonzero((met >= met[best]).all(axis=1))
    named = problem.schedule(search.found[best])
    by_start = sorted((duty, named.name(k)) for k, duty in enumerate(named))
    duties, labels = zip(*by_start, strict=True)
    chosen = Schedule(duties, labels, problem.instance.leg_numbers)
    return GoalResult(
        chosen,
        Front(problem, [chosen, *(search.found[k] for k in alike)]),
        words,
        tuple(name for name, kept in zip(names, met[best], strict=False) if not kept),
        tuple(names[k] for k in search.conflict()),
        before,
        problem.evaluate(chosen),
        budget.elapsed,
        budget.interrupted,
    )
