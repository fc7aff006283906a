"""The words and colours that tables, plots and the report share."""

import math
from typing import Any

from mobdsp.archives.certificate import Certificate
from mobdsp.archives.front import Front
from mobdsp.model.evaluation import Evaluation
from mobdsp.model.instance import Instance
from mobdsp.model.problem import Problem
from mobdsp.report import timeline
from mobdsp.runtime.errors import clock_time

MEANINGS = {
    "work": "Working time",
    "min_work": "Time that is paid, but not worked, in short duties",
    "span": "Time from the start of each duty to its end",
    "ride": "Time that drivers travel as passengers",
    "changes": "How often drivers change from one tour to another",
    "splits": "Long unpaid gaps within duties",
    "paid": "Paid time",
    "duties": "The number of duties",
    "long_breaks": "Unpaid time by which breaks are too long",
    "major_moves": "Long rides from one position to another",
    "longer_second_part": "Duties whose second part is longer than the first",
    "many_stretches": "Duties with many stretches, which are runs of legs on one tour",
    "missing_buffer": "Time that driving breaks lack as a buffer against delays",
    "missing_stretch": "Time by which stretches are too short",
    "levels": "The squared levels of duties, which rise with their lines and vehicle types",
    "excess_changes": "Changes of tour beyond the usual; many in one duty count for more",
    "missing_part": "Time by which parts are too short; much in one duty counts for more",
}
"""Hints for readers of the report. An objective need not have one."""

LEG_FIELDS = (
    "route_name",
    "route_id",
    "trip_id",
    "block_id",
    "from_stop_name",
    "from_stop_id",
    "to_stop_name",
    "to_stop_id",
    "line",
    "vehicle_type",
    "move",
)
"""The further fields of a leg that are shown where an instance has them."""

TOUR_COLOURS = ("#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99", "#bbcc33")
"""From Paul Tol's colour-blind-safe light scheme, which is made to carry black labels."""

LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's colour-blind-safe set."""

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


def axis_label(problem: Problem, name: str) -> str:
    """An objective's name with its unit."""
    unit = problem.catalogue[name].unit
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
    return ", ".join(
        f"{n} by {by}{' min' * (n not in evaluation.counted)}" for n, by in broken if by
    )


def instance_facts(instance: Instance) -> list[str]:
    """A few short statements about an instance."""
    day = f"{clock_time(instance.start.min())} to {clock_time(instance.end.max())}"
    return [f"{len(instance):,} legs", f"{len(instance.tours):,} tours", day]


def front_facts(front: Front) -> list[str]:
    """A few short statements about a front and the run that found it."""
    facts = [f"{len(front):,} schedule{'s' * (len(front) != 1)}"]
    facts += [*instance_facts(front.problem.instance), f"rules: {front.problem.agreement.name}"]
    if (front.problem.max_duties or math.inf) < len(front.problem.instance):
        facts.append(f"at most {front.problem.max_duties} duties")
    facts += [f"{name} at most {most:,.10g}" for name, most in front.problem.limits.items()]
    if front.frame:
        estimate = " (estimate)" * front.hypervolume_is_estimate
        facts.append(f"hypervolume {front.hypervolume():.4f}{estimate}")
    if algorithm := front.run.get("algorithm"):
        facts.append(f"found by {algorithm}{', interrupted' * bool(front.run.get('interrupted'))}")
    return facts


def certificate_summary(certificate: Certificate) -> str:
    """What a certificate proves, in a few sentences. Limits are rounded up."""
    if certificate.complete:
        return "This is proven to be the whole Pareto front, within its duty cap and limits."
    proven = (
        f"Bounds are proven in {len(certificate.directions)} of {certificate.planned} directions."
    )
    if certificate.mean_gap is not None and certificate.worst_gap is not None:
        proven += (
            f" In those, the true front is better by at most {_rounded_up(certificate.mean_gap)} "
            f"on average and {_rounded_up(certificate.worst_gap)} at worst, in normalised units."
        )
    most = _rounded_up(certificate.hypervolume_bound)
    return f"{proven} No front within the duty cap has a hypervolume above {most}."


def _rounded_up(limit: float) -> str:
    return f"{math.ceil(limit * 10_000) / 10_000:.4f}"
