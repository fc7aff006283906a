"""What completion bounds tell apart besides time: a few small counts, and unpaid time so far.

Each combination is a *layer*. An arc's *class* says which counts it raises and how much it may add
to the unpaid time; a table gives the layer to which each class leads, and what it then leaves
unpaid. Unpaid time is rounded down to a level, so that more of it seems to be left.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mobdsp.agreements.blocks.scope import TypeScope
from mobdsp.agreements.clauses import Amount, Limit, Limits
from mobdsp.agreements.vocabulary import COUNT

MOST_COUNTS, COUNT_BITS = 3, 2
GAIN_SHIFT = 8
"""A move holds its target layer, and above that the minutes that it leaves unpaid."""
_MOST_RISES = 2**COUNT_BITS - 1
_FROM_ONE = ("pieces", "parts", "stretches")


class Count(NamedTuple):
    total: str
    first: int
    """Its value in a duty of one leg."""
    rises: int
    """How many further values are told apart; none if its limit is large."""
    is_most: bool
    """Whether the last of them is the most allowed; else it stands for any more too."""


class Credit(NamedTuple):
    """The contingent unpaid time that may be largest."""

    amount: Amount
    total: str
    cap: int


class Layers(NamedTuple):
    moves: np.ndarray
    """For each class of arc and each layer; -1 if no duty can take it."""
    of_counts: np.ndarray
    """A label's layer is this for its packed counts, plus `of_credit` for its credited total."""
    of_credit: np.ndarray
    most_work: np.ndarray
    """In a duty that ends in each layer; -1 if none can."""
    uncredited: np.ndarray
    """The most unpaid time that such a duty may have without it being credited on its arcs."""
    levels: np.ndarray
    """The least unpaid time that has been credited in each layer."""
    credits: bool


def counts_of(scope: TypeScope) -> list[Count]:
    """The counts that the type's rules limit."""
    kind, credit = scope.kind, credit_of(scope)
    needs = [need for one in kind.requirements for clause in one.clauses for need in clause.needs]
    found: dict[str, Count] = {}
    for limit in (*sorted(kind.limits, key=lambda one: one.least), *(n for n in needs if n.least)):
        first, name = int(limit.total in _FROM_ONE), limit.total
        plain = scope.words.units[name] == COUNT and name not in scope.words.totals and not limit.of
        if plain and scope.is_local(name):  # Which are listed must not depend on a number.
            rises = limit.amount - first if 0 < limit.amount - first <= _MOST_RISES else 0
            rises *= not _is_told(scope, credit, limit)
            if name not in found or not found[name].rises:
                found[name] = Count(name, first, rises, not limit.least)
    return list(found.values())[:MOST_COUNTS]


def credit_of(scope: TypeScope) -> Credit | None:
    amounts = [one for one in scope.contingent if len({term.total for term in one.terms}) == 1]
    credits = [Credit(one, one.terms[0].total, _cap(scope, one)) for one in amounts]
    return max(credits, key=lambda credit: credit.cap, default=None)


def _cap(scope: TypeScope, amount: Amount) -> int:
    span = scope.kind.max_span
    return max(span if term.most is None else min(span, term.most) for term in amount.terms)


def _is_told(scope: TypeScope, credit: Credit | None, limit: Limit) -> bool:
    """Whether the level of unpaid time shows that a duty has a break that it needs."""
    if not credit or limit != Limit(limit.total, True, 1):
        return False
    how, kind = scope.words.of_breaks[credit.total]
    whole = kind.ignore_first is None and kind.count_up_to is None and bool(kind.length.low)
    return how == "longest" and whole and scope.words.of_breaks.get(limit.total) == ("count", kind)


