"""The optional fields of a leg that the rules read: its driving time, line and vehicle type."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mobdsp.runtime.params import checked_number

_DURATION = re.compile(r"(?:(\d+):)?(\d+)(?::00|[.,]0+)?", re.ASCII)


class Further(NamedTuple):
    drive: int
    line: str
    vehicle_type: str
    """Empty where the leg has none."""


def further_fields(leg: Mapping[Any, Any], length: int, place: str) -> Further:
    """A leg without a `line` takes its route's name or id, as a GTFS import gives them."""
    given = {_plain(key): text for key, value in leg.items() if (text := _text(value))}
    line = given.get("line") or given.get("routename") or given.get("routeid", "")
    drive: Any = given.get("drive", length)
    if "drive" in given:
        if parts := _DURATION.fullmatch(drive):
            drive = 60 * int(parts[1] or 0) + int(parts[2])
        drive = checked_number(f"the drive of {place}, in minutes,", drive, 0, length, whole=True)
    return Further(drive, line, given.get("vehicletype", ""))


def numbered(labels: Sequence[str]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each label's index in order of first appearance, with -1 for none; and the labels."""
    index = {label: k for k, label in enumerate(dict.fromkeys(filter(None, labels)))}
    return np.array([index.get(label, -1) for label in labels]), tuple(index)


@cache
def _plain(key: Any) -> str:
    """`vehicleType`, `vehicle_type` and `Vehicle type` are one name."""
    return re.sub(r"[\s_-]", "", str(key)).lower()


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
