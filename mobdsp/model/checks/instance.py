"""Turn the contents of an instance file into checked arrays."""

import unicodedata
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from mobdsp.agreements.rules import LONGEST
from mobdsp.model.checks.leg_fields import further_fields, numbered
from mobdsp.model.checks.leg_order import Leg, driving_order
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.runtime.params import checked_number

NO_TRANSFER = 99999
MAX_LEGS = 50_000
MAX_POSITIONS = 3_000
EARLIEST, LATEST = -1440, 10_080
LEG_KEYS = ("tour", "start", "end", "startPos", "endPos")
_WORK_KEYS = ("startWork", "endWork")


def checked_fields(
    data: Any, places: Sequence[str] = (), *, keep_ties: bool = False
) -> dict[str, Any]:
    """The fields of an `Instance`, all but its name. `places` name the legs in messages.

    With `keep_ties`, legs of no length stay in the order given too.
    """
    legs, distances, extra = _sections(data)
    index = {_label(key, "a position in distances"): k for k, key in enumerate(distances)}
    if len(index) < len(distances):
        raise InputError("distances names one position twice.")
    places = places or [f"leg {number}" for number in range(1, len(legs) + 1)]
    rows = [_leg(leg, place, index) for leg, place in zip(legs, places, strict=True)]
    order = sorted(range(len(rows)), key=lambda k: rows[k][1])
    moved = np.arange(len(order))
    if not keep_ties and any(row[1] == row[2] for row in rows):
        labels = list(map(str, index))
        stored = (rows[k] for k in order)
        named = [Leg(str(tour), t0, t1, labels[a], labels[b]) for tour, t0, t1, a, b in stored]
        moved = np.array(driving_order(named))
    driven = [order[k] for k in moved.tolist()]
    _check_tours(rows, driven, places)
    tours: dict[int | str, int] = {}
    table = np.array([(tours.setdefault(rows[k][0], len(tours)), *rows[k][1:]) for k in order])
    names = ("tour", "start", "end", "start_pos", "end_pos")
    arrays = dict(zip(names, table.T, strict=True))
    further = [further_fields(legs[k], rows[k][2] - rows[k][1], places[k]) for k in order]
    arrays["drive"] = np.array([one.drive for one in further])
    arrays["line"], lines = numbered([one.line for one in further])
    arrays["vehicle_type"], vehicle_types = numbered([one.vehicle_type for one in further])
    arrays = {name: array[moved] for name, array in arrays.items()} | {"leg_numbers": moved + 1}
    entries = _entries(extra, index)
    arrays["start_work"], arrays["end_work"] = np.array([_work(*e) for e in entries.items()]).T
    arrays["distances"] = _matrix(distances, index)
    return {name: _frozen(array) for name, array in arrays.items()} | {
        "lines": lines,
        "vehicle_types": vehicle_types,
        "tours": tuple(tours),
        "positions": tuple(index),
        "leg_fields": tuple(_others(legs[k], LEG_KEYS) for k in driven),
        "position_fields": tuple(_others(entry, _WORK_KEYS) for entry in entries.values()),
        "fields": _others(data, ("legs", "distances", "extra")),
    }


def check_count(count: int, noun: str) -> None:
    """Refuse more `legs` or `positions` than an instance may have."""
    if count > (limit := {"legs": MAX_LEGS, "positions": MAX_POSITIONS}[noun]):
        raise InputError(f"there are too many {noun}: the limit is {limit:,}.")


def _sections(data: Any) -> tuple[Any, Any, Any]:
    if isinstance(data, Mapping) and data.get("format") == "mobdsp-front":
        raise InputError("this is a front, not an instance.")
    _require(data, ("legs", "distances", "extra"), "the instance")
    legs, distances, extra = data["legs"], data["distances"], data["extra"]
    if not isinstance(legs, list | tuple):
        raise InputError("legs must be a list.")
    if not legs:
        raise InputError("the instance has no legs.")
    _require(distances, (), "distances")
    _require(extra, (), "extra")
    check_count(len(legs), "legs")
    check_count(len(distances), "positions")
    return legs, distances, extra


def _require(record: Any, keys: tuple[str, ...], place: str) -> None:
    if not isinstance(record, Mapping):
        raise InputError(f"{place} must be an object with named fields.")
    for key in keys:
        if key not in record:
            raise InputError(f"{place} lacks the field {key!r}.")


