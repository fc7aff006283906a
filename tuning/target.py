"""irace's target runner: `python -m mobdsp.tuning.target FOLDER ID ID SEED INSTANCE SWITCH...`.

Each cost is stored. With its seed fixed and the same costs, irace asks for the same runs again, so
a race resumes by starting over and loses only the runs that were under way.
"""

import math
import os
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from mobdsp.io.code import Code
from mobdsp.io.files import read_json, read_text, write_atomically
from mobdsp.runtime.errors import InputError
from mobdsp.tuning import relay
from mobdsp.tuning.storage import digest

FORMAT, VERSION = "mobdsp-race", 1


def read_race(folder: Path) -> dict[str, Any]:
    race = read_json(path := folder / "race.json")
    if not isinstance(race, dict) or (race.get("format"), race.get("version")) != (FORMAT, VERSION):
        raise InputError(f"{path}: this release of mobdsp does not know this file's format.")
    return race


def _run(folder: Path, race: dict[str, Any], name: str, seed: int, values: dict[str, str]) -> float:
    from mobdsp import Problem, read_frame, read_instance, read_rules
    from mobdsp.tuning.space import tuning_cost

    spec, frame = race["problems"][name], folder / "frames" / f"{name}.json"
    problem = Problem(
        read_instance(folder / "instances" / f"{name}.json"),
        objectives=spec["objectives"],
        rules=read_rules(spec["rules"]),
        max_duties=spec["max_duties"],
        frame=read_frame(frame) if frame.exists() else None,
    )
    run = race["run"] | {"moves": [Code(*one) for one in race["run"].get("moves", ())]}
    if not isinstance(run["algorithm"], str):
        run["algorithm"] = Code(*run["algorithm"])
    return tuning_cost(problem, values, seed=seed, **run)


def cost_text(folder: Path, seed: int, name: str, switches: list[str]) -> str:
    race = read_race(folder)
    values = dict(switch.removeprefix("--").split("=", 1) for switch in switches)
    path = folder / "costs" / digest([race["run"], name, seed, values])
    if not path.exists():
        cost = _run(folder, race, name, seed, values)
        write_atomically(path, "Inf" if cost == math.inf else repr(cost))
    return read_text(path)


def answer(folder: str, seed: str, name: str, *switches: str) -> tuple[int, str]:
    """An exit status and what to print. irace shows what a failed run printed."""
    try:
        return 0, cost_text(Path(folder), int(seed), name, list(switches))
    except Exception:
        return 1, traceback.format_exc()


def main(folder: str, _configuration: str, _instance: str, *rest: str) -> int:
    question, address = [os.path.abspath(folder), *rest], os.environ.get(relay.VARIABLE)
    with redirect_stdout(sys.stderr):  # An algorithm of one's own may print.
        status, text = relay.ask(address, question) if address else answer(*question)
    print(text)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
