"""Calls on a dask.distributed cluster. Data travels with each call, so no files are shared."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, Self

from mobdsp.io.files import log
from mobdsp.runtime.errors import InputError
from mobdsp.tuning.pool import Call, Failure, K, attempt

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10
_MOST_LOSSES = 3


class ClusterPool:
    """Gives each worker one call at a time, and only if it has a thread for each core needed.

    Left to itself, dask would start a call on each of a worker's threads, where they would slow
    each other down.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs dask: pip install 'mobdsp[dask]'.") from None
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler at {address}: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._client.close()

    def outcomes(self, calls: Mapping[K, Call]) -> Iterator[tuple[K, Any]]:
        """Each call's value or `Failure`, as it ends. One whose worker is lost starts again."""
        waiting, losses, stalled = dict(calls), Counter[K](), False
        running: dict[str, tuple[K, Any]] = {}
        while waiting or running:
            workers = self._workers()
            for worker, (key, future) in list(running.items()):
                if future.status == "finished" and worker in workers:
                    if (outcome := self._fetch(future)) is not None:
                        del running[worker]
                        yield key, outcome
                elif future.status == "error":
                    del running[worker]
                    yield key, Failure(f"on {worker}: {future.exception()!r}")
                elif worker not in workers or future.cancelled():
                    running.pop(worker)[1].cancel()
                    losses[key] += 1
                    log.warning("Lost the worker %s in the middle of a run.", worker)
                    if losses[key] < _MOST_LOSSES:
                        waiting[key] = calls[key]
                    else:
                        yield key, Failure(f"{_MOST_LOSSES} workers were lost while they ran it.")
            for worker in workers.keys() - running.keys():
                fitting = (key for key, call in waiting.items() if call.cores <= workers[worker])
                if (chosen := next(fitting, None)) is not None:
                    running[worker] = chosen, self._submit(waiting.pop(chosen), worker)
            if waiting and not running and not stalled:
                least = min(call.cores for call in waiting.values())
                log.warning("Waiting for a worker with at least %d thread(s).", least)
            stalled = not running
            time.sleep(_POLL_SECONDS)

    def _workers(self) -> dict[str, int]:
        try:
            if self._client.status == "running":
                return self._client.nthreads()
        except OSError:
            pass
        raise InputError("lost the scheduler. Finished runs are saved; run the study again.")

    def _submit(self, call: Call, worker: str) -> Any:
        work = partial(attempt, call.function, call.arguments)  # Keeps dask out of the arguments.
        return self._client.submit(work, workers=[worker], pure=False)

    def _fetch(self, future: Any) -> Any:
        """None if the worker went away with the value, which a later poll will notice."""
        try:
            return future.result(timeout=30)
        except TimeoutError:
            return None
