"""Running a study."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

from mobdsp.io.code import short_name
from mobdsp.io.files import AnyPath, check_writable, log, write_atomically
from mobdsp.io.frame import read_frame
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.runtime.budget import DEFAULT_SECONDS
from mobdsp.runtime.team import checked_threads
from mobdsp.tuning.analysis.best_known import read_best_known
from mobdsp.tuning.analysis.results import StudyResult
from mobdsp.tuning.cluster import ClusterPool
from mobdsp.tuning.pool import Call, Failure, LocalPool
from mobdsp.tuning.runs import DamagedRun, Record, carry_out, read_run, write_run
from mobdsp.tuning.storage import claim_folder, digest, make_folder, safe_name
from mobdsp.tuning.study_file import Case, Plan, read_plan
from mobdsp.tuning.trial import Trial, check_cores, cores_needed, make_frame, problem_spec
from mobdsp.tuning.upgrades import Spec, StoredRuns


def study(
    path: AnyPath,
    *,
    output: AnyPath | None = None,
    scheduler: str | None = None,
    reduced: bool = False,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seeds: int | None = None,
    best_known: AnyPath | None = None,
    frames: AnyPath | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> StudyResult:
    """Do the runs of a study's file that its folder still lacks, and save tables and plots.

    Parameters
    ----------
    output
        The folder. The default is `NAME-results` or `NAME-reduced-results`, after the file.
    scheduler
        The address of a dask.distributed scheduler. The default is to use local processes.
    reduced
        Whether to apply the file's `[reduced]` table.
    time_limit, evaluations
        For each run, in place of all the file's limits.
    seeds, best_known, frames
        In place of the file's: a number of seeds, a CSV file and a folder.
    threads
        Local cores to use; by default, the usable ones.

    A failed run raises nothing, and neither does Ctrl-C: see the result's `table["status"]` and
    `interrupted`.
    """
    path, cores = Path(path), checked_threads(threads)
    plan = read_plan(
        path,
        reduced=reduced,
        time_limit=time_limit,
        evaluations=evaluations,
        seeds=seeds,
        frames=frames,
    )
    source = best_known or plan.best_known
    records = read_best_known(source) if source else {}
    if not scheduler and any(case.time_limit is not None for case in plan.cases):
        cores = min(cores, checked_threads(None))
        check_cores(max(cores_needed(c.params, plan.threads) for c in plan.configurations), cores)
    folder = Path(output or f"{path.stem}{'-reduced' * reduced}-results")
    claim_folder(folder, "runs", "a study's")
    check_writable(make_folder(folder / "runs") / "run")
    job, interrupted = _Job(plan, folder, progress), False
    with ExitStack() as stack:

        @cache
        def pool() -> Any:
            return stack.enter_context(ClusterPool(scheduler) if scheduler else LocalPool(cores))

        try:
            if searches := job.missing_frames():
                job.save_frames(pool().outcomes(searches), len(searches))
            if calls := job.missing_runs():
                job.save_runs(pool().outcomes(calls), len(calls))
        except KeyboardInterrupt:
            interrupted = True
    result = StudyResult(job.records(), records, folder, interrupted)
    result.save()
    return result


class _Job:
    """A stored frame or run is named by a hash of all that it depends on, so none is ever stale."""

    def __init__(self, plan: Plan, folder: Path, progress: bool) -> None:
        self._plan, self._folder, self._progress = plan, folder, progress
        self._frameless: dict[Path, str] = {}
        self._rows: list[tuple[str, dict[str, Any]]] = []
        self._labels: dict[str, dict[str, Any]] = {}
        self._records: dict[str, Record] = {}
        self._stored = StoredRuns(folder / "runs")

    def _say(self, text: str) -> None:
        if self._progress:
            print(text, file=sys.stderr, flush=True)

    def _frame_job(self, case: Case) -> tuple[Path, Call] | None:
        if self._plan.weights or case.problem.frame:
            return None
        seconds = self._plan.frame_time_limit
        if seconds is None and case.iterations is None and case.evaluations is None:
            seconds = min(case.time_limit or 0, DEFAULT_SECONDS)
        folder, name = self._folder / "frames", safe_name(case.problem.instance.name)
        path = self._path(
            lambda spec: folder / f"{name}-{digest([spec, seconds])}.json",
            problem_spec(case.problem),
            _default_spec(case.problem.instance),
        )
        return path, Call(make_frame, (case.problem, seconds), 1)

    def _path(self, path_of: Callable[[Spec], Path], spec: Spec, defaults: Spec) -> Path:
        """Where this release keeps the work, unless only an earlier one has done it."""
        if (path := path_of(spec)).exists():
            return path
        earlier = map(path_of, self._stored.earlier_forms(spec, defaults))
        return next(filter(Path.exists, earlier), path)

    def _run_path(self, trial: Trial, spec: Spec) -> Path:
        parts = (
            safe_name(trial.problem.instance.name),
            short_name(trial.algorithm),
            trial.seed,
            digest(spec),
        )
        return self._folder / "runs" / f"{'-'.join(map(str, parts))}.json"

    def missing_frames(self) -> dict[Path, Call]:
        jobs = filter(None, map(self._frame_job, self._plan.cases))
        return {path: call for path, call in jobs if not path.exists()}

    def save_frames(self, outcomes: Iterator[tuple[Path, Any]], count: int) -> None:
        for done, (path, frame) in enumerate(outcomes, 1):
            if isinstance(frame, Failure):
                self._frameless[path] = f"found no frame: {frame.message}"
            else:
                frame.save(make_folder(path.parent) / path.name)
            self._say(f"frame {done}/{count}  {self._frameless.get(path, path.stem)}")

    def _problem(self, case: Case) -> tuple[Problem, str | None]:
        """The problem in its frame, or else why it has none."""
        if (job := self._frame_job(case)) is None or job[0] in self._frameless:
            return case.problem, job and self._frameless[job[0]]
        return case.problem.replace(frame=read_frame(job[0])), None

    def _trials(self) -> Iterator[tuple[Trial, Spec, dict[str, Any], str | None]]:
        """Seed by seed, so that a study that is cut short compares like with like."""
        plan, problems = self._plan, [self._problem(case) for case in self._plan.cases]
        defaults = [_default_spec(case.problem.instance) for case in plan.cases]
        for seed in plan.seeds:
            for case, (problem, fault), plain in zip(plan.cases, problems, defaults, strict=True):
                frame = problem.frame and problem.frame.to_dict()
                for name, algorithm, params, chosen, moves in plan.configurations:
                    labels = {"instance": problem.instance.name, "size": case.size}
                    labels |= {"configuration": name, "algorithm": str(algorithm), "seed": seed}
                    limits = case.time_limit, case.iterations, plan.threads
                    more = plan.weights, case.evaluations, moves
                    trial = Trial(problem, algorithm, params, seed, *limits, *more)
                    unset = {key: value for key, value in params.items() if key not in chosen}
                    yield trial, {**plain, "params": unset, "frame": frame}, labels, fault

    def missing_runs(self) -> dict[str, Call]:
        calls, repeated = {}, []
        for trial, defaults, labels, fault in self._trials():
            name = self._path(partial(self._run_path, trial), spec := trial.spec(), defaults).stem
            self._rows.append((name, labels))
            self._labels.setdefault(name, labels)
            if fault:
                self._records[name] = _unfinished("failed", fault)
            elif not self._load(name):
                cores = cores_needed(trial.params, trial.threads)
                calls[name] = Call(carry_out, (trial, self._plan.save_results), cores)
                repeated.append({"labels": labels, "spec": spec})
        if repeated:
            self._stored.report_changes(repeated, self._labels)
        self._say(f"{len(calls):,} of {len(self._labels):,} runs to do")
        return calls

    def _load(self, name: str) -> bool:
        if (path := self._folder / "runs" / f"{name}.json").exists():
            try:
                self._records[name] = read_run(path)
            except DamagedRun as error:
                log.warning("%s The run is done again.", error)
        return name in self._records

    def save_runs(self, outcomes: Iterator[tuple[str, Any]], count: int) -> None:
        kind, suffix = ("schedules", ".csv") if self._plan.weights else ("fronts", ".json")
        for done, (name, outcome) in enumerate(outcomes, 1):
            if isinstance(outcome, Failure):
                record = _unfinished("failed", outcome.message)
            else:
                record, contents = outcome
                if contents:
                    write_atomically(make_folder(self._folder / kind) / (name + suffix), contents)
                path = self._folder / "runs" / f"{name}.json"
                write_run({"labels": self._labels[name]} | record, path)
            self._records[name] = record
            self._say(f"run {done}/{count}  {_described(self._labels[name], record)}")

    def records(self) -> list[Record]:
        missing = _unfinished("missing", "")
        return [
            self._records.get(name, missing) | {"labels": labels, "run": name}
            for name, labels in self._rows
        ]


def _default_spec(instance: Instance) -> Spec:
    return problem_spec(Problem(instance))


def _unfinished(status: str, message: str) -> Record:
    return {"status": status, "message": message, "figures": {}, "history": []}


def _described(labels: Mapping[str, Any], record: Record) -> str:
    run = "{instance}, {configuration}, seed {seed}".format(**labels)
    if record["status"] != "done":
        return f"{run}: {record['status']}: {record['message']}"
    return "{}: {} {:,.7g}".format(run, *next(iter(record["figures"].items())))
