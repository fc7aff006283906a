"""Frames that depend on the problem alone: not on a seed, an algorithm or the time given."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.proofs.lagrangian_bound import round_up, trivial_bound
from mobdsp.model.frame import Frame
from mobdsp.model.instance import busiest_minute
from mobdsp.model.objectives import BASIC, SOFT
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, unpack
from mobdsp.operators.construction import Builder
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.search.annealing import quench

SEED = 20240101
_CONSTRUCTIONS = 30
_LARGE = 4_000
"""A construction's time grows with the square of the legs, so beyond these there are fewer."""
_WIDENING = 1.5


class Outline(NamedTuple):
    """The Pareto paper's frame, but for its ideal point."""

    problem: Problem
    """With `max_duties` set: the problem's own, or else the paper's cap."""
    reference: dict[str, float]
    witnesses: list[list[Duty]]
    """Schedules met on the way, which may break the cap or the rules."""

    @property
    def max_duties(self) -> int:
        assert self.problem.max_duties
        return self.problem.max_duties

    def frame(
        self,
        ideal: Mapping[str, float],
        weighted_sum: Mapping[str, float] | None,
        proven: Mapping[str, bool] | None = None,
    ) -> Frame:
        # Under a tight cap the witness may be infeasible, and then better than any real schedule.
        reference = {
            name: self.reference[name] if value < self.reference[name] else _widened(value)
            for name, value in ideal.items()
        }
        return Frame(
            self.max_duties,
            ideal,
            reference,
            weighted_sum=weighted_sum,
            instance=self.problem.instance.fingerprint,
            proven=proven,
        )


def _usual_reference(problem: Problem, duties: int) -> dict[str, float]:
    return {name: duties * one.per_duty + one.beyond for name, one in problem.catalogue.items()}


def widened_objectives(problem: Problem, frame: Frame) -> list[str]:
    """Those whose reference value, in a frame made for this problem, had to be widened."""
    duties = own_cap(problem) or min(frame.max_duties, len(problem.instance))
    if duties == len(problem.instance):
        duties = paper_cap(problem)[0]
    usual = _usual_reference(problem, duties)
    return [name for name, value in frame.reference.items() if value > usual[name]]


def _widened(value: float) -> float:
    return float(np.ceil(_WIDENING * value + 1))


def own_cap(problem: Problem) -> int | None:
    """The problem's cap on duties, unless it allows a duty for each leg and so is none."""
    return problem.max_duties if (problem.max_duties or math.inf) < len(problem.instance) else None


def paper_cap(problem: Problem) -> tuple[int, list[Duty]]:
    """The most duties over some random constructions, and the construction with the fewest."""
    builder = Builder(problem, None, np.random.default_rng(SEED))
    count = math.ceil(_CONSTRUCTIONS * min(1, _LARGE / len(problem.instance)) ** 2)
    built = sorted((builder.build() for _ in range(count)), key=lambda one: len(one[1]))
    return len(built[-1][1]) - 1, unpack(*built[0])


def outline(problem: Problem) -> Outline:
    """Work from a fixed seed and for a fixed number of moves, so that every run agrees.

    A witness schedule shows whether the usual reference point suits this timetable. Wherever the
    witness lies beyond it, the point is widened.
    """
    rng, witnesses = np.random.default_rng(SEED), []
    if (max_duties := problem.max_duties) is None:
        max_duties, smallest = paper_cap(problem)
        witnesses.append(smallest)
    problem = problem.replace(max_duties=max_duties, frame=None)
    reference = _usual_reference(problem, max_duties)
    direction = Direction(problem, {name: 1 / reference[name] for name in SOFT})
    witness = greedy(direction, rng)
    if len(problem.instance) <= _LARGE:
        start = witnesses[0] if witnesses and len(witness) > max_duties else witness
        witness = quench(direction, start, Budget(iterations=1), rng)
    evaluation = problem.evaluate(witness)
    for name, usual in reference.items():
        if (value := evaluation.value(name)) >= usual:
            reference[name] = _widened(value)
    return Outline(problem, reference, [*witnesses, witness])


def evident_bound(problem: Problem, name: str) -> float:
    """A lower bound on an objective that takes no search."""
    if name == "changed" and problem.today:  # Legs that run at once need a duty each.
        judged = zip(
            problem.today.duties, problem.evaluate(problem.today.duties).duties, strict=True
        )
        may_stay = [duty for duty, own in judged if own.feasible and not own.value(name)]
        return busiest_minute(problem.instance, [*may_stay, *problem.locked])[1]
    direction = Direction(problem, {name: 1})
    return 0 if direction.unpriced else round_up(direction, trivial_bound(direction))


def frame_names(problem: Problem) -> list[str]:
    """The objectives that a full frame covers."""
    return list(dict.fromkeys([*BASIC, *problem.objectives]))


def values_of(problem: Problem, duties: Sequence[Duty]) -> dict[str, float]:
    evaluation = problem.evaluate(duties)
    return {name: evaluation.value(name) for name in frame_names(problem)}


def check_frame_fits(problem: Problem) -> None:
    """Refuse a frame that is plainly another instance's, even if it carries no fingerprint."""
    if (frame := problem.frame) is None:
        return
    instance, fault = problem.instance, None
    driving = int((instance.end - instance.start).sum())
    for name in {"work", "paid", "span"} & frame.ideal.keys() & frame.reference.keys():
        known = problem.evaluate(greedy(Direction(problem, {name: 1}), np.random.default_rng(SEED)))
        if frame.reference[name] < driving:
            fault = f"its reference value for {name} is less than the driving time, {driving:,}"
        elif len(known.duties) <= frame.max_duties and frame.ideal[name] > 1.1 * known.value(name):
            fault = (
                f"its ideal value for {name} is far above a known schedule's, {known.value(name):,}"
            )
    if fault and frame.instance is None:
        legs = busiest_minute(instance)[1]
        cap = f" It allows {frame.max_duties} duties, and {legs} legs run at once." * (
            frame.max_duties < legs
        )
        raise InputError(
            f"the frame was made for another instance than {instance.name}: {fault}.{cap}"
        )
