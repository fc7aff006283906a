"""Where today's duties do not fit the timetable or the rules, in words."""

from mobdsp.model.explain import duty_faults
from mobdsp.model.instance import describe_leg
from mobdsp.model.problem import Problem


def misfits(problem: Problem) -> dict[str, dict[str, str] | list[str]]:
    """The trips that are `new`, `gone` or `moved`; and by name, with the causes, the duties that
    `must_change` and those that are `locked_illegal`."""
    today, instance = problem.today, problem.instance
    assert today
    broken = duty_faults(problem.without_today, today.schedule)
    causes = {today.names[k]: " ".join(sentences) for k, sentences in broken.items()}
    return {
        "new": [describe_leg(instance, leg) for leg in today.new_legs(instance)],
        "gone": [f"{trip}, of duty {name}" for name, trip in today.gone],
        "moved": [f"{how}, in duty {name}" for name, how in today.moved],
        "must_change": {name: why for name, why in causes.items() if name not in today.locked},
        "locked_illegal": {name: why for name, why in causes.items() if name in today.locked},
    }


_HEADINGS = {
    "new": "New, or in none of today's duties",
    "gone": "Gone from the timetable",
    "moved": "Moved in the timetable",
    "must_change": "Today's duties that break rules, and so must change",
    "locked_illegal": "Warning: locked duties that break rules, and stay as they are",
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
