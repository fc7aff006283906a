"""A budget of evaluations, as generations of a front search."""

import math

from mobdsp.runtime.budget import Budget
from mobdsp.search.islands import Islands

VISIT_PER_LEG = 1000
"""Column generation values labels, not schedules. So a direction counts as this many evaluations
for each leg: about the moves that PSA tries in the same time."""


class Allowance:
    """Keeps `budget.iterations` and each thread's quota at what the evaluations still pay for."""

    def __init__(self, evaluations: int, islands: Islands, budget: Budget) -> None:
        self._evaluations, self._islands, self._budget = evaluations, islands, budget
        self._most_generations, self._charged = budget.iterations or evaluations, 0
        self._spread()

    @property
    def spent(self) -> bool:
        return self._islands.evaluations >= self._evaluations

    def pay_for(self, visits: int, legs: int, share: float) -> bool:
        """Charge for a round of column generation, unless it would pass its share of the whole."""
        islands, cost = self._islands, visits * legs * VISIT_PER_LEG
        left = self._evaluations - islands.evaluations
        if cost >= left or self._charged + cost > share * self._evaluations:
            return False
        self._charged += cost
        islands.engines[0].evaluations += cost
        self._spread()
        return True

    def _spread(self) -> None:
        """Call this between generations. The last one is cut short."""
        islands = self._islands
        left, size = self._evaluations - islands.evaluations, sum(e.size for e in islands.engines)
        generations = math.ceil(left / size)
        self._budget.iterations = min(self._most_generations, islands.generation + generations)
        surplus = generations * size - left
        for engine in islands.engines:
            surplus -= (cut := min(surplus, engine.size))
            engine.quota = engine.evaluations + generations * engine.size - cut
