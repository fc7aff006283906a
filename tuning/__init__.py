"""Instances to experiment on, parameter tuning and studies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mobdsp.tuning.analysis.results import StudyResult
    from mobdsp.tuning.racing import tune
    from mobdsp.tuning.runs import read_runs
    from mobdsp.tuning.space import parameter_space, tuning_cost
    from mobdsp.tuning.studies import study

__all__ = ["StudyResult", "parameter_space", "read_runs", "study", "tune", "tuning_cost"]

# Imported on first use, so that irace's target runner starts without loading Numba.
_HOMES = {
    "StudyResult": "analysis.results",
    "parameter_space": "space",
    "read_runs": "runs",
    "study": "studies",
    "tune": "racing",
    "tuning_cost": "space",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
