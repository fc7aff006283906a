"""A table's header: which row it is, and which column holds what."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mobdsp.io.files import naming
from mobdsp.io.tables import HEADER_WITHIN, Row, Sheet, clean
from mobdsp.runtime.errors import InputError

NO_COLUMN = "-"
"""In a user's own headers, this says that no column holds the thing."""

Names = Mapping[str, Sequence[str]]
"""For each column, groups of other headers that it goes by, as `plain` words between spaces.

The name itself comes first, unless it is a group. A header from an earlier group wins.
Two from one group are ambiguous.
"""
Fits = Callable[[str, list[str]], bool]
"""Whether a column that begins with these cells can be the one of this name."""

_FORMULA_ERROR = re.compile(
    r"#(N/[AD]|NV|DIV/0!|(NAME|NOM|¿NOMBRE)\?"
    r"|¡?(REF|BEZUG|VALUE|WERT|VALEUR|VALOR|NUM|NULL|SPILL)!)"
)


class Header(NamedTuple):
    row: Row
    columns: dict[str, int]


@lru_cache(4096)
def plain(text: str) -> str:
    """Small letters and digits only, without accents and without a remark in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))


def find_header(
    sheet: Sheet, names: Names, *, whole: Sequence[Sequence[str]] = (), fits: Fits | None = None
) -> Header | None:
    """The first row that has one of the `whole` sets of columns, or by default all of them.

    Failing that, the row with most of them, if it has two.
    """
    best = None
    with naming(sheet.source):
        rows = list(islice(sheet.rows(), HEADER_WITHIN))
        for k, row in enumerate(rows):
            found = _candidates(sheet, row, names, fits, rows[k + 1 :])
            header = Header(row, {name: at[0] for name, at in found.items()})
            if is_whole(header, whole or [list(names)]):
                _check_distinct(row, found)
                return header
            if len(found) > (len(best.columns) if best else 1):
                best = header
    return best


def is_whole(header: Header | None, whole: Sequence[Sequence[str]]) -> bool:
    """Whether a header has one of these sets of columns."""
    return header is not None and any(set(names) <= set(header.columns) for names in whole)


def own_columns(sheet: Sheet, row: Row, name: str) -> list[int]:
    """The columns that have the user's own header for this name."""
    if not (own := clean(sheet.columns.get(name, ""))) or own == NO_COLUMN:
        return []
    exact = [k for k, cell in enumerate(row.cells) if cell.casefold() == own.casefold()]
    return exact or [k for k, cell in enumerate(row.cells) if plain(cell) == (plain(own) or own)]


def _candidates(
    sheet: Sheet, row: Row, names: Names, fits: Fits | None, below: list[Row]
) -> dict[str, list[int]]:
    found = {name: at for name in names if (at := own_columns(sheet, row, name))}
    free: dict[str, list[int]] = {}
    for k, cell in enumerate(row.cells):
        free.setdefault(plain(cell), []).append(k)
    for name, groups in names.items():
        if name in found or sheet.columns.get(name) == NO_COLUMN:
            continue
        taken = {k for at in found.values() for k in at}
        for group in groups if name in groups else (plain(name), *groups):
            at = sorted({k for word in group.split() for k in free.get(word, ())} - taken)
            if fits:
                at = [k for k in at if fits(name, [r.cell(k) for r in below if r.cell(k)])]
            if at:
                found[name] = at
                break
    return {name: found[name] for name in names if name in found}


def _check_distinct(row: Row, found: dict[str, list[int]]) -> None:
    for name, columns in found.items():
        if len(columns) > 1:
            first, second = (row.cells[k] for k in columns[:2])
            raise InputError(
                f"row {row.number}: both {first!r} and {second!r} could be the column {name}. "
                f"Name exactly one of them {name}, or choose with --columns {name}=HEADER."
            )


def body(sheet: Sheet, header: Header) -> Iterator[Row]:
    """The rows below a header, but for repeats of it, as on each page of a printed table."""
    for row in sheet.rows():
        if row.number > header.row.number and row.cells != header.row.cells:
            for name, column in header.columns.items():
                if _FORMULA_ERROR.fullmatch(cell := row.cell(column)):
                    raise InputError(f"row {row.number}: {name} is {cell}, a formula's error.")
            yield row
