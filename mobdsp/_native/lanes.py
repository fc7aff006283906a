"""Operations on many array elements at once.

Each has a plain definition, which is what runs uncompiled, and a version in LLVM's portable
vector instructions, which is what kernels get.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import lower_builtin, type_callable

from mobdsp._native.layout import Float32s, Ints
from mobdsp._native.lowering import WORD, ViewType

LANES = 32
"""How many elements a comparison covers."""
STRIDE = 16
"""How many elements `relax` covers."""


def at_most(values: Ints, start: int, limit: int) -> int:
    """A mask whose bit k says whether `values[start + k] <= limit`."""
    return int(np.packbits(values[start : start + LANES] <= limit, bitorder="little").view("<u4")[0])


def at_least(values: Ints, start: int, limit: int) -> int:
    """A mask whose bit k says whether `values[start + k] >= limit`."""
    return ~at_most(values, start, limit - 1) & (2**LANES - 1)


def lowest_bit(mask: int) -> int:
    """The index of the lowest set bit of a mask that has one."""
    return int(mask & -mask).bit_length() - 1


def relax(target: Float32s, at: int, source: Float32s, start: int, cost: float) -> None:
    """Lower `target[at + k]` to `source[start + k] + cost` where that is less."""
    part = target[at : at + STRIDE]
    np.minimum(part, source[start : start + STRIDE] + np.float32(cost), out=part)


def _vector(context: Any, builder: Any, signature: Any, args: Any, which: int, size: int) -> Any:
    """The address of `size` elements of the view `args[which]`, from `args[which + 1]` on."""
    start = context.cast(builder, args[which + 1], signature.args[which + 1], types.int64)
    if config.BOUNDSCHECK:
        for index in (start, builder.add(start, WORD(size - 1))):
            cgutils.do_boundscheck(context, builder, index, builder.extract_value(args[which], 1))
    kind = ir.VectorType(context.get_data_type(signature.args[which].dtype), size)
    address = builder.gep(builder.extract_value(args[which], 0), [start])
    return builder.bitcast(address, kind.as_pointer())


def _spread(context: Any, builder: Any, signature: Any, args: Any, size: int) -> Any:
    """The last argument in every lane."""
    value = context.cast(builder, args[-1], signature.args[-1], signature.args[0].dtype)
    empty, lane = ir.VectorType(value.type, size)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(empty, value, lane(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(lane, size)(None))


def _lower_comparison(function: Callable[..., int], comparison: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_vector(context, builder, signature, args, 0, LANES), align=4)
        limits = _spread(context, builder, signature, args, LANES)
        mask = builder.icmp_signed(comparison, values, limits)
        return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), WORD)

    type_callable(function)(lambda _: lambda values, start, limit: types.int64)
    lower_builtin(function, ViewType, types.Integer, types.Integer)(lower)


_lower_comparison(at_most, "<=")
_lower_comparison(at_least, ">=")
type_callable(lowest_bit)(lambda _: lambda mask: types.int64)
type_callable(relax)(lambda _: lambda target, at, source, start, cost: types.none)


@lower_builtin(lowest_bit, types.int64)
def _lower_lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


@lower_builtin(relax, ViewType, types.Integer, ViewType, types.Integer, types.Float)
def _lower_relax(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    target = _vector(context, builder, signature, args, 0, STRIDE)
    source = builder.load(_vector(context, builder, signature, args, 2, STRIDE), align=4)
    new = builder.fadd(source, _spread(context, builder, signature, args, STRIDE))
    old = builder.load(target, align=4)
    builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), target, align=4)
    return context.get_dummy_value()
