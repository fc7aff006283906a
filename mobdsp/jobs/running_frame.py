"""The frame of a front search, which is given or else takes shape during the run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mobdsp.archives.front import Front
from mobdsp.jobs.default_frame import outline, values_of
from mobdsp.jobs.ideals import IdealSearch
from mobdsp.model.frame import Frame
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.errors import InfeasibleError
from mobdsp.runtime.resources import Resources

_SHARE = 0.2
_COUNTED_ITERATIONS = 10


class Framing:
    """The duty cap and the reference point are fixed from the start; the ideal point may fall."""

    def __init__(self, problem: Problem, fewest_duties: int) -> None:
        self._frame = problem.frame
        self._outline = None if problem.frame else outline(problem)
        if self._outline and fewest_duties > self._outline.max_duties:
            self._outline = outline(problem.replace(max_duties=fewest_duties))
        self.problem = self._outline.problem if self._outline else problem
        """With `max_duties` set."""
        names = problem.objectives
        if self._outline:
            self.reference = np.array([self._outline.reference[name] for name in names], float)
            self.ideal = np.zeros(len(names))
        elif self._frame:
            self.ideal, self.reference = self._frame.corners(names)

    @property
    def witnesses(self) -> list[list[Duty]]:
        """Schedules within the cap that were met on the way."""
        outline = self._outline
        return (
            [one for one in outline.witnesses if len(one) <= outline.max_duties] if outline else []
        )

    @property
    def scales(self) -> np.ndarray:
        """What one unit of each objective is in the frame."""
        least = 0 if self._frame else 0.2 * self.reference
        return 1 / np.maximum(self.reference - self.ideal, least)

    def search_ideals(self, resources: Resources, start: Front | None) -> None:
        """Minimise each objective first, for a search that would not reach the extremes itself."""
        if self._outline:
            step, names = resources.budget.share(_SHARE), self.problem.objectives
            step.iterations = step.iterations and _COUNTED_ITERATIONS
            known = [list(start.best("duties"))] if start else []
            with suppress(InfeasibleError):  # The search itself may yet meet a tight cap.
                self._frame = IdealSearch(self._outline, names, known).run(
                    resources._replace(budget=step)
                )
                self.ideal, self.reference = self._frame.corners(names)

    def follow(self, values: np.ndarray) -> None:
        """Lower an ideal point of our own to wherever the search has reached."""
        if self._outline and len(values):
            least = np.minimum(values.min(axis=0), 0.99 * self.reference)
            self.ideal = np.minimum(least, self.ideal) if self._frame else least

    def final(self, front: Front, cheapest: Sequence[Duty] | None) -> Frame:
        """`cheapest` is a schedule that was optimised for the literature's cost, if any."""
        ideal = dict(zip(front.objectives, front.values.min(axis=0).tolist(), strict=True))
        if self._frame:
            lowered = {name: min(value, self._frame.ideal[name]) for name, value in ideal.items()}
            return replace(self._frame, ideal=lowered) if self._outline else self._frame
        assert self._outline
        best = front.best(COST).duties
        if cheapest and (other := self.problem.evaluate(cheapest)).feasible:
            best = tuple(cheapest) if other.cost < self.problem.evaluate(best).cost else best
        return self._outline.frame(ideal, values_of(self.problem, best))
