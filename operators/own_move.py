"""A user's own move: a Python function that deals the legs of two duties anew."""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, make_dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar, cast, overload

import numpy as np
from numba.core.errors import NumbaError

from mobdsp._native import IntMatrix, Ints, Longs, Struct, padded
from mobdsp._native.indirect import address_of_ordinary, scratch
from mobdsp._native.pieces import inlined, pieces
from mobdsp.io.code import Code, loaded
from mobdsp.model.tables import END, END_POS, START, START_POS, TOUR
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings, checked_number, setting

S = TypeVar("S", bound=Settings)
SWAPS = ("leg_swap", "block_swap", "stretch_swap", "tail_swap")
"""The built-in moves."""
DECLINED, DEALT = range(2)
_MOST_WEIGHT = 1e6


class DutyLegs(NamedTuple):
    """What a move sees of a duty. Each array has an entry for each leg, as in `Instance`."""

    legs: np.ndarray
    start: np.ndarray
    end: np.ndarray
    tour: np.ndarray
    start_pos: np.ndarray
    end_pos: np.ndarray


class Deal(Struct):
    """The legs of two duties on their way to a move's function, and back."""

    table: IntMatrix
    given: Ints
    given_first: int
    given_all: int
    """The first duty is `given[:given_first]`, and the second follows up to here."""
    dealt: Ints
    """Likewise. It has room for one leg too many, and holds -1 for a number that is no leg."""
    dealt_first: int
    dealt_all: int
    seed: int
    """For the calling thread's `np.random` and `random`, before the next call; or else -1."""

    def __init__(self, table: np.ndarray) -> None:
        self.table, self.seed = table, -1
        self.given, self.dealt = padded(len(table), np.int32), padded(len(table) + 1, np.int32)


@dataclass(frozen=True, eq=False)
class OwnMove:
    """Made by `move`."""

    name: str
    function: Callable[[DutyLegs, DutyLegs], Any] = field(repr=False)
    weight: float
    opens_duties: bool

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or self.name in (*SWAPS, "swap"):
            raise InputError(f"{self.name!r} cannot name your own move; choose another name.")
        weight = checked_number(f"the weight of {self.name}", self.weight, 0, _MOST_WEIGHT)
        vars(self).update(weight=weight, opens_duties=bool(self.opens_duties))

    @cached_property
    def address(self) -> int:
        try:
            return address_of_ordinary(_adapted(inlined(self.function)), Deal)
        except (NumbaError, TypeError) as error:
            raise InputError(
                f"the move {self.name} cannot be compiled. It must take two duties, return two "
                f"arrays of legs or None, and use only what Numba supports. Numba says: {error}"
            ) from None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "address"}

    def fault(self, deal: Deal, raised: bool) -> InputError:
        """The error for a deal that went wrong."""
        given = np.split(deal.given[: deal.given_all], [deal.given_first])
        cause = self._exception(deal.table, given) if raised else _misdeal(deal)
        return InputError(
            f"the move {self.name} {cause}, when given the duties with the legs "
            f"{given[0].tolist()} and {given[1].tolist()}."
            + " It must return each of their legs once."
            * (not raised)
        )

    def _exception(self, table: np.ndarray, given: list[np.ndarray]) -> str:
        """Compiled code keeps no traceback, so plain Python tries to meet the same exception."""
        columns = table[:, [START, END, TOUR, START_POS, END_POS]]
        try:
            for _ in range(100):
                self.function(*(DutyLegs(legs.copy(), *columns[legs].T) for legs in given))
        except Exception as error:
            return f"raised {error!r}"
        return "raised an exception"


def _misdeal(deal: Deal) -> str:
    given, dealt = deal.given[: deal.given_all].tolist(), deal.dealt[: deal.dealt_all].tolist()
    for place, leg in enumerate(dealt):
        if leg not in given:
            return f"returned {f'the foreign leg {leg}' if leg >= 0 else 'a number that is no leg'}"
        if leg in dealt[:place]:
            return f"doubled the leg {leg}"
    return f"lost the leg {min(set(given) - set(dealt))}"


@inlined
def _view(table: IntMatrix, given: Ints, offset: int, arrays: tuple[Any, ...]) -> DutyLegs:
    legs, start, end, tour, start_pos, end_pos = arrays
    for k in range(len(legs)):
        leg = legs[k] = given[offset + k]
        start[k], end[k], tour[k] = table[leg, START], table[leg, END], table[leg, TOUR]
        start_pos[k], end_pos[k] = table[leg, START_POS], table[leg, END_POS]
    return DutyLegs(legs, start, end, tour, start_pos, end_pos)


