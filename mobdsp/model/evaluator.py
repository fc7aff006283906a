"""The rules in compiled form. Search, pricing and validation all rest on these kernels."""

from mobdsp._native import Ints, LongMatrix, Longs, entry, kernel
from mobdsp._native.indirect import call
from mobdsp.model.tables import Tables, connection

__all__ = ["ANY_TYPE", "connection", "measure_as", "measure_duties", "measure_duty"]

ANY_TYPE = -1


@kernel
def measure_as(tables: Tables, duty: Ints, out: Longs, kind: int) -> int:
    """As `measure_duty`, but for the duty as one of this type, even if another would pay less."""
    violation = call(tables.evaluator, tables, duty, out, kind)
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
