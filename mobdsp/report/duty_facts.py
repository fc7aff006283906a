"""Each duty's type, breaks and pay in parts, as every output shows them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mobdsp.model.evaluation import Evaluation
from mobdsp.model.explanations.numbers import number_words
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Schedule
from mobdsp.report.timeline import KINDS, PAID_REST, SPLIT, UNPAID_REST, event_table
from mobdsp.runtime.errors import clock_time


def type_of(duty: Evaluation) -> str:
    types = duty.types
    return max(types, key=types.__getitem__)


def pay_words(pay: Mapping[str, float]) -> str:
    """Such as `540 = work 520 + overtime 20`."""
    parts = [f"{name} {number_words(part)}" for name, part in pay.items() if part or name == "work"]
    return f"{number_words(sum(pay.values()))} = {' + '.join(parts)}"


def pay_line(evaluation: Evaluation) -> str:
    """A schedule's pay in parts, and the count of each duty type if there are several."""
    types = ", ".join(f"{count} {name}" for name, count in evaluation.types.items())
    return f"Paid {pay_words(evaluation.pay)}" + f"; types: {types}" * (len(evaluation.types) > 1)


def duty_facts(problem: Problem, schedule: Schedule) -> list[dict[str, Any]]:
    """Times are minutes. A break has its `start`, its `end` and its `unpaid` minutes."""
    events = event_table(problem, schedule.duties)
    breaks: list[list[dict[str, int]]] = [[] for _ in schedule]
    paid = events.kind == KINDS.index(PAID_REST)
    unpaid = np.isin(events.kind, [KINDS.index(UNPAID_REST), KINDS.index(SPLIT)])
    for k in np.flatnonzero(paid | unpaid).tolist():
        own, start, end = breaks[events.duty[k]], int(events.start[k]), int(events.end[k])
        if not own or events.leg[k] != events.leg[k - 1] or own[-1]["end"] != start:
            own.append({"start": start, "end": start, "unpaid": 0})
        own[-1].update(end=end, unpaid=own[-1]["unpaid"] + (end - start) * bool(unpaid[k]))
    begins = events.start[np.searchsorted(events.duty, np.arange(len(schedule)))].tolist()
    return [
        {"duty": schedule.name(k), "type": type_of(duty), "legal": duty.feasible}
        | {"start": begins[k], "end": begins[k] + duty.value("span"), "breaks": breaks[k]}
        | {"paid": duty.value("paid"), "pay": duty.pay}
        for k, duty in enumerate(problem.evaluate(schedule).duties)
    ]


def pay_columns(facts: Mapping[str, Any]) -> dict[str, float]:
    """A duty's pay and its parts, under their headers in a table."""
    return {"paid": facts["paid"]} | {f"pay_{name}": part for name, part in facts["pay"].items()}


def break_words(breaks: list[dict[str, int]]) -> str:
    """Such as `09:50-10:35 (30 unpaid)`."""

    def unpaid(one: Mapping[str, int]) -> str:
        whole = one["unpaid"] == one["end"] - one["start"]
        return "unpaid" if whole else f"{one['unpaid']} unpaid" if one["unpaid"] else "paid"

    return ", ".join(
        f"{clock_time(b['start'])}-{clock_time(b['end'])} ({unpaid(b)})" for b in breaks
    )


def facts_line(facts: Mapping[str, Any]) -> str:
    times = f"{clock_time(facts['start'])}-{clock_time(facts['end'])}"
    kind = facts["type"] + ", illegal" * (not facts["legal"])
    breaks = break_words(facts["breaks"]) or "none"
    return (
        f"Duty {facts['duty']} ({kind}) {times}: paid {pay_words(facts['pay'])}; breaks: {breaks}"
    )
