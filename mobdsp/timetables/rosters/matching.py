"""A roster's rows, matched to the legs of a timetable that may have changed since."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from mobdsp.io.files import listed
from mobdsp.model.instance import Instance, describe_leg
from mobdsp.model.schedule import Schedule
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.rosters.entries import Entry
from mobdsp.timetables.rosters.parts import Part, Timetable
from mobdsp.timetables.sheets.times import DAY


@dataclass(frozen=True)
class Roster:
    """A schedule as far as its file fits the timetable, and where it does not."""

    schedule: Schedule
    locked: frozenset[str] = frozenset()
    """The names of the duties that the column `locked` marks."""
    unknown: tuple[Entry, ...] = ()
    """The rows whose trip, piece or leg the timetable lacks. They are left out."""
    moved: tuple[tuple[Entry, str], ...] = ()
    """The rows whose times differ, and how. They are matched by trip or tour."""
    renumbered: tuple[tuple[Entry, str], ...] = ()
    """The same for rows in which only the leg's number differs."""
    missing: tuple[int, ...] = ()
    """The legs that no duty has."""
    divided: tuple[tuple[int, str], ...] = ()
    """The legs whose trips are not all in one duty, and how. Each goes to the one with most."""
    recut: tuple[tuple[str, str], ...] = ()
    """Each duty that has a trip of such a leg, and how the leg is divided."""

    def exact(self, instance: Instance) -> Schedule:
        """The schedule, if its file fits. An evaluation finds legs missing or given twice."""
        if self.unknown:
            named = listed([f"{describe(entry)} (row {entry.row})" for entry in self.unknown])
            trips = any(part.trip for part in Timetable(instance).parts)
            hint = " Its legs have no trip_id." if self.unknown[0].trip and not trips else ""
            if describe(self.unknown[0]) == f"leg {self.unknown[0].leg}":
                hint = f" Its legs count from 1 to {len(instance)}."
            raise InputError(f"{instance.name} has no {named}.{hint}")
        for entry, doubt in (doubts := self.moved + self.renumbered):
            others = f" In all, {len(doubts):,} rows differ." * (len(doubts) > 1)
            raise InputError(
                f"row {entry.row}: {doubt}.{others} Correct the cell that is wrong or empty it, "
                "or check that the roster is for this timetable."
            )
        for leg, how in self.divided:
            raise InputError(f"one driver has all of {describe_leg(instance, leg)}, but {how}.")
        return self.schedule


def describe(entry: Entry) -> str:
    """What a row names, for a message."""
    if entry.trip:
        return f"trip {entry.trip}" + (f" at {clock_time(entry.start)}" if entry.start else "")
    if not entry.tour or entry.start is None or entry.end is None:
        return f"leg {entry.leg}"
    return f"leg of tour {entry.tour} in {clock_time(entry.start)}-{clock_time(entry.end)}"


def match(entries: Sequence[Entry], locked: Iterable[str], instance: Instance) -> Roster:
    """Duties keep their names, and the order of their first rows."""
    timetable = Timetable(instance)
    named = [one for entry in entries if not entry.only_timed for one in _each(entry, timetable)]
    found = [(entry, timetable.find(entry)) for entry in named]
    drivers = _drivers([(entry, one.parts) for entry, one in found])
    if all(entry.trip for entry in named):
        _add_moves(drivers, timetable.parts)
    _give_timed_moves(drivers, timetable.parts, [entry for entry in entries if entry.only_timed])
    duties: dict[str, list[int]] = {entry.duty: [] for entry in entries}
    missing, divided, recut = [], [], list[tuple[str, str]]()
    for leg, parts in enumerate(timetable.of_leg):
        counts = [Counter(drivers[part.order]) for part in parts]
        names = list(counts[0].elements())
        if any(count != counts[0] for count in counts):
            names = [sum(counts, Counter[str]()).most_common(1)[0][0]]
            shares = (f"{part} is in {_duties(drivers[part.order])}" for part in parts)
            divided.append((leg, listed(list(shares), 20)))
            recut += [(name, divided[-1][1]) for name in sum(counts, Counter[str]())]
        for name in names:
            duties[name].append(leg)
        if not names:
            missing.append(leg)
    doubts = [(entry, one) for entry, one in found if one.parts and one.doubt]
    return Roster(
        Schedule(duties.values(), duties, instance.leg_numbers),
        frozenset(locked),
        tuple(entry for entry, one in found if not one.parts),
        tuple((entry, one.doubt) for entry, one in doubts if not one.renumbered),
        tuple((entry, one.doubt) for entry, one in doubts if one.renumbered),
        tuple(missing),
        tuple(divided),
        tuple(recut),
    )


