"""From a command's raw values to a `Problem`. Import this inside a command: it loads Numba."""

from pathlib import Path

from mobdsp.io.files import naming
from mobdsp.io.frame import read_frame
from mobdsp.io.settings import read_rules
from mobdsp.model.objectives import OBJECTIVES
from mobdsp.model.problem import Problem
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number
from mobdsp.timetables.reading import read_instance


def load_problem(
    instance_path: Path,
    *,
    dims: int | None = None,
    objectives: str | None = None,
    rules: Path | None = None,
    max_duties: int | None = None,
    frame: Path | None = None,
) -> Problem:
    """Read the files and build the problem. An error names the file or option at fault."""
    if dims is not None and objectives is not None:
        raise InputError("give --dims or --objectives, not both.")
    if dims is not None:
        checked_number("--dims", dims, 3, 6, whole=True)
    if max_duties is not None:
        checked_number("--max-duties", max_duties, 1, whole=True)
    with naming("--objectives"):
        names = None if objectives is None else OBJECTIVES.checked_names(objectives)
    limits = None if rules is None else read_rules(rules)
    instance = read_instance(instance_path)
    with naming(instance_path):
        problem = Problem(instance, dims, objectives=names, rules=limits, max_duties=max_duties)
    if frame is None:
        return problem
    with naming(frame):
        return problem.replace(frame=read_frame(frame))
