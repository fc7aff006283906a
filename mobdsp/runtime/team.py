"""Threads that share a job."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from mobdsp._native import usable_cores
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.params import checked_number

T = TypeVar("T")
R = TypeVar("R")


def checked_threads(threads: int | None) -> int:
    """The number of threads; by default, the cores that this process may use."""
    if threads is not None:
        return checked_number("the number of threads", threads, 1, 1024, whole=True)
    return usable_cores()


class Team:
    """Threads for kernels. The calling thread works too."""

    def __init__(self, threads: int, pool: ThreadPoolExecutor | None = None) -> None:
        self._pool = pool or ThreadPoolExecutor(max(1, threads - 1), thread_name_prefix="mobdsp")
        self.size = threads

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *details: object) -> None:
        self._pool.shutdown()

    def part(self, threads: int) -> "Team":
        """A smaller team of the same threads."""
        return Team(threads, self._pool)

    def submit(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start a piece of work on another thread."""
        return self._pool.submit(work, *arguments)

    def each(self, work: Callable[..., T], *items: Iterable[Any]) -> list[T]:
        """Do one piece of work on each thread, and wait for all."""
        first, *others = zip(*items, strict=False)
        futures = [self.submit(work, *arguments) for arguments in others]
        return [work(*first), *(future.result() for future in futures)]

    def pipeline(
        self,
        budget: Budget,
        plan: Callable[[], T | None],
        work: Callable[[int, T], R],
        merge: Callable[[T, R], None],
    ) -> None:
        """Do tasks until time is up, or `plan` has none while none is running.

        `work(thread, task)` runs in parallel, and the other two one at a time. A counted job goes
        in batches, so that their order never depends on the clock.
        """
        if budget.timed:
            state, running = threading.Condition(), set[int]()
            self.each(
                lambda k: _serve(k, budget, state, running, plan, work, merge), range(self.size)
            )
            return
        while not budget.over:
            tasks = [task for _ in range(self.size) if (task := plan()) is not None]
            if not tasks:
                return
            for task, result in zip(tasks, self.each(work, range(self.size), tasks), strict=True):
                merge(task, result)


def _serve(
    thread: int,
    budget: Budget,
    state: threading.Condition,
    running: set[int],
    plan: Callable[[], T | None],
    work: Callable[[int, T], R],
    merge: Callable[[T, R], None],
) -> None:
    try:
        while not budget.over:
            with state:
                if (task := plan()) is None:
                    if not running:
                        return
                    state.wait(0.05)
                    continue
                running.add(thread)
            result = work(thread, task)
            with state:
                running.remove(thread)
                merge(task, result)
                state.notify_all()
    except BaseException:
        budget.stop()
        raise