def _each(entry: Entry, timetable: Timetable) -> list[Entry]:
    """A cell may list several trips. The row's other cells are then about them all."""
    if not entry.trip or entry.leg is not None or timetable.trips[entry.trip]:
        return [entry]
    for mark in (r" ?[,;|] ?", r"[ ,;|+/]+"):
        trips = list(filter(None, re.split(mark, entry.trip)))
        if 2 * sum(bool(timetable.trips[trip]) for trip in trips) > len(trips):
            return [Entry(entry.row, entry.duty, None, trip, "", None, None) for trip in trips]
    return [entry]


def _duties(names: list[str]) -> str:
    return f"duty {' and '.join(names)}" if names else "no duty"


def _drivers(found: Sequence[tuple[Entry, list[Part]]]) -> dict[int, list[str]]:
    """Each part's duties. One of no length, where two pieces meet, goes to the earlier piece."""
    drivers: dict[int, list[str]] = defaultdict(list)
    edges: list[tuple[int, Part, str]] = []
    for entry, parts in found:
        for part in parts:
            if part.start == part.end and entry.leg is None and not entry.trip:
                edges.append((parts[0].start, part, entry.duty))
            else:
                drivers[part.order].append(entry.duty)
    for _, part, duty in sorted(edges, key=lambda edge: edge[0]):
        drivers[part.order] = drivers[part.order] or [duty]
    return drivers


def _add_moves(drivers: dict[int, list[str]], parts: Sequence[Part]) -> None:
    """A roster by trip has no rows for empty moves.

    A move goes with a trip of its own leg. Failing that, a pull-out goes with the trip after it,
    and any other with the trip before.
    """
    for _, group in groupby(sorted(parts, key=lambda part: part.tour), key=lambda part: part.tour):
        tour = list(group)
        trips = [part for part in tour if part.trip]
        for move in (part for part in tour if not part.trip and trips):
            near = min(trips, key=lambda trip: _remoteness(move, trip))
            drivers[move.order] = drivers[near.order][:1]


def _give_timed_moves(
    drivers: dict[int, list[str]], parts: Sequence[Part], entries: Sequence[Entry]
) -> None:
    """Give a move to a duty with a row at its very times, unless its driver so far has one."""
    rows: dict[tuple[int, int], list[str]] = defaultdict(list)
    for entry in entries:
        rows[(entry.start or 0) % DAY, (entry.end or 0) % DAY].append(entry.duty)
    moves = [(part, rows[part.start % DAY, part.end % DAY]) for part in parts if not part.trip]
    open_moves = []
    for move, duties in moves:
        if (driver := next(iter(drivers[move.order]), "")) in duties:
            duties.remove(driver)
        else:
            open_moves.append((move, duties))
    for move, duties in open_moves:
        if len(duties) > 1:
            raise InputError(
                f"{move} may be that of {_duties(duties)}. Give its tour in a column tour."
            )
        if duties:
            drivers[move.order] = [duties.pop()]


def _remoteness(move: Part, trip: Part) -> tuple[bool, bool, int]:
    wrong_side = (trip.order > move.order) != move.pulls_out
    return trip.leg != move.leg, wrong_side, abs(trip.order - move.order)
