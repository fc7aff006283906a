"""What is wrong with a schedule, in words."""

import math

from mobdsp.agreements.clauses import Mean, Quota
from mobdsp.agreements.wording import amount_words, share_words
from mobdsp.model.evaluation import LOCK, Evaluation
from mobdsp.model.explanations.duty import Explanation, joined
from mobdsp.model.instance import describe_leg
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.model.side_rows import SideRow


def broken_rules(problem: Problem, schedule: Schedule, evaluation: Evaluation) -> list[str]:
    """A sentence for each rule that a duty breaks."""
    sentences = []
    for k, (duty, own) in enumerate(zip(schedule, evaluation.duties, strict=True)):
        if LOCK in own.violations:
            sentences.append(_broken_lock(problem, duty, schedule.name(k)))
        elif broken := [rule for rule, excess in own.violations.items() if excess]:
            explanation = Explanation(problem, duty)
            kind = f" (nearest type: {max(own.types, key=own.types.__getitem__)})"
            name = schedule.name(k) + kind * (len(own.types) > 1)
            sentences += [
                f"duty {name} breaks {rule}: {cause}."
                for rule in broken
                for cause in explanation.causes(rule)
            ]
    return sentences


def _broken_lock(problem: Problem, duty: Duty, name: str) -> str:
    today = problem.today
    assert today
    pairs = zip(today.names, today.duties, strict=True)
    lock = next(one for one, legs in pairs if one in today.locked and set(legs) & set(duty))
    return f"duty {name} has legs of today's duty {lock}, which is locked, but differs from it."


def faults(problem: Problem, schedule: Schedule) -> list[str]:
    """Those, and one for each leg that is missing or covered twice, and for each missed limit."""
    instance, evaluation = problem.instance, problem.evaluate(schedule)
    sentences = broken_rules(problem, schedule, evaluation)
    sentences += [
        f"{describe_leg(instance, leg)} is missing: no duty covers it."
        for leg in evaluation.missing
    ]
    covers: dict[int, list[str]] = {leg: [] for leg in evaluation.repeated}
    for k, duty in enumerate(schedule):
        for leg in filter(covers.__contains__, duty):
            covers[leg].append(schedule.name(k))
    for leg, duties in covers.items():
        times = "twice" if len(duties) == 2 else f"{len(duties)} times"
        sentences.append(
            f"{describe_leg(instance, leg)} is covered {times}, by duties {joined(duties)}."
        )
    if evaluation.excess_duties:
        sentences.append(
            f"there are {len(schedule)} duties, and max_duties is {problem.max_duties}."
        )
    return sentences + missed_rows(problem, evaluation)


def missed_rows(problem: Problem, evaluation: Evaluation) -> list[str]:
    """A sentence for each quota, mean and limit that a schedule misses."""
    violations = evaluation.violations
    return [
        _missed(problem, evaluation, row, violations[row.name])
        for row in problem.side_rows
        if violations[row.name]
    ]


def limits_text(problem: Problem) -> str:
    return ", ".join(f"{name} <= {most:,.10g}" for name, most in problem.limits.items())


def row_words(problem: Problem, row: SideRow) -> str:
    """What a row asks for."""
    if isinstance(quota := row.origin, Quota):
        amount = share_words(quota.amount) if quota.is_share else str(quota.amount)
        duties = "duty" if amount == "1" else "duties"
        duties = f"{quota.type} {duties}" if len(problem.agreement.types) > 1 else duties
        return f"the quota of at {'least' if quota.least else 'most'} {amount} {duties}"
    if isinstance(mean := row.origin, Mean):
        most = amount_words(problem.agreement, mean.total, float(mean.most))
        return f"the most of {most} for the mean {mean.total}"
    return f"the limit of {row.limit / row.size:,.10g} on {row.origin}"


def _missed(problem: Problem, evaluation: Evaluation, row: SideRow, excess: float) -> str:
    duties = max(1, sum(evaluation.types.values()))
    if isinstance(quota := row.origin, Quota):
        count, side = evaluation.types[quota.type], "few" if quota.least else "many"
        state = f"{count} of {duties} duties are of that type, {math.ceil(excess)} too {side}"
    elif isinstance(mean := row.origin, Mean):
        state = f"the mean is {float(mean.most) + excess / duties:.2f}"
    else:
        state = f"the schedule has {evaluation.value(str(row.origin)):,.10g}"
    return f"{row_words(problem, row)} is not met: {state}."
