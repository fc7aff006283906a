"""The ways to split a node of a tree: on the number of duties, or on a connection between legs."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

from mobdsp.colgen.pricing.network import Branch
from mobdsp.model.schedule import Duty


@dataclass(frozen=True, kw_only=True)
class Decisions:
    """Which covers a node holds."""

    branches: tuple[Branch, ...] = field(default=(), compare=False)
    fewest: int = field(default=0, compare=False)
    most: float = field(default=math.inf, compare=False)

    def on_count(self, duties: float, margin: float) -> list[Self]:
        """No split, unless this many duties are at least a margin from a whole number."""
        if margin < duties % 1 < 1 - margin and self.fewest < duties < self.most:
            return [replace(self, most=math.floor(duties)), replace(self, fewest=math.ceil(duties))]
        return []

    def on_connection(self, before: int, after: int) -> list[Self]:
        return [
            replace(self, branches=(*self.branches, (before, after, required)))
            for required in (True, False)
        ]

    def towards(self, duties: list[Duty]) -> list[Self]:
        """Split a node whose solution is whole, though rounding keeps its bound from proving that.
        There is no split once it holds no other cover than these duties, which must be few enough.
        """
        assert len(duties) <= self.most
        for before, after in (pair for duty in duties for pair in pairwise(duty)):
            if (before, after, True) not in self.branches:
                return self.on_connection(before, after)
        return self.on_count(len(duties) - 0.5, 0) if len(duties) > 1 else []
