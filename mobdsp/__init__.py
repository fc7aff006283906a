"""Multi-objective bus driver scheduling."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mobdsp.archives.certificate import Certificate
    from mobdsp.archives.compare import compare
    from mobdsp.archives.front import Front
    from mobdsp.archives.front_file import read_front
    from mobdsp.io.frame import read_frame
    from mobdsp.io.gtfs import import_gtfs
    from mobdsp.io.instance import read_instance
    from mobdsp.io.schedule import read_schedule
    from mobdsp.io.settings import read_rules
    from mobdsp.model.errors import InfeasibleError, InputError
    from mobdsp.model.evaluation import Evaluation
    from mobdsp.model.frame import Frame
    from mobdsp.model.instance import Instance
    from mobdsp.model.own import objective
    from mobdsp.model.problem import Problem
    from mobdsp.model.rules import Rules
    from mobdsp.model.schedule import Schedule
    from mobdsp.search.bound import Bound, bound
    from mobdsp.search.goals import GoalResult, meet_goals
    from mobdsp.search.ideals import ideals
    from mobdsp.search.pareto import pareto
    from mobdsp.search.solve import Result, solve
    from mobdsp.tuning.generator import generate

__version__ = "0.1.0"

__all__ = [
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
    "bound",
    "compare",
    "generate",
    "ideals",
    "import_gtfs",
    "meet_goals",
    "objective",
    "pareto",
    "read_frame",
    "read_front",
    "read_instance",
    "read_rules",
    "read_schedule",
    "solve",
]

# Names are imported on first use, so that `mobdsp --help` need not load NumPy or Numba.
_HOMES = {
    "Bound": "search.bound",
    "Certificate": "archives.certificate",
    "Evaluation": "model.evaluation",
    "Frame": "model.frame",
    "Front": "archives.front",
    "GoalResult": "search.goals",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Problem": "model.problem",
    "Result": "search.solve",
    "Rules": "model.rules",
    "Schedule": "model.schedule",
    "bound": "search.bound",
    "compare": "archives.compare",
    "generate": "tuning.generator",
    "ideals": "search.ideals",
    "import_gtfs": "io.gtfs",
    "meet_goals": "search.goals",
    "objective": "model.own",
    "pareto": "search.pareto",
    "read_frame": "io.frame",
    "read_front": "archives.front_file",
    "read_instance": "io.instance",
    "read_rules": "io.settings",
    "read_schedule": "io.schedule",
    "solve": "search.solve",
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "tuning"):
        return import_module(f"mobdsp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'mobdsp' has no attribute {name!r}")
    return getattr(import_module(f"mobdsp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
