from typing import Annotated

from typer import Option

from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    algorithm: Annotated[str, Option(metavar="auto|lns|bp|sa|greedy", help="The search.")] = "auto",
    weights: options.Weights = None,
    limits: options.Limits = None,
    output: options.Output = None,
    roster: options.AsRoster = False,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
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
    """Find one schedule that minimises a weighted sum."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import finish, load_start, read_limits, read_weights, time_left
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.jobs.solve import solve
    from mobdsp.jobs.summary import moves_text
    from mobdsp.model.explanations.numbers import number_words
    from mobdsp.model.explanations.schedule import limits_text
    from mobdsp.model.explanations.today import against_today
    from mobdsp.report.duty_facts import pay_line
    from mobdsp.runtime.budget import until_saved

    problem = load_problem(
        instance,
        rules=rules,
        quotas=quota,
        max_duties=max_duties,
        columns=columns,
        today=today,
        locks=lock,
    )
    named = read_weights(problem, weights)
    check_not_input(output, instance, rules, today)
    stem = f"{problem.instance.name}-schedule"
    output_path(output, stem, ".csv")
    with until_saved():
        result = solve(
            problem,
            algorithm=algorithm,
            weights=named,
            limits=read_limits(problem, limits),
            time_limit=time_left(time_limit, iterations),
            iterations=iterations,
            seed=seed,
            threads=threads,
            params=params,
            moves=moves or (),
            start=load_start(start, problem, columns),
            progress=not quiet,
        )
        result.schedule.save(path := output_path(output, stem, ".csv"), problem, roster=roster)
    evaluation = problem.evaluate(result.schedule)
    further = [*(named or ()), *result.limits, *("paid", "changed") * bool(today)]
    objectives = evaluation.objectives | {name: evaluation.value(name) for name in further}
    summary = {name: getattr(result, name) for name in ("cost", "lower_bound", "gap", "optimal")}
    summary |= {"duties": len(result.schedule), "objectives": objectives, "output": str(path)}
    summary["limits"] = result.limits
    values = ", ".join(f"{name} {number_words(value)}" for name, value in objectives.items())
    within = [f"Within {limits_text(problem.replace(limits=result.limits))}"] * bool(result.limits)
    pay = [pay_line(evaluation)] * (len(evaluation.types) > 1)
    lines = [str(result), values, *pay, *within, *against_today(problem, result.schedule)]
    lines += ["", moves_text(result.moves)] if moves else []
    lines.append(f"Saved {path}")
    finish(problem, summary, "\n".join(lines), json, result.interrupted)
