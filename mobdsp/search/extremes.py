"""Schedules that a front must not lose, though its archive cannot hold them."""

from collections.abc import Sequence

import numpy as np

from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty


class Extremes:
    """For each objective, the best feasible schedule offered, however many duties it has."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._best: dict[int, tuple[tuple[float, ...], Sequence[Duty]]] = {}

    def offer(self, duties: Sequence[Duty]) -> bool:
        """Ties go by the objectives in their order."""
        evaluation, taken = self.problem.evaluate(duties), False
        values = [evaluation.value(name) for name in self.problem.objectives]
        for k, value in enumerate(values if evaluation.feasible else ()):
            if k not in self._best or (value, *values) < self._best[k][0]:
                self._best[k], taken = ((value, *values), duties), True
        return taken

    def below(self, least: np.ndarray) -> list[Sequence[Duty]]:
        """Those that have less of their objective than this."""
        return [duties for k, (key, duties) in sorted(self._best.items()) if key[0] < least[k]]
