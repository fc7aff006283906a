"""The state of one run on a weighted sum, which every algorithm for it shares."""

from functools import cached_property

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.proofs.branching import cutoff_for
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.team import Team


class Run:
    def __init__(
        self, incumbent: Incumbent, budget: Budget, team: Team, rng: np.random.Generator
    ) -> None:
        self.incumbent, self.budget, self.team, self.rng = incumbent, budget, team, rng
        self.direction: Direction = incumbent.direction
        self.iterations = 0
        self.lower_bound: float | None = None
        self.history: list[dict[str, float]] = []
        self.moves: dict[str, dict[str, int]] = {}
        self.note()

    @cached_property
    def relaxations(self) -> list[Relaxation]:
        """One for each thread. Read this first from one thread alone."""
        return [Relaxation(self.direction.problem, rng) for rng in self.rng.spawn(self.team.size)]

    def raise_bound(self, bound: float) -> None:
        if bound > (self.lower_bound or 0):
            self.lower_bound = bound

    @property
    def proven(self) -> bool:
        """Whether the best schedule is optimal or, if there is none, none exists."""
        return (self.lower_bound or 0) > cutoff_for(self.direction, self.incumbent.best_cost)

    @property
    def finished(self) -> bool:
        return self.proven or self.iterations >= (self.budget.iterations or np.inf)

    def note(self) -> None:
        """Record the best cost if it has fallen."""
        cost = self.incumbent.best_cost
        if cost < (self.history[-1]["cost"] if self.history else np.inf):
            self.history.append(
                {"seconds": self.budget.elapsed, "iterations": self.iterations, "cost": cost}
            )
