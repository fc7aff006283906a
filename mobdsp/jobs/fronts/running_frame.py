"""The frame of a front search, and the room that its schedules need."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mobdsp.archives.front import Front
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.jobs.default_frame import SEED, evident_bound, outline, own_cap, values_of
from mobdsp.model.frame import Frame
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty

_FEW_LEGS = 64
_SPARE = 1.1


class Framing:
    """The given frame, or else the default one, which is fixed before any search.

    The default frame has the paper's reference point, but not its cap on duties. Its ideal point
    holds lower bounds, so a hypervolume in it never exceeds 1. Limits on objectives leave it as it
    is, so that fronts within limits compare with whole ones.
    """

    def __init__(self, problem: Problem, fewest_duties: int) -> None:
        self._is_default, cap = problem.frame is None, own_cap(problem)
        self.witnesses: list[list[Duty]] = []
        """Schedules that were met on the way. They may be infeasible."""
        if not (frame := problem.frame):
            sketch = outline(problem.replace(max_duties=cap, limits=None))
            ideal = {name: evident_bound(problem, name) for name in problem.objectives}
            frame = sketch.frame(ideal, None, dict.fromkeys(ideal, True))
            frame = replace(frame, max_duties=problem.max_duties or len(problem.instance))
            problem, self.witnesses = problem.replace(frame=frame), sketch.witnesses
        self.frame, self.whole = frame, problem
        """The problem in its frame."""
        self.ideal, self.reference = frame.corners(problem.objectives)
        self.scales = 1 / (self.reference - self.ideal)
        """What one unit of each objective is in the frame."""
        self.problem = problem
        """The problem with as many duties as moves may use."""
        if not cap and len(problem.instance) > _FEW_LEGS:
            self.problem = problem.replace(max_duties=max(fewest_duties, self._room()))

    def _room(self) -> int:
        """Every archived schedule takes the memory of the widest. A duty for each leg seldom lies
        within the reference point, so the room is that of duties that each keep to one tour."""
        problem, legs = self.whole.replace(limits=None), len(self.whole.instance)
        alone: list[Duty] = [(leg,) for leg in range(legs)]
        unchanged = greedy(Direction(problem, {"span": 1}), np.random.default_rng(SEED))
        widest = max(map(len, [unchanged, *self.witnesses]))
        self.witnesses += [unchanged, alone]
        evaluation = problem.evaluate(alone)
        if ([evaluation.value(name) for name in problem.objectives] < self.reference).all():
            return legs
        return min(legs, math.ceil(_SPARE * widest))

    def final(self, front: Front, cheapest: Sequence[Duty] | None) -> Frame:
        """A default frame also records the best schedule found for the literature's cost: the
        front's, or else `cheapest`. No hypervolume depends on that."""
        if not self._is_default:
            return self.frame
        best = front.best(COST).duties
        if cheapest and (other := self.whole.evaluate(cheapest)).feasible:
            best = tuple(cheapest) if other.cost < self.whole.evaluate(best).cost else best
        return replace(self.frame, weighted_sum=values_of(self.whole, best))
