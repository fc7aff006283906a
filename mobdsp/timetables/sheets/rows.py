"""What the rows of a table mean beyond their cells: names written once, and marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from mobdsp.io.files import listed, log
from mobdsp.io.headers import NO_COLUMN, Header, own_columns, plain
from mobdsp.io.tables import Row, Sheet
from mobdsp.model.checks.instance import text_label
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets.words import DAYS

_DITTO = ('"', "''", "\u3003", "\u201d", "\u201e", '-"-', "ditto", "dito", "dto.", "idem")
_NOT_GIVEN = re.compile(r"[-\u2013\u2014?]+|n/a|tbd|unassigned", re.IGNORECASE)
_TOTAL = re.compile("(sub|sous|grand)?tota(ls?|ux)|(zwischen|gesamt)?summe|sum|gesamt|suma")


@lru_cache(8192)
def name_key(name: object) -> str:
    """Equal for names that differ only in letter case, or in the width of their characters."""
    return str(text_label(unicodedata.normalize("NFKC", str(name)))).casefold()


def labeller(names: Iterable[str]) -> Callable[[str], int | str]:
    """Names that differ only in letter case are one label, in the commonest spelling."""
    labels: dict[str, int | str] = {}
    for name, _ in Counter(names).most_common():
        labels.setdefault(name_key(name), text_label(name))
    return lambda name: labels[name_key(name)]


def row_numbers(rows: Sequence[Row]) -> str:
    """Some rows, for a message."""
    return f"row{'s' * (len(rows) > 1)} {listed([str(row.number) for row in rows])}"


def is_total(row: Row) -> bool:
    """Whether a row begins like a sum of those above it."""
    words = next(filter(None, row.cells)).split()
    return any(_TOTAL.fullmatch(plain(word)) for word in (words[0], words[-1]))


def filled_down(rows: Sequence[Row], column: int, noun: str) -> list[str]:
    """Each row's tour or duty. One that is written only once holds for the rows below it.

    Where they are written in row after row, an empty cell is more likely forgotten.
    """
    texts = [row.cell(column) for row in rows]
    written = [name_key(text) for text in texts if text and text.casefold() not in _DITTO]
    once = 3 * (len(written) - len(set(written))) < texts.count("")
    for k, text in enumerate(texts):
        if k and (text.casefold() in _DITTO or (once and not text)):
            texts[k] = texts[k - 1]
        elif not text or _NOT_GIVEN.fullmatch(text):
            raise InputError(
                f"row {rows[k].number} has no {noun}. Write the {noun} in every row, or only in "
                f"the first row of each {noun}."
            )
    return texts


def warn_of_marks(sheet: Sheet, rows: Sequence[Row]) -> None:
    """A filter hides rows that count, and a planner hides those that do not: we cannot tell."""
    for mark in sorted({row.mark for row in rows} - {""}):
        marked = row_numbers([row for row in rows if row.mark == mark])
        log.warning(
            f"{sheet.source}: there are {mark} rows, which are read like the others: {marked}. "
            "Delete those that should not count."
        )


def warn_of_days(sheet: Sheet, header: Header, rows: Sequence[Row]) -> None:
    """A table may hold a whole week, which would be planned as one day."""
    for k, title in enumerate(header.row.cells):
        if plain(title) in DAYS and k not in header.columns.values():
            days = list(dict.fromkeys(row.cell(k) for row in rows if row.cell(k)))
            if len(set(map(name_key, days))) > 1:
                log.warning(
                    f"{sheet.source}: the column {title!r} holds {listed(days)}, but all rows are "
                    "read as one day. Delete those of other days."
                )


def check_own_columns(sheet: Sheet, header: Header, names: Iterable[str]) -> None:
    """Refuse a header of the user's own that the table lacks.

    It may be meant for a command's other table, so a usual header stands in, with a warning.
    """
    for name in names:
        own = sheet.columns.get(name, NO_COLUMN)
        if own == NO_COLUMN or own_columns(sheet, header.row, name):
            continue
        lack = f"row {header.row.number} has no column {own!r}, which --columns gives for {name}."
        if name not in header.columns:
            cells = listed([repr(cell) for cell in header.row.cells if cell], 20)
            raise InputError(f"{lack} It has {cells}.")
        log.warning(f"{sheet.source}: {lack} Using {header.row.cells[header.columns[name]]!r}.")
