"""Costs, bounds and pay as people read them. Files and JSON hold them in full."""

import math

_PLACES = 3
"""Enough for any pay, whose steps are no finer than a 200th of a minute."""


def rounded(value: float) -> float:
    """To three places, or below 1 to six digits."""
    return round(value, _places(value))


def number_words(value: float) -> str:
    return f"{rounded(value):,.15g}"


def bound_words(bound: float) -> str:
    """A lower bound is rounded down, apart from the noise in its last digits."""
    if not math.isfinite(bound):
        return str(bound)
    scale = 10 ** _places(bound)
    return number_words(math.floor(float(f"{bound * scale:.13g}")) / scale)


def _places(value: float) -> int:
    return max(_PLACES, 5 - math.floor(math.log10(abs(value)))) if 0 < abs(value) < 1 else _PLACES
