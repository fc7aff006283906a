"""Today's roster, matched to a timetable that may have changed since."""

from collections.abc import Iterable, Mapping

from mobdsp.io.files import AnyPath, naming
from mobdsp.model.instance import Instance
from mobdsp.model.today import Today
from mobdsp.runtime.errors import InputError
from mobdsp.timetables.rosters.matching import Roster, describe
from mobdsp.timetables.rosters.reading import read_roster


def read_today(
    path: AnyPath,
    instance: Instance,
    *,
    locked: Iterable[object] = (),
    columns: Mapping[str, str] | None = None,
) -> Today:
    """Read the duties in use now, from any file that `read_schedule` reads.

    A roster's rows are matched by trip, or else by tour and time, so trips may be new, gone or
    moved. The duties named in `locked` are locked, and so are those that the column `locked` marks.
    """
    with naming(path):
        roster = read_roster(path, instance, columns=columns)
        _check_same_day(roster, instance)
        gone = [(entry.duty, describe(entry)) for entry in roster.unknown]
        moved = [(entry.duty, how) for entry, how in roster.moved]
        recut = [(name, f"these now form one leg: {how}") for name, how in roster.recut]
        locks = [*roster.locked, *([locked] if isinstance(locked, str) else locked)]
        today = Today(roster.schedule, locks, dict.fromkeys(gone), dict.fromkeys(moved), recut)
        today.check_fit(instance)
    return today


def _check_same_day(roster: Roster, instance: Instance) -> None:
    """Legs are numbered anew when a timetable changes, so numbers alone cannot follow it."""
    for entry in roster.unknown:
        if not entry.trip and entry.start is None:
            raise InputError(
                f"row {entry.row}: {instance.name} has no leg {entry.leg}; its legs count from 1 "
                f"to {len(instance)}. For a changed timetable, a roster needs the column trip_id, "
                "or tour with start and end."
            )
    if 2 * len(roster.missing) > len(instance) and len(roster.unknown) > len(instance) - len(
        roster.missing
    ):
        first = roster.unknown[0]
        raise InputError(
            f"{instance.name} lacks most of what the roster names, such as {describe(first)} "
            f"(row {first.row}). Check that it is for this timetable."
        )
