"""Where compiled kernels are kept.

Numba's own cache watches only the file that defines a kernel, and keeps an index beside the code
that two machines may write at once. Here each kernel is one file, which appears atomically and is
named by a hash of all that its code depends on. The cache lies outside the package, and either may
be read-only.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from mobdsp._native.sources import source_key


def cache_folder() -> Path:
    return Path(os.environ.get("MOBDSP_CACHE_DIR") or platformdirs.user_cache_dir("mobdsp"))


def is_writable() -> bool:
    with suppress(OSError, RuntimeError):
        (folder := cache_folder() / "kernels").mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _needs_runtime(result: Any) -> bool:
    """Whether the code calls Numba's memory manager, which is set up with the compiler."""
    functions = result.library._final_module.functions
    return any(one.is_declaration and one.name.lower().startswith("nrt_") for one in functions)


class KernelCache:
    """One kernel's file. If it is damaged or cannot be written, that costs only a compilation."""

    def __init__(self, function: Any, signature: Any, context: Any) -> None:
        self._context = context
        parts = (
            source_key(function.__module__),
            function.__qualname__,
            function.__code__.co_code,
            dumps([cell.cell_contents for cell in function.__closure__ or ()]),
            str(signature),
            context.codegen().magic_tuple(),  # The system, the CPU and its features.
            (sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
            (numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK),
        )
        key = hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
        self._name = re.sub(r"[^\w.]", "_", f"{function.__module__}.{function.__qualname__}")
        self._name += f"-{key}.kernel"

    @property
    def _path(self) -> Path:
        return cache_folder() / "kernels" / self._name

    @property
    def exists(self) -> bool:
        with suppress(OSError, RuntimeError):
            return self._path.exists()
        return False

    def load(self) -> Any:
        """The compiled kernel, or None."""
        try:
            needs_runtime, parts = pickle.loads(self._path.read_bytes())
            if needs_runtime:  # Otherwise spare the start half a second of imports.
                self._context.refresh()
            return CompileResult._rebuild(self._context, *parts)
        except Exception:
            return None

    def save(self, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        with suppress(OSError, RuntimeError):  # The second is for a user without a home.
            (path := self._path).parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{uuid.uuid4().hex}")
            try:
                draft.write_bytes(dumps((_needs_runtime(result), result._reduce())))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
