"""The numbers that the further objectives and part-time duties rest on, under any agreement."""

from dataclasses import dataclass
from typing import Any, ClassVar

from mobdsp.agreements.clauses import LONGEST
from mobdsp.runtime.params import Settings, setting


def minutes_setting(default: int, doc: str, low: int = 0) -> Any:
    return setting(default, doc, low=low, high=LONGEST)


@dataclass(frozen=True, kw_only=True)
class Thresholds(Settings):
    _noun: ClassVar[str] = "rule"

    part_time_duties: int = setting(0, "How many duties of a schedule may be part-time.")
    part_time_min_work: int = minutes_setting(180, "What min_work is for a part-time duty.")

    major_ride: int = minutes_setting(30, "A ride this long is a major move.", low=1)
    part_break: int = minutes_setting(30, "Free time this long divides a duty into parts.", low=1)
    min_part: int = minutes_setting(120, "missing_part counts what a part lacks of this.")
    min_stretch: int = minutes_setting(90, "missing_stretch counts what a stretch lacks of this.")
    long_break: int = minutes_setting(90, "long_breaks counts unpaid break time beyond this.")
    break_buffer: int = minutes_setting(
        5, "missing_buffer wants driving breaks this much too long."
    )
    usual_stretches: int = setting(2, "many_stretches counts the duties with more.", low=1)
    usual_changes: int = setting(1, "excess_changes counts a duty's changes beyond these.")
    exponent: float = setting(1.2, "Of excess_changes and missing_part.", low=1, high=2)
    line_level: int = setting(1, "What each further line adds to a duty's level.", high=100)
    vehicle_level: int = setting(1, "What each further vehicle type adds to it.", high=100)
