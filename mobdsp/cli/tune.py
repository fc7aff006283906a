"""`mobdsp tune`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mobdsp.cli import _options as options


def command(
    instances: Annotated[list[Path], Argument(metavar="INSTANCE...", help="Training instances.")],
    algorithm: Annotated[
        str, Option(metavar="hybrid|psa|nsga2|lns|sa", help="Or an adapter's, or FILE.py:NAME.")
    ] = "hybrid",
    dims: options.Dims = None,
    objectives: options.Objectives = None,
    weights: options.Weights = None,
    budget: Annotated[int, Option(metavar="RUNS", help="Most runs in the race.")] = 500,
    only: Annotated[
        str | None, Option(metavar="A,B,...", help="Tune these parameters and keep the rest.")
    ] = None,
    output: options.Output = None,
    folder: Annotated[
        Path | None, Option(help="For irace's scenario. Default: named after the settings.")
    ] = None,
    scenario_only: Annotated[
        bool, Option("--scenario-only", help="Write the folder, and do not start irace.")
    ] = False,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For each run. Default: 10, or none with --iterations."),
    ] = None,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    threads_per_run: Annotated[int, Option(help="Runs go side by side as --threads allows.")] = 1,
    max_duties: options.MaxDuties = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    params: options.Params = None,
    moves: options.Moves = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Tune an algorithm's parameters with irace. The same command again resumes."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import read_weights
    from mobdsp.io.code import short_name
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.tuning.racing import tune

    problems = [
        load_problem(
            path,
            dims=dims,
            objectives=objectives,
            rules=rules,
            quotas=quota,
            max_duties=max_duties,
            columns=columns,
        )
        for path in instances
    ]
    check_not_input(output, *instances, rules, params)
    output_path(output, stem := f"{short_name(algorithm)}-params", ".toml")
    tuning = tune(
        problems,
        algorithm=algorithm,
        budget=budget,
        time_limit=time_limit,
        iterations=iterations,
        evaluations=evaluations,
        seed=seed,
        threads=threads,
        threads_per_run=threads_per_run,
        params=params,
        moves=moves or (),
        only=None if only is None else [name.strip() for name in only.split(",")],
        weights=read_weights(problems[0], weights),
        folder=folder,
        scenario_only=scenario_only,
        progress=not quiet,
    )
    summary = vars(tuning) | {"folder": str(tuning.folder), "output": None}
    text = f"Wrote the scenario to {tuning.folder}"
    if not scenario_only:
        tuning.save(path := output_path(output, stem, ".toml"))
        summary["output"] = str(path)
        text = f"The best after {tuning.runs:,} runs, whose log is in {tuning.folder}\nSaved {path}"
    print(json.dumps(summary) if as_json else text)
    if tuning.interrupted:
        print("Interrupted. The same command resumes the race.", file=sys.stderr)
        sys.exit(130)
