"""Calls through a function's address, for code that most runs do not need or that users write.

Such a function takes a struct and then arrays or whole numbers, and returns a whole number of at
least 0. It is compiled once, and not again inside each kernel that may reach it.
"""

import hashlib
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils, config
from numba.extending import lower_builtin, type_callable

from mobdsp._native.kernels import compiling, entry
from mobdsp._native.layout import Ints, Longs, Struct
from mobdsp._native.lowering import WORD, StructType, numba_type

FAILED = -1
"""What `call` returns if the function raised an exception."""
_functions: dict[int, Any] = {}
"""By address. Holding them here also keeps their machine code alive."""
_written: dict[str, int] = {}
_writing = threading.RLock()


def _register(function: Any, result: Any = None) -> int:
    name = result and result.fndesc.llvm_func_name
    address = result.library.get_pointer_to_function(name) if result else id(function)
    _functions[address] = function
    return address


def address_of(function: Any) -> int:
    """The address of an entry point."""
    return _register(function, None if config.DISABLE_JIT else function.compiled)


def defined(source: str, names: Mapping[str, Any]) -> Callable[..., Any]:
    """The function that some source defines, as if the module with these globals held it."""
    own: dict[str, Any] = {}
    exec(compile(source, names["__file__"], "exec"), dict(names), own)
    (function,) = own.values()
    digest = hashlib.sha256(source.encode()).hexdigest()[:20]
    function.__name__ = function.__qualname__ = f"{function.__name__}_{digest}"
    return function


def address_of_source(source: str, names: Mapping[str, Any]) -> int:
    """The address of such a function, compiled. The cache keeps it under its source's hash."""
    with _writing:
        if source not in _written:
            _written[source] = address_of(entry(defined(source, names)))
        return _written[source]


def ordinary(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile as plain Numba does, with NumPy, allocation and checked indices."""
    return numba.njit(function, boundscheck=True)


def address_of_ordinary(function: Callable[..., int], struct: type[Struct]) -> int:
    """Compile a function that calls `ordinary` ones, and give its address."""
    if config.DISABLE_JIT:
        return _register(function)
    signature = types.int64(*map(numba_type, (struct, Ints, Longs)))
    with compiling():
        compiled = numba.njit(signature, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    return _register(compiled, compiled.overloads[signature.args])


def call(address: int, struct: Any, first: Any, second: Any, third: Any = None) -> int:
    """Call the function at an address."""
    try:
        return _functions[address](struct, first, second, *[third] * (third is not None))
    except Exception:
        return FAILED


def scratch(size: int) -> np.ndarray:
    """An `int32` array that lives until the compiled caller returns, and costs no allocation."""
    return np.zeros(size, np.int32)


type_callable(call)(lambda _: lambda address, struct, first, second, third=None: types.int64)
type_callable(scratch)(lambda _: lambda size: types.int32[::1])


@lower_builtin(call, types.int64, StructType, types.Any, types.Any)
@lower_builtin(call, types.int64, StructType, types.Any, types.Any, types.Any)
def _lower_call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    convention, given = context.call_conv, signature.args[1:]
    kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in given]
    values = [context.cast(builder, *one) for one in zip(args[1:], given, kinds, strict=True)]
    kind = convention.get_function_type(types.int64, kinds)
    function = builder.inttoptr(args[0], kind.as_pointer())
    status, value = convention.call_function(builder, function, types.int64, kinds, values)
    return builder.select(status.is_error, WORD(FAILED), value)


@lower_builtin(scratch, types.int64)
def _lower_scratch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from numba.np.arrayobj import populate_array  # Slow, and a start from the cache needs none.

    array = context.make_array(signature.return_type)(context, builder)
    data = builder.alloca(cgutils.int32_t, size=args[0])
    populate_array(array, data, [args[0]], [WORD(4)], WORD(4), meminfo=None)
    return array._getvalue()
