"""The limits that a duty must keep."""

from dataclasses import dataclass
from typing import Any, ClassVar

from mobdsp.model.errors import InputError
from mobdsp.model.params import Settings, checked_number, setting

LONGEST = 2880
"""No limit may pass two days."""
MOST_PATTERNS = 7
MOST_BREAKS = 100


def _minutes(default: int, doc: str, low: int = 0) -> Any:
    return setting(default, doc, low=low, high=LONGEST)


@dataclass(frozen=True, kw_only=True)
class Rules(Settings):
    """Every limit on a duty, in minutes. The defaults are the Austrian regional-line agreement."""

    _noun: ClassVar[str] = "rule"

    max_span: int = _minutes(840, "Longest time from the start of a duty to its end.", low=1)
    max_work: int = _minutes(600, "Most working time in a duty.", low=1)
    min_work: int = _minutes(390, "A duty with less working time is still paid for this much.")
    max_drive: int = _minutes(540, "Most driving in a duty.", low=1)
    max_driving_block: int = _minutes(240, "Most driving without a driving break.", low=1)
    driving_breaks: tuple[tuple[int, int], ...] = setting(
        ((1, 30), (2, 20), (3, 15)), "Each [count, minutes] of gaps that ends a driving block."
    )
    min_split: int = _minutes(180, "Free time this long is a split: unpaid, and no rest.", low=1)
    min_rest: int = _minutes(15, "Free time this long is a rest.", low=1)
    main_rest: int = _minutes(30, "A rested duty has a rest this long.", low=1)
    first_rest_by: int = _minutes(360, "A rested duty starts a rest by then, splits not counted.")
    max_work_unrested: int = _minutes(359, "Most working time in a duty that is not rested.")
    full_rest: int = _minutes(45, "The rest in all that a long duty needs.")
    max_work_short_rest: int = _minutes(540, "Most working time with less rest than full_rest.")
    unpaid_margin: int = _minutes(120, "Rest this near to either end of a duty is paid.")
    centre_margin: int = _minutes(180, "A main rest this far from both ends is centred.")
    max_unpaid: int = _minutes(60, "Most unpaid rest without a centred main rest.")
    max_unpaid_centred: int = _minutes(90, "Most unpaid rest with a centred main rest.")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "driving_breaks", _checked_patterns(self.driving_breaks))
        for smaller, larger in _ORDERED:
            if getattr(self, smaller) > getattr(self, larger):
                raise InputError(
                    f"{smaller} ({getattr(self, smaller)}) must not exceed "
                    f"{larger} ({getattr(self, larger)})."
                )


_ORDERED = (
    ("min_work", "max_work"),
    ("min_rest", "main_rest"),
    ("main_rest", "min_split"),
    ("max_work_unrested", "max_work_short_rest"),
    ("unpaid_margin", "centre_margin"),
    ("max_unpaid", "max_unpaid_centred"),
)


def _checked_patterns(patterns: Any) -> tuple[tuple[int, int], ...]:
    if not (
        isinstance(patterns, list | tuple)
        and len(patterns) <= MOST_PATTERNS
        and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in patterns)
    ):
        raise InputError(
            f"driving_breaks must be at most {MOST_PATTERNS} pairs of [count, minutes], "
            f"such as [[1, 30], [2, 20]], not {patterns!r}."
        )
    return tuple(
        (
            checked_number("a count in driving_breaks", count, 1, MOST_BREAKS, whole=True),
            checked_number("a length in driving_breaks", minutes, 1, LONGEST, whole=True),
        )
        for count, minutes in patterns
    )
