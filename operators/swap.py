"""The leg-block swap: a block of a duty's legs goes to another, and what is in its way returns."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Longs, Struct, kernel, padded
from mobdsp._native.arrays import copy
from mobdsp._native.random import Random, below, chance
from mobdsp.model.evaluator import connection
from mobdsp.model.tables import BEGIN, FINISH, TOUR, Tables
from mobdsp.operators.move_mix import (
    ACCEPTED,
    BLOCK_SWAP,
    LEG_SWAP,
    STRETCH_SWAP,
    TAIL_SWAP,
    TRIED,
    MoveMix,
    count,
    deal_anew,
    draw_own,
)
from mobdsp.operators.neighbours import NEIGHBOURS
from mobdsp.operators.own_move import OwnMove
from mobdsp.operators.records import (
    SAVING,
    SIZE,
    VALUES,
    VIOLATION,
    Pool,
    excess,
    grant_part_time,
    legs_of,
    seal,
)
from mobdsp.operators.swap_memory import MOVE, START, STOP, SwapMemory, recall, remember
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import Settings, setting


def _share(default: float, doc: str) -> float:
    return setting(default, doc, high=1, tune=(0, 1))


@dataclass(frozen=True, kw_only=True)
class SwapParams(Settings):
    """How a swap is drawn."""

    own_moves: ClassVar[tuple[OwnMove, ...]] = ()
    """Set by `with_moves`, which also declares their weights."""

    duty_bias: int = setting(
        1,
        "The giving duty's rank by falling cost is drawn from Beta(1, this); 1 is uniform.",
        low=1,
        high=100,
        tune=(1, 4),
    )
    first_leg: float = _share(0.05, "Probability that a block starts at its duty's first leg.")
    block_length: int = setting(
        5, "Half of all blocks have 2 to this many legs.", low=2, high=10_000, tune=(2, 16)
    )
    multi_leg_weight: float = setting(
        3.0, "Odds of a block of several legs against a single leg.", high=1e6, tune=(0.5, 20)
    )
    stretch_swap: float = _share(0.15, "Probability that the block is a whole stretch of one tour.")
    tail_swap: float = _share(0.25, "Else, probability that the two duties exchange their ends.")
    aimed: float = _share(0.8, "Probability that the taker holds a leg that suits the block.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not any(self.move_weights):
            raise InputError("swap_weight or a move's weight must be above 0.")

    @property
    def move_weights(self) -> list[float]:
        """That of the built-in swaps, and then those of the own moves."""
        own = [getattr(self, f"{one.name}_weight") for one in self.own_moves]
        return [getattr(self, "swap_weight", 1.0), *own]


PAPER_SWAP = {"duty_bias": 1, "first_leg": 0.05, "block_length": 5, "multi_leg_weight": 10}
PAPER_SWAP |= {"stretch_swap": 0, "tail_swap": 0, "aimed": 0}


class Swap(Struct):
    """Draws swaps on a schedule's record, and holds the latest one until it is applied."""

    pool: Pool
    random: Random
    mix: MoveMix
    neighbours: IntMatrix
    duty_bias: int
    first_leg: float
    block_length: int
    single_leg: float
    stretch_swap: float
    tail_swap: float
    aimed: float
    owner: Ints
    """Each leg's slot in the schedule that `indexed` holds."""
    indexed: Ints
    totals: Longs
    """That schedule's in the side rows."""
    giver: int
    taker: int
    """Slots in the schedule; the taker's may be the first unused one."""
    old_giver: int
    old_taker: int
    new_giver: int
    new_taker: int
    used: int
    result: Ints
    """The header that the schedule would have."""
    members: Ints
    tail: bool
    start: int
    stop: int
    is_own: bool
    memory: SwapMemory
    recalling: float
    """The chance of looking there for a swap, before drawing one."""

    def __init__(
        self,
        pool: Pool,
        params: SwapParams,
        neighbours: IntMatrix,
        rng: np.random.Generator,
        memory_size: int = 0,
    ) -> None:
        self.pool, self.random, self.neighbours = pool, Random(rng), neighbours
        for name in SwapParams.declarations().keys() & self._fields:
            setattr(self, name, getattr(params, name))
        self.single_leg = 1 / (1 + params.multi_leg_weight)
        self.mix = MoveMix(params.own_moves, params.move_weights, pool.tables.legs, rng)
        legs = len(pool.tables.legs)
        self.owner, self.indexed = padded(legs, np.int32), padded(pool.header + legs, np.int32)
        self.memory = SwapMemory(pool, self.random, memory_size)
        self.totals = padded(len(pool.totals), np.int64)
        self.result, self.members = padded(pool.header, np.int32), padded(legs + 1, np.int32)

    def forget(self) -> None:
        """Call this when duties have moved in the store."""
        self.indexed.fill(0)
        self.totals.fill(0)


