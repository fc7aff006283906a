"""An instance's positions: the rides between them, their depots, and where breaks are taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mobdsp.agreements.rules import LONGEST
from mobdsp.io.files import listed
from mobdsp.model.checks.instance import check_count
from mobdsp.model.instance import NO_TRANSFER
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.gtfs.legs import Leg
from mobdsp.timetables.gtfs.notes import Notes
from mobdsp.timetables.gtfs.stops import Positions, Stop, find_stops
from mobdsp.timetables.sheets.legs import position_sections
from mobdsp.timetables.sheets.rows import name_key

DEPOT_WORK = (15, 10)
"""The benchmark's minutes to start and to end work at a depot."""

_FAR = 120
"""So many minutes from a depot, a short turn at the wheel makes a whole duty."""
_ENDS = ("startPos", "endPos")

Sections = dict[str, Any]
"""An instance's `legs`, `distances` and `extra`."""


@dataclass
class Places:
    positions: Positions
    rides: np.ndarray
    canteens: set[str] = field(default_factory=set)
    breaks: set[str] | None = None
    """The labels of the positions that allow breaks, or `None` if all do."""

    def name_break_places(
        self,
        stops: Mapping[str, Stop],
        breaks: list[str],
        canteens: list[str],
        legs: list[Leg],
        notes: Notes,
    ) -> None:
        """A place at which no leg ends is refused: no break could be taken there."""
        ends = {leg[key] for leg in legs for key in _ENDS}

        def labels(text: str) -> set[str]:
            if found := self.positions.near(find_stops(stops, text)) & ends:
                return found
            raise InputError(
                f"no driver leaves a bus at or near {text!r}, so it is no place for a break. "
                "Name it with --relief too, if trips call there."
            )

        if canteens:
            self.canteens = set().union(*map(labels, canteens))
            notes.append(f"Canteens are at {listed(sorted(self.canteens))}.")
        if breaks:
            self.breaks = self.canteens.union(*map(labels, breaks))
            notes.append(f"Breaks count only at {listed(sorted(self.breaks))}.")

    def shared(self, legs: list[Leg], depots: Sequence[Stop]) -> Sections:
        """All drivers share the positions, and may start and end work at any."""
        work = np.zeros((2, len(self.rides)), int)
        for depot in depots:
            work[:, self.positions.index[depot.id]] = DEPOT_WORK
        sections = position_sections(self.positions.labels, self.rides, work)
        for at, entry in enumerate(sections["extra"].values()):
            entry |= self._fields(at)
        return {"legs": legs, **sections}

    def by_depot(self, legs: list[Leg], homes: Mapping[str, Stop], notes: Notes) -> Sections:
        """Each depot has its own copy of the positions, at which work includes the way from it.

        No ride leads from one copy to another, so a duty keeps to one depot's tours.
        """
        index = {label: at for at, label in enumerate(self.positions.labels)}
        visits = {(depot, self.positions.index[depot.id]) for depot in homes.values()}
        visits |= {(homes[leg["tour"]], index[leg[key]]) for leg in legs for key in _ENDS}
        check_count(len(visits), "positions")
        labels = self._labels(sorted(visits))
        depots, stops = np.array([d.id for d, _ in labels]), np.array([at for _, at in labels])
        rides = np.where(depots[:, None] == depots, self.rides[np.ix_(stops, stops)], NO_TRANSFER)
        work = np.array([self._work(*visit) for visit in labels]).T
        _note_far(list(labels.values()), work, notes)
        sections = position_sections(list(labels.values()), rides, work)
        for (depot, at), label in labels.items():
            home, name = self.positions.index[depot.id], self.positions.labels[at]
            entry = sections["extra"][label]
            entry |= self._fields(at) | {"depot": labels[depot, home]}
            entry |= {"name": name} if name != label else {}
            entry |= {"depot_stop_id": depot.id} if at == home else {}
        legs = [
            leg | {key: labels[homes[leg["tour"]], index[leg[key]]] for key in _ENDS}
            for leg in legs
        ]
        return {"legs": legs, **sections}

    def _labels(self, visits: list[tuple[Stop, int]]) -> dict[tuple[Stop, int], str]:
        several = visits[0][0] != visits[-1][0]
        labels, taken = {}, set()
        for depot, at in visits:
            label = self.positions.labels[at]
            if several and label != depot.name:
                label += f" ({depot.name})"
            while name_key(label) in taken:
                label += "'"
            labels[depot, at] = label
            taken.add(name_key(label))
        return labels

    def _work(self, depot: Stop, at: int) -> np.ndarray:
        home = self.positions.index[depot.id]
        work = DEPOT_WORK + self.rides[[home, at], [at, home]] * (at != home)
        if work.max() > LONGEST:
            raise InputError(
                f"there is no ride between {depot.name} and {self.positions.labels[at]}, which "
                "--return-to-depot needs. Give it a time in --transfers."
            )
        return work

    def _fields(self, at: int) -> dict[str, Any]:
        label = self.positions.labels[at]
        fields: dict[str, Any] = {"stop_ids": [stop.id for stop in self.positions.members[at]]}
        if label in self.canteens:
            fields["canteen"] = True
        if self.breaks is not None and label not in self.breaks:
            fields["breaks"] = False
        return fields


def _note_far(labels: list[str], work: np.ndarray, notes: Notes) -> None:
    rides = (work.T - DEPOT_WORK).max(axis=1)
    if far := [f"{labels[k]} ({rides[k]} minutes)" for k in np.flatnonzero(rides > _FAR)]:
        notes.warn(
            f"These places are so far from their depot that the rules may allow no duty there: "
            f"{listed(far)}. If the way is quicker, raise --speed or give it in --transfers."
        )
