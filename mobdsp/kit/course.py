"""A search on rows: its hypervolume over time, and its front at the end."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mobdsp._native import clock
from mobdsp.archives.front import Front
from mobdsp.archives.indicators import hypervolume
from mobdsp.kit.encoding import Encoding
from mobdsp.runtime.errors import InfeasibleError

_GROWTH = 1.1
_PAUSE = 20
"""The search goes on for this many times as long as a hypervolume took."""
_UNNOTICED_SECONDS = 0.002


class Course:
    def __init__(self, encoding: Encoding, started: float | None = None) -> None:
        self._encoding, self._started = encoding, clock() if started is None else started
        self._entries: list[dict[str, float]] = []
        self._due_evaluations = self._due_time = 0.0
        self.volume = 0.0

    def record(self, evaluations: int, values: Callable[[], np.ndarray]) -> None:
        """Add an entry if one is due. `values` gives those of the non-dominated schedules."""
        if evaluations < self._due_evaluations or (now := clock()) < self._due_time:
            return
        if len(points := values()):
            frame, names = self._encoding.framing.frame, self._encoding.problem.objectives
            self.volume = hypervolume(frame.normalise(points, names))
            self._entries.append(self._entry(evaluations, len(points), self.volume))
        took = clock() - now
        self._due_evaluations = _GROWTH * evaluations
        self._due_time = now + _PAUSE * took * (took > _UNNOTICED_SECONDS)

    def _entry(self, evaluations: int, schedules: int, volume: float) -> dict[str, float]:
        effort = {"seconds": clock() - self._started, "evaluations": evaluations}
        return effort | {"schedules": schedules, "hypervolume": volume}

    def front(self, rows: Iterable[np.ndarray], run: dict[str, Any]) -> Front:
        """The schedules, checked and valued afresh. A missing frame is filled in."""
        problem = self._encoding.problem
        if not (front := Front(problem, map(self._encoding.schedule, rows))):
            raise InfeasibleError(
                f"{problem.instance.name}: the optimiser found no feasible schedule with at most "
                f"{problem.max_duties} duties"
                + " before the search was interrupted" * run.get("interrupted", False)
                + ". Allow more duties, or more generations."
            )
        frame = self._encoding.framing.final(front, None)
        front.problem = problem.replace(max_duties=frame.max_duties, frame=frame)
        history = list(self._entries)
        if history:
            evaluations = run.get("evaluations", history[-1]["evaluations"])
            history.append(self._entry(evaluations, len(front), front.hypervolume()))
        front.run = run | {"history": history}
        return front
