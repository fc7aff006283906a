"""How instances, schedules and fronts show in a notebook: small tables in its own style."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.model.instance import Instance
from mobdsp.model.schedule import Schedule
from mobdsp.report import labels
from mobdsp.runtime.errors import clock_time

_LEGS_SHOWN = 5
_DUTIES_SHOWN = 15


def instance_html(instance: Instance) -> str:
    """Its size and first legs."""
    places = labels.position_names(instance)
    rows = [
        [
            k,
            instance.tours[instance.tour[k]],
            *(clock_time(times[k]) for times in (instance.start, instance.end)),
            *(places[ends[k]] for ends in (instance.start_pos, instance.end_pos)),
        ]
        for k in range(min(len(instance), _LEGS_SHOWN))
    ]
    facts = [*labels.instance_facts(instance), f"{len(instance.positions):,} positions"]
    header = ["leg index", "tour", "start", "end", "from", "to"]
    return _card(f"Instance {instance.name}", facts, header, rows, _more(len(instance), rows))


def schedule_html(schedule: Schedule) -> str:
    """Its first duties. A schedule does not know its instance, and so has no times to show."""
    shown = enumerate(schedule.duties[:_DUTIES_SHOWN])
    rows = [[schedule.name(k), ", ".join(map(str, duty))] for k, duty in shown]
    facts = [f"{len(schedule):,} duties", f"{sum(map(len, schedule)):,} legs"]
    note = f"{_more(len(schedule), rows)} mobdsp.report.plot_gantt(problem, schedule) draws it."
    return _card("Schedule", facts, ["duty", "leg indices"], rows, note)


def front_html(front: Front) -> str:
    """The range of each objective, and the balanced schedule."""
    rows = []
    if len(front):
        points = front.values.min(0), front.values[choice.balanced(front)], front.values.max(0)
        rows = [
            [labels.axis_label(front.problem, name), *map(labels.number, values)]
            for name, values in zip(front.objectives, np.transpose(points), strict=True)
        ]
    note = labels.certificate_summary(front.certificate) if front.certificate else ""
    title, header = f"Front of {front.problem.instance.name}", ["", "least", "balanced", "most"]
    return _card(title, labels.front_facts(front), header, rows, note)


def _more(count: int, rows: Sequence[Any]) -> str:
    return f"And {count - len(rows):,} more." if count > len(rows) else ""


def _card(
    title: str, facts: list[str], header: list[str], rows: Iterable[Iterable[Any]], note: str
) -> str:
    def line(tag: str, cells: Iterable[Any]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    # The classes keep MathJax from reading dollar signs in names as formulas.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(title)}</b>: {escape(', '.join(facts))}</p>"
        f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        f"<p><small>{escape(note.strip())}</small></p></div>"
    )
