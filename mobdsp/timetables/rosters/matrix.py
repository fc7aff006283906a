"""A 0/1 matrix with more than its flags: trips or legs along its top, or duties down its side."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from mobdsp.io.files import listed, log
from mobdsp.io.headers import plain
from mobdsp.io.schedule import FLAG
from mobdsp.io.tables import HEADER_WITHIN, Row, Sheet
from mobdsp.model.instance import Instance
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.rosters.parts import Timetable
from mobdsp.timetables.sheets.rows import is_total
from mobdsp.timetables.sheets.words import DUTY

_DUTY = frozenset(" ".join(DUTY).split())
_LEG = re.compile(r"(?:legs?|l)?[ _#]?(\d+)(?:\.0)?", re.IGNORECASE)


def labelled_matrix(sheet: Sheet, instance: Instance) -> Schedule | None:
    """The schedule, or `None` if the sheet's first rows show no labels."""
    count = len(instance)
    rows = _by_trips((_split(row, count) for row in sheet.rows() if not is_total(row)), instance)
    top = list(islice(rows, HEADER_WITHIN))
    first = next((k for k, row in enumerate(top) if _is_duty(row)), None)
    if first is None:
        return None
    head = top[first - 1] if first and len(top[first - 1].cells) >= max(2, count) else None
    if head is None and not all(len(row.cells) == count + 1 for row in top[first:]):
        return None
    if head is None and all(FLAG.fullmatch(row.cells[0]) for row in top[first:]):
        return None
    indent = len((head or top[first]).cells) - count
    if head and not indent and all(len(row.cells) == count + 1 for row in top[first:]):
        head, indent = Row(head.number, ["", *head.cells]), 1
    legs = _column_legs(head, indent, instance, sheet) if head else instance.by_number.tolist()
    duties, names = [], []
    for row in chain(top[first:], rows):
        if len(row.cells) > indent + count or (not head and len(row.cells) <= count):
            raise InputError(
                f"row {row.number} has {len(row.cells) - indent} columns, but {instance.name} has "
                f"{count} legs."
            )
        flags = enumerate(row.cells[indent:], indent)
        duties.append([legs[k - indent] for k, cell in flags if cell != "0" and _is_set(row, k)])
        names.append(row.cell(indent - 1) if indent else "")
    for name, times in Counter(filter(None, names)).items():
        if times > 1:
            raise InputError(f"the duty {name} has {times} rows.")
    return Schedule(duties, names if any(names) else None, instance.leg_numbers)


def _by_trips(rows: Iterator[Row], instance: Instance) -> Iterator[Row]:
    """Under a header of trips, the duty's column may stand anywhere, among notes and sums."""
    top, trips = list(islice(rows, HEADER_WITHIN)), Timetable(instance).trips
    for at, head in enumerate(top):
        legs = [k for k, cell in enumerate(head.cells) if trips[cell]]
        others = sorted(set(range(len(head.cells))).difference(legs))
        names = [k for k in others if plain(head.cells[k]) in _DUTY]
        if names and len(legs) == len(instance):
            kept = [names[0], *legs]
            for row in chain(top[at:], rows):
                cells = [row.cell(k) for k in kept]
                yield Row(row.number, cells + row.cells[len(head.cells) :])
            return
    yield from chain(top, rows)


def _split(row: Row, count: int) -> Row:
    """Cells may also stand between spaces."""
    words = row.cells[0].split()
    return Row(row.number, words) if len(row.cells) == 1 and len(words) >= count else row


def _is_flag(cell: str) -> bool:
    return cell in ("", "x", "X") or FLAG.fullmatch(cell) is not None


def _is_duty(row: Row) -> bool:
    flags = row.cells[1:] if len(row.cells) > 1 else row.cells
    odd = sum(not _is_flag(cell) for cell in flags)
    return 4 * odd <= sum(map(bool, flags))  # With a slip in it, it is still no header.


def _is_set(row: Row, column: int) -> bool:
    if not _is_flag(cell := row.cells[column]):
        raise InputError(
            f"row {row.number}, column {column + 1}: a matrix holds only 0 and 1, not "
            f"{cell[:40]!r}."
        )
    return cell[:1] not in ("", "0")


def _column_legs(head: Row, indent: int, instance: Instance, sheet: Sheet) -> list[int]:
    """The leg of each column. A trip that is cut into legs heads a column for each."""
    titles, timetable = head.cells[indent:], Timetable(instance)
    if indent > 1 and any(head.cells[: indent - 1]):
        raise InputError(
            f"row {head.number} has {len(head.cells)} columns, but {instance.name} has "
            f"{len(instance)} legs. Is this the schedule of another instance?"
        )
    numbers = [int(match[1]) for title in titles if (match := _LEG.fullmatch(title))]
    unknown = [title for title in titles if not timetable.trips[title]]
    if unknown and sorted(numbers) in ([*range(len(titles))], [*range(1, len(titles) + 1)]):
        return instance.by_number[[number - min(numbers) for number in numbers]].tolist()
    if not any(part.trip for part in timetable.parts):
        log.warning(
            f"{sheet.source}: the legs have no trip_id to match the header in row {head.number} "
            "with, so the columns are read as the legs in order of start."
        )
        return instance.by_number.tolist()
    if unknown:
        raise InputError(
            f"row {head.number}: {instance.name} has no trip {listed(list(map(repr, unknown)))}. "
            "Head each column with its trip or its leg's number, or delete the row."
        )
    legs: dict[int, None] = {}
    for title in titles:
        free = (part.leg for part in timetable.trips[title] if part.leg not in legs)
        if (leg := next(free, None)) is None:
            raise InputError(f"row {head.number}: the leg of trip {title} heads two columns.")
        legs[leg] = None
    return list(legs)
