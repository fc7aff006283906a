"""Calls through a function's address, for code that most runs do not need or that users write.

Such a function takes a struct, an `Ints` and a `Longs`, and returns a whole number of at least 0.
It is compiled once, and not again inside each kernel that may reach it.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils, config
from numba.extending import lower_builtin, type_callable
from numba.np.arrayobj import populate_array

from mobdsp._native.kernels import compiling
from mobdsp._native.layout import Ints, Longs, Struct
from mobdsp._native.lowering import WORD, StructType, ViewType, numba_type

FAILED = -1
"""What `call` returns if the function raised an exception."""
_functions: dict[int, Any] = {}
"""By address. Holding them here also keeps their machine code alive."""


def _register(function: Any, result: Any = None) -> int:
    name = result and result.fndesc.llvm_func_name
    address = result.library.get_pointer_to_function(name) if result else id(function)
    _functions[address] = function
    return address


def address_of(entry: Any) -> int:
    """The address of an entry point."""
    return _register(entry, None if config.DISABLE_JIT else entry.compiled)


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


def call(address: int, struct: Any, ints: Ints, longs: Longs) -> int:
    """Call the function at an address."""
    try:
        return _functions[address](struct, ints, longs)
    except Exception:
        return FAILED


def scratch(size: int) -> np.ndarray:
    """An `int32` array that lives until the compiled caller returns, and costs no allocation."""
    return np.zeros(size, np.int32)


type_callable(call)(lambda _: lambda address, struct, ints, longs: types.int64)
type_callable(scratch)(lambda _: lambda size: types.int32[::1])


@lower_builtin(call, types.int64, StructType, ViewType, ViewType)
def _lower_call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    convention, kinds = context.call_conv, signature.args[1:]
    kind = convention.get_function_type(types.int64, kinds)
    function = builder.inttoptr(args[0], kind.as_pointer())
    status, value = convention.call_function(builder, function, types.int64, kinds, args[1:])
    return builder.select(status.is_error, WORD(FAILED), value)


@lower_builtin(scratch, types.int64)
def _lower_scratch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.return_type)(context, builder)
    data = builder.alloca(cgutils.int32_t, size=args[0])
    populate_array(array, data, [args[0]], [WORD(4)], WORD(4), meminfo=None)
    return array._getvalue()
