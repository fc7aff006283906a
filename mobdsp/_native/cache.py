"""Where compiled kernels are kept, and when they go stale.

Numba's own cache watches only the file that defines a kernel, and so misses an edit to a callee.
Here the key covers every source file that the kernel's module imports, directly or not. The cache
lies outside the package, which may be read-only.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching

_IMPORT = re.compile(r"^from (mobdsp[\w.]*) import", re.MULTILINE)


@cache
def _source(module: str) -> str:
    spec = find_spec(module)
    return Path(spec.origin).read_text("utf-8") if spec and spec.origin else ""


@cache
def source_key(module: str) -> str:
    """A hash of a module's source and of all our sources that it imports."""
    seen, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += _IMPORT.findall(_source(name))
    parts = [numba.__version__, str(numba.config.BOUNDSCHECK), *map(_source, sorted(seen))]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """`MOBDSP_CACHE_DIR` or the user's cache folder; a throwaway one if that cannot be written."""
    try:
        folder = Path(os.environ.get("MOBDSP_CACHE_DIR") or platformdirs.user_cache_dir("mobdsp"))
        (folder := folder / "kernels").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        folder = Path(tempfile.mkdtemp(prefix="mobdsp-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, path: str) -> None:
        self._py_file, self._key = path, source_key(function.__module__)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return self._key

    @classmethod
    def from_function(cls, function: Any, path: str) -> "_Locator":
        return cls(function, path)


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    """Numba's cache in our folder. A damaged file or a full disk costs only a compilation."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            self.flush()
            super().save_overload(signature, result)
        except OSError:
            pass
