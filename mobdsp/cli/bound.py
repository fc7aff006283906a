from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    weights: options.Weights = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    max_duties: options.MaxDuties = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    today: options.Today = None,
    lock: options.Locks = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    json: options.Json = False,
) -> None:
    """Prove a lower bound on a weighted sum."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.cli._running import finish, read_weights, time_left
    from mobdsp.jobs.bound import bound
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
    with until_saved():
        result = bound(
            problem,
            weights=read_weights(problem, weights),
            time_limit=time_left(time_limit),
            seed=seed,
            threads=threads,
            progress=not quiet,
        )
        summary = {"lower_bound": result.lower_bound, "converged": result.converged}
        finish(problem, summary, str(result), json, result.interrupted)
