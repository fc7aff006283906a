"""A schedule as runs in the Transit Operational Data Standard (TODS) 2.1."""

import csv
import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mobdsp.io.files import AnyPath, log, naming, write_atomically
from mobdsp.io.tables import clock_seconds
from mobdsp.model.explanations.schedule import faults
from mobdsp.model.instance import Instance, describe_leg
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.report import timeline as kinds
from mobdsp.report.activities import LAYOVER, Activity, Place, activities
from mobdsp.report.duty_facts import break_words, duty_facts, pay_columns
from mobdsp.runtime.errors import InfeasibleError, InputError
from mobdsp.timetables.leg_parts import leg_parts
from mobdsp.timetables.rosters.reading import RUN_EVENTS

__all__ = ["write_tods"]

Row = dict[str, Any]

RUN_PAY = "run_pay.txt"
"""Our own addition: the standard has no fields for a run's type and pay."""
MID_TRIP, NOT_MID_TRIP = 1, 2
_COLUMNS = (
    *("service_id", "run_id", "event_sequence", "piece_id", "block_id", "job_type", "event_type"),
    *("trip_id", "start_location", "start_time", "start_mid_trip"),
    *("end_location", "end_time", "end_mid_trip"),
)
_EVENT_TYPES = {
    kinds.START_WORK: "Sign-On",
    kinds.LEG: "Driving",
    LAYOVER: "Layover",
    kinds.PAID_REST: "Paid Break",
    kinds.UNPAID_REST: "Unpaid Break",
    kinds.SPLIT: "Split Break",
    kinds.RIDE: "Ride",
    kinds.END_WORK: "Sign-Off",
}


def write_tods(problem: Problem, schedule: Schedule, path: AnyPath) -> None:
    """Write `run_events.txt` and its supplement files to a folder, or to a path ending in `.zip`.

    The instance must come from a GTFS feed, and the schedule must be feasible.
    """
    instance = problem.instance
    check_from_feed(instance)
    if broken := faults(problem, schedule):
        raise InfeasibleError(
            f"The schedule is not feasible, so no runs were written: {broken[0]} "
            "`mobdsp validate` lists every fault; give both commands the --rules that apply."
        )
    service = "mobdsp_" + instance.fields["gtfs"]["date"].replace("-", "")
    runs = ((schedule.name(k), duty) for k, duty in enumerate(schedule))
    events = [row for run in runs for row in _run(problem, service, *run)]
    tables = {**_supplements(instance, service), RUN_EVENTS: events}
    tables[RUN_PAY] = [_run_pay(service, facts) for facts in duty_facts(problem, schedule)]
    _save({name: _csv(rows) for name, rows in tables.items() if rows}, Path(path))


def check_from_feed(instance: Instance) -> None:
    """Refuse an instance that lacks the ids that TODS refers to."""
    about = instance.fields.get("gtfs")
    if not (isinstance(about, Mapping) and isinstance(about.get("date"), str)):
        raise InputError(
            "TODS refers to the trips and stops of a GTFS feed, and this instance does not come "
            "from one. Make it with `mobdsp import-gtfs`, or export with --format duties."
        )
    for leg, _, fields in _all_parts(instance):
        for key in ("from_stop_id", "to_stop_id", "move" if "move" in fields else "trip_id"):
            if key not in fields:
                raise InputError(f"{describe_leg(instance, leg)} lacks the field {key!r}.")


def _all_parts(instance: Instance) -> Iterator[tuple[int, int, Mapping[str, Any]]]:
    for leg in range(len(instance)):
        yield from ((leg, k, part) for k, part in enumerate(leg_parts(instance, leg)))


def _run(problem: Problem, service: str, run: str, duty: Duty) -> Iterator[Row]:
    rows = _events(problem, service, duty)
    if rows[0]["start_time"] < 0:
        log.warning(f"Run {run} starts before 00:00, which TODS cannot say: written as 00:00:00.")
    for sequence, row in enumerate(rows, 1):
        row |= {key: _time(row[key]) for key in ("start_time", "end_time")}
        row |= {"service_id": service, "run_id": run, "event_sequence": sequence}
        row |= {"job_type": "Operator", "piece_id": "piece" in row and f"{run}-{row['piece']}"}
        yield {key: row.get(key) or "" for key in _COLUMNS}


def _run_pay(service: str, facts: Mapping[str, Any]) -> Row:
    run = {"service_id": service, "run_id": facts["duty"], "duty_type": facts["type"]}
    return run | {"breaks": break_words(facts["breaks"])} | pay_columns(facts)


def _events(problem: Problem, service: str, duty: Duty) -> list[Row]:
    """A piece is work on one bus, without a ride or a split. A trip driven through is one event."""
    instance, rows = problem.instance, list[Row]()
    steps = _with_signing(activities(problem, duty))
    ahead = [step.fields["from_stop_id"] for step in reversed(steps) if step.leg is not None]
    first_stop = ahead[-1]
    here = _depot_stop(instance, steps[0].origin) or first_stop
    piece, bus = 0, None
    for step in steps:
        mid_trip = bool(rows) and rows[-1].get("end_mid_trip") == MID_TRIP
        if step.kind == kinds.WAIT or (step.kind == LAYOVER and mid_trip):
            continue
        row = {"event_type": _EVENT_TYPES[step.kind], "start_location": here, "end_location": here}
        row |= {"start_time": step.start, "end_time": step.end}
        if step.leg is not None:
            piece += int(bus != instance.tour[step.leg])
            bus = instance.tour[step.leg]
            row |= _driving(instance, service, step.leg, step.part) | {"piece": piece}
            ahead.pop()
        elif step.kind == LAYOVER:
            row["piece"] = piece
        elif step.kind == kinds.RIDE:  # To the next leg, to the depot, or the paid way back.
            home = _depot_stop(instance, step.to) or first_stop
            row["end_location"] = ahead[-1] if ahead else home
        elif step.kind == kinds.END_WORK:
            row["start_location"] = row["end_location"] = _depot_stop(instance, step.to) or here
        if step.kind in (kinds.RIDE, kinds.SPLIT):
            bus = None
        if row["start_location"] != here:
            rows.append(_stop_change(rows[-1], row))
        here = row["end_location"]
        if rows and _continues(instance, rows[-1], row):
            rows[-1] |= {
                key: row[key] for key in ("end_location", "end_time", "end_mid_trip", "leg")
            }
        else:
            rows.append(row)
    return rows


