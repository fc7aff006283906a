"""What the report's scripts read. All figures are worked out here; the page only shows them."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobdsp.archives import duty_pool
from mobdsp.archives.front import Front
from mobdsp.archives.shortlist import offers
from mobdsp.model.explain import faults
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import COST, SOFT
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.report import labels
from mobdsp.report.timeline import KINDS, event_table

Contents = tuple[dict[str, Any], dict[str, tuple[str, bytes]]]
"""Plain data, and compressed arrays with the names of their JavaScript types."""


def front_data(front: Front) -> Contents:
    """The contents of a front's page."""
    listed = list(offers(front).items())
    duties, members = duty_pool.compacted(front.duties, front.members)
    data, arrays = _contents(front.problem, duties, members, front.columns(_names(front.problem)))
    more = {
        "chosen": listed[0][0],
        "shortlist": listed,
        "facts": labels.front_facts(front),
        "certificate": _certificate(front),
    }
    return data | more, arrays


def schedule_data(problem: Problem, schedule: Schedule) -> Contents:
    """The contents of one schedule's page."""
    evaluation = problem.evaluate(schedule)
    values = np.array([[evaluation.value(name) for name in _names(problem)]])
    data, arrays = _contents(problem, schedule.duties, np.arange(len(schedule))[None], values)
    broken = [labels.broken_rules(duty) for duty in evaluation.duties]
    facts = labels.instance_facts(problem.instance)
    facts.append("feasible" if evaluation.feasible else "not feasible")
    return data | {
        "chosen": 0,
        "facts": facts,
        "faults": faults(problem, schedule),
        "broken": broken,
        "dutyNames": schedule.names,
    }, arrays


def _names(problem: Problem) -> list[str]:
    """The objectives and the number of duties, which have axes; then the other figures."""
    return list(dict.fromkeys([*problem.objectives, "duties", "paid", *SOFT]))


def _contents(
    problem: Problem, duties: Sequence[Duty], members: np.ndarray, values: np.ndarray
) -> Contents:
    names = _names(problem)
    cost = values[:, [names.index(name) for name in COST]] @ list(COST.values())
    of_duties = [name for name in names if name != "duties"]
    formula = " + ".join(name if w == 1 else f"{w:g} {name}" for name, w in COST.items())
    columns = [
        {"name": name, "unit": problem.catalogue[name].unit, "hint": labels.MEANINGS.get(name, "")}
        for name in names
    ]
    data = {
        "name": problem.instance.name,
        "count": len(members),
        "columns": [*columns, {"name": "cost", "unit": "count", "hint": formula}],
        "axes": len({*problem.objectives, "duties"}),
        "dutyColumns": of_duties,
        "kinds": [[kind, *labels.EVENT_STYLES.get(kind, ())] for kind in KINDS],
        "tourColours": labels.TOUR_COLOURS,
    }
    events = event_table(problem, duties)
    arrays = {
        "values": _packed(np.vstack([values.T, cost]), "Float64"),
        "members": _packed(members, "Int32"),
        "figures": _packed(duty_pool.duty_values(problem, duties, of_duties).T, "Float32"),
        "firsts": _packed(np.searchsorted(events.duty, np.arange(len(duties) + 1)), "Int32"),
        "kinds": _packed(events.kind, "Uint8"),
        "minutes": _packed(events.end - events.start, "Uint16"),
        "legs": _packed(events.leg, "Uint16"),
    }
    return data | _timetable(problem.instance), arrays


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


def _certificate(front: Front) -> dict[str, Any] | None:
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
    return {"summary": labels.certificate_summary(certificate), "rows": rows}