@kernel
def has_room(swap: Swap) -> bool:
    """Whether the pool can take the duties of one more swap."""
    return swap.pool.end - swap.pool.free > len(swap.owner) + 2 * swap.pool.legs_at


@kernel
def _index_slot(swap: Swap, slot: int, duty: int) -> None:
    cells, header = swap.pool.cells, swap.pool.header
    for k in range(len(swap.pool.rows)):
        swap.totals[k] += cells[duty + header + k] - cells[swap.indexed[slot] + header + k]
    swap.indexed[slot] = duty
    legs = legs_of(swap.pool, duty)
    for k in range(len(legs)):
        swap.owner[legs[k]] = slot


@kernel
def attach(swap: Swap, schedule: Ints) -> None:
    """Call this before drawing swaps on another schedule. Related schedules cost little."""
    if swap.aimed > 0 or len(swap.pool.rows):
        end = swap.pool.header + schedule[SIZE]
        for slot in range(swap.pool.header, end):
            if swap.indexed[slot] != schedule[slot]:
                _index_slot(swap, slot, schedule[slot])
        for slot in range(end, len(schedule)):
            if swap.indexed[slot]:
                _index_slot(swap, slot, 0)


@kernel
def weighted(record: Ints, weights: Floats) -> float:
    """The weighted sum of a duty's or a schedule's values."""
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * record[VALUES + k]
    return total


@kernel
def _draw_giver(swap: Swap, schedule: Ints, weights: Floats) -> int:
    """The best of b uniform ranks follows Beta(1, b), so a tournament needs no sorting."""
    pool = swap.pool
    slot = pool.header + below(swap.random, schedule[SIZE])
    for _ in range(3 if schedule[VIOLATION] else 0):  # Favour a duty that breaks a rule.
        if not pool.cells[schedule[slot] + VIOLATION]:
            slot = pool.header + below(swap.random, schedule[SIZE])
    for _ in range(swap.duty_bias - 1):
        other = pool.header + below(swap.random, schedule[SIZE])
        cost = weighted(pool.cells[schedule[slot] :], weights)
        if weighted(pool.cells[schedule[other] :], weights) > cost:
            slot = other
    return slot


@kernel
def _draw_block(swap: Swap, legs: Ints) -> None:
    random, table = swap.random, swap.pool.tables.legs
    start = 0 if chance(random, swap.first_leg) else below(random, len(legs))
    stop, swap.tail, swap.mix.move = start + 1, False, LEG_SWAP
    if chance(random, swap.stretch_swap):
        tour, swap.mix.move = table[legs[start], TOUR], STRETCH_SWAP
        while start > 0 and table[legs[start - 1], TOUR] == tour:
            start -= 1
        while stop < len(legs) and table[legs[stop], TOUR] == tour:
            stop += 1
    elif chance(random, swap.tail_swap):
        stop, swap.tail, swap.mix.move = len(legs), True, TAIL_SWAP
    elif not chance(random, swap.single_leg):
        longest = swap.block_length if below(random, 2) else max(2, len(legs))
        stop, swap.mix.move = min(len(legs), start + 2 + below(random, longest - 1)), BLOCK_SWAP
    swap.start, swap.stop = start, stop


@kernel
def _draw_taker(swap: Swap, schedule: Ints, legs: Ints) -> int:
    random, header = swap.random, swap.pool.header
    if chance(random, swap.aimed):
        side = 0 if swap.tail else below(random, 2)
        leg = legs[swap.stop - 1] if side else legs[swap.start]
        rank = below(random, 1 + below(random, NEIGHBOURS))
        neighbour = swap.neighbours[2 * leg + side, rank]
        if neighbour >= 0 and swap.owner[neighbour] != swap.giver:
            return swap.owner[neighbour]
    slots = min(schedule[SIZE] + 1, len(schedule) - header)
    slot = header + below(random, slots - 1)
    return slot + 1 if slot >= swap.giver and slots > 1 else slot


@kernel
def _recalled(swap: Swap, schedule: Ints, giver: Ints) -> bool:
    """Perhaps take the block and the taker from a swap that once gained."""
    if not (swap.aimed > 0 and chance(swap.random, swap.recalling)):
        return False
    entry = recall(swap.memory, schedule, swap.owner, giver)
    if len(entry):
        swap.start, swap.stop, swap.mix.move = entry[START], entry[STOP], entry[MOVE]
        swap.taker, swap.tail, swap.is_own = swap.memory.slot, entry[MOVE] == TAIL_SWAP, False
    return len(entry) > 0