def _depot_stop(instance: Instance, place: Place) -> str | None:
    return None if isinstance(place, str) else instance.position_fields[place].get("depot_stop_id")


def _stop_change(before: Row, after: Row) -> Row:
    """The way between two stops of one position, so that each event starts where the last ends."""
    row = {"event_type": "Stop Change", "start_time": before["end_time"]}
    row |= {"start_location": before["end_location"], "end_location": after["start_location"]}
    return row | {"end_time": after["start_time"]}


def _with_signing(events: list[Activity]) -> list[Activity]:
    """Every run signs on and off, even where that takes no time."""
    first, last = events[0], events[-1]
    on = first._replace(kind=kinds.START_WORK, end=first.start, leg=None)
    off = last._replace(kind=kinds.END_WORK, start=last.end, leg=None)
    return [on] * (first.kind != on.kind) + events + [off] * (last.kind != off.kind)


def _driving(instance: Instance, service: str, leg: int, part: int) -> Row:
    fields = leg_parts(instance, leg)[part]
    move = str(fields.get("move", ""))
    return {
        "event_type": move.title() or _EVENT_TYPES[kinds.LEG],
        "leg": leg,
        "trip_id": _move_id(instance, service, leg, part) if move else fields["trip_id"],
        "block_id": fields.get("block_id"),
        "start_location": fields["from_stop_id"],
        "end_location": fields["to_stop_id"],
        "start_mid_trip": MID_TRIP if fields.get("starts_mid_trip") else NOT_MID_TRIP,
        "end_mid_trip": MID_TRIP if fields.get("ends_mid_trip") else NOT_MID_TRIP,
    }


def _continues(instance: Instance, before: Row, after: Row) -> bool:
    same = all(before.get(key) == after.get(key) for key in ("piece", "trip_id"))
    if before.get("end_mid_trip") != MID_TRIP or not same:
        return False
    between = instance.tour[before["leg"] + 1 : after["leg"]]
    return instance.tour[after["leg"]] not in between


def _supplements(instance: Instance, service: str) -> dict[str, list[Row]]:
    """The runs' own service, since a day's trips may have several; the depot; the empty moves."""
    about, route = instance.fields["gtfs"], f"{service}_moves"
    trips, times = [], []
    for leg, part, fields in _all_parts(instance):
        if "move" in fields:
            trip = {"trip_id": _move_id(instance, service, leg, part)}
            more = {"block_id": fields.get("block_id", ""), "TODS_trip_type": fields["move"]}
            trips.append({"route_id": route, "service_id": service, **trip, **more})
            calls = (("from_stop_id", fields["start"]), ("to_stop_id", fields["end"]))
            for sequence, (stop, minute) in enumerate(calls, 1):
                when = dict.fromkeys(("arrival_time", "departure_time"), _time(minute))
                times.append({**trip, **when, "stop_id": fields[stop], "stop_sequence": sequence})
    date = {"service_id": service, "date": about["date"].replace("-", ""), "exception_type": 1}
    moves = {"route_id": route, "agency_id": about.get("agency_id", "")}
    moves |= {"route_long_name": "Empty moves", "route_type": 3}
    return {
        "calendar_dates_supplement.txt": [date],
        "stops_supplement.txt": [
            stop | {"TODS_location_type": "garage"} for stop in about.get("new_stops", ())
        ],
        "routes_supplement.txt": [moves] if trips else [],
        "trips_supplement.txt": trips,
        "stop_times_supplement.txt": times,
    }


def _move_id(instance: Instance, service: str, leg: int, part: int) -> str:
    return f"{service}_leg_{instance.leg_numbers[leg]}" + f"_{part + 1}" * (part > 0)


def _time(minute: int) -> str:
    return clock_seconds(60 * max(0, int(minute)))


def _csv(rows: list[Row]) -> str:
    writer = csv.DictWriter(buffer := io.StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue()


def _save(files: dict[str, str], path: Path) -> None:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        with naming(path):
            _check_not_a_feed(path)
        write_atomically(path, buffer.getvalue())
        return
    folder = path.parent if path.name == RUN_EVENTS else path
    with naming(folder):
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"this cannot be made a folder: {error.strerror}.") from None
    for name, text in files.items():
        write_atomically(folder / name, text)
    if older := sorted({file.name for file in folder.glob("*_supplement.txt")} - set(files)):
        log.warning(f"{folder}: not part of this export, and left as it was: {', '.join(older)}.")


def _check_not_a_feed(path: Path) -> None:
    if os.path.isfile(path) and zipfile.is_zipfile(path) and b"trips.txt" in path.read_bytes():
        raise InputError("this is a GTFS feed, which would be lost. Choose another name.")
