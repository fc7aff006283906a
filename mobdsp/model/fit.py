"""Whether an agreement fits a timetable, and which one the timetable brings along."""

import warnings
from collections.abc import Mapping

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.documents import PRESETS, preset_name
from mobdsp.agreements.sources import AnyRules, rules_from
from mobdsp.model.evaluator_source import evaluator_for
from mobdsp.model.instance import Instance, describe_leg
from mobdsp.runtime.errors import InputError


def carried_rules(instance: Instance) -> AnyRules:
    """Those in an instance's field `rules`, or else the Austrian agreement."""
    carried = instance.fields.get("rules")
    if isinstance(carried, Mapping) or preset_name(carried):
        try:
            return rules_from(carried or {}, f"those in {instance.name}")
        except InputError as error:
            raise InputError(f"in its field 'rules': {error}") from None
    if carried is not None:  # Users may keep fields of their own in an instance.
        warnings.warn(
            f"{instance.name}: its field 'rules' is none of {', '.join(PRESETS)}, so the Austrian "
            "rules apply.",
            stacklevel=3,
        )
    return rules_from("austria")


def check_fit(instance: Instance, agreement: Agreement) -> None:
    """Refuse rules for lines or positions that do not exist, and a leg that nobody may drive."""
    counters = (counter for kind in agreement.types for counter in kind.counters)
    for line in (line for counter in counters for line, _ in counter.by_line):
        if line not in instance.lines:
            known = f"Its lines: {', '.join(instance.lines[:40])}."
            raise InputError(
                f"the rules name the line {line!r}, which {instance.name} does not have. "
                + (known if instance.lines else "Give its legs the field 'line'.")
            )
    evaluator_for(agreement, instance, True)  # Writing it looks up every place.
    most = np.array([agreement.longest_leg(line) for line in (*instance.lines, None)])
    (longest, driving), lengths = most[instance.line].T, instance.end - instance.start
    limits = np.minimum(driving + lengths - instance.drive, longest)
    for leg in np.flatnonzero(lengths > limits).tolist():
        raise InputError(
            f"{describe_leg(instance, leg)} lasts {lengths[leg]} minutes, and nobody may drive "
            f"more than {limits[leg]} at once. Cut it at a relief point."
        )
