"""Which rows of a table are legs, and which tour each belongs to."""

from collections import defaultdict
from collections.abc import Sequence

from mobdsp.io.files import listed, log
from mobdsp.io.headers import NO_COLUMN, Header, body, own_columns, plain
from mobdsp.io.tables import Row, Sheet
from mobdsp.model.checks.instance import check_count
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets import words
from mobdsp.timetables.sheets.rows import (
    filled_down,
    is_total,
    name_key,
    row_numbers,
    warn_of_days,
    warn_of_marks,
)

NEEDED = ("start", "end", "from", "to")


def leg_rows(sheet: Sheet, header: Header) -> tuple[list[Row], list[str] | None]:
    """The rows that need a driver, and their tours unless the table gives none."""
    rows: list[Row] = []
    for row in body(sheet, header):
        if len(row.cells) > len(header.row.cells):
            raise InputError(
                f"row {row.number} has more cells than the header. Give each column a name, and "
                "put a text that holds the separator in quotation marks."
            )
        if _cells(row, header, "from", "to") == ["", ""] and is_total(row):
            continue
        rows.append(row)
        check_count(len(rows), "legs")
    idle = _idle_rows(sheet, header, rows)
    rows = _without_remarks(sheet, header, rows, idle)
    tours = _tours(header, rows, idle)
    legs = [row for row in rows if row.number not in idle and any(_cells(row, header, *NEEDED))]
    for row in legs:
        for name in (name for name in NEEDED if not row.cell(header.columns[name])):
            raise InputError(
                f"row {row.number} has no {name!r}. Fill it in, or delete the row if it is not "
                "a leg."
            )
    if not legs:
        raise InputError("the table has no legs.")
    warn_of_marks(sheet, legs)
    warn_of_days(sheet, header, legs)
    _warn_of_remarks(sheet, header, legs)
    return legs, [tours[row.number] for row in legs] if tours else None


def _cells(row: Row, header: Header, *names: str) -> list[str]:
    return [row.cell(header.columns[name]) for name in names if name in header.columns]


def _stands(row: Row, header: Header) -> bool:
    return len(set(map(name_key, filter(None, _cells(row, header, "from", "to"))))) < 2


def _idle_rows(sheet: Sheet, header: Header, rows: Sequence[Row]) -> set[int]:
    """The rows that say that they are no driving, and in which the bus stays where it is."""
    if sheet.columns.get("activity") == NO_COLUMN:
        return set()
    columns = own_columns(sheet, header.row, "activity") or [
        k for k, cell in enumerate(header.row.cells) if plain(cell) in ("activity", *words.ACTIVITY)
    ]
    labels = [header.columns[name] for name in ("trip_id", "line") if name in header.columns]
    said = {
        row.number: row.cell(k)
        for k in (*labels, *columns)
        for row in rows
        if words.is_no_driving(row.cell(k)) and (k in columns or _stands(row, header))
    }
    idle = [row for row in rows if row.number in said and _stands(row, header)]
    if idle:
        kinds = listed(sorted({said[row.number] for row in idle}))
        log.warning(f"{sheet.source}: left out as no driving ({kinds}): {row_numbers(idle)}.")
    if moving := [row for row in rows if row.number in said and not _stands(row, header)]:
        log.warning(
            f"{sheet.source}: read as driving in spite of {said[moving[0].number]!r}, because the "
            f"bus ends at another place: {row_numbers(moving)}."
        )
    for k in columns:
        _warn_of_standing(sheet, header, [row for row in rows if row.number not in said], k)
    return {row.number for row in idle}


def _warn_of_standing(sheet: Sheet, header: Header, rows: Sequence[Row], column: int) -> None:
    kinds: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        kinds[plain(row.cell(column))].append(row)
    for kind, own in kinds.items():
        if kind and len(kinds) > 1 and all(_stands(row, header) for row in own):
            log.warning(
                f"{sheet.source}: {own[0].cell(column)!r} always ends where it starts, and is "
                f"read as driving: {row_numbers(own)}. If it needs no driver, write 'layover'."
            )


def _warn_of_remarks(sheet: Sheet, header: Header, legs: Sequence[Row]) -> None:
    """In a column that is not the activity, `break` may also mean one after the trip."""
    named = (header.columns.get(name) for name in ("tour", *NEEDED))
    for k in sorted(set(range(len(header.row.cells))).difference(named)):
        title = header.row.cells[k]
        idle = [row for row in legs if words.is_no_driving(row.cell(k)) and _stands(row, header)]
        if idle and "activity" not in sheet.columns:
            log.warning(
                f"{sheet.source}: read as driving in spite of {idle[0].cell(k)!r}: "
                f"{row_numbers(idle)}. If the column {title!r} says what a row is, give "
                "--columns activity=HEADER."
            )
        if cancelled := [row for row in legs if words.is_cancelled(row.cell(k))]:
            log.warning(
                f"{sheet.source}: read as driving in spite of {cancelled[0].cell(k)!r}: "
                f"{row_numbers(cancelled)}. Delete the trips that do not run."
            )


def _without_remarks(sheet: Sheet, header: Header, rows: list[Row], idle: set[int]) -> list[Row]:
    """A row without times and places is a remark, unless it heads the rows of its tour."""
    remarks = []
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        if row.number not in idle and not any(_cells(row, header, *NEEDED)):
            heads = any(_cells(row, header, "tour")) and below is not None
            if not (heads and below and _cells(below, header, "tour") == [""]):
                remarks.append(row)
    if remarks:
        log.warning(
            f"{sheet.source}: left out for lack of times and places: {row_numbers(remarks)}."
        )
    numbers = {row.number for row in remarks}
    return [row for row in rows if row.number not in numbers]


def _tours(header: Header, rows: list[Row], idle: set[int]) -> dict[int, str]:
    rows = [row for row in rows if row.number not in idle or any(_cells(row, header, "tour"))]
    written = [row for row in rows if any(_cells(row, header, "tour"))]
    if not written:
        return {}
    headings = [row for row in written if len(list(filter(None, row.cells))) == 1]
    if 0 < len(headings) < len(written):
        raise InputError(
            f"row {headings[0].number} holds only {headings[0].cells[-1][:40]!r}. If that is the "
            "tour of the rows below it, write it in the first of them. If not, delete the row."
        )
    tours = filled_down(rows, header.columns["tour"], "tour")
    return {row.number: tour for row, tour in zip(rows, tours, strict=True)}
