"""Which minutes of many duties' free time are unpaid, by what the agreement's blocks write."""

from typing import Any, NamedTuple

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.blocks.breaks import stretch
from mobdsp.agreements.blocks.program import Program, Purpose
from mobdsp.agreements.blocks.scope import is_certain
from mobdsp.agreements.clauses import BreakKind
from mobdsp.model.objectives import SPAN, TYPE, WORK
from mobdsp.model.problem import Problem
from mobdsp.model.tables import setting_of


class Gaps(NamedTuple):
    """An entry for the time after each leg of some duties. The names are those of `Program`."""

    duty: np.ndarray
    first: np.ndarray
    """The first entry of the same duty."""
    exists: np.ndarray
    """False after a duty's last leg."""
    left: np.ndarray
    free: np.ndarray
    ride: np.ndarray
    place: np.ndarray
    begin: np.ndarray
    horizon: np.ndarray

    def so_far(self, values: np.ndarray) -> np.ndarray:
        """The sums within each duty, up to each entry and with it."""
        sums = values.cumsum()
        return sums - (sums - values)[self.first]


def shortest_break(agreement: Agreement) -> int:
    """Less free time than this is a wait under every rule."""
    lengths = [kind.length.low for kind in agreement.words.breaks.values()]
    for counter in (one for kind in agreement.types for one in kind.counters if not one.with_ride):
        lengths += [length for pattern in counter.limit.patterns for _, length in pattern.breaks]
    return min(filter(None, [*lengths, agreement.words.piece_break]))


def _stretches(problem: Problem, gaps: Gaps, kind: BreakKind) -> tuple[np.ndarray, np.ndarray]:
    """Where the part of each gap that is such a break starts, and its minutes."""
    program = Program(problem.agreement, setting_of(problem.instance), Purpose.MEASURE)
    part = stretch(program, kind)
    names: dict[str, Any] = gaps._asdict() | {"min": np.minimum, "max": np.maximum}
    names |= {"numbers": np.array(program.numbers), "gap": gaps.free + gaps.ride}
    for line in program.gap:
        target, sign, value = line.split(" ", 2)
        names[target] = eval(value, names)
        if sign == "+=":
            names[target] = gaps.so_far(names[target] * gaps.exists)
    return eval(part.opens, names), names[part.minutes] * gaps.exists


def unpaid_stretches(
    problem: Problem, gaps: Gaps, measures: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each gap's unpaid time starts, and its minutes. The evaluator says how much of a duty
    is unpaid; where a cap binds, the earliest minutes that may be are taken."""
    words = problem.agreement.words
    opens, certain, contingent = np.zeros((3, len(gaps.duty)), np.int64)
    for index, kind in enumerate(problem.agreement.types):
        for amount in kind.unpaid:
            _, breaks = words.of_breaks[amount.terms[0].total]
            starts, minutes = _stretches(problem, gaps, breaks)
            minutes *= measures[gaps.duty, TYPE] == index
            if all(words.of_breaks[term.total][0] == "longest" for term in amount.terms):
                longest = np.zeros(len(measures), np.int64)
                np.maximum.at(longest, gaps.duty, minutes)
                is_longest = minutes == longest[gaps.duty]
                minutes *= is_longest & (gaps.so_far(is_longest) == 1)
            opens = np.where(minutes, starts, opens)
            (certain if is_certain(amount, words) else contingent)[:] += minutes
    left = measures[:, SPAN] - measures[:, WORK] - np.bincount(gaps.duty, certain).astype(np.int64)
    dealt = np.clip(left[gaps.duty] - (gaps.so_far(contingent) - contingent), 0, contingent)
    return opens, certain + dealt
