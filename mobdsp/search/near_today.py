"""Search close to today's schedule, without a relaxation of the whole timetable.

Where few duties are to change, most of a relaxation is spent on showing that the others should not.
A hole here holds the duties that are changed or illegal already, and a few dozen of today's.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mobdsp.colgen.direction import BROKEN, COUNTS, Direction
from mobdsp.colgen.primal.incumbent import Hole, Incumbent, exchanges
from mobdsp.colgen.primal.root_node import CAREFUL_PACE, cold_start, dive_part, greedy
from mobdsp.colgen.run import Run
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.search.annealing import quench

_MOST_CHANGED, _UNCHANGED_LEGS = 40, (150, 500)
"""A hole's most changed duties, and the range of legs that its other duties have."""
_ROUNDS, _BALANCE, _FURTHER_ROUNDS = 20, 4, 24
_SWEEPS = 3
"""A search rests when each leg was in this many holes, on average, that gained nothing."""
_COUNTED_HOLES = 12
_DUTIES_PER_CHANGE = 5
"""At the end of a front with the fewest changes, one weighs as much as this many whole duties."""


def counts_changes(direction: Direction) -> bool:
    return "changed" in {*direction.weights, *direction.problem.limits}


def from_today(direction: Direction, budget: Budget, rng: np.random.Generator) -> list[Duty]:
    """Today's duties with the new legs, annealed briefly so that they may keep the rules."""
    problem = direction.problem
    assert problem.today
    new = np.array(problem.today.new_legs(problem.instance), int)
    return quench(direction, [*problem.today.duties, *greedy(direction, rng, new)], budget, rng)


class _Mender:
    def __init__(self, run: Run, budget: Budget) -> None:
        today = run.direction.problem.today
        assert today
        self._run, self._budget, self._relaxations = run, budget, run.relaxations
        self._today, self._locked = set(today.duties), set(today.locked_duties)
        self._idle_legs = self._holes = 0
        self._unseen: list[Duty] = []
        self.trail = [run.incumbent.best]

    def plan(self) -> Hole | None:
        incumbent, rng = self._run.incumbent, self._run.rng
        rests = self._idle_legs >= _SWEEPS * len(incumbent.heads) * (
            1 + 2 * bool(incumbent.score[0])
        )
        if rests or self._holes >= (math.inf if self._budget.timed else _COUNTED_HOLES):
            return None
        self._holes += 1
        duties = [duty for duty in incumbent.duties.values() if duty not in self._locked]
        duties = [duties[k] for k in rng.permutation(len(duties))]
        broken = [duty for duty in duties if incumbent.tallies[duty[0], BROKEN]]
        changed = [*broken, *(duty for duty in duties if duty not in self._today)]
        chosen = dict.fromkeys(changed[:_MOST_CHANGED])
        legs = rng.uniform(*_UNCHANGED_LEGS)
        for duty in self._in_turn(duties):
            chosen[duty], legs = None, legs - len(duty)
            if legs < 0:
                break
        return self._hole(list(chosen)) if chosen else None

    def _in_turn(self, duties: list[Duty]) -> Iterator[Duty]:
        """Unchanged duties, so that each comes up once before any does again."""
        present = self._today.intersection(duties)
        for _ in range(2):
            while self._unseen:
                if (duty := self._unseen.pop()) in present:
                    yield duty
            self._unseen = [duty for duty in duties if duty in present]

    def _hole(self, duties: list[Duty]) -> Hole:
        """Its limits ask for all the schedule's excess to go at once."""
        incumbent, direction = self._run.incumbent, self._run.direction
        hole = incumbent.hole(firsts := [duty[0] for duty in duties])
        others = incumbent.tallies[np.setdiff1d(incumbent.firsts, firsts), COUNTS].sum(axis=0)
        left = direction.limits - others
        return hole._replace(limits=np.where(direction.rising & (left <= 0), hole.limits, left))

    def work(self, thread: int, hole: Hole) -> list[Duty]:
        relaxation, direction = self._relaxations[thread], self._run.direction
        relaxation.pose(direction, hole.legs, hole.limits, cold_start(direction, hole.duties))
        relaxation.settle(self._budget, _ROUNDS, _BALANCE)
        relaxation.converge(self._budget, _FURTHER_ROUNDS)
        return dive_part(relaxation, direction, self._budget, CAREFUL_PACE)

    def merge(self, hole: Hole, duties: list[Duty]) -> None:
        incumbent, before = self._run.incumbent, self._run.incumbent.best_score
        incumbent.fill(hole, duties)
        self._idle_legs += len(hole.legs)
        if incumbent.best_score < before:
            self._idle_legs = 0
            self.trail.append(incumbent.best)
        self._run.note()


def mend(run: Run, budget: Budget) -> list[list[Duty]]:
    """Improve the run's schedule until that stalls. Return each best schedule on the way."""
    run.incumbent.offer(from_today(run.direction, budget.share(0.3), run.rng))
    mender = _Mender(run, budget)
    run.team.pipeline(budget, mender.plan, mender.work, mender.merge)
    run.note()
    return mender.trail


def fewest_changes(problem: Problem, resources: Resources) -> list[list[Duty]]:
    """Feasible schedules as close to today's as a short search gets."""
    assert problem.today
    if problem.evaluate(problem.today.duties).feasible:
        return [list(problem.today.duties)]
    others = [name for name in problem.objectives if name != "changed"]
    weights = {name: 1 / (problem.catalogue[name].per_duty * len(others)) for name in others}
    direction = Direction(problem, weights | {"changed": _DUTIES_PER_CHANGE})
    run = Run(Incumbent(direction, greedy(direction, resources.rng)), *resources)
    return [duties for duties in mend(run, run.budget) if problem.evaluate(duties).feasible]


def between(direction: Direction, near: Sequence[Duty], far: Sequence[Duty]) -> list[list[Duty]]:
    """Schedules on the way from one to another that changes more duties.

    The two differ by exchanges of duties that are independent of each other. Those that save most
    of the direction's cost for each further change are made first.
    """
    problem, steps = direction.problem, []
    for old, new in exchanges(set(near) - set(far), set(far) - set(near)):
        saving = direction.tally(old)[:, 0].sum() - direction.tally(new)[:, 0].sum()
        further = problem.evaluate(new).value("changed") - problem.evaluate(old).value("changed")
        steps.append((-saving / max(further, 0.1), old, new))
    duties, schedules = set(near), []
    for _, old, new in sorted(steps)[:-1]:
        duties = duties.difference(old).union(new)
        schedules.append(sorted(duties))
    return schedules
