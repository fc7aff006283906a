"""The optional fields of a leg that the rules read: its driving time, line and vehicle type."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mobdsp.runtime.params import checked_number

_DURATION = re.compile(
    r"(?P<minutes>\d{1,9})(?:[.,]0{0,2})?(?: ?min\.?)?"
    r"|(?P<h>\d{1,3})[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d)(?:\.\d+)?)?(?P<am> ?a\.?m\.?)?",
    re.ASCII | re.IGNORECASE,
)


class Further(NamedTuple):
    drive: int
    line: str
    vehicle_type: str
    """Empty where the leg has none."""


def further_fields(leg: Mapping[Any, Any], length: int, place: str) -> Further:
    """A leg without a `line` takes its route's name or id, as a GTFS import gives them."""
    given = {_plain(key): text for key, value in leg.items() if (text := _text(value))}
    line = given.get("line") or given.get("routename") or given.get("routeid", "")
    drive = driving_minutes(given["drive"], length, place) if "drive" in given else length
    return Further(drive, line, given.get("vehicletype", ""))


def duration_seconds(text: str) -> int | None:
    """Read the minutes `45`, or `0:45` or `0:44:50`, which a spreadsheet may show as `12:45 AM`."""
    if not (parts := _DURATION.fullmatch(text)):
        return None
    if parts["minutes"]:
        return 60 * int(parts["minutes"])
    hours = int(parts["h"]) % 12 if parts["am"] else int(parts["h"])
    return 3600 * hours + 60 * int(parts["m"]) + int(parts["s"] or 0)


def driving_minutes(text: str, length: int, place: str) -> int:
    """The field `drive` of a leg that lasts `length` minutes."""
    drive: int | str = text
    if (seconds := duration_seconds(text)) is not None:
        drive = (seconds + 30) // 60
        # The leg's two ends are rounded too, which can make it a minute shorter than this.
        drive -= seconds % 60 > 0 and drive == length + 1
    return checked_number(f"the drive of {place}, in minutes,", drive, 0, length, whole=True)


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
