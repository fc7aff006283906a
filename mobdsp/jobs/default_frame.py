"""The parts of a default frame that depend on the problem alone: duty cap and reference point."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.model.frame import Frame
from mobdsp.model.instance import busiest_minute
from mobdsp.model.objectives import BASIC, SOFT
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, unpack
from mobdsp.operators.construction import Builder
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InputError
from mobdsp.search.annealing import quench

_SEED = 20240101
_CONSTRUCTIONS = 30
_WIDENING = 1.5


class Outline(NamedTuple):
    """A frame but for its ideal point."""

    problem: Problem
    """With `max_duties` set."""
    reference: dict[str, float]
    witnesses: list[list[Duty]]
    """Schedules met on the way, which may break the cap or the rules."""

    @property
    def max_duties(self) -> int:
        assert self.problem.max_duties
        return self.problem.max_duties

    def frame(self, ideal: Mapping[str, float], weighted_sum: Mapping[str, float] | None) -> Frame:
        # Under a tight cap the witness may be infeasible, and then better than any real schedule.
        reference = {
            name: self.reference[name] if value < self.reference[name] else _widened(value)
            for name, value in ideal.items()
        }
        fingerprint = self.problem.instance.fingerprint
        return Frame(
            self.max_duties, ideal, reference, weighted_sum=weighted_sum, instance=fingerprint
        )


def usual_reference(problem: Problem, max_duties: int) -> dict[str, float]:
    return {name: max_duties * one.per_duty + one.beyond for name, one in problem.catalogue.items()}


def widened_objectives(problem: Problem, frame: Frame) -> list[str]:
    """Those whose reference value, in a default frame, had to be widened."""
    usual = usual_reference(problem, frame.max_duties)
    return [name for name, value in frame.reference.items() if value > usual[name]]


def _widened(value: float) -> float:
    return float(np.ceil(_WIDENING * value + 1))


def default_cap(problem: Problem) -> tuple[int, list[Duty]]:
    """The most duties over some random constructions, and the construction with the fewest."""
    builder = Builder(problem, None, np.random.default_rng(_SEED))
    built = sorted((builder.build() for _ in range(_CONSTRUCTIONS)), key=lambda one: len(one[1]))
    return len(built[-1][1]) - 1, unpack(*built[0])


def outline(problem: Problem) -> Outline:
    """Work from a fixed seed and for a fixed number of moves, so that every run agrees.

    A witness schedule, briefly annealed, shows whether the usual reference point suits this
    timetable. Wherever the witness lies beyond it, the point is widened.
    """
    rng, witnesses = np.random.default_rng(_SEED), []
    if (max_duties := problem.max_duties) is None:
        max_duties, smallest = default_cap(problem)
        witnesses.append(smallest)
    problem = problem.replace(max_duties=max_duties, frame=None)
    reference = usual_reference(problem, max_duties)
    direction = Direction(problem, {name: 1 / reference[name] for name in SOFT})
    start = greedy(direction, rng)
    start = witnesses[0] if witnesses and len(start) > max_duties else start
    witnesses.append(quench(direction, start, Budget(iterations=1), rng))
    evaluation = problem.evaluate(witnesses[-1])
    for name, usual in reference.items():
        if (value := evaluation.value(name)) >= usual:
            reference[name] = _widened(value)
    return Outline(problem, reference, witnesses)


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
        known = problem.evaluate(
            greedy(Direction(problem, {name: 1}), np.random.default_rng(_SEED))
        )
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
