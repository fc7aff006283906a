"""The parameters of the hybrid search."""

from dataclasses import dataclass
from typing import ClassVar

from mobdsp.runtime.params import setting
from mobdsp.search.psa_params import PsaParams


@dataclass(frozen=True, kw_only=True)
class HybridParams(PsaParams):
    """Parameters of the hybrid search, besides those of its PSA."""

    presets: ClassVar = {}

    colgen_share: float = setting(
        0.8, "Most of the time that column generation gets.", high=0.99, tune=(0.3, 0.9)
    )
    cheap_share: float = setting(
        0.4, "Share of that time for the schedules that pay least.", high=1
    )
    part_legs: int = setting(
        0,
        "Most legs in one relaxation. 0 means 3,000, or more at the cheap end if there is time.",
        high=30_000,
    )
    repair_effort: float = setting(
        0.5,
        "Usual time spent improving a direction's schedule, against that of finding it.",
        high=100,
        tune=(0.1, 5),
        log=True,
    )
    diving: float = setting(
        1.0,
        "Probability of diving in a direction, not only improving the archive.",
        high=1,
        tune=(0, 1),
    )
    aimed_weights: float = setting(
        0.9, "Probability that weights are aimed at the largest possible gain.", high=1, tune=(0, 1)
    )
    capped_directions: float = setting(
        0.75, "Probability that aimed weights come with a limit on a count.", high=1, tune=(0, 1)
    )
