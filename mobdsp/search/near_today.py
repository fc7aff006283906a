"""Search outwards from today's schedule, without a relaxation of the whole timetable.

Where few duties are to change, most of that relaxation is spent on showing that the others should
not. Here each hole gets a relaxation of its own. While few duties are changed or illegal, a hole
holds them all, and a few dozen of today's.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from mobdsp.colgen.direction import BROKEN, COUNTS, Direction
from mobdsp.colgen.master.highs import best_partition
from mobdsp.colgen.primal.incumbent import Hole, Incumbent, exchanges
from mobdsp.colgen.primal.partition import parts
from mobdsp.colgen.primal.root_node import CAREFUL_PACE, cold_start, dive_part, greedy
from mobdsp.colgen.run import Run
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, unpack
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.search.annealing import quench
from mobdsp.search.islands import Islands

Schedules = list[list[Duty]]

_FEW_CHANGED, _UNCHANGED_LEGS = 30, (150, 550)
"""While so few duties are changed, the range of legs that a hole's other duties have."""
_HOLE_LEGS = 750
_ROUNDS, _BALANCE, _FURTHER_ROUNDS = 20, 4, 16
_COLUMNS_PER_LEG, _PARTITION_SECONDS = 0.8, 0.5
_PATIENCE = 3
"""A search rests when each leg was in this many holes, on average, that gained nothing."""
_COUNTED_HOLES = 12
_FEWEST = 5
"""For the fewest changes, one weighs as much as this many whole duties."""
_RUNGS = (0.3, 0.12, 0.06, 0.035, 0.02, 0.01, 0.004, 0.001)
"""What a change weighs on the way out, likewise."""
_SWEEPS_PER_RUNG = 3


def counts_changes(problem: Problem) -> bool:
    """Whether `changed` is an objective or has a limit."""
    return "changed" in {*problem.objectives, *problem.limits}


def from_today(direction: Direction, budget: Budget, rng: np.random.Generator) -> list[Duty]:
    """Today's duties with the new legs, annealed briefly so that they may keep the rules."""
    problem = direction.problem
    assert problem.today
    new = np.array(problem.today.new_legs(problem.instance), int)
    return quench(direction, [*problem.today.duties, *greedy(direction, rng, new)], budget, rng)


class _Mender:
    """Refills holes, until that stalls or each leg was in `sweeps` of them. It begins none after
    a `share` of the time."""

    def __init__(self, run: Run, budget: Budget, sweeps: float, share: float) -> None:
        today = run.direction.problem.today
        assert today
        self._run, self._budget, self._relaxations = run, budget, run.relaxations
        self._today, self._locked = set(today.duties), set(today.locked_duties)
        self._free_legs = len(run.incumbent.heads) - sum(map(len, self._locked))
        self._sweeps_left, self._idle_sweeps, self._holes = sweeps, 0.0, 0
        self._closing = budget.share(share)
        self._unseen: list[Duty] = []
        self.trail = [run.incumbent.best]

    def plan(self) -> Hole | None:
        incumbent, rng = self._run.incumbent, self._run.rng
        patience = _PATIENCE ** (2 if incumbent.score[0] else 1)
        spent = self._holes >= (math.inf if self._budget.timed else _COUNTED_HOLES)
        spent |= self._closing.over and self._holes >= self._run.team.size
        if spent or self._idle_sweeps >= patience or self._sweeps_left <= 0 or not self._free_legs:
            return None
        duties = [duty for duty in incumbent.duties.values() if duty not in self._locked]
        duties = [duties[k] for k in rng.permutation(len(duties))]
        broken = [duty for duty in duties if incumbent.tallies[duty[0], BROKEN]]
        changed = [*broken, *(duty for duty in duties if duty not in self._today)]
        if len(changed) <= _FEW_CHANGED:
            chosen = changed + _first(self._in_turn(duties), rng.uniform(*_UNCHANGED_LEGS))
        elif incumbent.score[0] or rng.random() < 0.5:
            chosen = _first(iter(broken[:_FEW_CHANGED] + duties), _HOLE_LEGS)
        else:
            chosen = self._of_one_area(duties) or duties[:1]
        hole = self._hole(list(dict.fromkeys(chosen)))
        self._holes += 1
        self._sweeps_left -= len(hole.legs) / self._free_legs
        return hole

    def _in_turn(self, duties: list[Duty]) -> Iterator[Duty]:
        """Unchanged duties, so that each comes up once before any does again."""
        present = self._today.intersection(duties)
        for again in (False, True):
            if again:
                self._unseen = list(duties)
            while self._unseen:
                if (duty := self._unseen.pop()) in present:
                    yield duty

    def _of_one_area(self, duties: list[Duty]) -> list[Duty]:
        run, heads = self._run, self._run.incumbent.heads
        areas = parts(
            run.direction.problem.instance, _HOLE_LEGS, heads, int(run.rng.integers(2**31))
        )
        firsts = set(heads[areas[run.rng.integers(len(areas))]].tolist())
        return [duty for duty in duties if duty[0] in firsts]

    def _hole(self, duties: list[Duty]) -> Hole:
        """Its limits ask for all the schedule's excess to go at once."""
        incumbent, direction = self._run.incumbent, self._run.direction
        hole = incumbent.hole(firsts := [duty[0] for duty in duties])
        others = incumbent.tallies[np.setdiff1d(incumbent.firsts, firsts), COUNTS].sum(axis=0)
        left = direction.limits - others
        return hole._replace(limits=np.where(direction.rising & (left <= 0), hole.limits, left))

    def work(self, thread: int, hole: Hole) -> Schedules:
        """A dive, and the best cover by its duties, the old ones and the relaxation's best."""
        relaxation, direction, budget = self._relaxations[thread], self._run.direction, self._budget
        relaxation.pose(direction, hole.legs, hole.limits, cold_start(direction, hole.duties))
        relaxation.settle(budget, _ROUNDS, _BALANCE)
        relaxation.converge(budget, _FURTHER_ROUNDS)
        root = relaxation.snapshot()
        dived = dive_part(relaxation, direction, budget, CAREFUL_PACE)
        if budget.over:
            return [dived]
        tallies = direction.tally_packed(root.legs, root.starts)
        reduced = tallies[:, 0] + tallies[:, COUNTS] @ root.surcharges
        reduced -= np.add.reduceat(root.duals[root.legs], root.starts[:-1])
        best = np.lexsort((reduced, -root.values))[: int(_COLUMNS_PER_LEG * len(hole.legs))]
        columns = unpack(root.legs, root.starts)
        others, step = dived + [columns[k] for k in best], budget.within(_PARTITION_SECONDS)
        return [best_partition(direction, hole.limits, hole.duties, others, step), dived]

    def merge(self, hole: Hole, covers: Schedules) -> None:
        incumbent, before = self._run.incumbent, self._run.incumbent.best_score
        for duties in covers:
            incumbent.fill(hole, duties)
        self._idle_sweeps += len(hole.legs) / self._free_legs
        if incumbent.best_score < before:
            self._idle_sweeps = 0
            self.trail.append(incumbent.best)
        self._run.note()


