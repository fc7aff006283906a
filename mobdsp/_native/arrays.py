"""Copying, sorting and selecting inside kernels, which cannot call NumPy."""

from mobdsp._native.kernels import kernel
from mobdsp._native.layout import Floats, Ints


@kernel
def copy(target: Ints, source: Ints) -> None:
    """Copy all of `source` to the start of `target`."""
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def sort_by(keys: Floats, items: Ints) -> None:
    """Sort `items`, and their `keys` with them, by rising key (Shell sort)."""
    step = 1
    while step < len(items) // 3:
        step = 3 * step + 1
    while step > 0:
        for k in range(step, len(items)):
            key, item, at = keys[k], items[k], k
            while at >= step and keys[at - step] > key:
                keys[at], items[at] = keys[at - step], items[at - step]
                at -= step
            keys[at], items[at] = key, item
        step //= 3


@kernel
def select_by(keys: Floats, items: Ints, rank: int) -> None:
    """Reorder `items` and their `keys` so that those before `rank` have the least keys."""
    low, high = 0, len(items) - 1
    while low < high:
        pivot, left, right = keys[rank], low, high
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                items[left], items[right] = items[right], items[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
