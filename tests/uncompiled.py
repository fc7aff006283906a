"""Run a test in plain Python, where compiling a kernel for each of its agreements would be slow."""

import functools
import os
import subprocess
import sys
from pathlib import Path

_CALL = "import runpy; runpy.run_path({path!r})[{name!r}].__wrapped__(**{arguments!r})"


def uncompiled(test):
    """The test's arguments must be plain values."""

    @functools.wraps(test)
    def run(**arguments):
        call = _CALL.format(path=test.__code__.co_filename, name=test.__name__, arguments=arguments)
        folders = os.pathsep.join([str(Path(__file__).parent), *sys.path])
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": folders}
        done = subprocess.run(
            [sys.executable, "-c", call],
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr

    return run
