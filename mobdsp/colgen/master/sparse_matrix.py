"""A 0/1 matrix laid out for fast products (the SELL format of Kreutzer et al.).

Its lines are sorted by length and taken 16 at a time; a slice stores the first entry of each line,
then the second, and so on. Short lines are padded with an index whose value is always 0.
"""

import numpy as np

from mobdsp._native import Float32s, Ints, Longs, Struct, kernel
from mobdsp._native.lanes import STRIDE, gather_sums


class Sliced(Struct):
    lengths: Ints
    """To be set for each line before `arrange`."""
    ranks: Ints
    """Each line's place in the sorted order."""
    cursors: Longs
    starts: Longs
    indices: Ints
    tally: Ints
    slices: int

    def __init__(self, lines: int, longest: int, entries: int) -> None:
        self.lengths, self.ranks = np.zeros((2, lines), np.int32)
        self.cursors, self.starts = np.zeros(lines, np.int64), np.zeros(lines + 2, np.int64)
        self.indices = np.zeros(entries + STRIDE * longest, np.int32)
        self.tally = np.zeros(longest + 1, np.int32)


@kernel
def arrange(matrix: Sliced, lines: int, padding: int) -> None:
    """Lay out empty lines of the set lengths."""
    longest, tally = 0, matrix.tally
    for line in range(lines):
        longest = max(longest, matrix.lengths[line])
        tally[matrix.lengths[line]] += 1
    rank = 0
    matrix.slices = 0
    for length in range(longest, -1, -1):
        rank, tally[length] = rank + tally[length], rank
        while matrix.slices * STRIDE < rank:
            matrix.starts[matrix.slices + 1] = matrix.starts[matrix.slices] + STRIDE * length
            matrix.slices += 1
    for line in range(lines):
        rank = matrix.ranks[line] = tally[matrix.lengths[line]]
        tally[matrix.lengths[line]] += 1
        matrix.cursors[line] = matrix.starts[rank // STRIDE] + rank % STRIDE
    for length in range(longest + 1):
        tally[length] = 0
    for k in range(matrix.starts[matrix.slices]):
        matrix.indices[k] = padding


@kernel
def append(matrix: Sliced, line: int, index: int) -> None:
    matrix.indices[matrix.cursors[line]] = index
    matrix.cursors[line] += STRIDE


@kernel
def multiply(matrix: Sliced, vector: Float32s, out: Float32s) -> None:
    """The product with a vector, by rank of line."""
    for k in range(matrix.slices):
        gather_sums(out, k * STRIDE, matrix.indices, matrix.starts[k], matrix.starts[k + 1], vector)
