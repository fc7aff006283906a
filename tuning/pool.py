"""Calls in local processes. Each process makes one call at a time, so a crash costs only that."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import mobdsp
from mobdsp._native import prepare

K = TypeVar("K")


class Call(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    cores: int


class Failure(NamedTuple):
    message: str


def attempt(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The call's value, or a `Failure`."""
    try:
        return function(*arguments)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def import_path() -> str:
    """The `PYTHONPATH` with which another process finds this mobdsp, even in a checkout."""
    home = Path(mobdsp.__file__).parent.parent
    paths = [] if home.name.endswith("-packages") else [str(home)]
    paths += filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join(dict.fromkeys(map(os.path.abspath, paths)))


class _Process:
    """Unlike one from `multiprocessing`, it does not run the user's script again."""

    def __init__(self) -> None:
        variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self.child: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | variables | {"PYTHONPATH": import_path()},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )

    def call(self, call: Call) -> Any:
        try:
            pickle.dump((call.function, call.arguments), self.child.stdin)
            self.child.stdin.flush()
            return pickle.load(self.child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.child.kill()
            return Failure(f"its process ended with status {self.child.wait()}.")


def serve() -> None:
    """Answer calls until the parent goes away, even in the middle of one."""
    # The pipes leave the standard streams. On Windows, a library that touches standard input as it
    # loads, as SciPy's do, would wait for ever behind the thread that listens.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(questions))
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(attempt(*calls.get()), answers)
        answers.flush()


class LocalPool:
    """Calls under way never need more than `cores` in all, unless one alone does."""

    def __init__(self, cores: int) -> None:
        self._cores, self._threads = cores, ThreadPoolExecutor(cores)
        self._processes: list[_Process] = []
        self._lent: list[_Process] = []
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        prepare(optional=True)  # Or else each process would compile for itself.
        return self

    def __exit__(self, *error: object) -> None:
        for process in self._processes:
            process.child.kill()
        self._threads.shutdown()
        for process in self._processes:
            with suppress(OSError), process.child:
                pass

    def outcomes(self, calls: Mapping[K, Call]) -> Iterator[tuple[K, Any]]:
        """Each call's value or `Failure`, as it ends."""
        waiting = dict(calls)
        running: dict[Future[Any], tuple[K, _Process]] = {}
        while waiting or running:
            free = self._cores - sum(calls[key].cores for key, _ in running.values())
            fitting = (key for key, call in waiting.items() if call.cores <= free or not running)
            if (key := next(fitting, None)) is not None:
                process = self._idle([busy for _, busy in running.values()])
                running[self._threads.submit(process.call, waiting.pop(key))] = key, process
                continue
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future)[0], future.result()

    def outcome(self, call: Call) -> Any:
        """One call's value or `Failure`, for threads that keep count of the cores themselves."""
        with self._lock:
            self._lent.append(process := self._idle(self._lent))
        try:
            return process.call(call)
        finally:
            with self._lock:
                self._lent.remove(process)

    def _idle(self, busy: list[_Process]) -> _Process:
        for process in self._processes:
            if process not in busy and process.child.poll() is None:
                return process
        self._processes.append(_Process())
        return self._processes[-1]
