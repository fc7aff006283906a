"""The Python side of the data that kernels share: typed arrays, and structs that hold them."""

import inspect
import math
from typing import Annotated, Any, ClassVar, NamedTuple, get_args, get_origin

import numpy as np
from numpy.typing import NDArray


class Shape(NamedTuple):
    """What a kernel assumes of an array, besides that it is contiguous."""

    dtype: type
    ndim: int

    def check(self, array: np.ndarray, name: str) -> None:
        if array.dtype != self.dtype or array.ndim != self.ndim or not array.flags.c_contiguous:
            raise TypeError(f"{name} must be a contiguous {self.ndim}D {self.dtype.__name__} array")


Flags = Annotated[NDArray[np.bool_], Shape(np.bool_, 1)]
Ints = Annotated[NDArray[np.int32], Shape(np.int32, 1)]
Longs = Annotated[NDArray[np.int64], Shape(np.int64, 1)]
Float32s = Annotated[NDArray[np.float32], Shape(np.float32, 1)]
Floats = Annotated[NDArray[np.float64], Shape(np.float64, 1)]
IntMatrix = Annotated[NDArray[np.int32], Shape(np.int32, 2)]
LongMatrix = Annotated[NDArray[np.int64], Shape(np.int64, 2)]
Float32Matrix = Annotated[NDArray[np.float32], Shape(np.float32, 2)]
FloatMatrix = Annotated[NDArray[np.float64], Shape(np.float64, 2)]

_PADDING = 128
"""In bytes: two cache lines, since processors fetch them in pairs."""


def padded(shape: int | tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    """Zeros that share no cache line with other data, for one thread to write all the time."""
    padding = _PADDING // np.dtype(dtype).itemsize
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    return np.zeros(size + 2 * padding, dtype)[padding:-padding].reshape(shape)


def shape_of(annotation: Any) -> Shape | None:
    """The array shape that an annotation declares, if it declares one."""
    return get_args(annotation)[1] if get_origin(annotation) is Annotated else None


class Struct:
    """A mutable record that kernels receive as a single pointer.

    The annotated fields of a subclass are `int`, `float`, `bool`, array types or other structs.
    Numba's own tuples are copied field by field at every call, and its structrefs count
    references at every access; both cost more than evaluating a duty does.

    Numbers start at zero. Every array and struct field must be set before a kernel reads it.
    Attributes with a leading underscore are for Python alone.
    """

    _fields: ClassVar[dict[str, tuple[int, Any]]]
    _size: ClassVar[int]
    _words: np.ndarray
    _address: int

    def __init_subclass__(cls) -> None:
        cls._fields, cls._size = {}, 0
        for name, annotation in inspect.get_annotations(cls).items():
            cls._fields[name] = (cls._size, annotation)
            cls._size += 3 if shape_of(annotation) else 1

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        self = super().__new__(cls)
        words = padded(cls._size, np.int64)
        vars(self).update(_words=words, _address=words.ctypes.data)
        return self

    def __getattr__(self, name: str) -> Any:
        offset, kind = self._fields.get(name, (0, None))
        if kind is float:
            return float(self._words.view(np.float64)[offset])
        if kind is int or kind is bool:
            return kind(self._words[offset])
        raise AttributeError(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            vars(self)[name] = value
            return
        offset, kind = self._fields[name]
        if kind is float:
            self._words.view(np.float64)[offset] = value
        elif kind is int or kind is bool:
            self._words[offset] = (int(value) + 2**63) % 2**64 - 2**63
        elif shape := shape_of(kind):
            shape.check(value, name)
            self._words[offset : offset + 3] = value.ctypes.data, len(value), value.shape[-1]
            vars(self)[name] = value
        else:
            self._words[offset] = value._address
            vars(self)[name] = value

    def __reduce__(self) -> Any:
        raise TypeError(f"{type(self).__name__} holds addresses, and cannot be copied or pickled")
