"""`mobdsp goals`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    baseline: Annotated[Path, Argument(metavar="BASELINE", help="Today's schedule or roster.")],
    goals: Annotated[
        list[str],
        Option(
            "--goal",
            metavar="NAME=GOAL,...",
            help="better, not-worse, or how much worse, as +30 or +2%. May be given many times.",
        ),
    ],
    output: options.Output = None,
    roster: options.AsRoster = False,
    front: Annotated[
        Path | None, Option(metavar="FRONT.json", help="Also save the other schedules found.")
    ] = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    max_duties: options.MaxDuties = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    lock: options.Locks = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    json: options.Json = False,
) -> None:
    """Improve on today's schedule, with a goal for each objective."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import finish, time_left
    from mobdsp.io.files import check_not_input, check_writable, naming, output_path
    from mobdsp.jobs.goals import meet_goals, whole_today
    from mobdsp.runtime.budget import until_saved

    problem = load_problem(
        instance,
        rules=rules,
        quotas=quota,
        max_duties=max_duties,
        columns=columns,
        today=baseline,
        locks=lock,
    )
    with naming(baseline):
        today = whole_today(problem)
    check_not_input(output, instance, baseline, rules)
    stem = f"{problem.instance.name}-schedule"
    output_path(output, stem, ".csv")
    if front:
        check_not_input(front, instance, baseline, rules)
        check_writable(front)
    with until_saved():
        result = meet_goals(
            problem,
            today,
            options.named_texts("--goal", "GOAL", *goals),
            time_limit=time_left(time_limit, iterations),
            iterations=iterations,
            seed=seed,
            threads=threads,
            progress=not quiet,
        )
        result.schedule.save(path := output_path(output, stem, ".csv"), problem, roster=roster)
        if front:
            result.front.save(front)
    rows = {
        name: {"goal": goal, "met": name not in result.unmet}
        | {"before": result.before.value(name), "after": result.after.value(name)}
        for name, goal in result.goals.items()
    }
    summary = {"met": not result.unmet, "goals": rows, "conflict": result.conflict}
    summary |= {"schedules": len(result.front), "output": str(path)}
    finish(problem, summary, f"{result}\nSaved {path}", json, result.interrupted)
    raise Exit(1 if result.unmet else 0)
