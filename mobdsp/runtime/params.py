"""Declared settings: one declaration validates a value, documents it and gives its tuning range."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np

from mobdsp.runtime.errors import InputError, unknown


@dataclass(frozen=True)
class Declaration:
    """What is known about one setting. Its type is its default's; None is an unset whole number."""

    default: Any
    doc: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    tune: tuple[float, float] | bool = False
    """The range worth tuning over; `True` for a flag or a choice that is worth tuning."""
    log: bool = False
    """Whether to tune on a logarithmic scale."""

    def checked(self, name: str, value: Any) -> Any:
        """The value in the setting's own type."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {value!r}.")
            return bool(value)
        if isinstance(self.default, str):
            if value not in self.choices:
                raise unknown(name, value, self.choices)
            return value
        if isinstance(self.default, int | float) or (self.default is None and value is not None):
            whole = not isinstance(self.default, float)
            return checked_number(name, value, self.low, self.high, whole=whole)
        return value


def checked_number(
    name: str, value: Any, low: float = 0, high: float = math.inf, *, whole: bool = False
) -> Any:
    """A finite number within limits, as an `int` if it must be whole and else as a `float`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        if abs(number) < 2**63 and low <= number <= high and not (whole and number % 1):
            return int(number) if whole else float(number)
    limits = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind}{limits if low > -math.inf else ''}, not {value!r}.")


def setting(default: Any, doc: str, **details: Any) -> Any:
    """Declare a field of a `Settings` class; `details` are the fields of `Declaration`."""
    return field(default=default, metadata={"declaration": Declaration(default, doc, **details)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A frozen set of declared values that validates itself."""

    _noun: ClassVar[str] = "parameter"
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.checked(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {item.name: item.metadata["declaration"] for item in fields(cls)}

    @classmethod
    def redeclared(cls, name: str, default: Any) -> Any:
        """One of the settings with another default, for a subclass."""
        return setting(**vars(cls.declarations()[name]) | {"default": default})

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Build from named values. The rest come from the key `preset`, or are the defaults."""
        values, base = dict(values), cls()
        if cls.presets and "preset" in values:
            if (preset := str(values.pop("preset")).lower()) not in cls.presets:
                raise unknown("preset", preset, cls.presets)
            base = cls(**cls.presets[preset])
        for name in values:
            if name not in cls.declarations():
                raise unknown(cls._noun, name, cls.declarations())
        return replace(base, **values)

    def to_dict(self) -> dict[str, Any]:
        """Every value by name."""
        return asdict(self)
