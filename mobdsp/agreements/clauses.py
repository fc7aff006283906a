"""What an agreement is made of, once its file is read. Times are minutes."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

LONGEST = 2880
"""No length of time in an agreement may pass two days."""
DAY = 1440
SPLIT = "split"
"""The kind of break that the objective `splits` counts."""

Places = str | tuple[str, ...]
"""A mark that positions bear in `extra`, or the names of positions."""


class Range(NamedTuple):
    """Both ends belong to it; None is an open end."""

    low: int | None = None
    high: int | None = None


class Limit(NamedTuple):
    """A least or a most of a duty's total: an amount, or a share of another total."""

    total: str
    least: bool
    amount: int
    share: Fraction = Fraction(0)
    of: str | None = None


Limits = tuple[Limit, ...]


@dataclass(frozen=True)
class BreakKind:
    """Which gaps count as a break of this name, and which of their minutes."""

    name: str
    length: Range
    at: Places | None = None
    with_ride: bool = False
    starts: Range | None = None
    """From the duty's start, as is `within`."""
    within: Range | None = None
    not_counting: str | None = None
    """Earlier breaks of this kind put `starts` and `within` off."""
    margin_start: int | None = None
    margin_end: int | None = None
    starts_by_clock: Range | None = None
    within_clock: Range | None = None
    ignore_first: int | None = None
    count_up_to: int | None = None

    @property
    def is_local(self) -> bool:
        """Whether a gap alone decides it, whenever its duty starts and ends."""
        relative = self.starts, self.within, self.margin_start, self.margin_end
        return all(part is None for part in relative)


@dataclass(frozen=True)
class SumTotal:
    """Totals that are added (1) or subtracted (-1)."""

    terms: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class ClockTotal:
    """The minutes of the span or of the legs that lie in a window of each day."""

    of: str
    between: Range
    without: tuple[str, ...]


class Pattern(NamedTuple):
    """Breaks that together reset a counter, each as a count and a least length."""

    breaks: tuple[tuple[int, int], ...]
    ordered: bool = False

    def __str__(self) -> str:
        """As a rules file writes it."""
        parts = (f"{count} x " * (count > 1) + str(length) for count, length in self.breaks)
        return (" then " if self.ordered else " and ").join(parts)


class CounterLimit(NamedTuple):
    most: int
    patterns: tuple[Pattern, ...]


@dataclass(frozen=True)
class Counter:
    """Driving, or time on duty, since the latest breaks that completed a pattern."""

    name: str
    of: str
    limit: CounterLimit
    by_line: tuple[tuple[str, CounterLimit], ...] = ()
    at: Places | None = None
    with_ride: bool = False
    without: str | None = None
    owner: str = ""
    """The duty type that states it; empty if all types share it."""

    def on_line(self, line: str | None) -> CounterLimit:
        return dict(self.by_line).get(line or "", self.limit)


class Clause(NamedTuple):
    """Limits that a duty must keep when it lies within others."""

    needs: Limits
    when: Limits = ()


class Requirement(NamedTuple):
    """A rule with a name of its own in the violation vector."""

    name: str
    clauses: tuple[Clause, ...]


class Term(NamedTuple):
    """`rate` times what a total has beyond `over`, up to `most`, in a duty within `when`."""

    total: str
    rate: Fraction = Fraction(1)
    over: int | None = None
    most: int | None = None
    when: Limits = ()


class Amount(NamedTuple):
    """Unpaid time or a premium: the largest of some terms."""

    name: str
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class DutyType:
    name: str
    limits: Limits
    requirements: tuple[Requirement, ...]
    counters: tuple[Counter, ...]
    unpaid: tuple[Amount, ...]
    guarantee: int
    premiums: tuple[Amount, ...]
    start_at: Places | None
    end_at: Places | None
    return_to_start: str | None

    def allows(self, total: str) -> Range:
        """The amounts between which `limits` keeps a total."""
        ends = {one.least: one.amount for one in self.limits if one.total == total and not one.of}
        return Range(ends.get(True), ends.get(False))

    @property
    def max_span(self) -> int:
        return self.allows("span").high or LONGEST

    def most(self, total: str) -> int:
        """The most of a total that is a part of the span."""
        high = self.allows(total).high
        return self.max_span if high is None else min(high, self.max_span)


class Quota(NamedTuple):
    """A least or most count of a type's duties in a schedule, or share of all its duties."""

    type: str
    least: bool
    amount: Fraction
    is_share: bool


class Mean(NamedTuple):
    """The most that a total may be on average over a schedule's duties."""

    total: str
    most: Fraction
