"""A study's file: its instances, configurations and seeds."""

import glob
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from mobdsp import datasets
from mobdsp.agreements.documents import preset_name
from mobdsp.io.code import Code, is_reference, read_code, short_name
from mobdsp.io.files import AnyPath, naming, read_toml
from mobdsp.io.frame import read_frame
from mobdsp.io.settings import read_params, read_rules
from mobdsp.jobs.default_frame import check_frame_fits
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import DEFAULT_SECONDS
from mobdsp.runtime.errors import InputError, unknown
from mobdsp.runtime.params import Settings, checked_number
from mobdsp.runtime.team import checked_threads
from mobdsp.timetables.reading import read_instance
from mobdsp.tuning.generator import generate
from mobdsp.tuning.trial import checked_evaluations, finds_front, params_class

MOST_RUNS = 100_000
_REFERENCES = "references"
_NUMBER = (int, float)
_LIMITS = {"time_limit": _NUMBER, "iterations": _NUMBER, "evaluations": _NUMBER}
_STUDY = _LIMITS | {
    **dict.fromkeys(("instances", "configurations"), (list,)),
    **dict.fromkeys(("dims", "max_duties", "threads_per_run", "frame_time_limit"), _NUMBER),
    **dict.fromkeys(("frames", "best_known"), (str,)),
    **dict.fromkeys(("weights", "params", "reduced"), (dict,)),
    "seeds": (int, list),
    "objectives": (list,),
    "rules": (str, dict),
    "save_results": (bool,),
}
_GROUP = _LIMITS | {"names": (list,), "tours": (int,), "seeds": (int, list), "size": _NUMBER}
_CONFIGURATION = {
    "algorithm": (str,),
    "name": (str,),
    "params": (str, dict),
    "grid": (dict,),
    "moves": (list,),
}
_WORDS = {int: "a number", str: "text", list: "a list", dict: "a table", bool: "true or false"}


class Case(NamedTuple):
    """An instance, and the limits of each run on it."""

    problem: Problem
    size: float
    time_limit: float | None
    iterations: int | None
    evaluations: int | None


class Configuration(NamedTuple):
    name: str
    algorithm: str | Code
    params: dict[str, Any]
    chosen: frozenset[str]
    """The parameters that the study sets, and does not leave to a default or a preset."""
    moves: tuple[Code, ...]


class Plan(NamedTuple):
    cases: list[Case]
    configurations: list[Configuration]
    seeds: list[int]
    threads: int
    weights: dict[str, float] | None
    """None in a study of fronts."""
    frame_time_limit: float | None
    best_known: Path | None
    save_results: bool


def read_plan(
    path: Path,
    *,
    reduced: bool = False,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seeds: int | None = None,
    frames: AnyPath | None = None,
) -> Plan:
    """The arguments take the place of the file's values."""
    if time_limit is not None:
        checked_number("the time limit", time_limit)
    if evaluations is not None:
        checked_number("the number of evaluations", evaluations, 1, whole=True)
    limits = {"time_limit": time_limit, "evaluations": evaluations}
    limits = {key: value for key, value in limits.items() if value is not None}
    if seeds is not None:
        _seeds(checked_number("seeds", seeds, 1, whole=True))
    with naming(path):
        study = _checked(read_toml(path), _STUDY)
        if reduced:
            if "reduced" not in study:
                raise InputError("there is no [reduced] table.")
            with _within("[reduced]"):
                study = _overridden(study, _checked(study["reduced"], _STUDY))
        given = {"seeds": seeds, "frames": frames and str(Path(frames).absolute())}
        return _plan(study | {k: v for k, v in given.items() if v}, path.parent, limits)


def _plan(study: dict[str, Any], home: Path, limits: Mapping[str, Any]) -> Plan:
    configurations = list(_configurations(study, home))
    _check_distinct("configuration", [one.name for one in configurations])
    fronts = finds_front(configurations[0].algorithm)
    if any(finds_front(one.algorithm) != fronts for one in configurations):
        raise InputError("algorithms for fronts and for a weighted sum need a study each.")
    for key in study.keys() & ({"weights"} if fronts else {"dims", "objectives", "frames"}):
        raise InputError(f"{key} does not apply to {configurations[0].algorithm}.")
    seeds, cases = _seeds(study.get("seeds", 1)), []
    for case in _cases(study, home, limits):
        checked_evaluations(case.evaluations, configurations[0].algorithm)
        cases.append(case)
        _check_count(len(cases) * len(configurations) * len(seeds))
    _check_distinct("instance", [case.problem.instance.name for case in cases])
    seconds = study.get("frame_time_limit")
    return Plan(
        cases,
        configurations,
        seeds,
        checked_threads(study.get("threads_per_run", 1)),
        None if fronts else cases[0].problem.catalogue.checked_weights(study.get("weights")),
        None if seconds is None else checked_number("frame_time_limit", seconds),
        home / study["best_known"] if "best_known" in study else None,
        study.get("save_results", True),
    )


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _checked(table: Any, kinds: Mapping[str, tuple[type, ...]]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"expected a table, not {table!r}.")
    for key, value in table.items():
        if key not in kinds:
            raise unknown("key", key, kinds)
        if not isinstance(value, kinds[key]):
            wanted = " or ".join(_WORDS[kind] for kind in kinds[key] if kind in _WORDS)
            raise InputError(f"{key} must be {wanted}, not {value!r}.")
    return table


