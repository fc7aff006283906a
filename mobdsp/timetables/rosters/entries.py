"""The rows of a roster, each of which gives a duty a leg, a trip or a piece of a tour."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from mobdsp.io.files import naming
from mobdsp.io.headers import Header, body, find_header, is_whole, own_columns, plain
from mobdsp.io.tables import HEADER_WITHIN, Row, Sheet, whole_number
from mobdsp.model.checks.instance import MAX_LEGS
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets import words
from mobdsp.timetables.sheets.rows import (
    check_own_columns,
    filled_down,
    is_total,
    labeller,
    warn_of_days,
    warn_of_marks,
)
from mobdsp.timetables.sheets.times import fits_column, read_times

MAX_ROWS = 10 * MAX_LEGS
FORMS = (("duty", "leg"), ("duty", "trip_id"), ("duty", "tour", "start", "end"))

_COLUMNS = {
    "duty": words.DUTY,
    "leg": ("legno legnumber legid",),
    "trip_id": (*words.TRIP, "trips tripids journeys fahrten courses viajes"),
    "tour": words.TOUR,
    "start": words.START,
    "end": words.END,
    "activity": words.ACTIVITY,
    "locked": ("lock fixed gesperrt fixiert verrouille bloqueado",),
}
_NAMING = frozenset(" ".join((*words.TOUR, *words.TRIP)).split())
_OF_A_PIECE = _NAMING.union(" ".join(("start end", *words.START, *words.END)).split())
_ORDINAL = re.compile(r"(piece|part|teil|stuck)?\d+")
_YES = ("1", "x", "y", "yes", "true", "locked", "ja", "wahr", "oui", "vrai", "si", "verdadero")
_NO = ("0", "n", "no", "false", "nein", "falsch", "non", "faux", "falso")
_OUR_MOVE = re.compile(r"mobdsp_\d+_leg_(\d+)(?:_\d+)?", re.IGNORECASE)
"""The trip id of an empty move in our TODS export."""


class Entry(NamedTuple):
    """What a row leaves out is empty or `None`."""

    row: int
    duty: str
    leg: int | None
    """Its number, from 1."""
    trip: str
    tour: str
    start: int | None
    end: int | None

    @property
    def only_timed(self) -> bool:
        """Whether it is an empty move that is known by nothing but its times."""
        return not (self.trip or self.tour) and self.leg is None


def roster_header(sheet: Sheet) -> Header | None:
    """A sheet's header, or what is most like one. `is_whole(header, FORMS)` tells which."""
    header = find_header(sheet, _COLUMNS, whole=FORMS, fits=fits_column)
    header = header if is_whole(header, FORMS) else find_header(sheet, _COLUMNS, whole=FORMS)
    if header and (places := _places_for_times(sheet, header)):
        columns = {name: at for name, at in header.columns.items() if name not in places}
        return header._replace(columns=columns)
    return header


def _places_for_times(sheet: Sheet, header: Header) -> list[str]:
    """In our duties table `from` and `to` are positions, also where its times were deleted."""
    with naming(sheet.source):
        top = list(islice(body(sheet, header), HEADER_WITHIN))
    if not any(_cell(row, header, "activity") == "leg" for row in top):
        return []
    return [
        name
        for name, title in (("start", "from"), ("end", "to"))
        if _cell(header.row, header, name) == title
        and name not in sheet.columns
        and not any(":" in _cell(row, header, name) for row in top)
    ]


def side_by_side(sheet: Sheet) -> list[Sheet]:
    """A view of the sheet for each piece or trip of a row, as under `Block 1` and `Block 2`."""
    with naming(sheet.source):
        top = list(islice(sheet.rows(), HEADER_WITHIN))
    for row in top:
        stems: dict[str, list[int]] = defaultdict(list)
        for k, cell in enumerate(row.cells):
            if (stem := _ORDINAL.sub("", plain(cell))) in _OF_A_PIECE:
                stems[stem].append(k)
        count = max((len(at) for stem, at in stems.items() if stem in _NAMING), default=0)
        # One more is the whole duty's start or end, which comes first.
        repeated = {stem: at for stem, at in stems.items() if len(at) in (count, count + 1)}
        numbered = all(_ORDINAL.search(plain(row.cells[at[-1]])) for at in repeated.values())
        if count > 1 and numbered:
            views = [_view(sheet, row, repeated, k - count) for k in range(count)]
            if is_whole(roster_header(views[0]), FORMS):
                return views
    return [sheet]


