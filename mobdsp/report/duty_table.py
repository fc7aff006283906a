"""A schedule as a table for a spreadsheet: a row for each leg, break or ride."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from mobdsp.io.files import write_atomically
from mobdsp.model.checks.instance import text_label
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import SOFT
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.report.activities import activities
from mobdsp.report.changes import Change, list_changes
from mobdsp.report.duty_facts import break_words, duty_facts, pay_columns
from mobdsp.report.labels import LEG_FIELDS, broken_rules, position_names, text
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.leg_parts import leg_parts

__all__ = ["write_changes", "write_duty_table", "write_roster"]

_FORMULA_STARTS = ("=", "+", "-", "@")
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")
_WIDEST_COLUMN = 40

Row = list[Any]
Facts = dict[str, Any]


def write_duty_table(problem: Problem, schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write a workbook if the path ends in `.xlsx`, and else CSV, atomically.

    A duty's first row has its pay in parts. The workbook has a second sheet, with a row for each
    duty. If the problem has a `today`, duties take its names, the column `locked` is added, and the
    workbook lists the changes on a further sheet.
    """
    schedule, judge = problem.schedule(schedule), problem.without_today
    facts = duty_facts(judge, schedule)
    rows = _with_locks(problem, _activities(judge, schedule, facts))
    changes = _change_sheet(problem, schedule)
    _write(path, Activities=rows, Duties=_duties(judge, schedule, facts), **changes)


def write_roster(problem: Problem, schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write only who drives what, with a row for each leg or each of its parts."""
    schedule = problem.schedule(schedule)
    rows = _with_locks(problem, _roster(problem, schedule))
    _write(path, Roster=rows, **_change_sheet(problem, schedule))


def write_changes(problem: Problem, schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write a row for each duty that differs from today's, as CSV or as a workbook."""
    _write(path, Changes=_changes(problem, schedule))


def _changes(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    yield list(Change._fields)
    for name, *rest in list_changes(problem, schedule):
        yield [text_label(name), *rest]


def _change_sheet(problem: Problem, schedule: Schedule) -> dict[str, Iterable[Row]]:
    return {"Changes": _changes(problem, schedule)} if problem.today else {}


def _with_locks(problem: Problem, rows: Iterator[Row]) -> Iterable[Row]:
    """The rows, which start with their duty's name, and a column in which to lock it."""
    if not problem.today:
        return rows
    locked, head = set(map(text_label, problem.today.locked)), [*next(rows), "locked"]
    return [head, *([*row, "yes" if row[0] in locked else None] for row in rows)]


def _write(path: str | PathLike[str], **sheets: Iterable[Row]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: a duties table is written as .csv or .xlsx, not {suffix}.")
    if suffix == ".xlsx":
        write_atomically(path, _workbook({title: list(rows) for title, rows in sheets.items()}))
    else:
        write_atomically(path, csv_text(next(iter(sheets.values()))))


def _activities(problem: Problem, schedule: Schedule, facts: list[Facts]) -> Iterator[Row]:
    instance = problem.instance
    names = position_names(instance)
    further = _given(instance, LEG_FIELDS)
    head = ["duty", "activity", "start", "end", "minutes", "from", "to", "leg", "tour", *further]
    yield [*head, "duty_type", *(pay_columns(facts[0]) if facts else ())]
    for k, duty in enumerate(schedule):
        pay: Row = list(pay_columns(facts[k]).values())
        for one in activities(problem, duty):
            row: Row = [_name(schedule, k), one.kind, *_times(one.start, one.end)]
            places = (at if isinstance(at, str) else names[at] for at in (one.origin, one.to))
            row += [one.end - one.start, *places]
            if one.leg is None:
                row += [None] * (2 + len(further))
            else:
                row += _leg_and_tour(instance, one.leg)
                row += [text(one.fields.get(key)) for key in further]
            yield [*row, facts[k]["type"], *pay]
            pay = [None] * len(pay)  # So that a column's sum is the schedule's.


def _roster(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    instance = problem.instance
    problem.measure(schedule.duties)  # Refuses legs that the instance lacks.
    further = _given(instance, ["trip_id"])
    yield ["duty", "leg", "tour", "start", "end", *further]
    for k, duty in enumerate(schedule):
        for leg in duty:
            for part in leg_parts(instance, leg):
                row = [_name(schedule, k), *_leg_and_tour(instance, leg)]
                row += _times(part["start"], part["end"])
                yield row + [text(part.get(key)) for key in further]


def _duties(problem: Problem, schedule: Schedule, facts: list[Facts]) -> Iterator[Row]:
    names, parts = ["paid", *SOFT], [*pay_columns(facts[0])][1:] if facts else []
    yield ["duty", "start", "end", "legs", *names, "broken rules", "duty_type", "breaks", *parts]
    figures = problem.evaluate(schedule).duties
    for k, (duty, evaluation) in enumerate(zip(schedule, figures, strict=True)):
        own = facts[k]
        row: Row = [_name(schedule, k), *_times(own["start"], own["end"]), len(duty)]
        row += [*map(evaluation.value, names), broken_rules(evaluation)]
        yield [*row, own["type"], break_words(own["breaks"]), *map(pay_columns(own).get, parts)]


def _given(instance: Instance, keys: Iterable[str]) -> list[str]:
    parts = [part for leg in range(len(instance)) for part in leg_parts(instance, leg)]
    return [key for key in keys if any(key in part for part in parts)]


def _name(schedule: Schedule, duty: int) -> int | str:
    """A number stays one, so that a spreadsheet sorts it as such."""
    return text_label(schedule.name(duty))


def _leg_and_tour(instance: Instance, leg: int) -> Row:
    return [int(instance.leg_numbers[leg]), instance.tours[instance.tour[leg]]]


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
        # Without its size in the file, openpyxl reads a sheet twice.
        sheet.calculate_dimension = partial(str, sheet.auto_filter.ref)
        for k, column in enumerate(zip(*rows, strict=True), 1):
            width = min(_WIDEST_COLUMN, max(len(_csv_cell(cell)) for cell in column))
            sheet.column_dimensions[get_column_letter(k)].width = width + 4
        sheet.append([_sheet_cell(sheet, value, bold=True) for value in rows[0]])
        for row in rows[1:]:
            sheet.append([v if _is_plain(v) else _sheet_cell(sheet, v, bold=False) for v in row])
    book.save(buffer)
    return buffer.getvalue()


def _is_plain(value: Any) -> bool:
    """Whether openpyxl writes it rightly as it is, which is quicker than as a cell of our own."""
    if isinstance(value, str):
        return value[:1].isalnum() and value.isprintable()
    return not isinstance(value, timedelta)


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
