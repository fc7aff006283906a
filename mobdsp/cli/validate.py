"""`mobdsp validate`."""

import json

import typer

from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    schedule: options.ScheduleFile,
    objectives: options.MoreObjectives = None,
    rules: options.RulesFile = None,
    max_duties: options.MaxDuties = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Value a schedule, and name each rule that it breaks."""
    from mobdsp.cli._inputs import load_problem
    from mobdsp.model.explain import faults
    from mobdsp.timetables.rosters.reading import read_schedule
    from mobdsp.timetables.way_home import warn_of_stranded

    problem = load_problem(instance, objectives=objectives, rules=rules, max_duties=max_duties)
    duties = read_schedule(schedule, problem.instance)
    evaluation, sentences = problem.evaluate(duties), faults(problem, duties)
    warn_of_stranded(problem, duties.duties)
    named = {name: evaluation.value(name) for name in problem.objectives if objectives}
    values = evaluation.objectives | named
    if as_json:
        result = {
            "feasible": evaluation.feasible,
            "cost": evaluation.cost,
            "duties": len(duties),
            "objectives": values,
            "violations": evaluation.violations,
            "faults": sentences,
        }
        print(json.dumps(result))
    else:
        verdict = "Feasible" if evaluation.feasible else "Infeasible"
        print(f"{verdict}: {len(duties)} duties, cost {evaluation.cost}")
        print(", ".join(f"{name} {value}" for name, value in values.items()))
        for sentence in sentences:
            print(f"- {sentence}")
    raise typer.Exit(0 if evaluation.feasible else 1)
