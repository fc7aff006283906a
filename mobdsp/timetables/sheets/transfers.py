"""Tables about positions: the transfer times between them, and the times to start and end work."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from mobdsp.agreements.rules import LONGEST
from mobdsp.io.headers import body, find_header
from mobdsp.io.tables import HEADER_WITHIN, Row, Sheet, nearest_minute, whole_number
from mobdsp.model.checks.instance import check_count
from mobdsp.model.checks.leg_fields import duration_seconds
from mobdsp.model.instance import NO_TRANSFER
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number
from mobdsp.timetables.sheets import words
from mobdsp.timetables.sheets.rows import name_key

UNSET = -1
CHANGE_TIME = 5
"""The default minutes to change tours at one position."""

_PAIRS = {
    "from": words.FROM[:3],
    "to": words.TO[:3],
    "minutes": (
        "min time transfer transfertime",
        "duration minuten zeit wegezeit duree temps minutos tiempo",
    ),
}
_WORK = {"position": ("stop name",), "startWork": ("signon",), "endWork": ("signoff",)}
_LONGEST_CLOCK_DURATION = 180
"""From 3:00 on, such a time between two positions more likely means minutes and seconds."""
_NONE = ("-", "\u2013", "\u2014", "none", "null", "inf")

Find = Callable[[str], int | None]
"""The index of the position that a name stands for; `None` if the instance has no use for it."""
Check = Callable[[str, int], None]
"""Told of each name without a position, and of its row: it may be misspelt."""


def is_transfer_sheet(sheet: Sheet, find: Find) -> bool:
    """Whether a sheet is named as transfer times, or laid out as them."""
    if sheet.title.casefold().startswith(("transfer", "dist")):
        return True
    if (header := find_header(sheet, _PAIRS)) and len(header.columns) == len(_PAIRS):
        return True
    rows = list(islice(sheet.rows(), HEADER_WITHIN))
    named = [[k for k, cell in enumerate(row.cells) if find(cell) is not None] for row in rows]
    named = [columns for columns in named if columns]
    # A matrix has names across its top and, further left, down its side.
    return len(named) > 2 and len(named[0]) > 1 and max(row[0] for row in named[1:3]) < named[0][0]


def is_work_sheet(sheet: Sheet) -> bool:
    header = find_header(sheet, _WORK)
    return header is not None or sheet.title.casefold() == "extra"


def bare_matrix(sheet: Sheet) -> np.ndarray | None:
    """The benchmark's matrix, without names: row and column k belong to position k."""
    rows = _full_rows(sheet)
    corner = rows[0].cells[0]
    if not _is_time(corner) and corner.casefold() not in _NONE:
        return None
    for row in rows:
        if len(row.cells) != len(rows):
            raise InputError(
                f"row {row.number} has {len(row.cells)} values, but a matrix without names must "
                f"be square, and this one has {len(rows)} rows."
            )
    return np.array([_row_minutes(row) for row in rows], np.int32)


def is_pair_list(sheet: Sheet) -> bool:
    header = find_header(sheet, _PAIRS)
    return header is not None and {"from", "to"} <= set(header.columns)


def named_transfers(sheet: Sheet, find: Find, count: int, *, check: Check) -> np.ndarray:
    """The minutes between `count` positions, from a list of pairs or a matrix with names.

    A time serves both ways unless the other has its own. The rest come from the rows `*,*` (two
    positions) and `*,same` (one), or stay `UNSET`. Where several names belong to one position,
    the longest time counts.
    """
    matrix = np.full((count, count), UNSET, np.int32)
    defaults = {"*": UNSET, "same": UNSET}
    first_rows: dict[str, int] = {}
    if is_pair_list(sheet):
        for number, origin, to, minutes in _pairs(sheet):
            if origin == "*":
                defaults[name_key(to)] = minutes
                continue
            first_rows.setdefault(origin, number)
            first_rows.setdefault(to, number)
            if (a := find(origin)) is not None and (b := find(to)) is not None:
                matrix[a, b] = max(matrix[a, b], minutes)
    else:
        _fill_from_matrix(matrix, rows := _full_rows(sheet), find)
        first_rows = dict.fromkeys(rows[0].cells[1:], rows[0].number)
        first_rows |= {row.cells[0]: row.number for row in rows[1:]}
    for name, number in first_rows.items():
        if name and find(name) is None:
            check(name, number)
    fallback = np.where(np.eye(count, dtype=bool), defaults["same"], defaults["*"])
    matrix = np.where(matrix == UNSET, matrix.T, matrix)
    return np.where(matrix == UNSET, fallback, matrix)


