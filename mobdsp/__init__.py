"""Multi-objective bus driver scheduling."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mobdsp.agreements.agreement import Agreement
    from mobdsp.agreements.rules import Rules
    from mobdsp.archives.certificate import Certificate
    from mobdsp.archives.compare import compare
    from mobdsp.archives.front import Front
    from mobdsp.archives.front_file import read_front
    from mobdsp.io.frame import read_frame
    from mobdsp.io.settings import read_rules
    from mobdsp.jobs.bound import Bound, bound
    from mobdsp.jobs.goals import GoalResult, meet_goals
    from mobdsp.jobs.ideals import ideals
    from mobdsp.jobs.pareto import pareto
    from mobdsp.jobs.refine import refine
    from mobdsp.jobs.solve import Result, solve
    from mobdsp.model.evaluation import Evaluation
    from mobdsp.model.frame import Frame
    from mobdsp.model.instance import Instance
    from mobdsp.model.own_objective import objective
    from mobdsp.model.problem import Problem
    from mobdsp.model.schedule import Schedule
    from mobdsp.model.today import Today
    from mobdsp.operators.own_move import move
    from mobdsp.runtime.errors import InfeasibleError, InputError
    from mobdsp.timetables.gtfs.importing import import_gtfs
    from mobdsp.timetables.reading import read_instance
    from mobdsp.timetables.rosters.reading import read_schedule
    from mobdsp.timetables.rosters.today import read_today
    from mobdsp.tuning.generator import generate

__version__ = "0.1.0"

# A clone without symbolic links has plain files where `archives`, `operators` and `tuning` link to
# the folders beside this one.
if os.path.isfile(os.path.join(__path__[0], "tuning")):
    __path__.append(os.path.dirname(__path__[0]))

__all__ = [
    "Agreement",
    "Bound",
    "Certificate",
    "Evaluation",
    "Frame",
    "Front",
    "GoalResult",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Problem",
    "Result",
    "Rules",
    "Schedule",
    "Today",
    "bound",
    "compare",
    "generate",
    "ideals",
    "import_gtfs",
    "meet_goals",
    "move",
    "objective",
    "pareto",
    "read_frame",
    "read_front",
    "read_instance",
    "read_rules",
    "read_schedule",
    "read_today",
    "refine",
    "solve",
]

# Names are imported on first use, so that `mobdsp --help` need not load NumPy or Numba.
_HOMES = {
    "Agreement": "agreements.agreement",
    "Bound": "jobs.bound",
    "Certificate": "archives.certificate",
    "Evaluation": "model.evaluation",
    "Frame": "model.frame",
    "Front": "archives.front",
    "GoalResult": "jobs.goals",
    "InfeasibleError": "runtime.errors",
    "InputError": "runtime.errors",
    "Instance": "model.instance",
    "Problem": "model.problem",
    "Result": "jobs.solve",
    "Rules": "agreements.rules",
    "Schedule": "model.schedule",
    "Today": "model.today",
    "bound": "jobs.bound",
    "compare": "archives.compare",
    "generate": "tuning.generator",
    "ideals": "jobs.ideals",
    "import_gtfs": "timetables.gtfs.importing",
    "meet_goals": "jobs.goals",
    "move": "operators.own_move",
    "objective": "model.own_objective",
    "pareto": "jobs.pareto",
    "read_frame": "io.frame",
    "read_front": "archives.front_file",
    "read_instance": "timetables.reading",
    "read_rules": "io.settings",
    "read_schedule": "timetables.rosters.reading",
    "read_today": "timetables.rosters.today",
    "refine": "jobs.refine",
    "solve": "jobs.solve",
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "kit", "tuning"):
        return import_module(f"mobdsp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'mobdsp' has no attribute {name!r}")
    return getattr(import_module(f"mobdsp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
