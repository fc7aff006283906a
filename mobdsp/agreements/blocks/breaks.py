"""Block: which gaps are breaks of a kind, and the totals of such breaks."""

from typing import NamedTuple

from mobdsp.agreements.blocks.program import NEVER, Program, Purpose, every, greatest
from mobdsp.agreements.blocks.totals import LESS, Total, tally
from mobdsp.agreements.clauses import DAY, SPLIT, BreakKind, ClockTotal, Range


class Stretch(NamedTuple):
    """The part of a gap that counts as a break."""

    opens: str
    closes: str
    holds: str
    """Whether the gap is such a break at all."""
    minutes: str
    """0 if it is none."""


def _between(program: Program, value: str, ends: Range) -> list[str]:
    tests = zip((">=", "<="), ends, strict=True)
    return [f"({value} {test} {program.number(end)})" for test, end in tests if end is not None]


def _reference(program: Program, kind: BreakKind) -> str:
    """The time from which a kind's windows are measured."""
    if not kind.not_counting:
        return "begin"

    def write() -> str:
        earlier = program.agreement.words.breaks[kind.not_counting or ""]
        return tally(program, "delay", program.gap, stretch(program, earlier).minutes).value

    return f"(begin + {program.once(('delay', kind.name), write)})"


def stretch(program: Program, kind: BreakKind) -> Stretch:
    """Its lines are plain arithmetic, so that they also run on arrays of gaps."""
    return program.once(("stretch", kind.name), lambda: _write_stretch(program, kind))


def _write_stretch(program: Program, kind: BreakKind) -> Stretch:
    length, number = "gap" if kind.with_ride else "free", program.number
    tests = _between(program, length, kind.length)
    tests += program.break_conditions(kind.at) if kind.name != SPLIT else []
    opens, closes = ["left"], [f"left + {length}"]
    if program.purpose != Purpose.ARC:  # An arc may lie anywhere in its duty.
        reference = _reference(program, kind)
        if kind.not_counting:  # The gap at hand is no earlier break.
            own = stretch(program, program.agreement.words.breaks[kind.not_counting]).minutes
            reference = f"({reference} - {own})"
        tests += _between(program, f"left - {reference}", kind.starts or Range())
        for edges, end in zip((opens, closes), kind.within or Range(), strict=True):
            edges += [] if end is None else [f"{reference} + {number(end)}"]
        opens += [] if kind.margin_start is None else [f"begin + {number(kind.margin_start)}"]
        closes += [] if kind.margin_end is None else [f"horizon - {number(kind.margin_end)}"]
    if kind.starts_by_clock:
        low, high = (end or 0 for end in kind.starts_by_clock)
        tests.append(f"((left - {number(low)}) % {DAY} <= {number(high - low)})")
    if kind.within_clock:
        low, high = (end or 0 for end in kind.within_clock)
        shuts = program.let(program.gap, "shuts", f"left + ({number(high)} - left - 1) % {DAY} + 1")
        opens.append(f"{shuts} - {number(high - low)}")
        closes.append(shuts)
    first, last = opens[0], closes[0]
    if len(opens) + len(closes) > 2:
        first = program.let(program.gap, "opens", greatest(opens))
        last = program.let(program.gap, "closes", greatest(closes, "min"))
        tests.append(f"({last} - {first} >= {number(kind.length.low or 0)})")
    holds = program.let(program.gap, "holds", every(tests))
    if kind.ignore_first is not None:
        first = f"min({last}, {first} + {number(kind.ignore_first)})"
    if kind.count_up_to is not None:
        last = f"min({last}, {first} + {number(kind.count_up_to)})"
    return Stretch(
        first, last, holds, program.let(program.gap, "part", f"{holds} * ({last} - {first})")
    )


class BreakTotal(Total):
    """The `sum`, `count` or `longest` of a kind of break.

    A label counts a break as if its duty's finish were far off. Where the kind has a margin at the
    end, the label's `ripe` is the finish from which that count is true.
    """

    def __init__(self, program: Program, how: str, kind: BreakKind) -> None:
        super().__init__(program, program.variable(how))
        self.how, self.kind, part = how, kind, stretch(program, kind)
        self.step = part.holds if how == "count" else part.minutes
        self.rises, self.additive = kind.margin_end is None, kind.is_local and how != "longest"
        self._top = program.number(0)
        if kind.margin_end is not None and program.purpose == Purpose.LABEL:
            # With ignore_first, the part that counts need not show where the break may be cut.
            whole = f"left + {'gap' if kind.with_ride else 'free'}"
            enough = f"{part.opens} + {program.number(kind.length.low or 0)}"
            settled = f"min({whole}, {enough})" if how == "count" else whole
            ripe = f"max(ripe, {settled} + {program.number(kind.margin_end)})"
            counts = f"{part.holds} & ({self.value} < {self._top})"
            program.gap.append(f"ripe = {ripe} if {counts} else ripe")
        if how == "longest":
            program.gap.append(f"{self.value} = max({self.value}, {self.step})")
        else:
            program.gap.append(f"{self.value} += {self.step}")

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        rises, self.rises = self.rises, True  # Once it is ripe, it only rises.
        super().prefer(way, enough, guard)
        self.rises = rises

    def watch(self, way: int, enough: int, guard: str) -> None:
        program, kind = self.program, self.kind
        program.at_least(self._top, enough)
        if way == LESS and kind.margin_end is not None:
            program.ripening.append(guard)
        program.once(("clocks", kind.name), self._match_clocks)

    def _match_clocks(self) -> None:
        """Until a kind's windows have opened or shut, it matters when a duty began."""
        program, kind = self.program, self.kind
        if kind.margin_start is not None:
            program.must_match(f"min(now - begin, {program.number(kind.margin_start)})")
        if ends := [
            end for ends in (kind.starts, kind.within) for end in ends or () if end is not None
        ]:
            reach = program.number(max(ends) + 1)
            program.must_match(f"min(now - {_reference(program, kind)}, {reach})")

    def is_under(self, least: str) -> str:
        kind = self.kind
        ends = [ends.high for ends in (kind.starts, kind.within) if ends and ends.high is not None]
        if not ends or self.program.purpose == Purpose.ARC:
            return "False"
        shut = f"now - {_reference(self.program, kind)} > {self.program.number(min(ends))}"
        return f"(({shut}) & ({self.value} < {least}))"


def minutes_by_clock(program: Program, total: ClockTotal) -> Total:
    low, high = (end or 0 for end in total.between)
    opens, length = program.number(low), program.number(high - low)

    def inside(first: str, last: str) -> str:
        until = "({0} - {1}) // {3} * {2} + min(({0} - {1}) % {3}, {2})"
        later, earlier = (until.format(f"({time})", opens, length, DAY) for time in (last, first))
        return f"({later} - ({earlier}))"

    if total.of == "legs":
        return tally(program, "clocked", program.leg, inside("start", "now"))
    value = inside("begin", "finish")
    for name in total.without:
        part = stretch(program, program.agreement.words.breaks[name])
        step = f"{part.holds} * {inside(part.opens, part.closes)}"
        value += f" - {tally(program, 'left_out', program.gap, step).value}"
    return Total(program, program.let(program.end, "clocked", value))
