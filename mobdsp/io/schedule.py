"""The 0/1 matrix: a row for each duty, and a column for each leg by its number."""

import re

import numpy as np

from mobdsp.io.files import MEGABYTE, AnyPath, write_atomically
from mobdsp.model.instance import Instance
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError

MAX_SCHEDULE_BYTES = 1000 * MEGABYTE

FLAG = re.compile(r"[01]([.,]0*)?([eE][-+]?0+)?")
_PADDING = " \t\xa0\"'"


def is_plain_matrix(text: str) -> bool:
    """Whether a text begins as the matrices that we write."""
    return _plain_flags(text[: text.find("\n")] if "\n" in text else text) is not None


def parse_matrix(text: str, instance: Instance, hint: str = "") -> Schedule:
    """Read the benchmark's CSV. Rows without a leg are dropped; the rules are not checked.

    `hint` follows the message for a text that is no matrix at all.
    """
    duties: list[list[int]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not duties and line.lstrip().startswith(("{", "[")):
            raise InputError(
                "this is JSON, and a schedule is a table. "
                "`mobdsp pick` takes a schedule out of a front."
            )
        if (flags := _plain_flags(line)) is None:
            cells = _cells(line)
            if not cells or (not duties and _is_title(cells)):
                continue
            flags = _flags(cells, number, "" if duties else hint)
        if len(flags) != len(instance):
            raise InputError(
                f"line {number} has {len(flags)} columns, but {instance.name} has "
                f"{len(instance)} legs. Is this the schedule of another instance?"
            )
        duties.append(instance.by_number[np.flatnonzero(flags)].tolist())
    if not duties:
        raise InputError(f"the file holds no duties as rows of 0s and 1s. {hint}".strip())
    return Schedule(duties, None, instance.leg_numbers)


def _plain_flags(line: str) -> np.ndarray | None:
    """A row as we write it, converted at once: a schedule may have millions of cells."""
    codes = np.frombuffer(line.encode("ascii", "replace"), np.uint8)
    flags = codes[::2] - np.uint8(ord("0"))
    plain = len(codes) % 2 and (codes[1::2] == ord(",")).all() and (flags <= 1).all()
    return flags if plain else None


def _cells(line: str) -> list[str]:
    line = line.rstrip(_PADDING + ",;|")
    separator = next((mark for mark in ";\t|," if mark in line), None)
    return [cell.strip(_PADDING) for cell in line.split(separator)] if line else []


def _is_title(cells: list[str]) -> bool:
    """Words without a 0 or a 1 among them: skipping such a row cannot lose a duty."""
    return any(map(str.isalpha, "".join(cells))) and not any(map(FLAG.fullmatch, cells))


def _flags(cells: list[str], line: int, hint: str) -> np.ndarray:
    meaning = {cell: FLAG.fullmatch(cell) for cell in dict.fromkeys(cells)}
    for cell, match in meaning.items():
        if not match:
            raise InputError(
                f"line {line}, column {cells.index(cell) + 1}: a matrix holds only 0 and 1, "
                f"not {cell[:40]!r}. {hint}".strip()
            )
    return np.array([cell[0] == "1" for cell in cells])


def write_schedule(schedule: Schedule, path: AnyPath) -> None:
    """Write the benchmark's CSV. The last leg that a duty covers is the last column."""
    if not schedule.duties or any(d[0] < 0 or len(set(d)) < len(d) for d in schedule):
        raise InputError("a schedule file needs a duty, and distinct leg indices from 0 in each.")
    numbers = schedule.leg_numbers
    duties = [list(duty) if numbers is None else numbers[list(duty)] - 1 for duty in schedule]
    legs = max(map(max, duties)) + 1
    text = np.full((len(schedule), 2 * legs), ord(","), np.uint8)
    text[:, ::2], text[:, -1] = ord("0"), ord("\n")
    for row, duty in zip(text, duties, strict=True):
        row[::2][duty] = ord("1")
    write_atomically(path, text.tobytes())
