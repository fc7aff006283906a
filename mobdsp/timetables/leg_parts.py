"""The trips and empty moves that a leg is made of."""

from collections.abc import Mapping
from typing import Any

from mobdsp.model.instance import Instance, describe_leg
from mobdsp.runtime.errors import InputError


def leg_parts(instance: Instance, leg: int) -> list[Mapping[str, Any]]:
    """A leg's field `parts`, or else the leg as its one part. Each part has `start` and `end`.

    The driver stays with the bus between the parts, and from the last one to the leg's end.
    """
    fields = instance.leg_fields[leg]
    parts = fields.get("parts")
    if not (isinstance(parts, list) and parts):
        return [{**fields, "start": int(instance.start[leg]), "end": int(instance.end[leg])}]
    for part in parts:
        if not (
            isinstance(part, Mapping) and {type(part.get(k)) for k in ("start", "end")} == {int}
        ):
            raise InputError(
                f"each of the parts of {describe_leg(instance, leg)} needs a start and an end, "
                "in whole minutes."
            )
    return parts
