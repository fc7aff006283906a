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
"""How many elements the other operations cover."""


def at_most(values: Ints, start: int, limit: int) -> int:
    """A mask whose bit k says whether `values[start + k] <= limit`."""
    return int(
        np.packbits(values[start : start + LANES] <= limit, bitorder="little").view("<u4")[0]
    )


def at_least(values: Ints, start: int, limit: int) -> int:
    """A mask whose bit k says whether `values[start + k] >= limit`."""
    return ~at_most(values, start, limit - 1) & (2**LANES - 1)


def none_greater(first: Ints, at: int, second: Ints, start: int) -> bool:
    """Whether `first[at + k] <= second[start + k]` throughout a stride."""
    return bool((first[at : at + STRIDE] <= second[start : start + STRIDE]).all())


def lowest_bit(mask: int) -> int:
    """The index of the lowest set bit of a mask that has one."""
    return int(mask & -mask).bit_length() - 1


def relax(target: Float32s, at: int, source: Float32s, start: int, cost: float) -> None:
    """Lower `target[at + k]` to `source[start + k] + cost` where that is less."""
    part = target[at : at + STRIDE]
    np.minimum(part, source[start : start + STRIDE] + np.float32(cost), out=part)


def relax_higher(
    target: Float32s, at: int, source: Float32s, start: int, other: int, cost: float
) -> None:
    """As `relax`, but from the higher of `source[start + k]` and `source[other + k]`."""
    higher = np.maximum(source[start : start + STRIDE], source[other : other + STRIDE])
    relax(target, at, higher, 0, cost)


def least_sum(first: Float32s, at: int, second: Float32s, start: int, size: int) -> float:
    """The least `first[at + k] + second[start + k]`, for k up to `size` rounded up to a stride."""
    size = -(-size // STRIDE) * STRIDE
    return float((first[at : at + size] + second[start : start + size]).min(initial=np.inf))


def gather_sums(
    target: Float32s, at: int, indices: Ints, start: int, stop: int, values: Float32s
) -> None:
    """Set `target[at + k]` to the sum of `values` at `indices[start + k : stop : STRIDE]`."""
    target[at : at + STRIDE] = values[indices[start:stop]].reshape(-1, STRIDE).sum(axis=0)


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
type_callable(relax_higher)(lambda _: lambda target, at, source, start, other, cost: types.none)
type_callable(relax)(lambda _: lambda target, at, source, start, cost: types.none)


type_callable(none_greater)(lambda _: lambda first, at, second, start: types.boolean)


@lower_builtin(none_greater, ViewType, types.Integer, ViewType, types.Integer)
def _lower_none_greater(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first, second = (
        builder.load(_vector(context, builder, signature, args, which, STRIDE), align=4)
        for which in (0, 2)
    )
    mask = builder.bitcast(builder.icmp_signed(">", first, second), ir.IntType(STRIDE))
    return builder.icmp_unsigned("==", mask, mask.type(0))


@lower_builtin(lowest_bit, types.int64)
def _lower_lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


@lower_builtin(relax, ViewType, types.Integer, ViewType, types.Integer, types.Float)
@lower_builtin(relax_higher, ViewType, types.int64, ViewType, types.int64, types.int64, types.Float)
def _lower_relax(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    target = _vector(context, builder, signature, args, 0, STRIDE)
    source = builder.load(_vector(context, builder, signature, args, 2, STRIDE), align=4)
    if len(args) == 6:
        other = builder.load(
            _vector(context, builder, signature, (*args[:3], args[4]), 2, STRIDE), align=4
        )
        source = builder.select(builder.fcmp_ordered(">", other, source), other, source)
    new = builder.fadd(source, _spread(context, builder, signature, args, STRIDE))
    builder.store(_lesser(builder, new, builder.load(target, align=4)), target, align=4)
    return context.get_dummy_value()


type_callable(least_sum)(lambda _: lambda first, at, second, start, size: types.float32)
type_callable(gather_sums)(lambda _: lambda target, at, indices, start, stop, values: types.none)
_FLOATS = ir.VectorType(ir.FloatType(), STRIDE)


def _lesser(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


@lower_builtin(least_sum, ViewType, types.int64, ViewType, types.int64, types.int64)
def _lower_least_sum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    least = cgutils.alloca_once_value(builder, _FLOATS([np.inf] * STRIDE))
    with cgutils.for_range_slice(builder, WORD(0), args[4], WORD(STRIDE)) as (k, _):
        moved = args[0], builder.add(args[1], k), args[2], builder.add(args[3], k)
        first, second = (
            builder.load(_vector(context, builder, signature, moved, which, STRIDE), align=4)
            for which in (0, 2)
        )
        builder.store(_lesser(builder, builder.fadd(first, second), builder.load(least)), least)
    kind = ir.FunctionType(ir.FloatType(), [_FLOATS])
    reduce = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.fmin.v16f32")
    return builder.call(reduce, [builder.load(least)], fastmath=("nnan",))


@lower_builtin(gather_sums, ViewType, types.Integer, ViewType, types.int64, types.int64, ViewType)
def _lower_gather_sums(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    indices, values = (builder.extract_value(args[k], 0) for k in (2, 5))
    total = cgutils.alloca_once_value(builder, _FLOATS(None))
    with cgutils.for_range_slice(builder, args[3], args[4], WORD(STRIDE)) as (start, _):
        part = _FLOATS(ir.Undefined)
        for lane in range(STRIDE):
            index = builder.load(builder.gep(indices, [builder.add(start, WORD(lane))]))
            value = builder.load(builder.gep(values, [index]))
            part = builder.insert_element(part, value, WORD(lane))
        builder.store(builder.fadd(builder.load(total), part), total)
    target = _vector(context, builder, signature, args, 0, STRIDE)
    builder.store(builder.load(total), target, align=4)
    return context.get_dummy_value()
