"""The choice among a user's own moves, the check of what they return, and each move's tally."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from mobdsp._native import Flags, Floats, Ints, LongMatrix, Longs, Struct, kernel, padded
from mobdsp._native.arrays import copy
from mobdsp._native.indirect import FAILED, call
from mobdsp._native.random import Random, uniform
from mobdsp.operators.own_move import DECLINED, SWAPS, Deal, OwnMove

LEG_SWAP, BLOCK_SWAP, STRETCH_SWAP, TAIL_SWAP, FIRST_OWN = range(len(SWAPS) + 1)
TRIED, ACCEPTED, ADDED = range(3)
_RAISED, _MISDEALT = 1, 2

Tally = dict[str, dict[str, int]]


class MoveMix(Struct):
    """One thread's moves. Their numbers are those of `SWAPS`, and then the user's own."""

    own_share: float
    """The probability of an own move."""
    thresholds: Floats
    addresses: Longs
    opens_duties: Flags
    deal: Deal
    pending: Flags
    """The legs of a deal that have not come back yet."""
    move: int
    """The latest."""
    counts: LongMatrix
    fault: int
    faulty_move: int

    def __init__(
        self,
        moves: Sequence[OwnMove],
        weights: Sequence[float],
        table: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """The first of the weights is that of the built-in swaps."""
        own = np.array(weights[1:], float)
        self._moves, self.own_share = moves, own.sum() / sum(weights)
        self._rng = np.random.default_rng(rng.integers(2**63)) if self.own_share else None
        self.thresholds = own.cumsum() / (own.sum() or 1)
        self.addresses = np.array([one.address for one in moves], np.int64)
        self.opens_duties = np.array([one.opens_duties for one in moves], bool)
        self.deal, self.pending = Deal(table), padded(len(table), bool)
        self.counts = padded((FIRST_OWN + len(moves), 3), np.int64)

    @property
    def names(self) -> list[str]:
        return [*SWAPS, *(one.name for one in self._moves)]

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Wrap each call of compiled code that makes moves. Raises if an own move went wrong."""
        if self._rng:
            self.deal.seed = int(self._rng.integers(2**31))
        yield
        if self.fault:
            raise self._moves[self.faulty_move].fault(self.deal, self.fault == _RAISED)


def tally(mixes: Iterable[MoveMix]) -> Tally:
    """Each move's tries, acceptances and additions, over all threads."""
    mixes = list(mixes)
    rows = np.sum([mix.counts for mix in mixes], axis=0).tolist()
    return {
        name: dict(zip(("tried", "accepted", "added"), row, strict=True))
        for name, row in zip(mixes[0].names, rows, strict=True)
    }


@kernel
def count(mix: MoveMix, event: int) -> None:
    """Note what happened to the latest move."""
    mix.counts[mix.move, event] += 1


@kernel
def draw_own(mix: MoveMix, random: Random) -> None:
    own, draw = 0, uniform(random)
    while own < len(mix.thresholds) - 1 and draw > mix.thresholds[own]:
        own += 1
    mix.move = FIRST_OWN + own


@kernel
def _keeps_each_leg(mix: MoveMix) -> bool:
    deal = mix.deal
    for k in range(deal.given_all):
        mix.pending[deal.given[k]] = True
    for k in range(deal.dealt_all):
        leg = deal.dealt[k]
        if leg < 0 or not mix.pending[leg]:
            return False
        mix.pending[leg] = False
    return deal.dealt_all == deal.given_all


@kernel
def deal_anew(mix: MoveMix, first: Ints, second: Ints) -> bool:
    """Let the own move that was drawn fill `mix.deal`; False if it makes no move.

    After a fault no own move is drawn again, so the deal stays as evidence.
    """
    deal, own = mix.deal, mix.move - FIRST_OWN
    if not (len(second) or mix.opens_duties[own]):
        return False
    deal.given_first, deal.given_all = len(first), len(first) + len(second)
    copy(deal.given, first)
    copy(deal.given[len(first) :], second)
    outcome = call(mix.addresses[own], deal, deal.given, mix.addresses)
    if outcome == DECLINED:
        return False
    if outcome != FAILED and _keeps_each_leg(mix):
        return True
    mix.fault = _RAISED if outcome == FAILED else _MISDEALT
    mix.faulty_move, mix.own_share = own, 0.0
    return False
