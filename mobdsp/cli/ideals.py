from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    objectives: options.MoreObjectives = None,
    output: options.Output = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    max_duties: options.MaxDuties = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    json: options.Json = False,
) -> None:
    """Make a frame, in which the hypervolumes of several runs can be compared."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import finish, note_widening, time_left
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.jobs.ideals import search_ideals
    from mobdsp.jobs.summary import frame_text
    from mobdsp.runtime.budget import Budget, until_saved

    problem = load_problem(
        instance,
        objectives=objectives,
        rules=rules,
        quotas=quota,
        max_duties=max_duties,
        columns=columns,
    )
    check_not_input(output, instance, rules)
    stem = f"{problem.instance.name}-frame"
    output_path(output, stem, ".json")
    budget = Budget(time_left(time_limit, iterations), iterations)
    with until_saved():
        frame = search_ideals(problem, budget, seed, threads, not quiet)
        frame.save(path := output_path(output, stem, ".json"))
    note_widening(problem, frame)
    summary = frame.to_dict() | {"output": str(path)}
    finish(problem, summary, f"{frame_text(frame)}\nSaved {path}", json, budget.interrupted)
