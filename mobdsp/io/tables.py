"""Tables as people save them, in CSV or xlsx, reduced to numbered rows of clean text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from itertools import islice
from types import MappingProxyType
from typing import Any, NamedTuple

from mobdsp.io.files import MEGABYTE, AnyPath, decode, naming, read_bytes
from mobdsp.runtime.errors import InputError

MAX_WORKBOOK_BYTES = 200 * MEGABYTE
HEADER_WITHIN = 50
"""A header is looked for in this many rows."""

_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*\bhidden=["'][1t])[^>]*?\br=["'](\d+)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]+(\d+)""")
_DIGITS_AS_CLOCK = re.compile(r"[#0]{1,2}[:h.][#0]{2}(:[#0]{2})?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Without the blank ones at the end."""
    mark: str = ""
    """`hidden` or `struck through`, where a workbook shows it so."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    source: str
    """What a message calls it."""
    title: str
    rows: Callable[[], Iterator[Row]]
    """Reads the rows that are not empty, lazily, so that a huge table is refused early."""
    columns: Mapping[str, str] = MappingProxyType({})
    """The user's own headers, by what the columns hold."""


def read_sheets(path: AnyPath) -> list[Sheet]:
    """The sheets of a workbook, or a text file's one table."""
    with naming(path):
        data = read_bytes(path)
        if is_workbook(data):
            return workbook_sheets(data, path)
        return [text_sheet(decode(data, path), path)]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def text_sheet(text: str, path: AnyPath) -> Sheet:
    return Sheet(str(path), "", lambda: _cleaned(Row(*row) for row in csv_rows(text)))


def csv_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The raw cells of each row, with the number of its first line."""
    lines = (match[0] for match in re.finditer(".*\n|.+", text))
    reader = csv.reader(lines, delimiter=_separator(text), skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A stray quotation mark swallows the rows below it, which would be lost unnoticed.
            if reader.line_num > number and any(
                line.count(reader.dialect.delimiter) >= max(2, len(cells) - 1)
                for cell in cells
                for line in cell.split("\n")[1:]
            ):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"row {number}: a quotation mark is not closed, or a cell is far too long."
        ) from None


def _separator(text: str) -> str:
    """The mark that stands in most of the first rows. A comma may be a decimal one, so is last."""
    lines = re.sub('"[^"]*"', "", text[:200_000]).split("\n")[: 2 * HEADER_WITHIN]
    return max("\t;|,", key=lambda mark: sum(min(2, line.count(mark)) for line in lines))


def workbook_sheets(data: bytes, path: AnyPath) -> list[Sheet]:
    """The visible sheets of an xlsx file, with formulas at their saved values."""
    from openpyxl.reader.excel import ExcelReader

    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError("this is an old or a protected Excel file. Save it as plain .xlsx.")
    with _reading_workbook():
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if any(member.filename.endswith("stop_times.txt") for member in members):
            raise InputError("this is a GTFS feed. `mobdsp import-gtfs` makes an instance of it.")
        if sum(member.file_size for member in members) > MAX_WORKBOOK_BYTES:
            limit = MAX_WORKBOOK_BYTES // MEGABYTE
            raise InputError(f"the workbook unpacks to more than the limit of {limit} MB.")
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        parts = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
    layout = cache(lambda title: _layout(reader.archive.read(parts[title])))
    return [
        Sheet(f"{path}, sheet {sheet.title!r}", sheet.title, partial(_sheet_rows, sheet, layout))
        for sheet in reader.wb.worksheets
        if sheet.sheet_state == "visible"
    ]


@contextmanager
def _reading_workbook() -> Iterator[None]:
    """openpyxl warns of styles that it skips, and a damaged file makes it raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a readable xlsx workbook ({error}).") from None


class _Layout(NamedTuple):
    hidden: set[int]
    merged: dict[int, list[tuple[int, int]]]
    """By their first row, the column and the last row of merged cells."""


def _layout(xml: bytes) -> _Layout:
    """What openpyxl leaves out when it reads row by row."""
    from openpyxl.utils import column_index_from_string

    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        merged.setdefault(int(first), []).append((column, int(last)))
    return _Layout(set(map(int, _HIDDEN_ROW.findall(xml))), merged)


def _sheet_rows(sheet: Any, layout: Callable[[str], _Layout]) -> Iterator[Row]:
    """A cell that is merged downwards holds for each of its rows."""
    sheet.reset_dimensions()  # Some programs store a wrong size, which would cut the table short.
    rows, epoch = enumerate(sheet.iter_rows(), 1), sheet.parent.epoch
    struck = any(font.strike for font in sheet.parent._fonts)  # noqa: SLF001
    above: dict[int, tuple[int, str]] = {}
    while True:
        with _reading_workbook():
            hidden, merged = layout(sheet.title)
            batch = [
                Row(k, [_cell_text(c, epoch) for c in cells], _mark(cells, k in hidden, struck))
                for k, cells in islice(rows, HEADER_WITHIN)
            ]
        if not batch:
            return
        for row in _cleaned(batch):
            above = {column: held for column, held in above.items() if row.number <= held[0]}
            for column, (_, text) in above.items():
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = text
            for column, last in merged.get(row.number, ()):
                if text := row.cell(column):
                    above[column] = last, text
            yield row


def _mark(cells: Sequence[Any], hidden: bool, striking: bool) -> str:
    """Most workbooks have no font that is struck through, which spares a look at each cell."""
    struck = [bool(cell.font.strike) for cell in cells if striking and cell.value is not None]
    return "hidden" if hidden else "struck through" * (2 * sum(struck) > len(struck))


@lru_cache(256)
def _clock_parts(number_format: str) -> int:
    """2 for a format that shows 605 as 06:05, 3 for one with seconds too, and else 0."""
    shown = re.sub(r"(?<!\\)(?<!\")\.", "decimal", number_format.partition(";")[0])
    match = _DIGITS_AS_CLOCK.fullmatch(re.sub(r'[\\" ]|\[.*?\]|Uhr', "", shown))
    return 2 + bool(match[1]) if match else 0


def _cell_text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if type(value) in (int, float) and value % 1 == 0 <= value:
        if cell.number_format == "0000":  # As people keep clock times without a colon.
            return f"{int(value):04d}"
        if parts := _clock_parts(cell.number_format):
            digits = f"{int(value):0{2 * parts}d}"
            return re.sub(rf"(?=(\d\d){{1,{parts - 1}}}$)", ":", digits)
    elif isinstance(value, datetime.datetime) and value.year <= max(1900, epoch.year):
        value -= max(epoch, datetime.datetime(1899, 12, 31))  # Past 24:00, in a clock format.
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return clock_seconds(round(value.total_seconds()))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value)


def clock_seconds(seconds: int) -> str:
    """A second of the service day as `25:10:30`."""
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def nearest_minute(seconds: float) -> int:
    """Starts and ends round alike, so that rounding never makes two legs overlap."""
    return int((seconds + 30) // 60)


def _cleaned(rows: Iterable[Row]) -> Iterator[Row]:
    for number, raw, mark in rows:
        cells = list(map(clean, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells, mark)


@lru_cache(4096)
def clean(text: str) -> str:
    """Text with single spaces, and accents in one form."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


@lru_cache(4096)
def whole_number(text: str) -> int | None:
    """The value of `12`, `12.0` or `12,0`. `1.000` may be a thousand, and has none."""
    if re.fullmatch(r"[-+]?\d{1,15}([.,](0{0,2}|0{4,})|(\.\d+)?[eE][-+]?\d\d?)?", text):
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() and abs(number) < 1e15 else None
    return None
