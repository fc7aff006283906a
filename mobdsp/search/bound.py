"""A proven lower bound on one weighted sum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mobdsp.colgen.bounding import MOST_PROVEN_LEGS, Prover, round_up, trivial_bound
from mobdsp.colgen.goal import Goal
from mobdsp.colgen.relaxation import Relaxation, Snapshot
from mobdsp.colgen.root import MOST_LEGS, cold_start, greedy, merged_parts, parts, relax_part
from mobdsp.model.budget import Budget
from mobdsp.model.errors import InputError
from mobdsp.model.problem import Problem
from mobdsp.search.progress import showing_progress
from mobdsp.search.setup import goal_for, means_for
from mobdsp.search.solve import plain, proven_infeasible


@dataclass(frozen=True)
class Bound:
    """No feasible schedule costs less than `lower_bound`."""

    lower_bound: float
    converged: bool
    """Whether the root relaxation was solved, so that more time would not raise the bound."""
    seconds: float
    interrupted: bool

    def __str__(self) -> str:
        state = "the relaxation is solved" if self.converged else "more time may raise it"
        return f"Lower bound {self.lower_bound:,}; {state}"


def _settled_root(relaxation: Relaxation, goal: Goal, budget: Budget) -> Snapshot | None:
    start = cold_start(goal, greedy(goal, relaxation.rng))
    groups, roots = parts(goal.problem.instance, MOST_LEGS), []
    for done, legs in enumerate(groups):
        if budget.over:
            return None
        relax_part(
            relaxation, goal, legs, start, budget.share(1 / (len(groups) - done)), warm=False
        )
        roots.append(relaxation.snapshot())
    return merged_parts(groups, roots)


def bound(
    problem: Problem,
    *,
    weights: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Bound:
    """Bound a weighted sum from below, within the problem's `max_duties` if it has one.

    The bound is that of the linear relaxation over all duties, rounded up to the next cost that
    the weights allow. It is valid whenever the run stops. The arguments are those of `solve`;
    the work is sequential, so more than one thread gains nothing.

    Raises
    ------
    InfeasibleError
        If it proves that there is no feasible schedule.
    """
    budget, goal = Budget(time_limit), goal_for(problem, weights)
    goal.check_provable("bound")
    if (legs := len(problem.instance)) > MOST_PROVEN_LEGS:
        raise InputError(
            f"{problem.instance.name} has {legs:,} legs; bounds need {MOST_PROVEN_LEGS:,} or fewer."
        )
    with means_for(problem, budget, seed, threads) as (_, _, rng):
        relaxation = Relaxation(goal.problem._tables, rng)
        prover = Prover(relaxation, goal, trivial_bound(goal))
        with showing_progress(progress, budget, lambda: (0, f"bound {prover.bound:,.10g}")):
            if root := _settled_root(relaxation, goal, budget.share(0.5)):
                relaxation.pose(goal, np.arange(legs), goal.limits, root)
                prover.approach(budget, 2e-6, 60, goal.ceiling)
            if prover.passes:
                prover.finish(budget)
    if prover.bound > goal.ceiling:
        raise proven_infeasible(problem)
    value = plain(round_up(goal, prover.bound))
    return Bound(value, prover.converged, budget.elapsed, budget.interrupted)
