"""Arithmetic that is meant to overflow, as in random streams and hashes.

Numba tells LLVM that signed arithmetic never overflows. LLVM then takes the sign of a product from
its factors, so the ordinary operators give wrong bits.
"""

from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable


def multiply_add(value: int, factor: int, addend: int) -> int:
    """The lowest 64 bits of `value * factor + addend`, as a signed number."""
    return (int(value) * int(factor) + int(addend) + 2**63) % 2**64 - 2**63


type_callable(multiply_add)(lambda _: lambda value, factor, addend: types.int64)


@lower_builtin(multiply_add, types.int64, types.int64, types.int64)
def _lower_multiply_add(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.add(builder.mul(args[0], args[1]), args[2])
