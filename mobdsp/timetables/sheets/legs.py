"""An instance from a table of legs, with the tables about positions that go with it."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.io.files import listed, log, naming
from mobdsp.io.headers import Header, find_header, is_whole, own_columns
from mobdsp.io.tables import Row, Sheet
from mobdsp.model.checks.instance import checked_fields, text_label
from mobdsp.model.checks.leg_fields import driving_minutes
from mobdsp.model.instance import Instance
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets import words
from mobdsp.timetables.sheets.leg_rows import NEEDED, leg_rows
from mobdsp.timetables.sheets.midnight import leg_minutes
from mobdsp.timetables.sheets.positions import position_tables
from mobdsp.timetables.sheets.rows import check_own_columns, labeller
from mobdsp.timetables.sheets.times import fits_column, read_times

_FOR_RULES = {
    "drive": ("drivetime drivingtime driveminutes drivingminutes", "lenkzeit tempsdeconduite"),
    "line": ("linie ligne linea",),
    "route_name": (),
    "vehicle_type": ("fahrzeugtyp typedevehicule tipodevehiculo",),
}
"""Optional columns that change the problem, so that no spelling of them may be passed over."""
_COLUMNS = {
    "tour": words.TOUR,
    "start": words.START,
    "end": words.END,
    "from": ("startpos", "from", *words.FROM),
    "to": ("endpos", "to", *words.TO),
    "trip_id": words.TRIP,
    **_FOR_RULES,
}


def table_instance(sheets: list[Sheet], path: Path) -> Instance:
    """Build the instance from a file's sheets, and from the files beside it."""
    sheet, header = _leg_sheet(sheets)
    others = [other for other in sheets if other is not sheet and not _holds_legs(other)]
    with naming(sheet.source):
        check_own_columns(sheet, header, ("tour", *NEEDED, "activity", *_FOR_RULES))
        rows, tours = leg_rows(sheet, header)
        legs = _legs(sheet, header, rows, tours)
    positions, matrix, work = position_tables(legs, sheet, others, path)
    if tours is None:
        _chain(legs, positions, sheet, header)
    data = {"legs": legs, **position_sections(positions, matrix, work)}
    with naming(sheet.source):
        fields = checked_fields(data, [f"row {row.number}" for row in rows])
    _warn_of_jumps(legs, rows, data["distances"], sheet)
    return Instance(path.stem, **fields)


def _warn_of_jumps(legs: list[dict[str, Any]], rows: list[Row], rides: Any, sheet: Sheet) -> None:
    """The literature's positions, which are only numbers, are no real places."""
    if all(isinstance(position, int) for position in rides):
        return
    latest: dict[Any, dict[str, Any]] = {}
    jumps = []
    for leg, row in sorted(
        zip(legs, rows, strict=True), key=lambda p: (p[0]["start"], p[0]["end"])
    ):
        before, latest[leg["tour"]] = latest.get(leg["tour"]), leg
        if before and (here := before["endPos"]) != (there := leg["startPos"]):
            gap = leg["start"] - before["end"]
            if gap < rides[here][there]:
                jumps.append(f"row {row.number} ({here} to {there} in {gap} min)")
    if jumps:
        log.warning(
            f"{sheet.source}: the bus leaves from another place than it arrived at, sooner than "
            f"its driver can be there: {listed(jumps)}. Check the places and the transfer times."
        )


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


def _header(sheet: Sheet) -> Header | None:
    header = find_header(sheet, _COLUMNS, whole=[NEEDED], fits=fits_column)
    if not is_whole(header, [NEEDED]):
        header = find_header(sheet, _COLUMNS, whole=[NEEDED])
    if header and (own := own_columns(sheet, header.row, "activity")):
        header.columns["activity"] = own[0]
    return header


def _leg_sheet(sheets: list[Sheet]) -> tuple[Sheet, Header]:
    sheets = [sheet for sheet in sheets if sheet.title.casefold() == "legs"] or sheets
    found = [(sheet, header) for sheet in sheets if (header := _header(sheet))]
    whole = [pair for pair in found if is_whole(pair[1], [NEEDED])]
    whole = [pair for pair in whole if "tour" in pair[1].columns] or whole
    if len(whole) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in whole)
        raise InputError(f"the sheets {titles} each hold legs. Name the one to use 'legs'.")
    if whole:
        return whole[0]
    needed = (
        "A table of legs has the columns tour, start, end, from and to. Name other headers with "
        "--columns, as in --columns from=Woher,to=Wohin."
    )
    if not found:
        empty = all(next(sheet.rows(), None) is None for sheet in sheets)
        raise InputError("the file is empty." if empty else f"no header was found. {needed}")
    sheet, header = max(found, key=lambda pair: len(pair[1].columns))
    missing = [name for name in NEEDED if name not in header.columns]
    with naming(sheet.source):
        check_own_columns(sheet, header, missing)
        names = ", ".join(map(repr, missing))
        raise InputError(f"the header in row {header.row.number} lacks {names}. {needed}")