def _first(duties: Iterator[Duty], legs: float) -> list[Duty]:
    """As many of them as have about this many legs."""
    taken = []
    while legs > 0 and (duty := next(duties, None)):
        taken.append(duty)
        legs -= len(duty)
    return taken


def _mend(run: Run, budget: Budget, sweeps: float = math.inf, share: float = 1) -> Schedules:
    """Each best schedule on the way."""
    mender = _Mender(run, budget, sweeps, share)
    run.team.pipeline(budget, mender.plan, mender.work, mender.merge)
    return mender.trail


def _rung(problem: Problem, weights: Mapping[str, float], duties: float) -> Direction:
    """These weights, and a change at the usual cost of so many duties, if that is more."""
    others = {name: weight for name, weight in weights.items() if name != "changed"}
    usual = sum(weight * problem.catalogue[name].per_duty for name, weight in others.items())
    return Direction(problem, others | {"changed": max(weights.get("changed", 0), duties * usual)})


def _climb(run: Run, budget: Budget, weights: Mapping[str, float]) -> Schedules:
    """Let changes get cheaper step by step, so that those which gain most are made first."""
    trail = [run.incumbent.best]
    for done, duties in enumerate(_RUNGS):
        direction = _rung(run.direction.problem, weights, duties)
        if budget.over or direction.weights["changed"] <= weights.get("changed", 0):
            break
        step = Run(Incumbent(direction, trail[-1]), budget, run.team, run.rng)
        step.relaxations = run.relaxations
        trail += _mend(step, budget, _SWEEPS_PER_RUNG, 1 / (len(_RUNGS) - done))[1:]
    return trail


def search_near(run: Run, budget: Budget) -> None:
    """The first stage for a weighted sum that counts changes."""
    run.incumbent.offer(_climb(run, budget, run.direction.weights)[-1])
    run.note()
    few = run.direction.problem.evaluate(run.incumbent.best).value("changed") <= _FEW_CHANGED
    _mend(run, budget, math.inf if few or run.incumbent.score[0] else _SWEEPS_PER_RUNG)


def _even_weights(problem: Problem) -> dict[str, float]:
    names = [name for name in problem.objectives if name != "changed"] or ["paid"]
    return {name: 1 / problem.catalogue[name].per_duty for name in names}


def first_schedules(problem: Problem, resources: Resources, outwards: bool) -> Schedules:
    """For a front: feasible schedules with the fewest changes found, and perhaps ever more."""
    assert problem.today
    budget, weights = resources.budget, _even_weights(problem)
    direction = _rung(problem, weights, _FEWEST)
    run = Run(Incumbent(direction, greedy(direction, resources.rng)), *resources)
    run.incumbent.offer(from_today(direction, budget.share(0.1), run.rng))
    trail = [list(problem.today.duties)]
    if not problem.evaluate(trail[0]).feasible:
        trail = _mend(run, budget.share(0.4 if outwards else 1))
    if outwards:
        trail += _climb(run, budget, weights)
        trail += [one for pair in pairwise(trail) for one in _between(direction, *pair)]
    return [duties for duties in trail if problem.evaluate(duties).feasible]


def fill_gaps(problem: Problem, islands: Islands) -> None:
    """Offer the archive the schedules between its best for each weight of a change."""
    weights = _even_weights(problem)
    directions = [_rung(problem, weights, duties) for duties in (_FEWEST, *_RUNGS, 1e-6)]
    corners = [one for direction in directions for one in islands.best_for(direction, 1)]
    for near, far in pairwise(corners):
        islands.add(_between(directions[0], near, far))


def _between(direction: Direction, near: Sequence[Duty], far: Sequence[Duty]) -> Schedules:
    """Schedules on the way from one to another that changes more duties.

    The two differ by exchanges of duties that are independent of each other. Those that save most
    for each further change are made first.
    """
    problem, steps = direction.problem, []
    for old, new in exchanges(set(near) - set(far), set(far) - set(near)):
        saving = direction.tally(old)[:, 0].sum() - direction.tally(new)[:, 0].sum()
        further = problem.evaluate(new).value("changed") - problem.evaluate(old).value("changed")
        saving += further * direction.weights["changed"]
        steps.append((-saving / max(further, 0.1), old, new))
    duties, schedules = set(near), []
    for _, old, new in sorted(steps)[:-1]:
        duties = duties.difference(old).union(new)
        schedules.append(sorted(duties))
    return schedules
