"""The files of a GTFS feed, in a zip or a folder, read row by row."""

import io
import os
import re
import zipfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath

from mobdsp.io.files import MEGABYTE, AnyPath, decode, naming, read_bytes
from mobdsp.io.tables import csv_rows, whole_number
from mobdsp.runtime.errors import InputError

MAX_FEED_BYTES = 1000 * MEGABYTE


class Record(dict[str, str]):
    """A row by column name. A column that the file lacks is blank."""

    __slots__ = ("file", "row")  # A day's stop times are held all at once.
    file: str
    row: int

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.row}"

    def __missing__(self, column: str) -> str:
        return ""

    def error(self, column: str, expected: str) -> InputError:
        return InputError(f"{self.place}: {column} must be {expected}, not {self[column][:40]!r}.")

    def number(self, column: str) -> int:
        if (number := _number(self[column])) is None or number < 0:
            raise self.error(column, "a whole number of at least 0")
        return number

    def seconds(self, column: str) -> int:
        if (seconds := _seconds(self[column])) is None:
            raise self.error(column, "a time such as 08:22:00 or 25:10:00")
        return seconds


_number = lru_cache(10_000)(whole_number)


@lru_cache(100_000)
def _seconds(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,3}): ?([0-5]?\d)(?:: ?([0-5]?\d))?", text)
    return 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0) if match else None


class Feed:
    """A feed's files by name, wherever in the zip or folder they lie."""

    def __init__(self, path: AnyPath) -> None:
        self.path = Path(path)
        self._archive = None if os.path.isdir(path) else _open_archive(path)
        if self._archive:
            names = self._archive.namelist()
        else:
            files = [*self.path.glob("*.*")]
            if not any(file.name.lower() == "trips.txt" for file in files):
                files += self.path.glob("*/*.*")
            names = [file.relative_to(self.path).as_posix() for file in files]
        self.members = _feed_members(names)

    def __contains__(self, name: str) -> bool:
        return name in self.members

    def records(
        self, name: str, columns: Sequence[str], *, trips: Container[str] | None = None
    ) -> Iterator[Record]:
        """The rows of a file that must have these columns; with `trips`, only theirs."""
        if name not in self:
            raise InputError(f"the feed lacks {name}.")
        with naming(f"{self.path}, {name}"):
            rows = csv_rows(decode(self._read(self.members[name]), f"{self.path}, {name}"))
            first = next((cells for _, cells in rows if "".join(cells).strip()), list(columns))
            header = [cell.strip().lower() for cell in first]
            if missing := [column for column in columns if column not in header]:
                raise InputError(f"the first row must name the columns, and lacks {missing[0]}.")
            key = 0 if trips is None else header.index("trip_id")
            for number, cells in rows:
                if trips is not None and (len(cells) <= key or cells[key].strip() not in trips):
                    continue
                if len(cells) > len(header) and "".join(cells[len(header) :]).strip():
                    raise InputError(f"row {number} has more cells than there are columns.")
                record = Record(zip(header, map(str.strip, cells), strict=False))
                record.file, record.row = name, number
                if any(record.values()):
                    yield record

    def _read(self, member: str) -> bytes:
        if self._archive is None:
            return read_bytes(self.path / member, limit=MAX_FEED_BYTES)
        with _unpacking(), self._archive.open(member) as file:
            return file.read(self._archive.getinfo(member).file_size + 1)


def _open_archive(path: AnyPath) -> zipfile.ZipFile:
    data = read_bytes(path, limit=MAX_FEED_BYTES)
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_FEED_BYTES:
        raise InputError(
            f"the archive unpacks to {size // MEGABYTE:,} MB; the limit is "
            f"{MAX_FEED_BYTES // MEGABYTE:,} MB."
        )
    return archive


@contextmanager
def _unpacking() -> Iterator[None]:
    """Each compression method has errors of its own for a damaged file."""
    try:
        yield
    except Exception as error:
        raise InputError(f"a feed is a folder or a sound zip file ({error}).") from None


def _feed_members(names: list[str]) -> dict[str, str]:
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in names}
    folders = {path.parent for path in paths.values() if path.name.lower() == "trips.txt"}
    if not folders:
        raise InputError("this is not a GTFS feed: it has no trips.txt.")
    top, *deeper = sorted(folders, key=lambda folder: (len(folder.parts), folder))
    if deeper and len(deeper[0].parts) == len(top.parts):
        raise InputError(f"there are feeds in both {top}/ and {deeper[0]}/. Give one of them.")
    return {path.name.lower(): name for name, path in paths.items() if path.parent == top}
