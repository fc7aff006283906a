"""The words and colours that tables, plots and the report share."""

from typing import Any

from mobdsp.model.instance import Instance
from mobdsp.model.objectives import objective
from mobdsp.model.problem import Evaluation
from mobdsp.report import timeline

LEG_FIELDS = (
    "route_name",
    "route_id",
    "trip_id",
    "block_id",
    "from_stop_name",
    "from_stop_id",
    "to_stop_name",
    "to_stop_id",
)
"""The further fields of a leg that are shown where an instance has them."""

TOUR_COLOURS = ("#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33")
"""From Paul Tol's colour-blind-safe light scheme, which is made to carry black labels."""

EVENT_STYLES = {
    timeline.START_WORK: ("#333333", 0.8),
    timeline.END_WORK: ("#333333", 0.8),
    timeline.PAID_REST: ("#117733", 0.4),
    timeline.UNPAID_REST: ("#ffffff", 0.4),
    timeline.RIDE: ("#aa3377", 0.6),
    timeline.WAIT: ("#999999", 0.16),
    timeline.SPLIT: ("#333333", 0.0),
}
"""The colour and height of all but legs in a Gantt chart. Shape alone tells them apart too."""


def number(value: float) -> str:
    """A value without needless decimals."""
    return f"{value:.4f}".rstrip("0").rstrip(".")


def axis_label(name: str) -> str:
    """An objective's name with its unit."""
    unit = objective(name).unit
    return name if unit == "count" else f"{name} ({unit})"


def text(value: Any) -> str:
    """A user's field as text."""
    return "" if value is None else str(value)


def position_names(instance: Instance) -> list[str]:
    """Each position's name where `extra` gives one, or else its label."""
    return [
        text(fields.get("name") or fields.get("stop_name") or label)
        for label, fields in zip(instance.positions, instance.position_fields, strict=True)
    ]


def broken_rules(evaluation: Evaluation) -> str:
    """The violations in words; empty if there are none."""
    broken = evaluation.violations.items()
    return ", ".join(f"{name} by {minutes} min" for name, minutes in broken if minutes)
