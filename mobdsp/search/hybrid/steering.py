"""Keep the hybrid's directions within limits on minutes by their weights.

Column generation ignores such limits, for the reason given in `priced_limits`, and the archive
alone enforces them. Limits on counts stay rows of the master.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from mobdsp.colgen.priced_limits import minute_limits
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.search.islands import Islands

_FIRST_FACTOR, _FACTORS = 0.3, (0.01, 30)
_RISE, _FALL = 1.6, 0.88
"""How a factor changes after a visit beyond the limit, and one within. One in five is beyond."""
_NEARLY_ALL = 0.8
_UNKNOWN_ROOM, _LEAST_ROOM = 0.03, 0.005
"""Of the limit: how far it is taken to lie above the least value."""


class Steering:
    """An objective's room is what its limit leaves above its least value. Using all of it costs
    about a factor times the weights of the other objectives, and visits adjust that factor."""

    def __init__(self, problem: Problem, islands: Islands, wanted: bool) -> None:
        names, self._islands, self._limited = problem.objectives, islands, problem
        limits = minute_limits(problem) if wanted else {}
        self.limits = {name: most for name, most in limits.items() if name in names}
        self._factors = dict.fromkeys(self.limits, _FIRST_FACTOR)
        self.problem = self.loosened(problem)
        """What column generation solves."""

    def loosened(self, problem: Problem) -> Problem:
        kept = {name: most for name, most in problem.limits.items() if name not in self.limits}
        return problem.replace(limits=kept) if self.limits else problem

    def steered(self, shares: np.ndarray) -> np.ndarray:
        """Weights in the frame, with more on the limited objectives."""
        raised, values = shares.astype(float), self._islands.values() if self.limits else shares
        for name, most in self.limits.items():
            k = self.problem.objectives.index(name)
            room = most - values[:, k].min() if len(values) else _UNKNOWN_ROOM * most
            room = max(room, _LEAST_ROOM * most, 1) * self._islands.scales[k]
            raised[k] += self._factors[name] * (shares.sum() - shares[k]) * max(0, 1 / room - 1)
        return raised

    def presses(self, weights: Mapping[str, float]) -> bool:
        """Whether the archive's best for these weights has used up nearly all of a limit's room."""
        names, values = self.problem.objectives, self._islands.values()
        if not (self.limits and len(values)):
            return False
        best = values[(values @ [weights.get(name, 0) for name in names]).argmin()]
        most, least = np.array([self.limits.get(n, np.inf) for n in names]), values.min(axis=0)
        return bool((best - least > _NEARLY_ALL * (most - least)).any())

    def broken(self, duties: Sequence[Duty]) -> set[str]:
        if not self.limits:
            return set()
        evaluation = self._limited.evaluate(duties)
        return {name for name, most in self.limits.items() if evaluation.value(name) > most}

    def learn(self, duties: Sequence[Duty]) -> None:
        """Take note of a steered direction's best schedule."""
        broken = self.broken(duties)
        for name, factor in self._factors.items():
            self._factors[name] = np.clip(factor * (_RISE if name in broken else _FALL), *_FACTORS)
