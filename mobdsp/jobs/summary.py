"""A front or a frame in a few lines, for people and for programs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mobdsp.archives import choice
from mobdsp.archives.front import Front
from mobdsp.archives.front_table import whole_if_possible
from mobdsp.archives.shortlist import offers
from mobdsp.jobs.default_frame import own_cap
from mobdsp.model.explanations.numbers import number_words
from mobdsp.model.explanations.schedule import limits_text
from mobdsp.model.frame import Frame


def front_summary(front: Front) -> dict[str, Any]:
    summary = {
        "schedules": len(front),
        "hypervolume": front.hypervolume(),
        "hypervolume_is_estimate": front.hypervolume_is_estimate,
        "evaluations": front.run["evaluations"],
        "moves": front.run.get("moves", {}),
        "objectives": front.objectives,
        "max_duties": front.problem.max_duties,
        "limits": front.problem.limits,
        "shortlist": _shortlist(front),
    }
    if proof := front.certificate:
        summary["complete"] = proof.complete
        summary["certificate"] = {
            "complete": proof.complete,
            "open_zones": proof.open_zones,
            "proven": len(proof.directions),
            "planned": proof.planned,
            "mean_gap": proof.mean_gap,
            "worst_gap": proof.worst_gap,
            "hypervolume_bound": proof.hypervolume_bound,
        }
    return summary


def _shown(front: Front) -> list[str]:
    return list(dict.fromkeys([*front.objectives, "paid", "duties"]))


def _shortlist(front: Front) -> list[dict[str, Any]]:
    columns = {name: whole_if_possible(front.column(name)) for name in _shown(front)}
    return [
        {
            "schedule": k + 1,
            "objectives": {name: column[k].item() for name, column in columns.items()},
            "offer": offer,
        }
        for k, offer in offers(front).items()
    ]


def front_text(front: Front) -> str:
    """The size and hypervolume, the short list, the extremes, and the proof."""
    about = "about " if front.hypervolume_is_estimate else ""
    size = f"{len(front):,} schedule{'s' * (len(front) != 1)}"
    headline = size + f" with at most {(cap := own_cap(front.problem))} duties" * bool(cap)
    headline += f" within {limits_text(front.problem)}" * bool(front.problem.limits)
    lines = [f"{headline}; hypervolume {about}{front.hypervolume():.4f}", ""]
    listed, names = offers(front), _shown(front)
    lines += [f"Schedule {k + 1}: {offer}" for k, offer in listed.items()]
    rows = [("short list", k) for k in listed]
    rows += [(f"least {name}", choice.best(front, name)) for name in front.objectives]
    rows += [("balanced", choice.balanced(front))]
    values = front.columns(names)
    cells = [(label, [str(k + 1), *values[k]]) for label, k in rows]
    lines += ["", *table(["schedule", *names], cells)]
    within = " within those limits" if front.problem.limits else " within that cap" * bool(cap)
    if (proof := front.certificate) and proof.complete:
        lines += ["", f"Proved that this is the whole Pareto front{within}."]
    elif proof:
        lines += ["", f"Proved bounds in {len(proof.directions)} of {proof.planned} directions."]
        if proof.directions:
            gaps = f"{proof.mean_gap:.4f} on average, {proof.worst_gap:.4f} at worst"
            lines.append(f"The gaps there, as shares of the frame: {gaps}.")
        most = np.ceil(proof.hypervolume_bound * 1e4) / 1e4
        lines.append(f"No front{within} has a hypervolume above {most:.4f}.")
        if proof.open_zones:
            lines.append(f"Not yet proven complete; zones still to search: {proof.open_zones:,}.")
    return "\n".join([*lines, ""])


def moves_text(tally: Mapping[str, Mapping[str, int]]) -> str:
    counts = "tried", "accepted", "added"
    rows = {name: [one[count] for count in counts] for name, one in tally.items()}
    return "\n".join([*table(counts, rows.items()), ""])


def frame_text(frame: Frame) -> str:
    points: dict[str, Mapping[str, Any] | None] = {
        "ideal": frame.ideal,
        "weighted sum": frame.weighted_sum,
        "reference": frame.reference,
    }
    if frame.proven:
        proven = {name: "yes" if frame.proven.get(name) else "no" for name in frame.ideal}
        points = {"ideal": frame.ideal, "  proven": proven} | points
    rows = {
        label: [point[name] for name in frame.ideal] for label, point in points.items() if point
    }
    lines = table(frame.ideal, rows.items())
    return "\n".join([f"At most {frame.max_duties} duties", "", *lines, ""])


def table(names: Iterable[str], rows: Iterable[tuple[str, Iterable[float | str]]]) -> list[str]:
    """Lines with aligned columns."""
    cells = [["", *names]] + [[label, *map(_cell, row)] for label, row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = [[label.ljust(first), *map(str.rjust, row, widths)] for label, *row in cells]
    return ["  ".join(line).rstrip() for line in lines]


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else number_words(value)
