"""A schedule's file, in the form that its name asks for."""

from pathlib import Path

from mobdsp.io.files import AnyPath
from mobdsp.io.schedule import write_schedule
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.report.duty_table import write_duty_table, write_roster
from mobdsp.runtime.errors import InputError


def save_schedule(
    schedule: Schedule, path: AnyPath, problem: Problem | None, *, roster: bool
) -> None:
    """See `Schedule.save`."""
    if not roster and Path(path).suffix.lower() != ".xlsx":
        numbers = problem.instance.leg_numbers if problem else schedule.leg_numbers
        write_schedule(Schedule(schedule, None, numbers), path)
    elif problem is None:
        raise InputError(f"{path}: a table needs the problem: schedule.save(path, problem).")
    else:
        (write_roster if roster else write_duty_table)(problem, schedule, path)