def _view(sheet: Sheet, header: Row, repeated: dict[str, list[int]], which: int) -> Sheet:
    titles = list(header.cells)
    for stem, at in repeated.items():
        for k in at:
            titles[k] = stem if k == at[which] else "-"
    return sheet._replace(
        rows=lambda: (
            row._replace(cells=titles) if row.cells == header.cells else row for row in sheet.rows()
        )
    )


def read_entries(sheet: Sheet, header: Header) -> tuple[list[Entry], set[str]]:
    """The rows with driving, and the duties that any of their rows marks as locked."""
    own = [name for name in ("leg", "locked") if not own_columns(sheet, header.row, name)]
    check_own_columns(sheet, header, ("duty", *own))
    rows = _rows(sheet, header)
    rows = [row for row in rows if _cell(row, header, "duty") or _drives(row, header)]
    texts = [_unescaped(text) for text in filled_down(rows, header.columns["duty"], "duty")]
    duties = dict(zip((row.number for row in rows), map(labeller(texts), texts), strict=True))
    locked = {str(duties[row.number]) for row in rows if _is_locked(row, header)}
    rows = [row for row in rows if _drives(row, header)]
    warn_of_marks(sheet, rows)
    warn_of_days(sheet, header, rows)
    times = {key: time.minute for key, time in read_times(rows, header, sheet.source).items()}
    entries = []
    for row in rows:
        trip, tour = (_unescaped(_cell(row, header, name)) for name in ("trip_id", "tour"))
        leg = _leg_number(row, header)
        if move := _OUR_MOVE.fullmatch(trip):
            trip, leg = "", int(move[1])
        start, end = (times.get((row.number, name)) for name in ("start", "end"))
        if not trip and leg is None and None in (start, end):
            raise InputError(f"row {row.number}: a piece of tour {tour} needs a start and an end.")
        entries.append(Entry(row.number, str(duties[row.number]), leg, trip, tour, start, end))
    return _without_counting(entries), locked


def _without_counting(entries: list[Entry]) -> list[Entry]:
    """A column `leg` that counts 1, 2, 3 in each duty does not hold the timetable's numbers."""
    numbers: dict[str, list[int]] = defaultdict(list)
    for entry in entries:
        numbers[entry.duty].append(entry.leg or 0)
    counts = all(sorted(own) == [*range(1, len(own) + 1)] for own in numbers.values())
    known = all(e.trip or (e.tour and None not in (e.start, e.end)) for e in entries)
    if len(numbers) > 1 and counts and known:
        return [entry._replace(leg=None) for entry in entries]
    return entries


def _rows(sheet: Sheet, header: Header) -> Sequence[Row]:
    rows: list[Row] = []
    timed = [header.columns[name] for name in ("start", "end") if name in header.columns]
    for row in body(sheet, header):
        if len(rows) == MAX_ROWS:
            raise InputError(f"there are too many rows: the limit is {MAX_ROWS:,}.")
        for column in (column for column in timed if row.cell(column)):
            row.cells[column] = _unescaped(row.cells[column])
        sums_legs = not any(_cell(row, header, name) for name in ("trip_id", "tour"))
        if not (is_total(row) and (sums_legs or not _drives(row, header))):
            rows.append(row)
    return rows


def _cell(row: Row, header: Header, name: str) -> str:
    return row.cell(header.columns[name]) if name in header.columns else ""


def _drives(row: Row, header: Header) -> bool:
    cells = [_cell(row, header, name) for name in ("leg", "trip_id", "tour")]
    named = [cell for cell in cells if plain(cell) and not words.is_no_driving(cell)]
    if words.is_no_driving(_cell(row, header, "activity")):
        return False
    if not any(cells) and all(_cell(row, header, name) for name in ("start", "end")):
        return words.may_be_empty_move(_cell(row, header, "activity"))
    return bool(named) and not any(map(words.is_no_driving, cells[:2]))


def _unescaped(text: str) -> str:
    """Our CSV puts an apostrophe before text that starts like a formula."""
    return re.sub(r"^' ?(?=[-=+@])", "", text)


def _leg_number(row: Row, header: Header) -> int | None:
    if not (text := _cell(row, header, "leg")):
        return None
    if (number := whole_number(text)) is None:
        raise InputError(f"row {row.number}: a leg is a number from 1, not {text[:40]!r}.")
    return number


def _is_locked(row: Row, header: Header) -> bool:
    text = _cell(row, header, "locked")
    if text in ("", "-") or plain(text.removesuffix(".0")) in _NO:
        return False
    if plain(text.removesuffix(".0")) not in _YES:
        raise InputError(f"row {row.number}: locked is yes, no or empty, not {text[:40]!r}.")
    return True