def _others(record: Mapping[str, Any], known: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in known}


def _frozen(array: np.ndarray) -> np.ndarray:
    array = np.ascontiguousarray(array, np.int32)
    array.flags.writeable = False
    return array


def text_label(text: str) -> int | str:
    """A tour's or position's label. JSON keys are text, so 7, 7.0 and "7" are one label."""
    text = unicodedata.normalize("NFC", text.strip())
    digits = text.removesuffix(".0")
    plain = digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 16
    return int(digits) if plain and str(int(digits)) == digits else text


def _label(value: Any, place: str) -> int | str:
    if isinstance(value, str) and not value.isspace() and value:
        return text_label(value)
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        return int(value)  # type: ignore[call-overload]
    raise InputError(f"{place} must be a whole number or a name, not {value!r}.")


def _leg(leg: Any, place: str, index: Mapping[int | str, int]) -> tuple[Any, ...]:
    _require(leg, LEG_KEYS, place)
    tour = _label(leg["tour"], f"the tour of {place}")
    place += f" (tour {tour})"
    start, end = (
        checked_number(f"the {key} of {place}, in minutes,", leg[key], EARLIEST, LATEST, whole=True)
        for key in ("start", "end")
    )
    if end < start:
        raise InputError(
            f"{place} ends at {clock_time(end)}, before it starts at {clock_time(start)}."
        )
    positions = []
    for key in ("startPos", "endPos"):
        if (position := _label(leg[key], f"the {key} of {place}")) not in index:
            raise InputError(f"{place} has the {key} {position!r}, which is not in distances.")
        positions.append(index[position])
    return tour, start, end, *positions


def _check_tours(rows: list[tuple[Any, ...]], order: list[int], places: Sequence[str]) -> None:
    latest: dict[int | str, int] = {}
    for k in order:
        tour, start = rows[k][:2]
        if tour in latest and start < (end := rows[latest[tour]][2]):
            raise InputError(
                f"{places[latest[tour]]} and {places[k]} of tour {tour} overlap: the second "
                f"starts at {clock_time(start)}, before the first ends at {clock_time(end)}."
            )
        latest[tour] = k


def _entries(record: Any, index: Mapping[int | str, int], place: str = "extra") -> dict[Any, Any]:
    """A record's value for every position, in the order of `index`."""
    _require(record, (), place)
    values = {_label(key, f"a position in {place}"): value for key, value in record.items()}
    for position in index:
        if position not in values:
            raise InputError(f"{place} lacks position {position!r}.")
    return {position: values[position] for position in index}


def _work(position: int | str, entry: Any) -> list[int]:
    place = f"position {position!r} in extra"
    _require(entry, _WORK_KEYS, place)
    return [
        checked_number(f"the {key} of {place}", entry[key], 0, LONGEST, whole=True)
        for key in _WORK_KEYS
    ]


def _matrix(distances: Mapping[Any, Any], index: Mapping[int | str, int]) -> np.ndarray:
    keys, matrix = list(distances), np.empty((len(index), len(index)), np.int32)
    for origin, row in zip(index, distances.values(), strict=True):
        if not (isinstance(row, Mapping) and list(row) == keys):
            row = _entries(row, index, f"the row of distances from position {origin!r}")
        if (minutes := _plain_row(list(row.values()))) is None:
            minutes = np.array([_distance(origin, *item) for item in row.items()])
        matrix[index[origin]] = minutes
    return matrix


def _plain_row(values: list[Any]) -> np.ndarray | None:
    """A row of valid numbers, converted at once: a matrix may have millions of cells."""
    if not set(map(type, values)) <= {int, float, type(None)}:
        return None
    try:
        row = np.array([NO_TRANSFER if value is None else value for value in values], float)
    except OverflowError:
        return None
    row = np.minimum(row, NO_TRANSFER)
    return row if ((row >= 0) & (row == np.floor(row))).all() else None


def _distance(origin: int | str, to: Any, value: Any) -> int:
    if value is None or (isinstance(value, int | float | np.number) and value >= NO_TRANSFER):
        return NO_TRANSFER
    place = f"the distance from position {origin} to {to}, in minutes,"
    return checked_number(place, value, whole=True)
