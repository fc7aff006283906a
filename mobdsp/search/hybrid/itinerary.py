"""The order in which the hybrid search visits directions."""

import math

import numpy as np

from mobdsp.colgen.direction import Direction
from mobdsp.colgen.primal.root_node import CAREFUL_PACE, FAST_PACE, MOST_LEGS
from mobdsp.colgen.sweep import Order, Visit
from mobdsp.model.objectives import COST
from mobdsp.search.hybrid.cheap_end import CheapEnd
from mobdsp.search.hybrid.direction_choice import DirectionChooser
from mobdsp.search.hybrid.params import HybridParams
from mobdsp.search.hybrid.steering import Steering
from mobdsp.search.islands import Islands

_EXTREMES_FROM = 0.4
"""The extremes are slow from a cold start, so they wait for this much of the run."""
_EXTREME_SOFTNESS, _LEANING = 0.01, 0.15
"""The weight of the other objectives in an extreme direction, and in an opening one."""
_MOST_OPENERS = 6
_STEADYING = 20
"""An opening direction's charge for a change of tour, in the literature's cost, where `changes` is
no objective. Without it, so many duties cost the same that a cold relaxation settles slowly."""
_AMPLE = 0.25
"""Seconds for each leg from which careful dives gain more than further directions would."""
_LEGS_PER_SECOND, _MOST_WHOLE = 55, 30_000
"""A question is not cut into parts if the run has a second for so many legs."""
_NEGLIGIBLE = 0.03
"""No opener leans towards an objective in which the centre is this near the ideal point. It would
only find the centre again."""
_UNHURRIED, _UNHURRIED_PER_LEG = 100, 0.1
"""With fewer seconds than these, the cheap end gets less than its share: the rest is too thin."""
_OPENING = 0.12
"""After its first question, the cheap end waits for this much of a timed run, and in haste for the
opening directions too."""
_TOKEN = 1e-9
"""Charged for a visit when it starts, so that the first visits are shared out too."""
_AFFORDABLE = 0.3
"""Times `cheap_share`, the share of directions whose weight is mostly on pay."""
_LIGHT = 0.003, 0.2
"""The range of their other weights, in the frame."""


def _steadied(direction: Direction) -> Direction:
    if direction.unpriced:  # Pricing charges for changes already.
        return direction
    return Direction(
        direction.problem, {"changes": _STEADYING * direction.unit, **direction.weights}
    )


