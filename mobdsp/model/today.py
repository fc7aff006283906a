"""The duties in use now, against which a schedule's changes are counted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from mobdsp.model.instance import Instance, describe_leg
from mobdsp.model.schedule import Duty, Schedule, pack
from mobdsp.runtime.errors import InputError, unknown

Note = tuple[str, str]
"""A duty's name, and words about one of its trips."""
_NOTES = "gone", "moved", "recut"
NEW_NAME = "new-{}"


@dataclass(frozen=True, init=False, repr=False)
class Today:
    """Today's duties, as far as the timetable still has their legs. `read_today` makes one.

    They may break rules and leave legs out, but no two share a leg.

    Parameters
    ----------
    schedule
        Duties without names are named by their numbers from 1.
    locked
        The names of the duties that stay as they are, even if they break rules.
    gone, moved
        The trips that the timetable no longer has, and those that run at other times, each after
        the name of its duty. A duty that has lost a trip counts as changed.
    recut
        Likewise, the legs that now join a duty's trips to others. Such a duty counts as changed.
    """

    duties: tuple[Duty, ...]
    names: tuple[str, ...]
    locked: frozenset[str]
    gone: tuple[Note, ...]
    moved: tuple[Note, ...]
    recut: tuple[Note, ...]

    def __init__(
        self,
        schedule: Schedule | Iterable[Iterable[int]],
        locked: Iterable[object] = (),
        gone: Iterable[Note] = (),
        moved: Iterable[Note] = (),
        recut: Iterable[Note] = (),
    ) -> None:
        given = schedule if isinstance(schedule, Schedule) else Schedule(schedule)
        if not given.duties:
            raise InputError("today's schedule has no duties.")
        names = tuple(map(given.name, range(len(given))))
        vars(self).update(duties=given.duties, names=names)
        vars(self).update(gone=tuple(gone), moved=tuple(moved), recut=tuple(recut))
        locks = [locked] if isinstance(locked, str) else list(map(str, locked))
        for name in locks:
            if name not in self.known_names:
                raise unknown("duty to lock", name, names)
        vars(self)["locked"] = frozenset(locks).intersection(names)

    def __repr__(self) -> str:
        return f"<Today: {len(self.duties)} duties, {len(self.locked)} locked>"

    @property
    def schedule(self) -> Schedule:
        """The duties with their names."""
        return Schedule(self.duties, self.names)

    @cached_property
    def known_names(self) -> frozenset[str]:
        """With those of the duties that have lost all their trips."""
        return self.altered.union(self.names)

    @cached_property
    def altered(self) -> frozenset[str]:
        """The duties that no longer have the trips that they had."""
        return frozenset(name for name, _ in (*self.gone, *self.recut))

    @cached_property
    def notes(self) -> dict[str, list[str]]:
        """By duty, what the timetable has done to its trips."""
        notes: dict[str, list[str]] = {}
        lost = [(name, f"loses {trip}, which no longer runs") for name, trip in self.gone]
        for name, words in (*lost, *self.moved, *self.recut):
            notes.setdefault(name, []).append(words)
        return notes

    @cached_property
    def locked_duties(self) -> list[Duty]:
        return [d for d, name in zip(self.duties, self.names, strict=True) if name in self.locked]

    def owners(self, instance: Instance) -> np.ndarray:
        """The index of each leg's duty, or -1."""
        owners = np.full(len(instance), -1)
        owners[pack(self.duties)[0]] = np.repeat(range(len(self.duties)), [*map(len, self.duties)])
        return owners

    def new_legs(self, instance: Instance) -> list[int]:
        """Those that no duty has."""
        return np.flatnonzero(self.owners(instance) < 0).tolist()

    def check_fit(self, instance: Instance) -> None:
        seen: dict[int, str] = {}
        for name, duty in zip(self.names, self.duties, strict=True):
            if duty[0] < 0 or duty[-1] >= len(instance):
                raise InputError(
                    f"today's duty {name} does not fit {instance.name}, whose legs have the "
                    f"indices 0 to {len(instance) - 1}."
                )
            for leg in duty:
                if leg in seen:
                    raise InputError(
                        f"today's schedule has {describe_leg(instance, leg)} twice: in duty "
                        f"{seen[leg]} and in duty {name}. Take it out of one."
                    )
                seen[leg] = name

    def overlaps(self, instance: Instance, duties: Sequence[Duty]) -> Any:
        """A sparse matrix of the minutes that each of these duties shares with each of today's."""
        from scipy.sparse import csr_matrix

        legs, starts = pack(duties)
        rows, owners = np.repeat(range(len(duties)), np.diff(starts)), self.owners(instance)[legs]
        minutes, old = np.maximum(1, instance.end - instance.start)[legs], owners >= 0
        shape = len(duties), len(self.duties)
        return csr_matrix((minutes[old], (rows[old], owners[old])), shape)

    def named(self, instance: Instance, schedule: Schedule) -> Schedule:
        """The same duties in today's order, each with the name of the duty that it succeeds.

        The others come last, under their own names if today has none like them.
        """
        overlaps = self.overlaps(instance, schedule.duties)
        order, names = self.succession(overlaps, schedule.names)
        return Schedule([schedule.duties[k] for k in order], names, instance.leg_numbers)

    def succession(
        self, overlaps: Any, own: Sequence[str] | None = None
    ) -> tuple[list[int], list[str]]:
        """The order and the names that `named` gives to the duties with these `overlaps`."""
        heirs = _predecessors(overlaps)
        order, taken = np.lexsort((heirs, heirs < 0)).tolist(), self.known_names.union(own or ())
        fresh = (name for name in map(NEW_NAME.format, count(1)) if name not in taken)

        def name(duty: int) -> str:
            if heirs[duty] >= 0:
                return self.names[heirs[duty]]
            return own[duty] if own and own[duty] not in self.known_names else next(fresh)

        return order, list(map(name, order))

    def to_dict(self, instance: Instance) -> dict[str, Any]:
        """As a front's file holds it."""
        legs = [(instance.leg_numbers[list(duty)] - 1).tolist() for duty in self.duties]
        notes = {key: getattr(self, key) for key in _NOTES}
        return {"names": self.names, "duties": legs, "locked": sorted(self.locked), **notes}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], instance: Instance) -> "Today":
        index = dict(enumerate(instance.by_number.tolist()))
        try:
            schedule = Schedule(
                ([index[k] for k in duty] for duty in data["duties"]), data["names"]
            )
            notes = ([(str(a), str(b)) for a, b in data.get(key, ())] for key in _NOTES)
            return cls(schedule, data["locked"], *notes)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            raise InputError(
                "today's schedule needs the lists names, duties (of leg indices from 0) and locked."
            ) from None


def _predecessors(overlaps: Any) -> np.ndarray:
    """For each row of a schedule's `Today.overlaps`, the column that it takes over from, or -1.

    The pairs share as many minutes as possible. So a duty that stays is paired with itself.
    """
    from scipy.optimize import linear_sum_assignment

    columns = np.full(overlaps.shape[0], -1)
    rows = np.repeat(range(len(columns)), np.diff(overlaps.indptr))
    sole = (np.diff(overlaps.indptr)[rows] == 1) & (
        np.bincount(overlaps.indices)[overlaps.indices] == 1
    )
    columns[rows[sole]] = overlaps.indices[sole]
    (left, row), (right, column) = (
        np.unique(part[~sole], return_inverse=True) for part in (rows, overlaps.indices)
    )
    shared = np.zeros((len(left), len(right)))
    shared[row, column] = overlaps.data[~sole]
    row, column = linear_sum_assignment(shared, maximize=True)
    real = shared[row, column] > 0
    columns[left[row[real]]] = right[column[real]]
    return columns