def _pairs(sheet: Sheet) -> Iterator[tuple[int, str, str, int]]:
    header = find_header(sheet, _PAIRS)
    if header is None or len(header.columns) < len(_PAIRS):
        raise InputError("a list of transfers needs the columns from, to and minutes.")
    seen: dict[tuple[str, str], tuple[int, int]] = {}
    for row in body(sheet, header):
        origin, to = (row.cell(header.columns[key]) for key in ("from", "to"))
        pair = name_key(origin), name_key(to)
        minutes = _minutes(row, header.columns["minutes"])
        if not origin or not to or minutes == UNSET:
            raise InputError(f"row {row.number}: give from, to and minutes.")
        if "*" in pair and pair not in (("*", "*"), ("*", "same")):
            raise InputError(f"row {row.number}: a default is written *,* or *,same.")
        number, earlier = seen.setdefault(pair, (row.number, minutes))
        if earlier != minutes:
            raise InputError(f"rows {number} and {row.number} give two times for one transfer.")
        yield row.number, origin, to, minutes


def _fill_from_matrix(matrix: np.ndarray, rows: list[Row], find: Find) -> None:
    head, *rest = rows
    _check_named_once(head.cells[1:])
    _check_named_once([row.cells[0] for row in rest])
    targets = {k: at for k, name in enumerate(head.cells) if k and (at := find(name)) is not None}
    positions = np.array(list(targets.values()), int)
    for row in rest:
        if len(row.cells) > len(head.cells):
            raise InputError(f"row {row.number} has more cells than row {head.number} has names.")
        if (origin := find(row.cells[0])) is not None and targets:
            np.maximum.at(matrix[origin], positions, [_minutes(row, k) for k in targets])


def _check_named_once(names: Sequence[str]) -> None:
    seen = set()
    for name in filter(None, names):
        if name_key(name) in seen:
            raise InputError(f"the matrix names the position {name!r} twice.")
        seen.add(name_key(name))


def _full_rows(sheet: Sheet) -> list[Row]:
    """A matrix's rows, without a title above it or empty columns to its left."""
    rows: list[Row] = []
    for row in sheet.rows():
        check_count(max(len(rows), len(row.cells)) - HEADER_WITHIN, "positions")
        rows.append(row)
    if not rows:
        raise InputError("the table is empty.")
    width = max(len(row.cells) for row in rows)
    while len(rows[0].cells) < width and _is_title(rows[0]):
        del rows[0]
    indent = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.number, row.cells[indent:]) for row in rows]


def _is_title(row: Row) -> bool:
    filled = list(filter(None, row.cells))
    return len(filled) <= 2 and not _is_time(filled[0])


def _is_time(text: str) -> bool:
    return whole_number(text) is not None or duration_seconds(text) is not None


def _row_minutes(row: Row) -> list[int]:
    return [_minutes(row, column) for column in range(len(row.cells))]


def _minutes(row: Row, column: int) -> int:
    if (minutes := _duration(row.cell(column))) is None:
        raise InputError(
            f"row {row.number}, column {column + 1}: expected whole minutes of at least 0, or "
            f"hours and minutes from 0:00 to 2:59, not {row.cell(column)[:40]!r}."
        )
    return minutes


@lru_cache(4096)
def _duration(text: str) -> int | None:
    if not text or text.casefold() in _NONE:
        return NO_TRANSFER if text else UNSET
    if (minutes := whole_number(text)) is not None:
        return min(minutes, NO_TRANSFER) if minutes >= 0 else None
    if (seconds := duration_seconds(text)) is None:
        return None
    return nearest_minute(seconds) if seconds < 60 * _LONGEST_CLOCK_DURATION else None


def work_times(sheet: Sheet, find: Find, count: int) -> np.ndarray:
    """A row of minutes to start work and a row to end it. Positions left out take none."""
    times = np.zeros((2, count), np.int32)
    if (header := find_header(sheet, _WORK)) is None or len(header.columns) < len(_WORK):
        return _bare_work_times(sheet, find, count)
    seen: dict[int, int] = {}
    for row in body(sheet, header):
        name = row.cell(header.columns["position"])
        if (at := find(name)) is None:
            raise InputError(f"row {row.number}: no leg starts or ends at {name!r}.")
        if seen.setdefault(at, row.number) != row.number:
            raise InputError(f"rows {seen[at]} and {row.number} both give {name!r}.")
        times[:, at] = [_work_minutes(row, header.columns[key]) for key in list(_WORK)[1:]]
    return times


def _bare_work_times(sheet: Sheet, find: Find, count: int) -> np.ndarray:
    rows = _full_rows(sheet)
    order = [find(str(k)) for k in range(count)]
    if [len(row.cells) for row in rows] != [count, count] or None in order:
        raise InputError(
            "expected the columns position, startWork and endWork; or, for positions numbered "
            f"from 0, a row of {count} startWork times and a row of {count} endWork times."
        )
    times = np.array([[_work_minutes(row, k) for k in range(count)] for row in rows])
    return times[:, np.argsort(np.array(order))]


def _work_minutes(row: Row, column: int) -> int:
    place = f"row {row.number}, column {column + 1}: the time"
    return checked_number(place, max(0, _minutes(row, column)), 0, LONGEST, whole=True)
