"""Pareto simulated annealing (Czyżak and Jaszkiewicz), with restarts as in Frohner et al."""

import math

import numpy as np

from mobdsp._native import (
    Flags,
    FloatMatrix,
    Floats,
    IntMatrix,
    Ints,
    Struct,
    entry,
    kernel,
    padded,
)
from mobdsp._native.arrays import copy
from mobdsp._native.random import RAREST, chance, metropolis, uniform
from mobdsp.archives.archive import Archive, dominator, draw_member, insert, margin
from mobdsp.archives.archive_tree import covers
from mobdsp.operators.move_mix import ADDED, count
from mobdsp.operators.records import VALUES, VIOLATION, copy_schedule
from mobdsp.operators.swap import (
    Swap,
    apply,
    attach,
    has_room,
    memorise,
    propose,
    weighted,
)
from mobdsp.search.psa_params import PsaParams
from mobdsp.search.targets import Surface, draw_target, shortfall

_LEAST_WEIGHT = 1e-3
_SHAKE_HEAT, _SHAKE_BREVITY = 10, 20
_RECALLING = 0.2
"""How often a walker with a target looks for a swap that has served an earlier one."""
_MANY_OBJECTIVES = 7
"""With this many, nearly every move is non-dominated, also one that annealing accepts."""


class Walkers(Struct):
    """One thread's walkers. They take turns, each for the generations of one temperature."""

    swap: Swap
    archive: Archive
    size: int
    schedules: IntMatrix
    preferences: FloatMatrix
    """Each walker's weights in the frame, summing to 1."""
    witnesses: IntMatrix
    """For each walker, the values of the member that last dominated its move."""
    probe: Ints
    idle: Ints
    shaking: Flags
    surface: Surface
    targets: FloatMatrix
    has_target: Flags
    weights: Floats
    """The current walker's weights on the objectives' own units."""
    initial_temperature: float
    final_temperature: float
    cooling: float
    equilibrium: int
    hard_weight: float
    restart_after: int
    restart_probability: float
    restart_weights: bool
    restart_tournament: int
    shakes: float
    targeted: float
    capacity: int
    """The shared archive's. The emptier that is, the fewer restarts have targets: on a small front,
    shakes find the last points sooner."""
    weight_skew: float
    drifters: float
    repulsion: float
    temperature: float
    generation: int
    turn: int
    step: int
    evaluations: int
    quota: int
    """The most evaluations in all."""

    def __init__(
        self,
        swap: Swap,
        archive: Archive,
        size: int,
        params: PsaParams,
        reference: np.ndarray,
        capacity: int,
    ) -> None:
        self.swap, self.archive, self.size, self.quota = swap, archive, size, 2**62
        objectives = archive.header - VALUES
        self.schedules = padded((size, archive.records.shape[1]), np.int32)
        self.preferences, self.weights = padded((size, objectives)), padded(objectives)
        self.witnesses = padded((size, objectives), np.int32)
        self.witnesses.fill(2**31 - 1)
        self.idle, self.probe = padded(size, np.int32), padded(objectives, np.int32)
        self.shaking, self.has_target = padded(size, bool), padded(size, bool)
        self.surface = Surface(archive, reference, swap.random)
        self.targets, self.capacity = padded((size, objectives)), capacity
        for name in params.to_dict().keys() & self._fields:
            setattr(self, name, getattr(params, name))
        self.temperature = params.initial_temperature

    def advance(self, generations: int, moves: int) -> None:
        """Make up to `moves` moves; stop at `generations`, or when the pool is full."""
        with self.swap.mix.watching():
            _advance(self, generations, min(moves, self.quota - self.evaluations))


@kernel
def _use_preferences(walkers: Walkers, preferences: Floats) -> None:
    total = 0.0
    for k in range(len(preferences)):
        total += preferences[k]
    for k in range(len(preferences)):
        preferences[k] = max(_LEAST_WEIGHT, preferences[k] / total)
        walkers.weights[k] = preferences[k] * walkers.archive.tree.scales[k]


@kernel
def _draw_preferences(walkers: Walkers, preferences: Floats) -> None:
    power = 1 + (walkers.weight_skew - 1) * uniform(walkers.swap.random)
    for k in range(len(preferences)):
        preferences[k] = uniform(walkers.swap.random) ** power
    _use_preferences(walkers, preferences)


@kernel
def _draw_start(walkers: Walkers, walker: int) -> Ints:
    """The member from which a walker restarts: for a target, for a shake, or for its weights."""
    archive, random = walkers.archive, walkers.swap.random
    fullness = min(1, (archive.count + archive.base_count) / walkers.capacity)
    if chance(random, walkers.targeted * fullness * fullness):
        best = draw_target(walkers.surface, walkers.targets[walker])
        if len(best):
            walkers.has_target[walker] = True
            return best
    if walkers.restart_weights:
        _draw_preferences(walkers, walkers.preferences[walker])
    best = draw_member(archive, random)
    rivals = int(walkers.restart_tournament ** min(1.0, 1.5 * uniform(random))) - 1
    if chance(random, walkers.shakes):
        rivals, walkers.shaking[walker] = 0, True
        walkers.idle[walker] = walkers.restart_after - walkers.restart_after // _SHAKE_BREVITY
    for _ in range(rivals):
        other = draw_member(archive, random)
        if weighted(other, walkers.weights) < weighted(best, walkers.weights):
            best = other
    return best


