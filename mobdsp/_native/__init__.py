"""All that touches Numba: the kernel decorators, their cache, and the types that kernels share.

A kernel's annotations are its signature. Kernels allocate nothing and count no references: their
memory is NumPy arrays, held by `Struct` objects and passed as one pointer.
"""

from mobdsp._native.kernels import clock, entry, kernel, optional_entry, prepare
from mobdsp._native.layout import (
    Flags,
    Float32Matrix,
    Float32s,
    FloatMatrix,
    Floats,
    IntMatrix,
    Ints,
    LongMatrix,
    Longs,
    Struct,
    padded,
)
from mobdsp._native.workshop import usable_cores

__all__ = [
    "Flags",
    "Float32Matrix",
    "Float32s",
    "FloatMatrix",
    "Floats",
    "IntMatrix",
    "Ints",
    "LongMatrix",
    "Longs",
    "Struct",
    "clock",
    "entry",
    "kernel",
    "optional_entry",
    "padded",
    "prepare",
    "usable_cores",
]
