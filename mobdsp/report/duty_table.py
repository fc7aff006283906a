"""A schedule as a table for a spreadsheet: a row for each leg, break or ride."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from mobdsp.io.files import write_atomically
from mobdsp.model.objectives import SOFT
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.report.labels import LEG_FIELDS, broken_rules, position_names, text
from mobdsp.report.timeline import timeline
from mobdsp.runtime.errors import InputError, clock_time

__all__ = ["write_duty_table"]

_FORMULA_STARTS = ("=", "+", "-", "@")
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")
_WIDEST_COLUMN = 40

Row = list[Any]


def write_duty_table(problem: Problem, schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write a workbook if the path ends in `.xlsx`, and else CSV, atomically.

    The workbook has a second sheet with each duty's figures.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: a duties table is written as .csv or .xlsx, not {suffix}.")
    rows = list(_activities(problem, schedule))
    if suffix == ".xlsx":
        sheets = {"Activities": rows, "Duties": list(_duties(problem, schedule))}
        write_atomically(path, _workbook(sheets))
    else:
        write_atomically(path, csv_text(rows))


def _activities(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    instance = problem.instance
    places = position_names(instance)
    further = [key for key in LEG_FIELDS if any(key in leg for leg in instance.leg_fields)]
    yield ["duty", "activity", "start", "end", "minutes", "from", "to", "leg", "tour", *further]
    for number, duty in enumerate(schedule, 1):
        for event in timeline(problem, duty):
            row: Row = [number, event.kind, *_times(event.start, event.end)]
            row += [event.end - event.start, places[event.start_pos], places[event.end_pos]]
            if (leg := event.leg) is None:
                yield row + [None] * (2 + len(further))
            else:
                fields = (text(instance.leg_fields[leg].get(key)) for key in further)
                yield [*row, leg + 1, instance.tours[instance.tour[leg]], *fields]


def _duties(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    names = ["paid", *SOFT]
    yield ["duty", "start", "end", "legs", *names, "broken rules"]
    figures = problem.evaluate(schedule).duties
    for number, (duty, evaluation) in enumerate(zip(schedule, figures, strict=True), 1):
        events = timeline(problem, duty)
        times = _times(events[0].start, max(event.end for event in events))
        yield [number, *times, len(duty), *map(evaluation.value, names), broken_rules(evaluation)]


def _times(*minutes: int) -> list[timedelta | str]:
    """Spreadsheets cannot show a time before 00:00, so such a one is text."""
    return [timedelta(minutes=at) if at >= 0 else clock_time(at) for at in minutes]


def _looks_like_formula(cell: str) -> bool:
    return cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))


def csv_text(rows: Iterable[Row]) -> str:
    buffer = io.StringIO()
    # Some spreadsheets also cut at semicolons and tabs, unless the cell is quoted.
    for row in rows:
        cells = [_csv_cell(cell) for cell in row]
        risky = any(mark in cell for cell in cells for mark in ";\t")
        csv.writer(buffer, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(cells)
    # Without a byte-order mark, Excel reads UTF-8 in a legacy code page.
    return "\ufeff" * (not buffer.getvalue().isascii()) + buffer.getvalue()


def _csv_cell(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return clock_time(cell // timedelta(minutes=1))
    return f"'{cell}" if isinstance(cell, str) and _looks_like_formula(cell) else text(cell)


def _workbook(sheets: dict[str, list[Row]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book, buffer = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
        for k, column in enumerate(zip(*rows, strict=True), 1):
            width = min(_WIDEST_COLUMN, max(len(_csv_cell(cell)) for cell in column))
            sheet.column_dimensions[get_column_letter(k)].width = width + 4
        for row in rows:
            sheet.append([_sheet_cell(sheet, value, bold=row is rows[0]) for value in row])
    book.save(buffer)
    return buffer.getvalue()


def _sheet_cell(sheet: Any, value: Any, *, bold: bool) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font

    if isinstance(value, timedelta):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "[hh]:mm"
        return cell
    if not (isinstance(value, str) and value):
        return None if value == "" else value
    legal = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value).encode(errors="replace").decode()
    cell = WriteOnlyCell(sheet, legal)
    cell.data_type = "s"
    if _looks_like_formula(value):
        cell.quotePrefix = True
    if bold:
        cell.font = Font(bold=True)
    return cell
