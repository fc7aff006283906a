"""Share the first compilation between processes, which meet only in the cache.

Each takes the next module that no other has begun. A process that fails costs only time: the
caller compiles whatever the cache still lacks.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from mobdsp._native.cache import cache_folder

_MOST_PROCESSES = 4
"""More would gain little, because the largest module takes a quarter of the time."""
_PROGRAM = "import sys; from mobdsp._native.kernels import assist; assist(*sys.argv[1:])"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def unclaimed(folder: str, modules: Sequence[str]) -> Iterator[str]:
    """The modules that this process is the first to take."""
    for module in modules:
        try:
            Path(folder, module).mkdir()
        except OSError:
            continue
        yield module


def share_out(modules: Sequence[str], work: Callable[[str], None]) -> None:
    """Do the work on some of the modules, and wait while other processes compile the rest."""
    others = min(usable_cores(), _MOST_PROCESSES, len(modules)) - 1
    if others < 1 or getattr(sys, "frozen", False) or not sys.executable:
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    environment["MOBDSP_CACHE_DIR"] = str(cache_folder().absolute())
    with suppress(OSError), ExitStack() as stack:
        folder, processes = stack.enter_context(tempfile.TemporaryDirectory()), []
        for _ in range(others):
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, folder, *modules],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=environment,
                cwd=folder,  # Python would import from the working directory first.
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            processes.append(process)
        for module in unclaimed(folder, modules):
            work(module)
        for process in processes:
            process.wait()
