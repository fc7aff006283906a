"""An instance from a table of legs, with the tables about positions that go with it."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.io.files import listed, log, naming
from mobdsp.io.tables import Header, Row, Sheet, body, find_header, optional_columns, read_sheets
from mobdsp.model.instance import NO_TRANSFER, Instance
from mobdsp.model.instance_checks import LEG_KEYS, check_count, checked_fields, text_label
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets import transfers
from mobdsp.timetables.sheets.times import driving_minutes, leg_minutes, parse_time
from mobdsp.timetables.sheets.transfers import CHANGE_TIME, UNSET, name_key

TRANSFER_TIME = 15
"""The minutes between any two positions, where a table comes without transfer times."""

_COLUMNS = {
    "tour": ("tourid", "block", "blockid", "bus"),
    "start": ("starttime", "departure", "departuretime", "departs"),
    "end": ("endtime", "arrival", "arrivaltime", "arrives"),
    "startPos": transfers.FROM,
    "endPos": transfers.TO,
}
_FOR_RULES = {
    "drive": ("drivetime", "drivingtime", "driveminutes", "drivingminutes"),
    "line": (),
    "route_name": ("routename",),
    "vehicle_type": ("vehicletype",),
}
"""Optional columns that change the problem, so that no spelling of them may be passed over."""


def table_instance(sheets: list[Sheet], path: Path) -> Instance:
    """Build the instance from a file's sheets, and from the files beside it."""
    sheet, header = _leg_sheet(sheets)
    others = [other for other in sheets if other is not sheet and not _holds_legs(other)]
    with naming(sheet.source):
        rows = _leg_rows(sheet, header)
        legs = _legs(rows, header)
    positions = list(dict.fromkeys(leg[key] for leg in legs for key in ("startPos", "endPos")))
    check_count(len(positions), "positions")
    work = _companion(others, transfers.is_work_sheet, path, "_extra")
    find = _finder(positions)
    others = [other for other in others if other is not work]
    times = _companion(others, lambda s: transfers.is_transfer_sheet(s, find), path, "_dist")
    positions, matrix = _transfer_times(times, positions, path)
    minutes = np.zeros((2, len(positions)), int)
    if work:
        with naming(work.source):
            minutes = transfers.work_times(work, _finder(positions), len(positions))
    data = {"legs": legs, **position_sections(positions, matrix, minutes)}
    with naming(sheet.source):
        return Instance(path.stem, **checked_fields(data, [f"row {row.number}" for row in rows]))


def position_sections(positions: list[Any], matrix: np.ndarray, work: np.ndarray) -> dict[str, Any]:
    """An instance's `distances` and `extra`; `work` has a row of starts and a row of ends."""
    return {
        "distances": {
            position: dict(zip(positions, row, strict=True))
            for position, row in zip(positions, matrix.tolist(), strict=True)
        },
        "extra": {
            position: {"startWork": start, "endWork": end}
            for position, (start, end) in zip(positions, work.T.tolist(), strict=True)
        },
    }


def _leg_sheet(sheets: list[Sheet]) -> tuple[Sheet, Header]:
    sheets = [sheet for sheet in sheets if sheet.title.casefold() == "legs"] or sheets
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet, _COLUMNS))]
    whole = [pair for pair in found if len(pair[1].columns) == len(_COLUMNS)]
    if len(whole) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in whole)
        raise InputError(f"the sheets {titles} each hold legs. Name the one to use 'legs'.")
    if whole:
        return whole[0]
    needed = "A table of legs has the columns tour, start, end, startPos (or from), endPos (or to)."
    if not found:
        empty = all(next(sheet.rows(), None) is None for sheet in sheets)
        raise InputError("the file is empty." if empty else f"no header was found. {needed}")
    sheet, header = max(found, key=lambda pair: len(pair[1].columns))
    missing = ", ".join(name for name in _COLUMNS if name not in header.columns)
    with naming(sheet.source):
        raise InputError(f"the header in row {header.row.number} lacks {missing}. {needed}")


def _holds_legs(sheet: Sheet) -> bool:
    header = find_header(sheet, _COLUMNS)
    return header is not None and {"start", "end"} <= set(header.columns)


def _leg_rows(sheet: Sheet, header: Header) -> list[Row]:
    rows = []
    for row in body(sheet, header):
        for name, column in header.columns.items():
            if not row.cell(column):
                raise InputError(
                    f"row {row.number} has no {name}. Fill it in, or delete the row if it is "
                    "not a leg."
                )
        if len(row.cells) > len(header.row.cells):
            raise InputError(
                f"row {row.number} has more cells than the header. Give each column a name, and "
                "put a text that holds the separator in quotation marks."
            )
        rows.append(row)
        check_count(len(rows), "legs")
    if not rows:
        raise InputError("the table has no legs.")
    return rows