@inlined
def _take(deal: Deal, duty: Any, at: int) -> int:
    most, count = deal.given_all, len(deal.table)
    for piece in pieces(duty):
        for leg in piece:
            if at <= most:
                deal.dealt[at] = leg if 0 <= leg < count and leg == int(leg) else -1
                at += 1
    return at


def _adapted(function: Callable[[DutyLegs, DutyLegs], Any]) -> Callable[..., int]:
    def adapter(deal: Deal, given: Ints, unused: Longs) -> int:
        if deal.seed >= 0:
            np.random.seed(deal.seed)
            random.seed(deal.seed + 1)
            deal.seed = -1
        m, n = deal.given_first, deal.given_all - deal.given_first
        first = scratch(m), scratch(m), scratch(m), scratch(m), scratch(m), scratch(m)
        second = scratch(n), scratch(n), scratch(n), scratch(n), scratch(n), scratch(n)
        duties = function(_view(deal.table, given, 0, first), _view(deal.table, given, m, second))
        if duties is None:
            return DECLINED
        one, other = duties
        deal.dealt_first = _take(deal, one, 0)
        deal.dealt_all = _take(deal, other, deal.dealt_first)
        return DEALT

    return adapter


@overload
def move(function: Callable[[DutyLegs, DutyLegs], Any], /) -> OwnMove: ...
@overload
def move(
    *, weight: float = ..., opens_duties: bool = ...
) -> Callable[[Callable[[DutyLegs, DutyLegs], Any]], OwnMove]: ...
def move(function: Any = None, /, *, weight: float = 0.25, opens_duties: bool = False) -> Any:
    """Turn a function of two duties into a move, for `pareto(moves=[...])` and `solve`.

    The function is compiled by Numba. It returns two new duties, or None to make no move. Each is
    an array or list of legs in any order, or a tuple of such pieces. Together they must hold each
    leg of the old two once; one may be empty. Its draws from `np.random` and `random` follow the
    run's seed.

    Parameters
    ----------
    weight
        How often it is tried, where all built-in swaps together have the weight 1. This is the
        default of the parameter `NAME_weight`.
    opens_duties
        Whether the second duty may be a new one, with no legs.
    """

    def decorate(function: Callable[[DutyLegs, DutyLegs], Any]) -> OwnMove:
        if not hasattr(function, "__code__"):
            raise InputError(f"a move must be a Python function, not {function!r}.")
        return OwnMove(function.__name__, function, weight, opens_duties)

    return decorate if function is None else decorate(function)


Moves = Iterable[OwnMove | str | Code]


def listed_moves(moves: Moves) -> tuple[Any, ...]:
    """One move alone stands for a list of one."""
    single = isinstance(moves, str | Code) or not isinstance(moves, Iterable)
    return (moves,) if single else tuple(moves)


def with_moves(kind: type[S], moves: Moves) -> type[S]:
    """The parameters of an algorithm that also makes these moves: each adds its weight."""
    given = tuple(map(loaded, listed_moves(moves)))
    if not all(isinstance(one, OwnMove) for one in given):
        raise InputError("to use a function as a move, decorate it with @mobdsp.move.")
    if given and not hasattr(kind, "own_moves"):
        raise InputError("this algorithm makes no moves. Try hybrid, psa, nsga2 or sa.")
    return _extended(cast(Any, kind), given) if given else kind


@cache
def _extended(kind: Any, moves: tuple[OwnMove, ...]) -> Any:
    doc = "How often the built-in swaps are tried, against your own moves."
    weights = {"swap_weight": setting(1.0, doc, high=_MOST_WEIGHT)}
    for one in moves:
        if (name := f"{one.name}_weight") in weights or name in kind.declarations():
            raise InputError(f"the parameter {name} exists already. Rename the move {one.name}.")
        doc = f"How often {one.name} is tried."
        weights[name] = setting(one.weight, doc, high=_MOST_WEIGHT, tune=(0.01, 10), log=True)
    fields = [(name, float, declared) for name, declared in weights.items()]
    options: dict[str, Any] = {"frozen": True, "kw_only": True, "namespace": {"own_moves": moves}}
    return make_dataclass(kind.__name__, fields, bases=(kind,), **options)
