"""The positions of a table of legs, with the times that other sheets or files give for them."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from mobdsp.io.files import listed, log, naming
from mobdsp.io.headers import plain
from mobdsp.io.tables import Sheet, read_sheets
from mobdsp.model.checks.instance import check_count
from mobdsp.model.instance import NO_TRANSFER
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.sheets import transfers
from mobdsp.timetables.sheets.rows import name_key
from mobdsp.timetables.sheets.transfers import CHANGE_TIME, UNSET

TRANSFER_TIME = 15
"""The minutes between any two positions, where a table comes without transfer times."""


def position_tables(
    legs: Sequence[Mapping[str, Any]], sheet: Sheet, others: list[Sheet], path: Path
) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """The positions, the transfer times between them, and the times to start and end work."""
    positions = list(dict.fromkeys(leg[key] for leg in legs for key in ("startPos", "endPos")))
    check_count(len(positions), "positions")
    if alike := _misspelt(legs, positions):
        log.warning(
            f"{sheet.source}: these names are alike, but are read as different positions: "
            f"{listed([f'{a!r} and {b!r}' for a, b in alike])}. Write one place in one way."
        )
    work = _companion(others, transfers.is_work_sheet, path, "_extra")
    find = _finder(positions)
    others = [other for other in others if other is not work]
    times = _companion(others, lambda s: transfers.is_transfer_sheet(s, find), path, "_dist")
    times = times and times._replace(columns=sheet.columns)
    positions, matrix = _transfer_times(times, positions, path)
    if not work:
        return positions, matrix, np.zeros((2, len(positions)), int)
    with naming(work.source):
        return positions, matrix, transfers.work_times(work, _finder(positions), len(positions))


def _misspelt(legs: Sequence[Mapping[str, Any]], positions: list[Any]) -> list[tuple[str, str]]:
    """Names that differ in punctuation or accents, or slightly where a bus jumps between them."""
    first: dict[tuple[str, ...], str] = {}
    pairs = {}
    for name in (name for name in positions if isinstance(name, str)):
        key = plain(re.sub(r"[(\[]", "", name)), *re.findall(r"\d+", name)
        if key[0] and first.setdefault(key, name) != name:
            pairs[frozenset((first[key], name))] = first[key], name
    toured = (leg for leg in legs if leg["tour"] is not None)
    in_order = sorted(toured, key=lambda leg: (str(leg["tour"]), leg["start"]))
    jumps = ((a["endPos"], b["startPos"]) for a, b in pairwise(in_order) if a["tour"] == b["tour"])
    for a, b in dict.fromkeys((str(a), str(b)) for a, b in jumps if a != b):
        if _is_slip(a, b):
            pairs.setdefault(frozenset((a, b)), (a, b))
    return list(pairs.values())


def _is_slip(a: str, b: str) -> bool:
    """Whether the words that differ nearly agree. Bays differ by a number or a single letter."""
    ours, theirs = (set(re.findall(r"\w+", name.casefold())) for name in (a, b))
    rest = "".join(sorted(ours - theirs)), "".join(sorted(theirs - ours))
    return not re.search(r"\d", "".join(rest)) and SequenceMatcher(None, *rest).ratio() >= 0.8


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
