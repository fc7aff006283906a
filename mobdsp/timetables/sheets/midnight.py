"""Clock times that start again at midnight or at noon, placed in one service day."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mobdsp.io.files import listed, log
from mobdsp.runtime.errors import InputError, clock_time
from mobdsp.timetables.sheets.times import CLOCK_TIME, DAY, Time

HOUR, NOON = 60, DAY // 2
LONGEST_NIGHT_LEG = 8 * HOUR
"""A row that ends before it starts runs over midnight, if that makes it no longer than this."""
LONGEST_PAUSE = 4 * HOUR
"""Two rows this close across midnight or noon more likely follow each other than not."""
LONG_GAP = 2 * HOUR
SMALL_HOURS = 3 * HOUR
"""Few buses begin their day before this."""
MORNING, LATE_EVENING = 6 * HOUR, 22 * HOUR


class _Leg(NamedTuple):
    start: int
    end: int
    place: int
    written: tuple[Time, Time]

    @property
    def row(self) -> int:
        return self.written[0].row


def leg_minutes(
    times: Sequence[tuple[Time, Time]], tours: Sequence[object], source: str
) -> list[tuple[int, int]]:
    """Each leg's start and end. Without tours, which are then `None`, all rows are one run."""
    if times[0][0].form != CLOCK_TIME:
        return [(start.minute, end.minute) for start, end in times]
    runs: dict[object, list[_Leg]] = defaultdict(list)
    for k, ((start, end), tour) in enumerate(zip(times, tours, strict=True)):
        over = end.minute < start.minute <= end.minute + DAY <= start.minute + LONGEST_NIGHT_LEG
        runs[tour].append(_Leg(start.minute, end.minute + DAY * over, k, (start, end)))
    legs = [leg for run in runs.values() for leg in run]
    _check_noon(list(runs.values()), legs)
    past_24 = any(time.minute > DAY for pair in times for time in pair)
    minutes, doubtful = [(0, 0)] * len(times), list[_Leg]()
    for tour, run in runs.items():
        if not (later := _after_midnight(run, tour)) and not past_24:
            doubtful += _before_long_gap(run) or _listed_after_evening(run)
        for leg in run:
            shift = DAY * (leg.place in later)
            minutes[leg.place] = leg.start + shift, leg.end + shift
    if not past_24 and max(end for _, end in minutes) >= LATE_EVENING:
        night = (run for run in runs.values() if min(run).start < SMALL_HOURS)
        night = (run for run in night if max(run).start < MORNING)
        doubtful += [leg for run in night for leg in run]
    if doubtful:
        first = doubtful[0]
        log.warning(
            f"{source}: these rows are read as early in the morning, before the others: "
            f"{listed([str(leg.row) for leg in doubtful])}. If they run after midnight, write "
            f"{clock_time(first.start + DAY)} for {first.written[0].text}."
        )
    return minutes


def _after_midnight(run: list[_Leg], tour: object) -> set[int]:
    """The legs that follow midnight by the order of the rows. Where that is unsure, it raises."""
    falls = [k for k in range(1, len(run)) if run[k].start < run[k - 1].start]
    if len(falls) == 1 and run[-1].start < run[0].start:
        before, after = run[falls[0] - 1], run[falls[0]]
        pause, gap = after.start + DAY - before.end, run[0].start - run[-1].end
        longest = LONG_GAP if before.written[1].minute > DAY else LONGEST_PAUSE
        if pause <= longest and pause < gap and after.start < DAY:
            return {leg.place for leg in run[falls[0] :]}
        if after.start < SMALL_HOURS + HOUR and gap >= LONG_GAP:
            raise _unsure(before, after, tour)
    early = {leg.place for leg in _before_long_gap(run)}
    for before, after in pairwise(run):
        close = 0 <= after.start + DAY - before.end <= LONGEST_PAUSE
        if (close and after.start < SMALL_HOURS + HOUR) or (
            after.place in early and before.place not in early
        ):
            raise _unsure(before, after, tour)
    return set()


def _before_long_gap(run: list[_Leg]) -> list[_Leg]:
    """A run's first legs, if they lie closer to its last one, across midnight, than to the next."""
    legs = sorted(run)
    ends = list(accumulate((leg.end for leg in legs), max))
    pause = legs[0].start + DAY - ends[-1]
    if pause < 0 or (pause > LONG_GAP and legs[0].start >= SMALL_HOURS):
        return []
    for k in range(1, len(legs)):
        if ends[k - 1] < 8 * HOUR and legs[k].start - ends[k - 1] > max(pause, LONG_GAP):
            return legs[:k]
    return []


def _listed_after_evening(run: list[_Leg]) -> list[_Leg]:
    """A run's last rows, if they are its earliest, and only a night lies between them and above."""
    falls = [k for k in range(1, len(run)) if run[k].start < run[k - 1].start]
    if len(falls) != 1:
        return []
    pause = run[falls[0]].start + DAY - run[falls[0] - 1].end
    return run[falls[0] :] if pause <= min(LONGEST_NIGHT_LEG, run[0].start - run[-1].end) else []


def _unsure(before: _Leg, after: _Leg, tour: object) -> InputError:
    where = "" if tour is None else f" on tour {tour}"
    return InputError(
        f"row {after.row}: {after.written[0].text} follows {before.written[1].text}{where}. If "
        f"that is after midnight, write {clock_time(after.start + DAY)}. If it is early in the "
        "morning, put the rows in order of time."
    )


def _check_noon(runs: list[list[_Leg]], legs: list[_Leg]) -> None:
    """Refuse what looks like a 12-hour clock without AM and PM."""
    all_below_13 = all(HOUR <= time.minute < NOON + HOUR for leg in legs for time in leg.written)
    for run in runs:
        for before, after in pairwise(time for leg in run for time in leg.written):
            pause = after.minute + NOON - before.minute
            if not (HOUR <= after.minute < before.minute and pause >= 0) or _has_half(after):
                continue
            early = after.minute < SMALL_HOURS + 2 * HOUR
            at_noon = pause <= LONG_GAP and (before.minute < NOON + HOUR or _has_half(before))
            if (early or at_noon) if all_below_13 else (at_noon and after.minute < SMALL_HOURS):
                raise _twelve_hours(after, f"follows {before.text}")
    first, last = min(legs).written[0], max(legs).written[1]
    far_apart = first.minute < SMALL_HOURS and last.minute >= NOON - LONG_GAP
    if all_below_13 and far_apart and not _has_half(first):
        raise _twelve_hours(first, f"is the earliest time, and {last.text} the latest")


def _has_half(time: Time) -> bool:
    return "a" in time.text.casefold() or "p" in time.text.casefold()


def _twelve_hours(time: Time, sign: str) -> InputError:
    return InputError(
        f"row {time.row}: {time.text} {sign}, as on a 12-hour clock. If it is in the afternoon, "
        f"write {clock_time(time.minute + NOON)}. If not, write {clock_time(time.minute)} AM."
    )