@kernel
def memorise(swap: Swap) -> None:
    """Note that the proposed swap gains."""
    if not swap.is_own:
        giver, taker = legs_of(swap.pool, swap.old_giver), legs_of(swap.pool, swap.old_taker)
        remember(swap.memory, giver, taker, swap.start, swap.stop, swap.mix.move)


@kernel
def _overlap(tables: Tables, before: int, after: int) -> int:
    return connection(tables, min(before, after), max(before, after))[3]


@kernel
def _in_the_way(tables: Tables, legs: Ints, first: int, last: int) -> tuple[int, int]:
    """The range of a duty's legs that cannot stay beside a block from `first` to `last`."""
    start = 0
    for k in range(len(legs)):
        start += legs[k] < first
    stop = start
    while start > 0 and _overlap(tables, legs[start - 1], first):
        start -= 1
    while stop < len(legs) and (legs[stop] < last or _overlap(tables, last, legs[stop])):
        stop += 1
    return start, stop


@kernel
def _splice(pool: Pool, duty: int, legs: Ints, start: int, stop: int, block: Ints) -> int:
    """Write the duty in which `block` replaces `legs[start:stop]`; return the offset after it."""
    size = len(legs) - (stop - start) + len(block)
    out = pool.cells[duty + pool.legs_at :]
    for k in range(size):
        if k < start:
            leg = legs[k]
        else:
            leg = (
                block[k - start] if k < start + len(block) else legs[k - start - len(block) + stop]
            )
        at = k
        while at > 0 and out[at - 1] > leg:
            out[at] = out[at - 1]
            at -= 1
        out[at] = leg
    return seal(pool, duty, size)


@kernel
def _choose_part_time(swap: Swap, schedule: Ints) -> None:
    header = swap.pool.header
    copy(swap.members, schedule[header : header + schedule[SIZE]])
    swap.members[swap.giver - header] = swap.new_giver
    swap.members[swap.taker - header] = swap.new_taker
    size = max(schedule[SIZE], swap.taker - header + 1)
    grant_part_time(swap.pool, swap.members[0:size], swap.result)


@kernel
def _value_result(swap: Swap, schedule: Ints) -> None:
    """Write the header that the schedule would have with the two new duties."""
    pool = swap.pool
    old_giver, old_taker = pool.cells[swap.old_giver :], pool.cells[swap.old_taker :]
    new_giver, new_taker = pool.cells[swap.new_giver :], pool.cells[swap.new_taker :]
    for k in range(VIOLATION, pool.header):
        swap.result[k] = schedule[k] + new_giver[k] + new_taker[k] - old_giver[k] - old_taker[k]
    for k in range(pool.header, pool.legs_at):
        change = new_giver[k] + new_taker[k] - old_giver[k] - old_taker[k]
        pool.totals[k - pool.header] = swap.totals[k - pool.header] + change
    swap.result[VIOLATION] += excess(pool, pool.totals) - excess(pool, swap.totals)
    swap.result[SAVING] = schedule[SAVING]
    if pool.tables.part_time_duties:
        _choose_part_time(swap, schedule)


@kernel
def _is_same(first: Ints, second: Ints) -> bool:
    same = len(first) == len(second)
    for k in range(len(first) if same else 0):
        same &= first[k] == second[k]
    return same


@kernel
def _excess_span(tables: Tables, first: int, last: int) -> int:
    return max(0, tables.legs[last, FINISH] - tables.legs[first, BEGIN] - tables.max_span)


@kernel
def _is_hopeless(tables: Tables, legs: Ints, tolerated: float) -> bool:
    """Whether the span and the overlaps alone are too much. Legs out of order get a closer look."""
    ordered = len(legs) > 0
    for k in range(1, len(legs)):
        ordered &= legs[k - 1] < legs[k]
    if not ordered:
        return False
    evident = _excess_span(tables, legs[0], legs[len(legs) - 1])
    for k in range(1, len(legs) if evident <= tolerated else 0):
        evident += connection(tables, legs[k - 1], legs[k])[3]
    return evident > tolerated


@kernel
def _make_own(swap: Swap, giver: Ints, taker: Ints, tolerated: float, lawful: bool) -> bool:
    """Write the two duties of an own move. Only the giver may end up empty."""
    pool, deal = swap.pool, swap.mix.deal
    if not deal_anew(swap.mix, giver, taker):
        return False
    split = deal.dealt_first if deal.dealt_first < deal.dealt_all else 0
    kept, taken, none = deal.dealt[0:split], deal.dealt[split : deal.dealt_all], giver[0:0]
    if lawful and (
        _is_hopeless(pool.tables, taken, tolerated) or _is_hopeless(pool.tables, kept, tolerated)
    ):
        return False
    swap.new_giver = _splice(pool, swap.new_taker, none, 0, 0, taken)
    written = legs_of(pool, swap.new_taker)
    hopeless = pool.cells[swap.new_taker + VIOLATION] > tolerated
    if hopeless or _is_same(written, giver) or _is_same(written, taker):
        return False
    swap.used = _splice(pool, swap.new_giver, none, 0, 0, kept)
    return True