class Itinerary:
    """A few opening directions, and later the extremes. Between them, a share of the effort goes to
    the cheap end of the front, and the rest to wherever the hypervolume has most to gain."""

    def __init__(
        self,
        steering: Steering,
        params: HybridParams,
        islands: Islands,
        rng: np.random.Generator,
        seconds: float,
    ) -> None:
        """`seconds` is the time of all visitors together."""
        self._steering, problem = steering, steering.problem
        leisure = min(1, seconds / max(_UNHURRIED, _UNHURRIED_PER_LEG * len(problem.instance)))
        self._share = params.cheap_share * leisure
        self._haste, self._is_timed = 1 - leisure, seconds < math.inf
        self.cheap_seconds = self._share * seconds
        self._pace = CAREFUL_PACE if seconds > _AMPLE * len(problem.instance) else FAST_PACE
        self._part_legs = params.part_legs or MOST_LEGS
        self._whole_legs = max(MOST_LEGS, int(min(_LEGS_PER_SECOND * seconds, _MOST_WHOLE)))
        self._problem, self._params, self._islands, self._rng = problem, params, islands, rng
        self.chooser = DirectionChooser(steering, islands, rng)
        self.cheap_end, count = CheapEnd(steering, islands), len(problem.objectives)
        centre = self.chooser.direction(np.full(count, 1 / count))
        self._openers, self._leanings = (
            [_steadied(centre)],
            list(range(count))[:_MOST_OPENERS],
        )
        self._extremes = list(range(count))
        wanted = not (self._asks(COST) or (problem.frame and problem.frame.weighted_sum))
        self._last_openers = [Direction(problem, COST)] * wanted
        self._cheap = self._effort = 0.0
        self._asking, self._question_effort = 0, 0.0
        """How many questions are being visited, and what the latest took."""

    def _asks(self, weights: dict[str, int]) -> bool:
        return bool(self._params.cheap_share) and self.cheap_end.asks(weights)

    @property
    def _owes_cheap_end(self) -> bool:
        under_way = self._asking * self._question_effort
        return self._cheap + under_way < self._share * (self._effort + under_way)

    @property
    def is_time_to_search_on(self) -> bool:
        """Whether the next round should go to a question of the cheap end."""
        cheap_end = self.cheap_end
        return self._owes_cheap_end and cheap_end.has_promise and not cheap_end.has_unasked

    def _order(self, direction: Direction, dive: bool = True) -> Order:
        """Hand the archive's best schedules for a direction over with it."""
        known = self._islands.best_for(direction, 10)
        return Order(
            direction, known, dive or not known, pace=self._pace, part_legs=self._part_legs
        )

    def _is_opening(self, progress: float) -> bool:
        unopened = bool(self._openers or self._leanings)
        return self._is_timed and progress < max(_OPENING, self._haste * unopened)

    def next(self, progress: float) -> Order:
        params, names, rng = self._params, self._problem.objectives, self._rng
        # Within limits, the other directions first show which questions are worth asking.
        early = self._steering.limits and progress < _EXTREMES_FROM and self._islands.archive.count
        waits = early or (self._cheap and self._is_opening(progress))
        if self._owes_cheap_end and not waits and (question := self.cheap_end.ask()):
            self._cheap, self._asking = self._cheap + _TOKEN, self._asking + 1
            order = self._order(question)._replace(thorough=True, pace=CAREFUL_PACE)
            return order._replace(part_legs=params.part_legs or self._whole_legs)
        self._effort += _TOKEN
        if direction := self._next_opener() or self._next_extreme(progress):
            return self._order(direction)
        if "paid" in names and rng.random() < _AFFORDABLE * self._share:
            shares = np.exp(rng.uniform(math.log(_LIGHT[0]), math.log(_LIGHT[1]), len(names)))
            shares[names.index("paid")] = 1
            return self._order(self.chooser.direction(shares))
        direction = self.chooser.next(params.aimed_weights, params.capped_directions)
        return self._order(direction, bool(direction.caps) or rng.random() < params.diving)

    def _next_opener(self) -> Direction | None:
        while self._leanings and not self._openers:
            k, scales = self._leanings.pop(0), self._islands.scales
            alone = np.eye(len(scales))[k]
            if self._problem.objectives[k] == "paid":  # The short list rests on the least pay.
                self._last_openers.append(self.chooser.direction(alone + _EXTREME_SOFTNESS))
                self._extremes.remove(k)
            values = 1 - (self._islands.reference - self._islands.values()) * scales
            if not len(values) or values[values.sum(axis=1).argmin(), k] >= _NEGLIGIBLE:
                return _steadied(self.chooser.direction(alone + _LEANING))
        if self._openers:
            return self._openers.pop()
        return self._last_openers.pop() if self._last_openers else None

    def _next_extreme(self, progress: float) -> Direction | None:
        """The direction of an objective that was not yet minimised, and is not yet at 0."""
        if progress > _EXTREMES_FROM:
            least = self._islands.values().min(axis=0, initial=math.inf)
            while self._extremes:
                k = self._extremes.pop(0)
                if least[k]:
                    direction = self.chooser.direction(np.eye(len(least))[k] + _EXTREME_SOFTNESS)
                    whole = self._steering.loosened(self._islands.extremes.problem)
                    return Direction(whole, direction.weights)
        return None

    def learn(self, visit: Visit) -> None:
        self.chooser.learn(visit)
        if not self.cheap_end.learn(visit) and visit.search:
            self._steering.learn(visit.search.incumbent.best)

    def charge(self, effort: float, *, cheap: bool) -> None:
        """Count effort, in any one unit."""
        self._effort += effort
        self._cheap += effort * cheap
        if cheap and self._asking:
            self._asking, self._question_effort = self._asking - 1, effort