def _levels(scope: TypeScope, credit: Credit, count: int) -> np.ndarray:
    how, kind = scope.words.of_breaks[credit.total]
    if how == "sum":
        return np.unique(np.linspace(0, credit.cap, count).astype(int))
    shortest = max(1, min(kind.length.low or 0, credit.cap))
    steps = np.geomspace(shortest, max(shortest, credit.cap / 2), count - 1).round().astype(int)
    return np.unique([0, *steps])


def lay_out(scope: TypeScope, levels: int, most: int) -> Layers:
    """With up to so many levels of unpaid time, and the counts that fit into `most` layers."""
    counts, credit = counts_of(scope), credit_of(scope)
    cap, credited = credit.cap if credit else 0, credit if levels > 1 else None
    grid = _levels(scope, credited, levels) if credited else np.zeros(1, int)
    sizes: list[int] = []
    for count in counts:
        fits = len(grid) * np.prod(sizes) * (count.rises + 1) <= most
        sizes.append(count.rises + 1 if fits else 1)
    states = list(itertools.product(*map(range, sizes)))

    def first_layer(values: Iterator[int]) -> int:
        return len(grid) * states.index(tuple(map(min, values, (size - 1 for size in sizes))))

    minutes = np.arange(cap + 1)[:, np.newaxis] * bool(credited)
    is_sum = credited and scope.words.of_breaks[credited.total][0] == "sum"
    reached = np.minimum(cap, grid + minutes) if is_sum else np.maximum(grid, minutes)
    by_level = (np.searchsorted(grid, reached, "right") - 1) + (reached - grid << GAIN_SHIFT)
    moves = np.full((cap + 1, 2 ** len(counts), len(states), len(grid)), -1, np.int32)
    for bits, (k, state) in itertools.product(range(2 ** len(counts)), enumerate(states)):
        raised = [value + (bits >> j & 1) for j, value in enumerate(state)]
        over = zip(counts, raised, sizes, strict=True)
        if not any(count.is_most and 1 < size <= value for count, value, size in over):
            moves[:, bits, k] = first_layer(iter(raised)) + by_level
    of_counts = [
        first_layer(packed >> COUNT_BITS * j & _MOST_RISES for j in range(len(counts)))
        for packed in range(2 ** (COUNT_BITS * len(counts)))
    ]
    endings = []
    for state in states:
        known = zip(counts, state, sizes, strict=True)
        values = {c.total: c.first + value for c, value, size in known if value < size - 1}
        endings += [_ending(scope, credited, level, values) for level in grid]
    most_work, uncredited = np.array(endings, np.int32).T.copy()
    of_credit = np.searchsorted(grid, np.arange(cap + 1), "right") - 1
    lookups = np.array(of_counts, np.int32), of_credit.astype(np.int32)
    by_layer = most_work, uncredited, np.tile(grid, len(states)).astype(np.int32)
    return Layers(moves.reshape(-1, len(endings)), *lookups, *by_layer, bool(credited))


def _ending(
    scope: TypeScope, credit: Credit | None, level: int, values: dict[str, int]
) -> tuple[int, int]:
    """A layer's `most_work` and `uncredited`, given the counts that it knows exactly."""

    def is_missed(limits: Limits) -> bool:
        return any(
            (limit.least and not limit.of and values.get(limit.total, limit.amount) < limit.amount)
            or (not level and _is_told(scope, credit, limit))
            for limit in limits
        )

    kind = scope.kind
    most = -1 if is_missed(kind.limits) else kind.most("work")
    for clause in (one for requirement in kind.requirements for one in requirement.clauses):
        by_work = all(
            one.least and one.total in ("work", "span") and not one.of for one in clause.when
        )
        if by_work and is_missed(clause.needs):
            most = min(most, max((limit.amount for limit in clause.when), default=0) - 1)
    others = (one for one in scope.contingent if not credit or one != credit.amount)
    possible = [[term for term in one.terms if not is_missed(term.when)] for one in others]
    caps = (_cap(scope, Amount("", tuple(terms))) for terms in possible if terms)
    return most, min(kind.max_span, sum(caps))
