"""What the report's scripts read. All figures are worked out here; the page only shows them."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobdsp.archives import duty_pool
from mobdsp.archives.front import Front
from mobdsp.archives.shortlist import offers
from mobdsp.model.evaluation import Evaluation, pay_parts
from mobdsp.model.explanations.schedule import faults
from mobdsp.model.explanations.today import misfit_text
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import COST, SOFT, TYPE, VIOLATION
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.report import labels
from mobdsp.report.timeline import KINDS, event_table

Contents = tuple[dict[str, Any], dict[str, tuple[str, bytes]]]
"""Plain data, and compressed arrays with the names of their JavaScript types."""


def front_data(front: Front, rate: float | None = None) -> Contents:
    """The contents of a front's page."""
    problem, listed = front.problem, list(offers(front).items())
    duties, members = duty_pool.compacted(front.duties, front.members)
    members, names = _named(problem, duties, members)
    values = front.columns(_names(problem))
    data, arrays = _contents(problem, duties, members, names, values, rate)
    more = {
        "chosen": listed[len(listed) // 2 if "changed" in front.objectives else 0][0],
        "shortlist": listed,
        "facts": labels.front_facts(front),
        "certificate": _certificate(front, data["columns"][: data["axes"]]),
    }
    return data | more, arrays


def schedule_data(problem: Problem, schedule: Schedule, rate: float | None = None) -> Contents:
    """The contents of one schedule's page."""
    evaluation = problem.evaluate(schedule)
    schedule = problem.schedule(schedule)
    values = np.array([[evaluation.value(name) for name in _names(problem)]])
    members, names = np.arange(len(schedule))[None], [schedule.names] if schedule.names else []
    data, arrays = _contents(problem, schedule.duties, members, names, values, rate)
    facts = labels.instance_facts(problem.instance)
    facts.append("feasible" if evaluation.feasible else "not feasible")
    return data | {"chosen": 0, "facts": facts, "faults": faults(problem, schedule)}, arrays


def _named(
    problem: Problem, duties: Sequence[Duty], members: np.ndarray
) -> tuple[np.ndarray, list[Sequence[str]]]:
    """The members in the order of each `front[k]`, and their names if there is a today."""
    if not problem.today:
        return members, []
    overlaps = problem.today.overlaps(problem.instance, duties)
    ordered, names = np.full_like(members, -1), list[Sequence[str]]()
    for row, target in zip(members, ordered, strict=True):
        order, own = problem.today.succession(overlaps[used := row[row >= 0]])
        target[: len(used)] = used[order]
        names.append(own)
    return ordered, names


def _axes(problem: Problem) -> list[str]:
    return list(dict.fromkeys([*problem.objectives, *["changed"] * bool(problem.today), "duties"]))


def _names(problem: Problem) -> list[str]:
    """The figures that have axes, and then the others."""
    return list(dict.fromkeys([*_axes(problem), "paid", *SOFT]))


def _contents(
    problem: Problem,
    duties: Sequence[Duty],
    members: np.ndarray,
    duty_names: Sequence[Sequence[str]],
    values: np.ndarray,
    rate: float | None,
) -> Contents:
    names, in_hours = _names(problem), bool(problem.today or rate)
    divisors = np.array([60 if name == "paid" and in_hours else 1 for name in names])

    def shown(rows: np.ndarray) -> np.ndarray:
        cost = rows[:, [names.index(name) for name in COST]] @ list(COST.values())
        return np.vstack([(rows / divisors).T, cost])

    formula = " + ".join(name if w == 1 else f"{w:g} {name}" for name, w in COST.items())
    columns = [
        {"name": name, "unit": "hours" if by > 1 else problem.catalogue[name].unit}
        | {"hint": labels.MEANINGS.get(name, "")}
        for name, by in zip(names, divisors, strict=True)
    ]
    of_duties = [k for k, name in enumerate(names) if name not in ("duties", "changed")]
    data: dict[str, Any] = {
        "name": problem.instance.name,
        "count": len(members),
        "columns": [*columns, {"name": "cost", "unit": "count", "hint": formula}],
        "axes": len(_axes(problem)),
        "rate": rate,
        "dutyColumns": [names[k] for k in of_duties],
        "kinds": [[kind, *labels.EVENT_STYLES.get(kind, ())] for kind in KINDS],
        "tourColours": labels.TOUR_COLOURS,
    }
    if today := problem.today:
        known = set(duties)
        duties = [*duties, *(duty for duty in today.duties if duty not in known)]
        evaluation = problem.evaluate(today.duties)
        own = [0 if name == "changed" else evaluation.value(name) for name in names]
        data["today"] = _today(problem, duties) | {"values": shown(np.array([own]))[:, 0].tolist()}
    figures = duty_pool.duty_values(problem, duties, data["dutyColumns"]) / divisors[of_duties]
    arrays = {
        "values": _packed(shown(values), "Float64"),
        "members": _packed(members, "Int32"),
        "figures": _packed(figures.T, "Float32"),
    }
    for more_data, more_arrays in (_pool(problem, duties), _name_table(duty_names, members.shape)):
        data, arrays = data | more_data, arrays | more_arrays
    return data | _timetable(problem.instance), arrays


def _pool(problem: Problem, duties: Sequence[Duty]) -> Contents:
    """Each duty's events, type, pay in parts, and broken rules."""
    judge = problem.without_today
    events, measures = event_table(judge, duties), judge.measure(duties)
    parts = pay_parts(judge, measures)
    broken = {
        k: labels.broken_rules(Evaluation(judge, measures[k : k + 1]))
        for k in np.flatnonzero(measures[:, VIOLATION]).tolist()
    }
    data = {"types": judge.agreement.type_names, "payParts": list(parts), "broken": broken}
    return data, {
        "types": _packed(measures[:, TYPE], "Uint8"),
        "pay": _packed(np.array([*parts.values()]) / judge.agreement.pay_steps, "Float32"),
        "firsts": _packed(np.searchsorted(events.duty, np.arange(len(duties) + 1)), "Int32"),
        "kinds": _packed(events.kind, "Uint8"),
        "minutes": _packed(events.end - events.start, "Uint16"),
        "legs": _packed(events.leg, "Uint16"),
    }


def _name_table(names: Sequence[Sequence[str]], shape: tuple[int, ...]) -> Contents:
    """The distinct names, and one's index for each member. Without any, duties have numbers."""
    index: dict[str, int] = {}
    table = np.zeros((len(names), shape[1]), np.int32)
    for row, own in zip(table, names, strict=True):
        row[: len(own)] = [index.setdefault(name, len(index)) for name in own]
    return {"dutyNames": list(index)}, {"names": _packed(table, "Int32")}


def _today(problem: Problem, duties: Sequence[Duty]) -> dict[str, Any]:
    today = problem.today
    assert today
    index = {duty: k for k, duty in enumerate(duties)}
    return {
        "members": [index[duty] for duty in today.duties],
        "names": today.names,
        "locked": sorted(today.locked),
        "notes": list(today.notes.items()),
        "misfits": misfit_text(problem).splitlines(),
        "newLegs": len(today.new_legs(problem.instance)),
    }


def _packed(array: np.ndarray, kind: str) -> tuple[str, bytes]:
    little_endian = np.dtype(kind.lower()).newbyteorder("<")
    return kind, zlib.compress(array.astype(little_endian).tobytes(), level=3)


def _timetable(instance: Instance) -> dict[str, Any]:
    further = [
        {key: text for key in labels.LEG_FIELDS if (text := labels.text(fields.get(key)))}
        for fields in instance.leg_fields
    ]
    columns = {
        "number": instance.leg_numbers,
        "tour": instance.tour,
        "start": instance.start,
        "from": instance.start_pos,
        "to": instance.end_pos,
    }
    return {
        "legs": {key: array.tolist() for key, array in columns.items()} | {"fields": further},
        "tours": [str(tour) for tour in instance.tours],
        "positions": labels.position_names(instance),
    }


def _certificate(front: Front, axes: Sequence[dict[str, str]]) -> dict[str, Any] | None:
    if (certificate := front.certificate) is None:
        return None
    rows = [
        [
            " + ".join(f"{w:.3g} {name}" for name, w in one.weights.items() if w),
            f"{one.lower_bound:.4f}",
            f"{one.gap:.4f}",
            "yes" if one.converged else "no",
        ]
        for one in certificate.directions
    ]
    bounds = [
        {
            "weights": [
                one.weights.get(axis["name"], 0) * (60 if axis["unit"] == "hours" else 1)
                for axis in axes
            ],
            "least": float(one.lower_bound),
        }
        for one in certificate.directions
        if not certificate.complete and {axis["name"] for axis in axes} >= one.weights.keys()
    ]
    return {"summary": labels.certificate_summary(certificate), "rows": rows, "bounds": bounds}
