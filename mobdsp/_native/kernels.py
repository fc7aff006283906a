"""The two decorators that hold all of our Numba options."""

import gc
import inspect
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from typing import Any, TypeVar, cast

from numba.core import config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from mobdsp._native.cache import KernelCache, is_writable
from mobdsp._native.layout import Shape, shape_of
from mobdsp._native.lowering import numba_type
from mobdsp._native.pipeline import EntryCompiler, KernelCompiler
from mobdsp._native.workshop import share_out, unclaimed

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}
_entries: list["_Entry"] = []
_compiling_seconds = 0.0
_announced = False


@contextmanager
def compiling() -> Iterator[None]:
    """Leave the time that the block takes out of `clock`."""
    global _compiling_seconds
    started = clock()
    yield
    _compiling_seconds = time.monotonic() - started


def _announce() -> None:
    global _announced
    if not _announced:
        print("mobdsp: compiling for this machine; this happens once.", file=sys.stderr)
    _announced = True


class _Kernel(CPUDispatcher):
    """Compiled once, for its annotations, whatever literals or integer widths callers pass."""

    @cached_property
    def annotated(self) -> Any:
        hints = inspect.get_annotations(self.py_func)
        result = numba_type(hints.pop("return"))
        return result(*map(numba_type, hints.values()))

    def get_call_template(self, args: Any, kws: Any) -> Any:
        if not self.overloads:
            self.compile(self.annotated)
            self.disable_compile()
        return super().get_call_template(args, kws)


class _Entry(_Kernel):
    optional = False

    @cached_property
    def shapes(self) -> list[tuple[int, str, Shape]]:
        hints = enumerate(inspect.get_annotations(self.py_func).items())
        return [(k, name, shape) for k, (name, hint) in hints if (shape := shape_of(hint))]

    @cached_property
    def cache(self) -> KernelCache:
        return KernelCache(self.py_func, self.annotated, self.targetctx)

    @cached_property
    def compiled(self) -> Any:
        with global_compiler_lock:
            if stored := self.cache.load():
                return stored
            _announce()
            with compiling():
                result = self._compiler.compile(self.annotated.args, self.annotated.return_type)
                self.cache.save(result)
            return result

    def __call__(self, *args: Any) -> Any:
        for position, name, shape in self.shapes:
            shape.check(args[position], name)
        return self.compiled.entry_point(*args)


def kernel(function: F) -> F:
    """Compile a function that only other kernels call. Small ones are inlined."""
    if config.DISABLE_JIT:
        return function
    options = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(F, _Kernel(function, targetoptions=options, pipeline_class=KernelCompiler))


def entry(function: F) -> F:
    """Compile and cache a function that Python calls. It releases the interpreter lock."""
    if config.DISABLE_JIT:
        return function
    _entries.append(_Entry(function, targetoptions=dict(_OPTIONS), pipeline_class=EntryCompiler))
    return cast(F, _entries[-1])


def optional_entry(function: F) -> F:
    """An entry point that few runs need. It is compiled when it is first called."""
    compiled = entry(function)
    if isinstance(compiled, _Entry):
        compiled.optional = True
    return cast(F, compiled)


def prepare(*, optional: bool = False) -> None:
    """Load or compile the kernels imported so far, so that none interrupts a search."""
    wanted = [one for one in _entries if optional or not one.optional]
    missing = [one for one in wanted if "compiled" not in vars(one) and not one.cache.exists]
    if missing and is_writable():
        _announce()
        # The modules imported last are the largest, and so go first.
        modules = dict.fromkeys(one.py_func.__module__ for one in reversed(missing))
        with compiling():
            share_out(list(modules), _compile_module)
    for function in wanted:
        _ = function.compiled


def _compile_module(module: str) -> None:
    for function in list(_entries):
        if function.py_func.__module__ == module:
            _ = function.compiled


def assist(folder: str, *modules: str) -> None:
    """What a process does that `share_out` has started."""
    gc.disable()
    for module in unclaimed(folder, modules):
        import_module(module)
        _compile_module(module)
    os._exit(0)  # All is saved, and the caller waits.


def clock() -> float:
    """Seconds on a monotonic clock that leaves out the one-time compilation."""
    return time.monotonic() - _compiling_seconds
