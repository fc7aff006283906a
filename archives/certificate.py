"""Proven limits on how much better than a front the true front can be."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from mobdsp.runtime.errors import InputError


@dataclass(frozen=True)
class DirectionBound:
    """No feasible schedule within the frame's `max_duties` has a weighted sum below the bound."""

    weights: Mapping[str, float]
    """On the objectives' own units, scaled so that their weights in the frame sum to 1."""
    lower_bound: float
    gap: float
    """The front's best weighted sum less the bound, which is in the frame's normalised units."""
    converged: bool
    """Whether the relaxation was solved to within a thousandth."""


@dataclass(frozen=True)
class Certificate:
    """Proven lower bounds for a spread of directions, for one front in its own frame."""

    directions: tuple[DirectionBound, ...]
    """Only those for which a bound was proven in time."""
    planned: int
    hypervolume_bound: float
    """No set of feasible schedules within `max_duties` has a larger hypervolume in this frame."""
    open_zones: int | None = None
    """In how many gaps between its schedules the front may still lack one; None if not sought."""

    @property
    def complete(self) -> bool:
        """Whether the front is proven to be the whole Pareto front, within its cap and limits."""
        return self.open_zones == 0

    @property
    def worst_gap(self) -> float | None:
        """The largest gap over the proven directions, or None if there are none."""
        return max((direction.gap for direction in self.directions), default=None)

    @property
    def mean_gap(self) -> float | None:
        """The mean gap over the proven directions, or None if there are none."""
        gaps = [direction.gap for direction in self.directions]
        return sum(gaps) / len(gaps) if gaps else None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Certificate":
        """Build a certificate from its part of a front file."""
        try:
            directions = tuple(
                DirectionBound(
                    {name: float(weight) for name, weight in one["weights"].items()},
                    float(one["lower_bound"]),
                    float(one["gap"]),
                    bool(one["converged"]),
                )
                for one in data["directions"]
            )
            zones = None if data.get("open_zones") is None else int(data["open_zones"])
            return cls(directions, int(data["planned"]), float(data["hypervolume_bound"]), zones)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise InputError(f"the certificate is damaged ({error!r}).") from None

    def to_dict(self) -> dict[str, Any]:
        """Its part of a front file."""
        return asdict(self)
