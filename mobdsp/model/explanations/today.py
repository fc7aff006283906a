"""Where today's duties do not fit the timetable or the rules, and what a schedule gains on them."""

from typing import Any

from mobdsp.model.explanations.schedule import broken_rules, missed_rows
from mobdsp.model.instance import describe_leg
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule


def misfits(problem: Problem) -> dict[str, dict[str, str] | list[str]]:
    """The trips that are `new`, `gone` or `moved`; and by name, with the causes, the duties that
    `must_change` and those that are `locked_illegal`; and the quotas and limits `missed`."""
    today, instance = problem.today, problem.instance
    assert today
    judge = problem.without_today
    judged = zip(today.names, today.duties, judge.evaluate(today.schedule).duties, strict=True)
    causes = {
        name: _in_brief(broken_rules(judge, Schedule([duty], [name]), evaluation))
        for name, duty, evaluation in judged
        if not evaluation.feasible
    }
    return {
        "new": [describe_leg(instance, leg) for leg in today.new_legs(instance)],
        "gone": [f"{trip}, of duty {name}" for name, trip in today.gone],
        "moved": [f"{how}, in duty {name}" for name, how in (*today.moved, *today.recut)],
        "must_change": {name: why for name, why in causes.items() if name not in today.locked},
        "locked_illegal": {name: why for name, why in causes.items() if name in today.locked},
        "missed": missed_rows(problem, problem.evaluate(today.duties)),
    }


def _in_brief(sentences: list[str]) -> str:
    return sentences[0] + f" It has {len(sentences)} faults in all." * (len(sentences) > 1)


_HEADINGS = {
    "new": "New, or in none of today's duties",
    "gone": "Gone from the timetable",
    "moved": "Moved in the timetable",
    "must_change": "Today's duties that break rules, and so must change",
    "locked_illegal": "Warning: locked duties that break rules, and stay as they are",
    "missed": "Quotas and limits that today's duties miss",
}
_MOST_LINES = 40


def misfit_text(problem: Problem) -> str:
    """Empty if today's schedule is fine as it is."""
    lines = []
    for key, found in misfits(problem).items():
        items = list(found.values()) if isinstance(found, dict) else found
        if items:
            lines += [f"{_HEADINGS[key]} ({len(items):,}):"]
            lines += [f"- {item}" for item in items[:_MOST_LINES]]
            if len(items) > _MOST_LINES:
                names = f": {', '.join(list(found)[_MOST_LINES:])}" * isinstance(found, dict)
                lines.append(f"- and {len(items) - _MOST_LINES:,} more{names}")
    return "\n".join(lines)


def today_summary(problem: Problem) -> dict[str, Any]:
    """Today's figures and misfits, for programs."""
    assert problem.today
    evaluation = problem.evaluate(problem.today.schedule)
    values = {name: evaluation.value(name) for name in ("paid", "duties", *problem.objectives)}
    return {"objectives": values, "locked": sorted(problem.today.locked), **misfits(problem)}


def against_today(problem: Problem, schedule: Schedule) -> list[str]:
    """A sentence on how many duties change, and what that saves; none without a today."""
    if not (today := problem.today):
        return []
    before, after = problem.evaluate(today.schedule), problem.evaluate(schedule)
    changed, old, new = after.value("changed"), before.value("paid"), after.value("paid")
    counts = f"{changed} of {len(schedule)} duties {'is' if changed == 1 else 'are'} changed"
    if before.missing or not old:  # Then today's pay is for less work.
        return [f"{counts}; today has {len(today.duties)}."]
    pay = f"{abs(new / old - 1):.2%} {'less' if new < old else 'more'} than" if new != old else "as"
    return [f"{counts}. The pay is {pay} that of today's {len(today.duties)} ({old:,.10g})."]
