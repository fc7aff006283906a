"""Writing a front as self-contained JSON, or its values alone."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np

from mobdsp.archives import duty_pool
from mobdsp.archives.front_table import FrontTable
from mobdsp.io.files import write_atomically
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, pack
from mobdsp.runtime.errors import InfeasibleError

FORMAT = "mobdsp-front"
VERSION = 1
OWN_KEYS = ("per_duty", "unit", "decimals")


def write_front(front: FrontTable, path: str | PathLike[str]) -> None:
    """Write a front atomically, with a line for each field and each schedule."""
    _refuse_empty(front, path)
    problem = front.problem
    duties, members = duty_pool.compacted(front.duties, front.members)
    cap = {"max_duties": problem.max_duties} if problem.max_duties else {}
    fields: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "name": problem.instance.name,
        "objectives": front.objectives,
        "frame": front.frame.to_dict() if front.frame else cap,
        "rules": problem.rules.to_dict(),
        **({"limits": problem.limits} if problem.limits else {}),
        **({"today": problem.today.to_dict(problem.instance)} if problem.today else {}),
        "run": {**front.run, "history": front.run.get("history", [])},
        **({"certificate": front.certificate.to_dict()} if front.certificate else {}),
        **({"own_objectives": _own_fields(problem, duties)} if problem.own_objectives else {}),
        "instance": problem.instance.to_dict(),
    }
    head = "".join(f'"{key}": {_json(value)},\n' for key, value in fields.items())
    rows = b",\n".join(_schedule_lines(front.values, members, len(duties)))
    parts = (head.encode(), _duty_lists(duties, problem.instance), rows)
    write_atomically(path, b'{%b"duties": [%b],\n"schedules": [\n%b\n]}\n' % parts)


def _own_fields(problem: Problem, duties: list[Duty]) -> dict[str, Any]:
    """A user's objectives are stored as each duty's value, and never as code."""
    values = duty_pool.duty_values(problem, duties, list(problem.own_objectives)).T
    return {
        name: {key: getattr(own, key) for key in OWN_KEYS} | {"duties": column}
        for (name, own), column in zip(problem.own_objectives.items(), values, strict=True)
    }


def write_values(front: FrontTable, path: str | PathLike[str]) -> None:
    """Write a front's values atomically, as `moocore.read_datasets` reads them."""
    _refuse_empty(front, path)
    lines = [("#", *front.objectives), *front.values.tolist()]
    write_atomically(path, "".join(" ".join(map(str, line)) + "\n" for line in lines))


def _refuse_empty(front: FrontTable, path: str | PathLike[str]) -> None:
    if not len(front):
        raise InfeasibleError(f"the front is empty, so {path} was not written.")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)


def _duty_lists(duties: list[Duty], instance: Instance) -> bytes:
    # There may be millions of indices, so each is spelt once and looked up.
    stored = (instance.leg_numbers - 1).tolist()
    words = np.array([form % k for form in (b"%d,", b"%d],[") for k in stored])
    legs, starts = pack(duties)
    legs[starts[1:] - 1] += len(instance)
    return b"[" + words.take(legs).tobytes().translate(None, b"\0").removesuffix(b",[")


def _schedule_lines(values: np.ndarray, members: np.ndarray, count: int) -> Iterator[bytes]:
    words = np.array([b"%d," % k for k in range(count)] + [b""])  # Padding finds the last.
    for point, row in zip(values.tolist(), members, strict=True):
        indices = words.take(row).tobytes().translate(None, b"\0")[:-1]
        yield b'{"values":%b,"duties":[%b]}' % (str(point).encode(), indices)
