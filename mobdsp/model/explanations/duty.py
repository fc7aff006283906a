"""Why one duty is illegal, in the agreement's own terms. Every figure comes from the evaluator."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from mobdsp.agreements.blocks.duty_type import counter_block
from mobdsp.agreements.blocks.limits import limit_name
from mobdsp.agreements.clauses import Clause, Counter, Limit
from mobdsp.agreements.vocabulary import MINUTES
from mobdsp.agreements.wording import amount_words, limit_words, place_words, total_words
from mobdsp.model.instance import NO_TRANSFER, describe_leg
from mobdsp.model.objectives import TYPE
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty
from mobdsp.runtime.errors import clock_time

MOST_LEGS_NAMED = 40


class Explanation:
    """Of a duty as the type that it comes nearest to."""

    def __init__(self, problem: Problem, duty: Duty) -> None:
        self._instance, self._agreement, self._duty = problem.instance, problem.agreement, duty
        self._scope = problem.evaluator.scopes[problem.measure([duty])[0, TYPE]]
        *self._steps, self._end = problem.evaluator.trace(problem.full_tables, duty)

    def causes(self, rule: str) -> Iterator[str]:
        """Each way in which the duty breaks a rule of the violation vector."""
        kind, legs = self._scope.kind, self._legs(self._duty)
        if rule == "overlap":
            yield from self._overlaps()
        for limit in kind.limits:
            if limit_name(limit) == rule and not self._keeps(limit):
                yield f"{legs}: {self._miss(limit)}"
        for counter in (counter for counter in kind.counters if counter.name == rule):
            yield from self._long_runs(counter)
        for clause in (c for one in kind.requirements if one.name == rule for c in one.clauses):
            if all(map(self._keeps, clause.when)) and not all(map(self._keeps, clause.needs)):
                yield f"{legs}: {self._unmet(clause)}"
        home, away = (self._instance.positions[self._end[name]] for name in ("home", "away"))
        if rule == "start_at" and kind.start_at:
            yield f"{legs}: it starts at position {home}, not at {place_words(kind.start_at)}"
        if rule == "end_at" and kind.end_at:
            yield f"{legs}: it ends at position {away}, not at {place_words(kind.end_at)}"
        if rule == "return_to_start":
            yield f"{legs}: it starts at position {home}, and ends at position {away}"

    def _value(self, total: str | None, least: bool = False) -> int:
        if total is None:
            return 0
        written = self._scope.total(total)
        return int(eval(written.least if least else written.value, dict(self._end)))

    def _keeps(self, limit: Limit) -> bool:
        value, amount = self._value(*limit[:2]), limit.amount + limit.share * self._value(limit.of)
        return value >= amount if limit.least else value <= amount

    def _is(self, limit: Limit) -> str:
        amount = amount_words(self._agreement, limit.total, self._value(*limit[:2]))
        return f"{total_words(self._agreement, limit.total)} is {amount}"

    def _miss(self, limit: Limit) -> str:
        if limit.of:
            share = limit.share * self._value(limit.of)
            amount = math.ceil(share) if limit.least else math.floor(share)
            return f"{self._is(limit)}, and must be {self._allowed(limit)}, which is {amount}"
        if self._agreement.words.units[limit.total] != MINUTES:
            return f"{self._is(limit)}, and must be {self._allowed(limit)}"
        side = "under the least" if limit.least else "over the limit"
        miss = abs(self._value(*limit[:2]) - limit.amount)
        return f"{self._is(limit)}, {miss} {side} of {limit.amount}"

    def _unmet(self, clause: Clause) -> str:
        text = "; and ".join(self._miss(need) for need in clause.needs if not self._keeps(need))
        reasons = (f"{self._is(limit)}, which is {self._allowed(limit)}" for limit in clause.when)
        return text + f"; this is required because {', and '.join(reasons)}" * bool(clause.when)

    def _allowed(self, limit: Limit) -> str:
        return limit_words(self._agreement, limit, self._value(limit.of))

    def _overlaps(self) -> Iterator[str]:
        instance = self._instance
        for (a, b), step in zip(pairwise(self._duty), self._steps[1:], strict=True):
            if not step["overlap"]:
                continue
            first, second, gap = describe_leg(instance, a), describe_leg(instance, b), step["gap"]
            here, there = instance.end_pos[a], instance.start_pos[b]
            move = (
                f"the ride from position {instance.positions[here]} to {instance.positions[there]}"
            )
            if here == there:
                move = f"changing tours at position {instance.positions[here]}"
            if gap < 0:
                yield f"{second} starts {_minutes(-gap)} before {first} ends"
            elif (needed := instance.distances[here, there]) >= NO_TRANSFER:
                yield f"between {first} and {second}, {move} is not possible"
            else:
                yield f"{first} and {second} are {_minutes(gap)} apart, but {move} takes {needed}"

    def _long_runs(self, counter: Counter) -> Iterator[str]:
        """Each run of legs between two resets in which the counter passes its most."""
        block, instance = counter_block(self._scope.program, counter), self._instance
        levels = [int(step[block.level]) for step in self._steps]
        levels[-1] += (self._end["finish"] - self._end["now"]) * (counter.of == "time")
        runs = [0]
        for step in self._steps[1:]:
            runs.append(runs[-1] + bool(step[block.reset]))
        limits = [
            counter.on_line((*instance.lines, None)[instance.line[leg]]) for leg in self._duty
        ]
        for _, group in groupby(range(len(runs)), runs.__getitem__):
            run = list(group)
            for last in [k for k in run if levels[k] > limits[k].most][-1:]:
                patterns = ", or ".join(map(str, limits[last].patterns))
                where = f" at {place_words(counter.at)}" if counter.at else ""
                means = "gaps" if counter.with_ride else "free time"
                yield (
                    f"{self._legs(self._duty[run[0] : last + 1])}: {levels[last]} minutes "
                    f"{'of driving' if counter.of == 'drive' else 'on duty'} without a break, over "
                    f"the limit of {limits[last].most}"
                    + f" (a break is {means}{where} of {patterns} minutes)"
                    * bool(patterns)
                )

    def _legs(self, legs: Sequence[int]) -> str:
        instance = self._instance
        times = f"{clock_time(instance.start[legs[0]])}-{clock_time(instance.end[legs[-1]])}"
        numbers = instance.leg_numbers[list(legs)].tolist()
        return f"leg{'s' * (len(legs) > 1)} {joined(numbers)} ({times})"


def joined(items: Sequence[object]) -> str:
    *others, last = map(str, items)
    if len(others) > MOST_LEGS_NAMED:
        others, last = others[:MOST_LEGS_NAMED], f"{len(items) - MOST_LEGS_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else last


def _minutes(count: int) -> str:
    return f"{count} minute{'s' * (int(count) != 1)}"