def _overridden(base: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new limit replaces all old ones, and likewise for the two ways to name objectives."""
    pairs = [set(_LIMITS), {"dims", "objectives"}]
    stale = {key for pair in pairs if pair & changes.keys() for key in pair}
    return {key: value for key, value in base.items() if key not in stale} | dict(changes)


def _check_distinct(kind: str, names: Iterable[object]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"the {kind} {name!r} is there twice. Each needs a name of its own.")
        seen.add(name)


def _check_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"a study may have at most {MOST_RUNS:,} runs.")


def _seeds(given: int | list[int]) -> list[int]:
    if not isinstance(given, list):
        return list(range(checked_number("seeds", given, 1, MOST_RUNS, whole=True)))
    seeds = [checked_number("a seed", seed, whole=True) for seed in given]
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError("seeds must be a count, or a list of distinct numbers.")
    return seeds


def _entries(study: Mapping[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    if not study.get(key):
        raise InputError(f"the study lists no {key}.")
    return ((f"{key}, entry {k}", entry) for k, entry in enumerate(study[key], 1))


def _configurations(study: Mapping[str, Any], home: Path) -> Iterator[Configuration]:
    for place, entry in _entries(study, "configurations"):
        with _within(place):
            entry = {"algorithm": entry} if isinstance(entry, str) else entry
            if "algorithm" not in _checked(entry, _CONFIGURATION):
                raise InputError("name its algorithm.")
            if is_reference(algorithm := entry["algorithm"]):
                algorithm = read_code(algorithm, home)
            moves = tuple(read_code(one, home) for one in entry.get("moves", ()))
            kind, grid = params_class(algorithm, moves), entry.get("grid", {})
            title = entry.get("name", "+".join(map(short_name, [algorithm, *moves])))
            own = _named_values(kind, entry.get("params", {}), home)
            for key, values in grid.items():
                if not isinstance(values, list) or not values:
                    raise InputError(f"grid.{key} must be a list of values, not {values!r}.")
            for count, values in enumerate(product(*grid.values())):
                _check_count(count)
                point = dict(zip(grid, values, strict=True))
                labels = [f"{k}={str(v).lower()}" for k, v in point.items()]
                name = " ".join([title, *labels]).strip()
                params = kind.from_dict(chosen := study.get("params", {}) | own | point)
                yield Configuration(name, algorithm, params.to_dict(), frozenset(chosen), moves)


def _named_values(kind: type[Settings], source: str | dict[str, Any], home: Path) -> dict[str, Any]:
    if isinstance(source, dict):
        return source
    if source in kind.presets:
        return {"preset": source}
    read_params(kind, home / source)  # So that an error names this file.
    return read_toml(home / source)


def _cases(study: dict[str, Any], home: Path, given: Mapping[str, Any]) -> Iterator[Case]:
    rules = study.get("rules")
    is_file = isinstance(rules, str) and ((home / rules).is_file() or not preset_name(rules))
    rules = None if rules is None else read_rules(home / rules if is_file else rules)
    options = {key: study.get(key) for key in ("dims", "objectives", "max_duties")}
    for place, entry in _entries(study, "instances"):
        with _within(place):
            group = _checked({"names": [entry]} if isinstance(entry, str) else entry, _GROUP)
            limits = _limits(given or _overridden(study, group))
            for instance in _instances(group, home):
                problem = Problem(instance, rules=rules, **options)
                if study.get("frames") == _REFERENCES and not (home / _REFERENCES).is_dir():
                    problem = _in_reference_frame(problem)
                elif "frames" in study:
                    problem = _framed(problem, home / study["frames"])
                named = datasets.size_in_name(instance.name)
                size = group.get("size", named or len(instance.tours))
                yield Case(problem, size, *limits)


def _limits(given: Mapping[str, Any]) -> tuple[float | None, int | None, int | None]:
    def limit(key: str, least: int) -> Any:
        return checked_number(key, given[key], least, whole=least > 0) if key in given else None

    if not given.keys() & _LIMITS.keys():
        return DEFAULT_SECONDS, None, None
    return limit("time_limit", 0), limit("iterations", 1), limit("evaluations", 1)


def _in_reference_frame(problem: Problem) -> Problem:
    frame = datasets.reference(problem.instance.name).frame
    check_frame_fits(framed := problem.replace(frame=frame))
    return framed


def _framed(problem: Problem, folder: Path) -> Problem:
    """In the folder's frame for its instance, if there is one."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of frames.")
    if not (path := folder / f"{problem.instance.name}.json").exists():
        return problem
    with naming(path):
        check_frame_fits(framed := problem.replace(frame=read_frame(path)))
    return framed


def _instances(group: Mapping[str, Any], home: Path) -> Iterator[Instance]:
    if bool(group.get("names")) == ("tours" in group) or {"names", "seeds"} <= group.keys():
        raise InputError("give either names, or the tours and seeds of instances to generate.")
    if "tours" in group:
        yield from (generate(group["tours"], seed=seed) for seed in _seeds(group.get("seeds", 1)))
    for name in map(str, group.get("names", ())):
        if datasets.size_in_name(name) is not None:
            yield datasets.load(name)
            continue
        matches = [] if (home / name).exists() else sorted(glob.glob(name, root_dir=home))
        yield from (read_instance(home / match) for match in matches or [name])
