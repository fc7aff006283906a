import sys
from typing import Annotated

from typer import Option

from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    dims: options.Dims = None,
    objectives: options.Objectives = None,
    algorithm: Annotated[
        str, Option(metavar="hybrid|psa|nsga2", help="Or an adapter's, or FILE.py:NAME.")
    ] = "hybrid",
    frame: options.FrameFile = None,
    limits: options.Limits = None,
    certify: Annotated[
        bool, Option("--certify", help="Prove how far from the true front it can be.")
    ] = False,
    output: options.Output = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    max_duties: options.MaxDuties = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    params: options.Params = None,
    moves: options.Moves = None,
    start: options.Start = None,
    today: options.Today = None,
    lock: options.Locks = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    json: options.Json = False,
) -> None:
    """Find the trade-offs: a Pareto front of schedules."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import finish, load_start, note_widening, read_limits, time_left
    from mobdsp.io.files import check_not_input, naming, output_path
    from mobdsp.jobs.default_frame import check_frame_fits
    from mobdsp.jobs.pareto import pareto
    from mobdsp.jobs.summary import front_summary, front_text, moves_text
    from mobdsp.runtime.budget import until_saved

    problem = load_problem(
        instance,
        dims=dims,
        objectives=objectives,
        rules=rules,
        quotas=quota,
        max_duties=max_duties,
        frame=frame,
        columns=columns,
        today=today,
        locks=lock,
    )
    with naming(frame):
        check_frame_fits(problem)
    check_not_input(output, instance, frame, rules, today)
    stem = f"{problem.instance.name}-front"
    output_path(output, stem, ".json")
    with until_saved():
        front = pareto(
            problem,
            algorithm=algorithm,
            limits=read_limits(problem, limits),
            time_limit=time_left(time_limit, iterations or evaluations),
            iterations=iterations,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            params=params,
            moves=moves or (),
            start=load_start(start, problem, columns),
            certify=certify,
            progress=not quiet,
        )
        front.save(path := output_path(output, stem, ".json"))
    if front.frame and not problem.frame and not start:
        note_widening(problem, front.frame)
    is_proven = front.certificate and (front.certificate.directions or front.certificate.complete)
    if not (front.run["evaluations"] or front.run["interrupted"] or is_proven):
        print("Setting up took all the time, so nothing was searched. Allow more.", file=sys.stderr)
    summary = front_summary(front) | {"output": str(path)}
    parts = [] if json else [front_text(front)]
    parts += [moves_text(front.run["moves"])] if moves and front.run.get("moves") else []
    finish(problem, summary, "\n".join([*parts, f"Saved {path}"]), json, front.run["interrupted"])
