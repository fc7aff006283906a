"""The questions that operators ask of a front, each searched as `solve` would."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.master.relaxation import Relaxation, Snapshot
from mobdsp.colgen.matheuristic import AutoParams, improve_on
from mobdsp.colgen.pricing.subproblem import WHOLE_LEGS
from mobdsp.colgen.primal.guided_lns import GuidedSearch
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.run import Run
from mobdsp.colgen.sweep import Visit
from mobdsp.model.objectives import COST
from mobdsp.model.schedule import Duty
from mobdsp.runtime.resources import Resources
from mobdsp.search.hybrid.steering import Steering
from mobdsp.search.islands import Islands

_QUESTIONS: tuple[Mapping[str, float], ...] = (
    COST,
    {"paid": 1, "changes": 10},
    {"paid": 1},
    {"paid": 1, "splits": 1000},
)
"""In this order, each is a good start for the next."""
_ANSWERED = 1e-3
"""A question rests once its best schedule is proven to be this near the optimum."""
_FIRST_PROMISE, _LEAST_PROMISE = 0.01, 5e-5


@dataclass
class _Question:
    direction: Direction
    asked: bool = False
    root: Snapshot | None = None
    duties: Sequence[Duty] = ()
    promise: float = _FIRST_PROMISE
    """About how much of the cost a further search may save."""


class CheapEnd:
    """Each question is first visited like any direction. Later, whole teams search on for it."""

    def __init__(self, steering: Steering, islands: Islands) -> None:
        self._steering, problem = steering, steering.problem
        names, self._islands = problem.objectives, islands
        fitting = [weights for weights in _QUESTIONS if weights.keys() <= set(names)]
        self._questions = [_Question(Direction(problem, weights)) for weights in fitting]
        for weights in fitting:
            islands.guard(np.array([weights.get(name, 0) for name in names]))

    def seconds_for(self, direction: Direction, seconds: float) -> float:
        """A question's part of so many seconds. The first takes what it needs."""
        is_first = direction is self._questions[0].direction
        return math.inf if is_first else seconds / len(self._questions)

    def asks(self, weights: Mapping[str, float]) -> bool:
        return any(one.direction.weights == weights for one in self._questions)

    @property
    def has_unasked(self) -> bool:
        return not all(one.asked for one in self._questions)

    @property
    def has_promise(self) -> bool:
        return any(one.root and one.promise for one in self._questions)

    def ask(self) -> Direction | None:
        """The next question that was not yet visited, and whose answer may keep the limits."""
        for question in self._questions:
            if not question.asked:
                question.asked = True
                if not self._steering.presses(question.direction.weights):
                    return question.direction
        return None

    def learn(self, visit: Visit) -> bool:
        """Say whether the visit was for a question. One that leads beyond the limits is dropped."""
        for question in self._questions:
            if question.direction is visit.direction and visit.search:
                question.root, question.duties = visit.root, visit.search.incumbent.best
                if broken := self._steering.broken(question.duties):
                    question.promise *= question.direction.weights.keys() <= broken
                return True
        return False

    def stage(
        self, relaxations: list[Relaxation], resources: Resources
    ) -> Callable[[], list[Duty]]:
        """Work on the question of most promise, for any thread. It returns the best schedule."""
        question = max(self._questions, key=lambda one: one.promise * bool(one.root))
        incumbent = Incumbent(question.direction, question.duties)
        for duties in self._islands.best_for(question.direction, 1):
            incumbent.offer(duties)
        run = Run(incumbent, *resources)
        run.relaxations = relaxations
        return partial(_search_on, question, run)


def _search_on(question: _Question, run: Run) -> list[Duty]:
    assert question.root
    incumbent, before = run.incumbent, run.incumbent.best_cost
    search = GuidedSearch(incumbent, question.root, run.rng)
    # Without a time limit, or on a large network, a proof could take longer than all the rest.
    proving = run.budget.timed and len(incumbent.heads) <= WHOLE_LEGS
    question.root = improve_on(run, AutoParams(), search, proving=proving)
    question.duties = incumbent.best
    if 0 < (cost := incumbent.best_cost) < math.inf:
        gain, gap = min(before / cost - 1, 0.1), 1 - (run.lower_bound or 0) / cost
        question.promise = min(gap, question.promise / 8 + gain)
        question.promise *= gap > _ANSWERED and question.promise > _LEAST_PROMISE
    else:
        question.promise *= bool(cost) / 2
    return incumbent.best
