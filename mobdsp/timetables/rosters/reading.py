"""A schedule from any file that holds one: the benchmark's matrix, a roster, or TODS runs."""

import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from mobdsp.io.files import MAX_BYTES, MEGABYTE, AnyPath, decode, listed, naming, read_bytes
from mobdsp.io.headers import Header, is_whole
from mobdsp.io.schedule import MAX_SCHEDULE_BYTES, is_plain_matrix, parse_matrix
from mobdsp.io.tables import Sheet, is_workbook, text_sheet, workbook_sheets
from mobdsp.model.instance import Instance
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.rosters.entries import (
    FORMS,
    Entry,
    read_entries,
    roster_header,
    side_by_side,
)
from mobdsp.timetables.rosters.matching import Roster, match
from mobdsp.timetables.rosters.matrix import labelled_matrix
from mobdsp.timetables.sheets.rows import check_own_columns
from mobdsp.timetables.sheets.words import checked_columns

RUN_EVENTS = "run_events.txt"
_ADVICE = (
    "A roster has the column duty, and leg, trip_id, or tour with start and end. Name other "
    "headers with --columns, as in --columns duty=Plan,trip_id=Nr."
)


def read_schedule(
    path: AnyPath, instance: Instance, *, columns: Mapping[str, str] | None = None
) -> Schedule:
    """Read the benchmark's 0/1 CSV, a roster, or a `duties` or TODS export.

    A roster is a table with the column `duty`, and `leg`, `trip_id`, or `tour` with `start` and
    `end`. `columns` gives headers that are not recognised. The rules are not checked.
    """
    with naming(path):
        return read_roster(path, instance, columns=columns).exact(instance)


def read_roster(
    path: AnyPath, instance: Instance, *, columns: Mapping[str, str] | None = None
) -> Roster:
    """As `read_schedule`, but what does not fit the timetable is returned, not refused."""
    own = checked_columns(columns)
    if os.path.isfile(Path(path, RUN_EVENTS)):
        path = Path(path, RUN_EVENTS)
    with naming(path):
        data = _unpacked(read_bytes(path, limit=MAX_SCHEDULE_BYTES))
        text = None if is_workbook(data) else decode(data, path)
        if text is not None and is_plain_matrix(text):
            return _whole(parse_matrix(text, instance), instance)
        sheets = workbook_sheets(data, path) if text is None else [text_sheet(text, path)]
        return _from_sheets([sheet._replace(columns=own) for sheet in sheets], text, instance)


def _unpacked(data: bytes) -> bytes:
    """The runs of a TODS zip. Any other file stays as it is."""
    if not (is_workbook(data) and zipfile.is_zipfile(io.BytesIO(data))):
        return data
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        for member in archive.infolist():
            if PurePosixPath(member.filename).name == RUN_EVENTS:
                if member.file_size > MAX_BYTES:
                    raise ValueError(f"{RUN_EVENTS} is larger than {MAX_BYTES // MEGABYTE} MB")
                return archive.read(member)
    except Exception as error:  # A damaged zip makes its decompressor raise anything.
        raise InputError(f"this zip cannot be read ({error}).") from None
    return data


def _from_sheets(sheets: list[Sheet], text: str | None, instance: Instance) -> Roster:
    sheets = [sheet for sheet in sheets if sheet.title.casefold() == "roster"] or sheets
    views = {sheet.title: side_by_side(sheet) for sheet in sheets}
    headers = [(own[0], header) for own in views.values() if (header := roster_header(own[0]))]
    rosters = [(sheet, header) for sheet, header in headers if is_whole(header, FORMS)]
    if len(rosters) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in rosters)
        raise InputError(f"the sheets {titles} each hold duties. Name the one to use 'roster'.")
    for sheet, header in rosters:
        with naming(sheet.source):
            return _matched(views[sheet.title], header, instance)
    for sheet, header in headers:
        with naming(sheet.source):
            check_own_columns(sheet, header, ["duty"])
            known = listed(list(header.columns))
            raise InputError(
                f"the header in row {header.row.number} is not a roster's, with only {known}. "
                f"{_ADVICE}"
            )
    sheets = [sheet for sheet in sheets if next(sheet.rows(), None)] or sheets
    if len(sheets) != 1:
        raise InputError(f"no sheet holds a roster. {_ADVICE}")
    if (schedule := labelled_matrix(sheets[0], instance)) is None:
        if text is None:
            text = "\n".join(";".join(row.cells) for row in sheets[0].rows())
        schedule = parse_matrix(text, instance, hint=_ADVICE)
    return _whole(schedule, instance)


def _matched(views: list[Sheet], first: Header, instance: Instance) -> Roster:
    entries, locked = list[Entry](), set[str]()
    for view in views:
        own, marked = read_entries(view, roster_header(view) or first)
        entries, locked = entries + own, locked | marked
    if all(entry.only_timed for entry in entries):
        raise InputError("the roster holds no duties.")
    return match(sorted(entries, key=lambda entry: entry.row), locked, instance)


def _whole(schedule: Schedule, instance: Instance) -> Roster:
    return Roster(schedule, missing=tuple(sorted(set(range(len(instance))).difference(*schedule))))
