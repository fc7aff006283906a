"""When a job stops: at its time limit, after its iterations, or on Ctrl-C."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from copy import copy
from typing import Any

from mobdsp._native import clock
from mobdsp.runtime.params import checked_number

DEFAULT_SECONDS = 60.0
_outer_block: ContextVar[ExitStack | None] = ContextVar("outer_block", default=None)


class Budget:
    """Without a time limit, nothing in a job may depend on the clock."""

    def __init__(
        self, time_limit: float | None = None, iterations: int | None = None, spent: float = 0
    ) -> None:
        if iterations is not None:
            iterations = checked_number("the number of iterations", iterations, 1, whole=True)
        if time_limit is None:
            seconds = math.inf if iterations else DEFAULT_SECONDS
        else:
            seconds = checked_number("the time limit", time_limit)
        self.iterations = iterations
        self.started = clock() - spent
        self.deadline = self.started + seconds
        self._interrupt = threading.Event()

    @property
    def timed(self) -> bool:
        """Whether work is divided by the clock, and not by counting."""
        return self.iterations is None

    @property
    def elapsed(self) -> float:
        return clock() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.deadline - clock())

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def over(self) -> bool:
        return self.remaining <= 0

    def within(self, seconds: float) -> "Budget":
        """A budget for a step of a timed job; a counted job's steps get its own deadline."""
        part = copy(self)
        if self.timed:
            part.deadline = min(self.deadline, clock() + seconds)
        return part

    def share(self, fraction: float) -> "Budget":
        """A budget for a step that may take this much of the remaining time."""
        return self.within(fraction * self.remaining)

    def stage(self, seconds: float, iterations: int) -> "Budget":
        """A budget whose progress starts now: the seconds if the job is timed, else the count."""
        part = self.within(seconds)
        part.started, part.iterations = clock(), None if self.timed else iterations
        return part

    def progress(self, iterations: float) -> float:
        """How much of the job is done, from 0 to 1."""
        by_time = self.elapsed / max(self.deadline - self.started, 1e-9)
        return min(1.0, max(by_time, iterations / (self.iterations or math.inf)))

    def stop(self) -> None:
        """End the job and all its steps, as Ctrl-C does."""
        self._interrupt.set()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let a first Ctrl-C end the job in good order. A second one raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def handle(number: int, frame: Any) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.stop()

        with ExitStack() as block:
            previous = signal.signal(signal.SIGINT, handle) or signal.SIG_DFL
            (_outer_block.get() or block).callback(signal.signal, signal.SIGINT, previous)
            yield


@contextmanager
def until_saved() -> Iterator[None]:
    """A job in this block catches Ctrl-C until the block ends, so that its result is not lost
    between the search and the file. Before the job begins, Ctrl-C raises as usual."""
    with ExitStack() as block:
        block.callback(_outer_block.reset, _outer_block.set(block))
        yield