@kernel
def _make_swap(swap: Swap, giver: Ints, taker: Ints, tolerated: float, lawful: bool) -> bool:
    """Write the two duties of a swap. `lawful` says that the old two break no rule."""
    pool, tables = swap.pool, swap.pool.tables
    start, stop = _in_the_way(tables, taker, giver[swap.start], giver[swap.stop - 1])
    stop = len(taker) if swap.tail else stop
    if swap.stop - swap.start == len(giver) and stop - start == len(taker):
        return False

    # Most swaps fail on the taker's span, or where legs return to the giver. Both are cheap to see.
    first = taker[0] if start else giver[swap.start]
    last = taker[len(taker) - 1] if stop < len(taker) else giver[swap.stop - 1]
    evident = _excess_span(tables, first, last)
    if start < stop:
        evident += _overlap(tables, giver[swap.start - 1], taker[start]) if swap.start else 0
        if swap.stop < len(giver):
            evident += _overlap(tables, taker[stop - 1], giver[swap.stop])
    if evident > tolerated and lawful:
        return False
    swap.new_giver = _splice(pool, pool.free, taker, start, stop, giver[swap.start : swap.stop])
    if pool.cells[swap.new_taker + VIOLATION] > tolerated:
        return False
    swap.used = _splice(pool, swap.new_giver, giver, swap.start, swap.stop, taker[start:stop])
    return True


@kernel
def propose(swap: Swap, schedule: Ints, weights: Floats, per_minute: float, margin: float) -> bool:
    """Draw a move and value it. False if it is hopeless: it adds violations that, at `per_minute`
    each, cost `margin` more than the two duties' whole weighted sum, and so more than it can gain.
    """
    pool = swap.pool
    swap.giver = _draw_giver(swap, schedule, weights)
    swap.old_giver = schedule[swap.giver]
    giver = legs_of(pool, swap.old_giver)
    if not _recalled(swap, schedule, giver):
        _draw_block(swap, giver)  # An own move, too, gets a second duty that suits this block.
        swap.is_own = chance(swap.random, swap.mix.own_share)
        if swap.is_own:
            draw_own(swap.mix, swap.random)
        swap.taker = _draw_taker(swap, schedule, giver)
    count(swap.mix, TRIED)
    if swap.taker == swap.giver:
        return False
    swap.old_taker = schedule[swap.taker] if swap.taker < pool.header + schedule[SIZE] else 0
    taker = legs_of(pool, swap.old_taker)
    old_giver, old_taker = pool.cells[swap.old_giver :], pool.cells[swap.old_taker :]
    before = old_giver[VIOLATION] + old_taker[VIOLATION]
    gain = weighted(old_giver, weights) + weighted(old_taker, weights)
    tolerated = before + excess(pool, swap.totals) + (gain + margin) / per_minute
    swap.new_taker = pool.free
    if swap.is_own:
        made = _make_own(swap, giver, taker, tolerated, not before)
    else:
        made = _make_swap(swap, giver, taker, tolerated, not before)
    if not made:
        return False
    if pool.cells[swap.new_giver + VIOLATION] + pool.cells[swap.new_taker + VIOLATION] > tolerated:
        return False
    _value_result(swap, schedule)
    return True


@kernel
def apply(swap: Swap, schedule: Ints) -> None:
    """Make the proposed swap, on the schedule that it was drawn for or on a copy."""
    pool = swap.pool
    pool.free = swap.used
    count(swap.mix, ACCEPTED)
    copy(schedule[SAVING:], swap.result[SAVING : pool.header])
    schedule[SIZE] += 0 if swap.old_taker else 1
    schedule[swap.giver], schedule[swap.taker] = swap.new_giver, swap.new_taker
    last = pool.header + schedule[SIZE] - 1
    if not pool.cells[swap.new_giver]:
        schedule[swap.giver] = schedule[last]
        schedule[SIZE] -= 1
    if swap.aimed > 0 or len(swap.pool.rows):
        _index_slot(swap, swap.taker, schedule[swap.taker])
        _index_slot(swap, swap.giver, schedule[swap.giver])
        if not pool.cells[swap.new_giver]:
            _index_slot(swap, last, 0)
