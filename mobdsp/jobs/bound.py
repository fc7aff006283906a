"""A proven lower bound on one weighted sum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.primal.root_node import cold_start, greedy, relax_part
from mobdsp.colgen.proofs.lagrangian_bound import MOST_PROVEN_LEGS, Prover, round_up, trivial_bound
from mobdsp.jobs.infeasibility import ProvenInfeasibleError, nothing_found
from mobdsp.jobs.setup import direction_for, resources_for
from mobdsp.jobs.solve import plain
from mobdsp.model.explanations.numbers import bound_words
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.progress import showing_progress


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
        return f"Lower bound {bound_words(self.lower_bound)}; {state}"


def _breaks_side_rows(relaxation: Relaxation) -> bool:
    columns, master = relaxation.columns, relaxation.master
    used = columns.values[: columns.count] @ columns.counts[: columns.count]
    return bool(master.error > 0.02 or (used > master.limits + 0.1 * master.scales).any())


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
    budget, direction = Budget(time_limit), direction_for(problem, weights)
    direction.check_provable("bound")
    if (legs := len(problem.instance)) > MOST_PROVEN_LEGS:
        raise InputError(
            f"{problem.instance.name} has {legs:,} legs; bounds need {MOST_PROVEN_LEGS:,} or fewer."
        )
    with resources_for(problem, budget, seed, threads) as (_, _, rng):
        relaxation = Relaxation(direction.problem, rng)
        prover = Prover(relaxation, direction, trivial_bound(direction))
        with showing_progress(progress, budget, lambda: (0, f"bound {bound_words(prover.bound)}")):
            start = cold_start(direction, greedy(direction, rng))
            if not budget.over:
                relax_part(
                    relaxation, direction, np.arange(legs), start, budget.share(0.3), warm=False
                )
                prover.approach(budget, 2e-6, 60, direction.ceiling)
            if prover.passes:
                prover.finish(budget)
    if prover.bound > direction.ceiling:
        raise nothing_found(problem, budget, proven=True)
    limited = problem.side_rows or problem.max_duties
    if limited and prover.passes and not prover.converged and _breaks_side_rows(relaxation):
        error = nothing_found(problem, budget)  # The bound may be rising without end.
        if isinstance(error, ProvenInfeasibleError):
            raise error
    value = plain(round_up(direction, prover.bound))
    return Bound(value, prover.converged, budget.elapsed, budget.interrupted)
