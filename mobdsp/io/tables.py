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
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple

from mobdsp.io.files import MEGABYTE, AnyPath, decode, naming, read_bytes
from mobdsp.runtime.errors import InputError

MAX_WORKBOOK_BYTES = 200 * MEGABYTE
HEADER_WITHIN = 50
"""A header is looked for in this many rows."""

_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Without the blank ones at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    source: str
    """What a message calls it."""
    title: str
    rows: Callable[[], Iterator[Row]]
    """Reads the rows that are not empty, lazily, so that a huge table is refused early."""


class Header(NamedTuple):
    row: Row
    columns: dict[str, int]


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
    return Sheet(str(path), "", lambda: _cleaned(csv_rows(text)))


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
    import openpyxl

    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError("this is an old or a protected Excel file. Save it as plain .xlsx.")
    with _reading_workbook():
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if any(member.filename.endswith("stop_times.txt") for member in members):
            raise InputError("this is a GTFS feed. `mobdsp import-gtfs` makes an instance of it.")
        if sum(member.file_size for member in members) > MAX_WORKBOOK_BYTES:
            limit = MAX_WORKBOOK_BYTES // MEGABYTE
            raise InputError(f"the workbook unpacks to more than the limit of {limit} MB.")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [
        Sheet(f"{path}, sheet {sheet.title!r}", sheet.title, partial(_sheet_rows, sheet))
        for sheet in book.worksheets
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


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would cut the table short.
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _reading_workbook():
            batch = [(k, list(map(_cell_text, row))) for k, row in islice(rows, HEADER_WITHIN)]
        if not batch:
            return
        yield from _cleaned(batch)


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= datetime.datetime(1899, 12, 31)  # A time past 24:00 in a clock format.
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return clock_seconds(round(value.total_seconds()))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def clock_seconds(seconds: int) -> str:
    """A second of the service day as `25:10:30`."""
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def nearest_minute(seconds: float) -> int:
    """Starts and ends round alike, so that rounding never makes two legs overlap."""
    return int((seconds + 30) // 60)


def _cleaned(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for number, raw in rows:
        cells = list(map(clean, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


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


def find_header(sheet: Sheet, names: Mapping[str, Sequence[str]]) -> Header | None:
    """The first row with a column for each name; else the nearest to that, if it has two."""
    best = None
    with naming(sheet.source):
        for row in islice(sheet.rows(), HEADER_WITHIN):
            found = _candidates(row, names)
            columns = {name: at[0] for name, at in found.items() if at}
            if len(columns) == len(names):
                _check_distinct(row, found)
                return Header(row, columns)
            if len(columns) > (len(best.columns) if best else 1):
                best = Header(row, columns)
    return best


def optional_columns(header: Header, names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The columns of those names that a header has."""
    _check_distinct(header.row, found := _candidates(header.row, names))
    return {name: at[0] for name, at in found.items() if at}


def _candidates(row: Row, names: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    keys = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell.casefold()) for cell in row.cells]
    return {name: _columns(keys, name, aliases) for name, aliases in names.items()}


def _columns(keys: list[str], name: str, aliases: Sequence[str]) -> list[int]:
    exact = [k for k, key in enumerate(keys) if key == name.casefold()]
    return exact or [k for k, key in enumerate(keys) if key in aliases]


def _check_distinct(row: Row, found: dict[str, list[int]]) -> None:
    for name, columns in found.items():
        if len(columns) > 1:
            first, second = (row.cells[k] for k in columns[:2])
            raise InputError(
                f"row {row.number}: both {first!r} and {second!r} could be the column {name}. "
                f"Name exactly one of them {name}."
            )


def body(sheet: Sheet, header: Header) -> Iterator[Row]:
    """The rows below a header, but for repeats of it, as on each page of a printed table."""
    for row in sheet.rows():
        if row.number > header.row.number and row.cells != header.row.cells:
            yield row
