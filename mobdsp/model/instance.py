"""A day's timetable: the legs to be driven, and the positions between them."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from mobdsp.model.checks.instance import NO_TRANSFER as NO_TRANSFER
from mobdsp.model.checks.instance import checked_fields
from mobdsp.runtime.errors import clock_time


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Legs in the order in which a duty drives them. Build one with `Instance.from_dict`.

    That is by start, with ties as given, but with legs of no length first in their minute.

    Times are whole minutes. `tour`, `start_pos` and `end_pos` hold indices into `tours` and
    `positions`, which hold the user's own labels. `line` and `vehicle_type` hold indices into
    `lines` and `vehicle_types`, or -1 for a leg without one.
    """

    name: str
    tour: np.ndarray
    start: np.ndarray
    end: np.ndarray
    start_pos: np.ndarray
    end_pos: np.ndarray
    drive: np.ndarray
    """The minutes of driving in each leg: its length, unless its field `drive` gives fewer."""
    line: np.ndarray
    vehicle_type: np.ndarray
    distances: np.ndarray
    """Minutes from one position to another; 99999 where there is no transfer."""
    start_work: np.ndarray
    end_work: np.ndarray
    tours: tuple[int | str, ...]
    positions: tuple[int | str, ...]
    lines: tuple[str, ...]
    vehicle_types: tuple[str, ...]
    leg_fields: tuple[Mapping[str, Any], ...]
    """Each leg's further fields."""
    position_fields: tuple[Mapping[str, Any], ...]
    """Each position's further fields in `extra`."""
    fields: Mapping[str, Any]
    """Further top-level fields."""
    leg_numbers: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """Each leg's number in files and messages: from 1, by start, with all ties as given."""

    def __post_init__(self) -> None:
        if not len(self.leg_numbers):
            vars(self)["leg_numbers"] = np.arange(1, len(self) + 1, dtype=np.int32)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], name: str = "instance") -> "Instance":
        """Check and build an instance from the keys of its file: `legs`, `distances`, `extra`."""
        return cls(name=name, **checked_fields(data))

    def to_dict(self) -> dict[str, Any]:
        """The contents of an instance file."""
        arrays = (self.tour, self.start, self.end, self.start_pos, self.end_pos)
        rows = list(zip(*(array.tolist() for array in arrays), self.leg_fields, strict=True))
        rows = [rows[leg] for leg in self.by_number.tolist()]
        keys = [str(position) for position in self.positions]
        return {
            "legs": [
                {"tour": self.tours[tour], "start": start, "end": end}
                | {"startPos": self.positions[origin], "endPos": self.positions[to], **more}
                for tour, start, end, origin, to, more in rows
            ],
            "distances": {
                key: dict(zip(keys, row, strict=True))
                for key, row in zip(keys, self.distances.tolist(), strict=True)
            },
            "extra": {
                key: {"startWork": int(self.start_work[k]), "endWork": int(self.end_work[k])}
                | dict(self.position_fields[k])
                for k, key in enumerate(keys)
            },
            **self.fields,
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance as JSON, atomically."""
        from mobdsp.io.instance import write_instance

        write_instance(self, path)

    def __len__(self) -> int:
        return len(self.start)

    def __repr__(self) -> str:
        sizes = f"{len(self)} legs, {len(self.tours)} tours, {len(self.positions)} positions"
        return f"<Instance {self.name!r}: {sizes}>"

    def _repr_html_(self) -> str:
        from mobdsp.report.notebook import instance_html

        return instance_html(self)

    @cached_property
    def by_number(self) -> np.ndarray:
        """The legs' indices in the order of their numbers."""
        return np.argsort(self.leg_numbers)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for instances that pose the same problem, whatever their names and labels."""
        legs = self.by_number
        visits = np.column_stack([self.start_pos, self.end_pos])[legs].ravel()
        used = visits[np.sort(np.unique(visits, return_index=True)[1])]
        rank = np.zeros(len(self.positions), np.int32)
        rank[used] = np.arange(len(used))
        parts = [self.tour[legs], self.start[legs], self.end[legs], rank[visits]]
        parts += [self.distances[np.ix_(used, used)], self.start_work[used], self.end_work[used]]
        if self.lines or self.vehicle_types or (self.drive < self.end - self.start).any():
            parts += [self.drive[legs], self.line[legs], self.vehicle_type[legs]]
        return hashlib.sha256(b"".join(p.astype("<i4").tobytes() for p in parts)).hexdigest()[:16]


def describe_leg(instance: Instance, leg: int) -> str:
    """Name a leg for a message."""
    times = f"{clock_time(instance.start[leg])}-{clock_time(instance.end[leg])}"
    fields = instance.leg_fields[leg]
    parts = fields["parts"] if isinstance(fields.get("parts"), list) else [fields]
    trips = [str(p["trip_id"]) for p in parts if isinstance(p, Mapping) and p.get("trip_id")]
    if trips:
        times += f", trip{'s' * (len(trips) > 1)} {', '.join(trips)}"
    return f"leg {instance.leg_numbers[leg]} (tour {instance.tours[instance.tour[leg]]}, {times})"


def busiest_minute(instance: Instance, without: Iterable[Iterable[int]] = ()) -> tuple[int, int]:
    """The minute at which most legs run at once, and how many do, apart from some duties' legs."""
    others = [leg for duty in without for leg in duty]
    starts, ends = np.delete(instance.start, others), np.delete(instance.end, others)
    if not len(starts):
        return 0, 0
    running = np.searchsorted(starts, starts, "right")
    running -= np.searchsorted(np.sort(ends), starts, "right")
    return int(starts[running.argmax()]), max(1, int(running.max()))
