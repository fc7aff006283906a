"""Teach Numba the types of `layout`.

Inside a kernel an array is a bare view. It has `len`, indexing and, in one dimension, slices with
a start and an optional stop. Negative indices do not wrap. `NUMBA_BOUNDSCHECK=1` checks every
access.
"""

import operator
from typing import Any, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    models,
    register_model,
    type_callable,
    unbox,
)

from mobdsp._native.layout import shape_of

WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


class ViewType(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"View{ndim}[{dtype}]")


class StructType(types.Type):
    def __init__(self, struct: Any) -> None:
        self.fields = {name: (at, numba_type(kind)) for name, (at, kind) in struct._fields.items()}
        super().__init__(f"{struct.__module__}.{struct.__name__}")


def numba_type(annotation: Any) -> Any:
    """The Numba type that a kernel's annotation stands for."""
    if shape := shape_of(annotation):
        return ViewType(numba.from_dtype(np.dtype(shape.dtype)), shape.ndim)
    if get_origin(annotation) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(annotation)])
    return _SCALARS[annotation] if annotation in _SCALARS else StructType(annotation)


@register_model(ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: ViewType) -> None:
        data = types.CPointer(view.dtype)
        members = [("data", data), ("length", types.int64), ("width", types.int64)]
        super().__init__(manager, view, members)


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: StructType) -> None:
        super().__init__(manager, struct, WORD.as_pointer())


def _view(context: Any, builder: Any, kind: ViewType, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members, context.get_value_type(kind))


@unbox(ViewType)
def _unbox_view(kind: ViewType, obj: Any, c: Any) -> Any:
    array_type = types.Array(kind.dtype, kind.ndim, "C")
    native = c.unbox(array_type, obj)
    array = c.context.make_array(array_type)(c.context, c.builder, native.value)
    shape = cgutils.unpack_tuple(c.builder, array.shape)
    view = _view(c.context, c.builder, kind, array.data, shape[0], shape[-1])
    return NativeValue(view, is_error=native.is_error)


@unbox(StructType)
def _unbox_struct(kind: StructType, obj: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(obj, "_address")
    pointer = c.builder.inttoptr(c.pyapi.long_as_longlong(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _StructFields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name][1] if name in struct.fields else None


def _field(context: Any, builder: Any, struct: StructType, base: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    address = builder.gep(base, [WORD(offset)], inbounds=True)
    return kind, builder.bitcast(address, context.get_data_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, base: Any, name: str) -> Any:
    kind, address = _field(context, builder, struct, base, name)
    if not isinstance(kind, ViewType | StructType):
        return context.unpack_value(builder, kind, address)
    # Only Python rebinds arrays and structs, so their addresses may be hoisted out of loops.
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, address = _field(context, builder, signature.args[0], args[0], name)
    if isinstance(kind, ViewType | StructType):
        raise TypeError(f"a kernel cannot rebind the field {name}")
    context.pack_value(
        builder, kind, context.cast(builder, args[1], signature.args[1], kind), address
    )


def _item_type(view: Any, index: Any) -> Any:
    if not isinstance(view, ViewType):
        return None
    if isinstance(index, types.SliceType):
        return view if view.ndim == 1 and not index.has_step else None
    if isinstance(index, types.Integer):
        return view.dtype if view.ndim == 1 else ViewType(view.dtype, 1)
    return view.dtype if isinstance(index, types.BaseTuple) and len(index) == view.ndim else None


type_callable(operator.getitem)(lambda _: _item_type)
type_callable(operator.setitem)(
    lambda _: lambda view, index, value: types.none if _item_type(view, index) else None
)
type_callable(len)(lambda _: lambda view: types.int64 if isinstance(view, ViewType) else None)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    view, index = signature.args[:2]
    data, *sizes = (builder.extract_value(args[0], k) for k in range(3))
    if isinstance(index, types.Integer):
        parts = [(args[1], index)]
    else:
        parts = list(zip(cgutils.unpack_tuple(builder, args[1]), index, strict=True))
    indices = [context.cast(builder, value, kind, types.int64) for value, kind in parts]
    if config.BOUNDSCHECK:
        for value, size in zip(indices, sizes, strict=False):
            cgutils.do_boundscheck(context, builder, value, size)
    offset = indices[0] if view.ndim == 1 else builder.mul(indices[0], sizes[1], flags=["nsw"])
    if len(indices) == 2:
        offset = builder.add(offset, indices[1], flags=["nsw"])
    return builder.gep(data, [offset], inbounds=True)


@lower_builtin(operator.getitem, ViewType, types.Integer)
@lower_builtin(operator.getitem, ViewType, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _address(context, builder, signature, args)
    if isinstance(signature.return_type, ViewType):
        width = builder.extract_value(args[0], 2)
        return _view(context, builder, signature.return_type, address, width, width)
    return context.unpack_value(builder, signature.return_type, address)


@lower_builtin(operator.getitem, ViewType, types.SliceType)
def _get_slice(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data, length = (builder.extract_value(args[0], k) for k in range(2))
    start, stop = (builder.extract_value(args[1], k) for k in range(2))
    size = builder.sub(builder.select(builder.icmp_signed("<", stop, length), stop, length), start)
    return _view(context, builder, signature.return_type, builder.gep(data, [start]), size, size)


@lower_builtin(operator.setitem, ViewType, types.Integer, types.Any)
@lower_builtin(operator.setitem, ViewType, types.BaseTuple, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, args[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _address(context, builder, signature, args))
    return context.get_dummy_value()


@lower_builtin(len, ViewType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)