def _legs(rows: list[Row], header: Header) -> list[dict[str, Any]]:
    tour, start, end, origin, to = (header.columns[key] for key in LEG_KEYS)
    tour_label = _labeller(row.cells[tour] for row in rows)
    position_label = _labeller(row.cells[k] for row in rows for k in (origin, to))
    tours = [tour_label(row.cells[tour]) for row in rows]
    times = [
        (parse_time(cells[start], number, "start"), parse_time(cells[end], number, "end"))
        for number, cells in rows
    ]
    minutes = leg_minutes(times, tours, said_minutes="min" in header.row.cells[start].casefold())
    further = _further_fields(rows, header, [end - start for start, end in minutes])
    return [
        fields
        | {"tour": label, "start": span[0], "end": span[1]}
        | {"startPos": position_label(row.cells[origin]), "endPos": position_label(row.cells[to])}
        for row, fields, label, span in zip(rows, further, tours, minutes, strict=True)
    ]


def _further_fields(rows: list[Row], header: Header, lengths: list[int]) -> list[dict[str, Any]]:
    for_rules = optional_columns(header, _FOR_RULES)
    taken = {*header.columns.values(), *for_rules.values()}
    columns = {
        name: k
        for k, cell in enumerate(header.row.cells)
        if k not in taken and (name := re.sub(r"[ -]", "_", cell.casefold()))
    }
    legs: list[dict[str, Any]] = [{} for _ in rows]
    for name, k in (columns | for_rules).items():
        texts = [row.cell(k) for row in rows]
        if name in for_rules and name != "drive":
            texts = list(map(str, map(_labeller(texts), texts)))
        for leg, text, length in zip(legs, texts, lengths, strict=True):
            if text:
                leg[name] = driving_minutes(text, length) if name == "drive" else _field(name, text)
    return legs


def _field(name: str, text: str) -> int | str:
    return text if name.endswith(("_id", "_name")) else text_label(text)


def _labeller(names: Iterable[str]) -> Callable[[str], int | str]:
    """Names that differ only in letter case are one label, in the commonest spelling."""
    labels: dict[str, int | str] = {}
    for name, _ in Counter(names).most_common():
        labels.setdefault(name_key(name), text_label(name))
    return lambda name: labels[name_key(name)]


def _finder(positions: list[Any]) -> transfers.Find:
    index = {name_key(position): k for k, position in enumerate(positions)}
    return lambda name: index.get(name_key(name))


def _companion(
    sheets: list[Sheet], fits: Callable[[Sheet], bool], path: Path, ending: str
) -> Sheet | None:
    """The one sheet that fits, or else the file beside the table whose name has this ending."""
    found = [sheet for sheet in sheets if fits(sheet)]
    if len(found) > 1:
        titles = " and ".join(repr(sheet.title) for sheet in found)
        raise InputError(f"the sheets {titles} seem to give the same times. Remove or hide one.")
    if found:
        return found[0]
    files = (path.with_name(path.stem + ending + suffix) for suffix in (".csv", ".CSV"))
    return next((read_sheets(file)[0] for file in files if os.path.lexists(file)), None)


def _transfer_times(
    sheet: Sheet | None, positions: list[Any], path: Path
) -> tuple[list[Any], np.ndarray]:
    """All positions, and the minutes between them. A default that is used is announced."""
    if sheet is None:
        log.warning(
            f"{path}: no sheet of transfer times, and no {path.stem}_dist.csv. Assuming "
            f"{TRANSFER_TIME} minutes between positions, and {CHANGE_TIME} to change tours at one."
        )
        return positions, np.where(np.eye(len(positions)), CHANGE_TIME, TRANSFER_TIME)
    with naming(sheet.source):
        if transfers.is_pair_list(sheet) or (matrix := transfers.bare_matrix(sheet)) is None:
            return positions, _completed(_named_times(sheet, positions), sheet.source)
        for position in positions:
            if position not in range(len(matrix)):
                raise InputError(
                    f"there is no transfer time for the position {position!r}. A matrix without "
                    f"names has the positions 0 to {len(matrix) - 1}."
                )
        return list(range(len(matrix))), _completed(matrix, sheet.source)


def _named_times(sheet: Sheet, positions: list[Any]) -> np.ndarray:
    """A table may serve several timetables, so names that no leg uses are only pointed out."""
    unused: list[str] = []
    matrix = transfers.named_transfers(
        sheet, _finder(positions), len(positions), check=lambda name, _: unused.append(repr(name))
    )
    hint = f"No leg starts or ends at {listed(unused)}." if unused else ""
    for k in np.flatnonzero((matrix == UNSET).all(axis=1)):
        raise InputError(
            f"there is no transfer time for the position {positions[k]!r}. {hint}".strip()
        )
    if unused:
        log.warning(f"{sheet.source}: some times are not used. {hint}")
    return matrix


def _completed(matrix: np.ndarray, source: str) -> np.ndarray:
    unset, same = matrix == UNSET, np.eye(len(matrix), dtype=bool)
    if (unset & same).any():
        log.warning(
            f"{source}: assuming {CHANGE_TIME} minutes to change tours where none are given."
        )
    if pairs := (unset & ~same).sum() // 2:
        log.warning(f"{source}: assuming no transfer for the pairs without a time ({pairs}).")
    return np.where(unset, np.where(same, CHANGE_TIME, NO_TRANSFER), matrix)
