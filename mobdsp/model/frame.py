"""The frame within which a hypervolume means something."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import checked_number


@dataclass(frozen=True)
class Frame:
    """A duty cap, an ideal point and a reference point. It may name more objectives than are used.

    Values map to `(value - ideal) / (reference - ideal)`.
    """

    max_duties: int
    ideal: Mapping[str, float]
    reference: Mapping[str, float]
    weighted_sum: Mapping[str, float] | None = field(default=None, kw_only=True, compare=False)
    """The objectives of the best schedule found for the literature's cost."""
    instance: str | None = field(default=None, kw_only=True)
    """A fingerprint of the instance that the frame was made for."""
    proven: Mapping[str, bool] | None = field(default=None, kw_only=True)
    """For each ideal value, whether it is proven that no schedule within the cap has less."""

    def __post_init__(self) -> None:
        cap = checked_number("max_duties", self.max_duties, 1, whole=True)
        object.__setattr__(self, "max_duties", cap)
        for point in ("ideal", "reference") + ("weighted_sum",) * (self.weighted_sum is not None):
            object.__setattr__(self, point, _checked_point(point, getattr(self, point)))
        if self.proven is not None and not (
            isinstance(self.proven, Mapping)
            and all(isinstance(flag, bool) for flag in self.proven.values())
        ):
            raise InputError("proven must give true or false for each objective, by name.")
        for name, ideal in self.ideal.items():
            if self.reference.get(name, math.inf) <= ideal:
                raise InputError(
                    f"the reference value of {name} ({self.reference[name]:g}) must lie above "
                    f"its ideal value ({ideal:g})."
                )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Frame":
        """Check and build a frame from the contents of its file."""
        for key in ("max_duties", "ideal", "reference"):
            if not isinstance(data, Mapping) or key not in data:
                raise InputError(f"the frame lacks the field {key!r}.")
        optional = {key: data.get(key) for key in ("weighted_sum", "instance", "proven")}
        return cls(data["max_duties"], data["ideal"], data["reference"], **optional)

    def to_dict(self) -> dict[str, Any]:
        """The contents of a frame file."""
        return {key: value for key, value in vars(self).items() if value is not None}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the frame as JSON, atomically."""
        from mobdsp.io.frame import write_frame

        write_frame(self, path)

    def corners(self, objectives: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The ideal and reference points of these objectives."""
        for label, point in (("ideal", self.ideal), ("reference", self.reference)):
            if missing := [name for name in objectives if name not in point]:
                raise InputError(f"the frame has no {label} value for {', '.join(missing)}.")
        ideal = np.array([self.ideal[name] for name in objectives], float)
        return ideal, np.array([self.reference[name] for name in objectives], float)

    def normalise(self, values: np.ndarray, objectives: Sequence[str]) -> np.ndarray:
        """Map values, whose last axis runs over `objectives`, into the frame."""
        ideal, reference = self.corners(objectives)
        return (np.asarray(values) - ideal) / (reference - ideal)


def _checked_point(label: str, point: Any) -> dict[str, float]:
    if not isinstance(point, Mapping):
        raise InputError(f"{label} must give a value for each objective, by name.")
    values = {n: checked_number(f"{label}.{n}", value, -math.inf) for n, value in point.items()}
    return {name: value if value % 1 else int(value) for name, value in values.items()}
