"""The memory that kernels share."""

import numpy as np
import pytest

from mobdsp._native import padded

LINE = 64


@pytest.mark.parametrize("dtype", [bool, np.int32, np.float64])
@pytest.mark.parametrize("shape", [1, 5, (3, 2)])
def test_a_padded_array_has_its_cache_lines_to_itself(shape, dtype):
    array = padded(shape, dtype)
    np.testing.assert_array_equal(array, np.zeros(shape, dtype), strict=True)
    assert array.flags.c_contiguous
    before = array.ctypes.data - array.base.ctypes.data
    assert min(before, array.base.nbytes - before - array.nbytes) >= LINE
