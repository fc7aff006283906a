"""`mobdsp validate`."""

import json
from typing import Annotated

import typer
from typer import Option

from mobdsp.cli import _options as options


def command(
    instance: options.InstanceFile,
    schedule: options.ScheduleFile,
    objectives: options.MoreObjectives = None,
    rules: options.RulesFile = None,
    quota: options.Quotas = None,
    max_duties: options.MaxDuties = None,
    by_duty: Annotated[
        bool, Option("--duties", help="List each duty's type, breaks and pay.")
    ] = False,
    today: options.Today = None,
    lock: options.Locks = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Value a schedule, and name each rule that it breaks."""
    from mobdsp.cli._inputs import load_problem, load_schedule, note_default_rules, with_rules_named
    from mobdsp.model.explanations.numbers import rounded
    from mobdsp.model.explanations.schedule import faults
    from mobdsp.report.duty_facts import duty_facts, facts_line, pay_line
    from mobdsp.timetables.way_home import warn_of_stranded

    problem = load_problem(
        instance,
        objectives=objectives,
        rules=rules,
        quotas=quota,
        max_duties=max_duties,
        columns=columns,
        today=today,
        locks=lock,
    )
    duties = load_schedule(schedule, problem, columns)
    evaluation, sentences = problem.evaluate(duties), faults(problem, duties)
    warn_of_stranded(problem, duties.duties)
    note_default_rules(problem, rules, duties)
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
            "rules": problem.agreement.name,
            "types": evaluation.types,
            "pay": evaluation.pay,
            "by_duty": duty_facts(problem, duties),
        }
        print(json.dumps(result))
    else:
        verdict = "Feasible" if evaluation.feasible else "Infeasible"
        print(f"{verdict}: {len(duties)} duties, cost {rounded(evaluation.cost)}")
        print(", ".join(f"{name} {rounded(value)}" for name, value in values.items()))
        print(with_rules_named(problem, pay_line(evaluation)))
        for facts in duty_facts(problem, duties) if by_duty else ():
            print(facts_line(facts))
        for sentence in sentences:
            print(f"- {sentence}")
    raise typer.Exit(0 if evaluation.feasible else 1)