@kernel
def _restart(walkers: Walkers, walker: int) -> None:
    archive, random = walkers.archive, walkers.swap.random
    walkers.idle[walker] = 0
    walkers.shaking[walker] = walkers.has_target[walker] = False
    if archive.count + archive.base_count and uniform(random) < walkers.restart_probability:
        best = _draw_start(walkers, walker)
        copy_schedule(archive.header, walkers.schedules[walker], best)
        copy(walkers.witnesses[walker], best[VALUES : archive.header])
        attach(walkers.swap, walkers.schedules[walker])


@kernel
def _is_new(walkers: Walkers, point: Ints, witness: Ints, strict: bool) -> bool:
    """Whether no member is as good. A crowded archive would soon lose a point again that differs
    by less than its resolution, so strictly such a point is not new."""
    archive = walkers.archive
    least = margin(archive) if strict else 0.0
    if least > 0:
        for k in range(len(point)):
            walkers.probe[k] = int(min(point[k] + least / archive.tree.scales[k], 2**31 - 2))
        point = walkers.probe
    if covers(witness, point):
        return False
    member = dominator(archive, point)
    if len(member):
        copy(witness, member[VALUES : archive.header])
    return not len(member)


@kernel
def _move(walkers: Walkers, schedule: Ints, witness: Ints) -> bool:
    """Try one swap. Say whether it added to the archive, and came nearer to any target."""
    swap, header, temperature = walkers.swap, walkers.archive.header, walkers.temperature
    if walkers.shaking[walkers.turn]:
        temperature = _SHAKE_HEAT * walkers.initial_temperature
    has_target, target = walkers.has_target[walkers.turn], walkers.targets[walkers.turn]
    if has_target:
        temperature = walkers.final_temperature
    swap.recalling = _RECALLING if has_target else 0.0
    if not propose(swap, schedule, walkers.weights, walkers.hard_weight, RAREST * temperature):
        return False
    result = swap.result
    # Feasible dominates infeasible. Any other dominance also lowers the weighted sum.
    repairs = result[VIOLATION] == 0 and schedule[VIOLATION] > 0
    if has_target:
        surface = walkers.surface
        rise = shortfall(surface, result, target) - shortfall(surface, schedule, target)
    else:
        rise = weighted(result, walkers.weights) - weighted(schedule, walkers.weights)
    rise += walkers.hard_weight * (result[VIOLATION] - schedule[VIOLATION])
    if has_target and rise < 0:
        memorise(swap)
    accepted = repairs or metropolis(swap.random, rise, temperature)
    drifts = walkers.turn < walkers.drifters * len(walkers.schedules) and not has_target
    if not (accepted or drifts):
        return False
    strict = not accepted or header - VALUES >= _MANY_OBJECTIVES
    new = not result[VIOLATION] and _is_new(walkers, result[VALUES:header], witness, strict)
    if not (new or accepted):
        return False
    apply(swap, schedule)
    if new:
        insert(walkers.archive, schedule)
        count(swap.mix, ADDED)
    return new and (rise < 0 or not has_target)


@kernel
def _repel(walkers: Walkers, walker: int) -> None:
    """Raise the weights in which a walker beats its nearest non-dominated neighbour."""
    header, scales = walkers.archive.header, walkers.archive.tree.scales
    own, nearest, least = walkers.schedules[walker][VALUES:header], -1, math.inf
    for other in range(len(walkers.schedules)):
        values, distance = walkers.schedules[other][VALUES:header], 0.0
        for k in range(len(own)):
            difference = (own[k] - values[k]) * scales[k]
            distance += difference * difference
        if distance < least and not covers(own, values):
            nearest, least = other, distance
    for k in range(len(own) if nearest >= 0 else 0):
        better = own[k] <= walkers.schedules[nearest, VALUES + k]
        walkers.preferences[walker, k] *= walkers.repulsion if better else 1 / walkers.repulsion


@kernel
def _end_turn(walkers: Walkers) -> None:
    if walkers.repulsion > 1:
        _repel(walkers, walkers.turn)
    walkers.turn += 1
    if walkers.turn == len(walkers.schedules):
        walkers.turn = 0
        walkers.generation += walkers.step
        walkers.temperature *= walkers.cooling
        if walkers.temperature < walkers.final_temperature:
            walkers.temperature = walkers.initial_temperature
    walkers.step = 0


@entry
def _advance(walkers: Walkers, generations: int, moves: int) -> None:
    stop = walkers.evaluations + moves
    while walkers.generation < generations:
        walker = walkers.turn
        schedule, preferences = walkers.schedules[walker], walkers.preferences[walker]
        if preferences[0] == 0:
            _draw_preferences(walkers, preferences)
        elif walkers.step == 0:
            _use_preferences(walkers, preferences)
        attach(walkers.swap, schedule)
        while walkers.step < min(walkers.equilibrium, generations - walkers.generation):
            if walkers.evaluations == stop or not has_room(walkers.swap):
                return
            walkers.step += 1
            walkers.evaluations += 1
            new = _move(walkers, schedule, walkers.witnesses[walker])
            walkers.idle[walker] = 0 if new else walkers.idle[walker] + 1
            walkers.shaking[walker] &= not new
            if walkers.idle[walker] >= walkers.restart_after:
                _restart(walkers, walker)
        _end_turn(walkers)