def _holds_legs(sheet: Sheet) -> bool:
    """Also a roster. A list of transfers has times in no column, or only in its minutes."""
    names = {name: _COLUMNS[name][:2] for name in ("start", "end")}
    return is_whole(find_header(sheet, names), [list(names)])


def _legs(
    sheet: Sheet, header: Header, rows: list[Row], tours: list[str] | None
) -> list[dict[str, Any]]:
    origin, to = header.columns["from"], header.columns["to"]
    position_label = labeller(row.cells[k] for row in rows for k in (origin, to))
    labels = list(map(labeller(tours), tours)) if tours else [None] * len(rows)
    times = read_times(rows, header, sheet.source)
    pairs = [(times[row.number, "start"], times[row.number, "end"]) for row in rows]
    minutes = leg_minutes(pairs, labels, sheet.source)
    further = _further_fields(rows, header, [end - start for start, end in minutes])
    return [
        fields
        | {"tour": label, "start": span[0], "end": span[1]}
        | {"startPos": position_label(row.cells[origin]), "endPos": position_label(row.cells[to])}
        for row, fields, label, span in zip(rows, further, labels, minutes, strict=True)
    ]


def _further_fields(rows: list[Row], header: Header, lengths: list[int]) -> list[dict[str, Any]]:
    known = {name: k for name, k in header.columns.items() if name in ("trip_id", *_FOR_RULES)}
    taken = {k for name, k in header.columns.items() if name not in ("trip_id", "activity")}
    columns = {
        name: k
        for k, cell in enumerate(header.row.cells)
        if k not in taken and (name := re.sub(r"[ -]", "_", cell.casefold()))
    }
    columns = {name: k for name, k in columns.items() if name not in _FOR_RULES}
    legs: list[dict[str, Any]] = [{} for _ in rows]
    for name, k in (columns | known).items():
        texts = [row.cell(k) for row in rows]
        if name in _FOR_RULES and name != "drive":
            texts = list(map(str, map(labeller(texts), texts)))
        for leg, row, text, length in zip(legs, rows, texts, lengths, strict=True):
            if text and name == "drive" and length >= 0:
                leg[name] = driving_minutes(text, length, f"row {row.number}")
            elif text:
                leg[name] = text if name.endswith(("_id", "_name")) else text_label(text)
    return legs


def _chain(legs: list[dict[str, Any]], positions: list[Any], sheet: Sheet, header: Header) -> None:
    """Give the legs the fewest tours in which a bus leaves from where it arrived."""
    from mobdsp.timetables.chaining import Run, chain

    index = {position: k for k, position in enumerate(positions)}
    fleets: dict[Any, list[dict[str, Any]]] = defaultdict(list)
    for leg in legs:
        fleets[leg.get("vehicle_type")].append(leg)
    tours = []
    for fleet in fleets.values():
        runs = [
            Run(
                leg["start"],
                max(leg["end"], leg["start"] + 1),
                index[leg["startPos"]],
                index[leg["endPos"]],
                str(leg.get("line") or leg.get("route_name")),
            )
            for leg in fleet
        ]
        no_moves = 1 - np.eye(len(index), dtype=int)
        tours += [[fleet[k] for k in tour] for tour in chain(runs, no_moves, 0)]
    for number, tour in enumerate(sorted(tours, key=lambda tour: tour[0]["start"]), 1):
        for leg in tour:
            leg["tour"] = number
    used = header.columns.values()
    spare = [repr(cell) for k, cell in enumerate(header.row.cells) if cell and k not in used]
    hint = f" If one of {listed(spare)} holds them, give --columns tour=HEADER." if spare else ""
    log.warning(
        f"{sheet.source}: there are no tours, so the trips are chained into {len(tours):,}, in "
        f"which each bus leaves from where it arrived.{hint}"
    )
