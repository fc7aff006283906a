"""The rules in compiled form. Search, pricing and validation all rest on these kernels."""

from mobdsp._native import Ints, LongMatrix, Longs, entry, kernel
from mobdsp._native.indirect import call
from mobdsp.model.objectives import BROKEN_LOCK, CHANGED, LASTING, VIOLATION
from mobdsp.model.tables import ALTERED, LOCKED, OWNER, OWNER_SIZE, Tables, connection

__all__ = ["ANY_TYPE", "connection", "measure_as", "measure_duties", "measure_duty"]

ANY_TYPE = -1
_BREAKING_A_LOCK = 10_000
"""Minutes of violation: so many that no search finds it worth a try."""


@kernel
def _compare_with_today(tables: Tables, duty: Ints, out: Longs) -> int:
    """Return the violation, which is 0 for a locked duty whatever the rules say."""
    first = tables.today[duty[0]]
    same, locked = len(duty) == first[OWNER_SIZE], first[LOCKED] > 0
    for k in range(1, len(duty)):
        same &= tables.today[duty[k], OWNER] == first[OWNER]
        locked |= tables.today[duty[k], LOCKED] > 0
    out[CHANGED] = 0 if same and not first[ALTERED] else 1
    out[BROKEN_LOCK] = 1 if locked and not same else 0
    if locked:
        out[VIOLATION] = out[LASTING] = 0 if same else _BREAKING_A_LOCK
    return out[VIOLATION]


@kernel
def measure_as(tables: Tables, duty: Ints, out: Longs, kind: int) -> int:
    """As `measure_duty`, but for the duty as one of this type, even if another would pay less.
    A locked duty has only its own type."""
    if len(tables.today) and tables.today[duty[0], LOCKED]:
        kind = ANY_TYPE
    violation = call(tables.evaluator, tables, duty, out, kind)
    if len(tables.today):
        violation = _compare_with_today(tables, duty, out)
    if tables.extension:
        call(tables.extension, tables, duty, out)
    return violation


@kernel
def measure_duty(tables: Tables, duty: Ints, out: Longs) -> int:
    """Write the measures of a duty with at least one leg to `out`; return its total violation."""
    return measure_as(tables, duty, out, ANY_TYPE)


@entry
def measure_duties(tables: Tables, legs: Ints, starts: Longs, out: LongMatrix) -> None:
    """Measure the duties `legs[starts[k]:starts[k + 1]]`, one to a row of `out`."""
    for k in range(len(out)):
        measure_duty(tables, legs[starts[k] : starts[k + 1]], out[k])
