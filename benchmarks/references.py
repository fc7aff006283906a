"""Make the reference hypervolumes that `mobdsp.datasets.reference` ships.

    python benchmarks/references.py BENCHMARK [--seconds 18] [--seed 0] [--only '*_10_1' ...]

BENCHMARK holds `instances/`. Each instance gets a certified run of the hybrid in 5, 4 and 3
dimensions, each from the front before. A run takes SECONDS x size / 100, and at least a quarter of
SECONDS; all 39 take 35.1 x SECONDS. The same command again resumes, and other seconds or another
seed add runs. Each figure draws on the schedules and proofs of all stored runs of its instance.
A frame that the file holds stays as it is, and so does an entry with a larger hypervolume.
"""

import json
import math
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np
from _runs import parser_for, print_table

import mobdsp
from mobdsp import datasets
from mobdsp.archives.enclosure import enclosed_volume
from mobdsp.archives.indicators import hypervolume, non_dominated
from mobdsp.io.files import write_atomically
from mobdsp.jobs.default_frame import evident_bound, outline
from mobdsp.model.objectives import DIMS

SIZES = [*range(10, 101, 10), 150, 200, 250]
NAMES = [f"realistic_{size}_{5 * k + 1}" for k, size in enumerate(SIZES)]
DIMENSIONS = (5, 4, 3)


def make_frame(instance: mobdsp.Instance) -> mobdsp.Frame:
    """The Pareto paper's cap and reference point. The ideal point holds bounds, and so does not
    depend on how long a search ran."""
    problem = mobdsp.Problem(instance)
    names = dict.fromkeys(name for dims in DIMENSIONS for name in DIMS[dims])
    ideal = {name: evident_bound(problem, name) for name in names}
    return outline(problem).frame(ideal, None, dict.fromkeys(names, True))


def entry(frame: mobdsp.Frame, fronts: list[mobdsp.Front], dims: int) -> dict[str, Any]:
    """A proof counts in every set of objectives that holds those it weighs."""
    names = DIMS[dims]
    values = np.unique(np.vstack([front.columns(names) for front in fronts]), axis=0)
    values = values[non_dominated(values)]
    ideal, reference = frame.corners(names)
    proofs = [
        one
        for front in fronts
        for one in front.certificate.directions
        if all(name in names for name, weight in one.weights.items() if weight)
    ]
    normals = np.vstack([np.eye(dims), *([p.weights.get(n, 0) for n in names] for p in proofs)])
    levels = np.array([*ideal, *(proof.lower_bound for proof in proofs)])
    bound = enclosed_volume(normals * (reference - ideal), normals @ reference - levels)
    bound = min(bound, *(f.certificate.hypervolume_bound for f in fronts if f.objectives == names))
    volume = hypervolume(frame.normalise(values, names))
    if volume > bound or (values @ normals.T < levels - 1e-9).any():
        raise SystemExit(f"{fronts[0].problem.instance.name}: a schedule contradicts a bound.")
    return {
        "hypervolume": math.floor(volume * 1e6) / 1e6,
        "bound": min(1.0, math.ceil(bound * 1e6) / 1e6),
        "schedules": len(values),
        "proofs": len(proofs),
        "seconds": round(sum(front.run["seconds"] for front in fronts)),
        "threads": max(front.run["threads"] for front in fronts),
        "version": mobdsp.__version__,
    }


def searched(instance: mobdsp.Instance, frame: mobdsp.Frame, given: Any) -> list[mobdsp.Front]:
    """All stored fronts of the instance, after the runs that are missing."""
    (folder := given.output / "references" / instance.name).mkdir(parents=True, exist_ok=True)
    stored = sorted(folder.glob("*.json"), key=lambda path: path.stat().st_mtime)
    fronts = {path: mobdsp.read_front(path) for path in stored}
    if any(front.frame != frame for front in fronts.values()):
        raise SystemExit(f"{folder}: these runs have another frame. Choose another --output.")
    seconds = given.seconds * max(0.25, datasets.size_in_name(instance.name) / 100)
    options = {"time_limit": seconds, "seed": given.seed, "threads": given.threads, "certify": True}
    for dims in DIMENSIONS:
        if (path := folder / f"{dims}d-{seconds:g}s-{given.threads}-{given.seed}.json") in fronts:
            continue
        alike = [front for front in fronts.values() if front.objectives == DIMS[dims]]
        start = [None, *fronts.values(), *alike][-1]
        front = mobdsp.pareto(mobdsp.Problem(instance, dims, frame=frame), start=start, **options)
        if front.run["interrupted"]:
            sys.exit(130)
        fronts[path] = front
        front.save(path)
        print(f"{instance.name}, {dims}D: {front.hypervolume():.4f}", file=sys.stderr)
    return list(fronts.values())


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=18, help="of a run at size 100")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of instances")
    parser.add_argument("--file", type=Path, default=datasets.REFERENCES, help="to update")
    given = parser.parse_args()
    data = json.loads(given.file.read_text()) if given.file.exists() else {}
    for name in NAMES:
        if not any(fnmatch(name, pattern) for pattern in given.only):
            continue
        instance = datasets.load(name, folder=given.benchmark / "instances")
        known = data.get(name) or {"frame": make_frame(instance).to_dict(), "dims": {}}
        fronts = searched(instance, frame := mobdsp.Frame.from_dict(known["frame"]), given)
        for dims in sorted(DIMENSIONS):
            new = entry(frame, fronts, dims)
            if new["hypervolume"] >= known["dims"].get(str(dims), new)["hypervolume"]:
                known["dims"][str(dims)] = new
        data = {key: known if key == name else data[key] for key in NAMES if key in {*data, name}}
        write_atomically(given.file, json.dumps(data, indent=1) + "\n")
    rows = [
        [name, known["frame"]["max_duties"], known["dims"]["5"]["seconds"]]
        + ["{hypervolume:.6f} ≤ {bound:.6f}".format(**one) for one in known["dims"].values()]
        for name, known in data.items()
    ]
    print_table(["Instance", "Duty cap", "Seconds", "3D", "4D", "5D"], rows)


if __name__ == "__main__":
    main()
