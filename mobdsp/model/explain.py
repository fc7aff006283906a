"""What is wrong with a schedule, in words. Every figure comes from the evaluator."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from mobdsp.model.evaluation import Evaluation
from mobdsp.model.instance import NO_TRANSFER, Instance, describe_leg
from mobdsp.model.objectives import DRIVING_BREAKS, OVERLAP, RIDE, SPLITS
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.runtime.errors import clock_time

MOST_LEGS_NAMED = 40
MOST_LEGS_SEARCHED = 1000
"""Finding a duty's driving blocks takes time in the square of its legs."""


def faults(problem: Problem, schedule: Schedule) -> list[str]:
    """A sentence for each broken rule, and for each leg that is missing or covered twice."""
    instance, evaluation = problem.instance, problem.evaluate(schedule)
    sentences = [
        f"duty {number} breaks {rule}: {cause}."
        for number, (duty, own) in enumerate(zip(schedule, evaluation.duties, strict=True), 1)
        for rule, excess in own.violations.items()
        if excess
        for cause in _causes(problem, duty, own, rule)
    ]
    sentences += [
        f"{describe_leg(instance, leg)} is missing: no duty covers it."
        for leg in evaluation.missing
    ]
    covers: dict[int, list[int]] = {leg: [] for leg in evaluation.repeated}
    for number, duty in enumerate(schedule, 1):
        for leg in filter(covers.__contains__, duty):
            covers[leg].append(number)
    for leg, duties in covers.items():
        times = "twice" if len(duties) == 2 else f"{len(duties)} times"
        sentences.append(
            f"{describe_leg(instance, leg)} is covered {times}, by duties {_joined(duties)}."
        )
    if evaluation.excess_duties:
        sentences.append(
            f"there are {len(schedule)} duties, and max_duties is {problem.max_duties}."
        )
    return sentences


def _causes(problem: Problem, duty: Duty, own: Evaluation, rule: str) -> list[str]:
    rules, excess = problem.rules, own.violations[rule]
    legs = _legs(problem.instance, duty)
    if rule == "overlap":
        return list(_overlaps(problem, duty))
    if rule == "driving_breaks" and len(duty) <= MOST_LEGS_SEARCHED:
        return list(_long_blocks(problem, duty))
    if rule == "rest_breaks":
        return [f"{legs}: {_missing_rest(problem, duty, own.value('work'), excess)}"]
    nouns = {"max_span": "span", "max_work": "working time", "max_drive": "driving time"}
    if rule in nouns:
        limit = getattr(rules, rule)
        return [
            f"{legs}: the {nouns[rule]} is {limit + excess} minutes, {excess} over the limit "
            f"of {limit}"
        ]
    meanings = {
        "max_major_moves": f"major moves (rides of {rules.major_ride} minutes or more)",
        "max_parts": f"parts (between breaks of {rules.part_break} minutes or more)",
        "max_stretches": "stretches (runs of legs on one tour)",
    }
    if rule in meanings:
        limit = getattr(rules, rule)
        return [f"{legs}: the number of {meanings[rule]} is {limit + excess}, not {limit} or less"]
    return [f"{legs}: over the limit by {excess}"]


def _overlaps(problem: Problem, duty: Duty) -> Iterator[str]:
    instance, pairs = problem.instance, list(pairwise(duty))
    for k in np.flatnonzero(problem.measure(pairs)[:, OVERLAP]):
        a, b = pairs[k]
        first, second = describe_leg(instance, a), describe_leg(instance, b)
        here, there = instance.end_pos[a], instance.start_pos[b]
        gap, needed = instance.start[b] - instance.end[a], instance.distances[here, there]
        move = f"the ride from position {instance.positions[here]} to {instance.positions[there]}"
        if here == there:
            move = f"changing tours at position {instance.positions[here]}"
        if gap < 0:
            yield f"{second} starts {_minutes(-gap)} before {first} ends"
        elif needed >= NO_TRANSFER:
            yield f"between {first} and {second}, {move} is not possible"
        else:
            yield f"{first} and {second} are {_minutes(gap)} apart, but {move} takes {needed}"


def _long_blocks(problem: Problem, duty: Duty) -> Iterator[str]:
    """What a leg adds to the violation is the excess of the block that it ends."""
    instance, rules = problem.instance, problem.rules
    totals = problem.measure([duty[: k + 1] for k in range(len(duty))])[:, DRIVING_BREAKS]
    added = np.diff(totals, prepend=0)
    driven = np.cumsum([0, *instance.drive[list(duty)]])
    for too_long, run in groupby(range(len(duty)), key=lambda k: added[k] > 0):
        if too_long:
            last = max(run)
            limit, breaks = rules.driving((*instance.lines, None)[instance.line[duty[last]]])
            patterns = " or ".join(f"{count} of {minutes}" for count, minutes in breaks)
            length = limit + added[last]
            first = int(np.searchsorted(driven, driven[last + 1] - length))
            yield (
                f"{_legs(instance, duty[first : last + 1])}: {length} minutes of driving without "
                f"a break, over the limit of {limit}"
                + (f" (the gaps that make a break: {patterns} minutes)" if patterns else "")
            )


def _missing_rest(problem: Problem, duty: Duty, work: float, excess: int) -> str:
    instance, rules, pairs = problem.instance, problem.rules, list(pairwise(duty))
    free = [
        instance.start[b] - instance.end[a] - row[RIDE]
        for (a, b), row in zip(pairs, problem.measure(pairs), strict=True)
        if not row[SPLITS]
    ]
    rests = [minutes for minutes in free if minutes >= rules.min_rest]
    if max(rests, default=0) < rules.main_rest:
        lack = f"no rest of {rules.main_rest} minutes"
    elif work - excess == rules.max_work_short_rest and sum(rests) < rules.full_rest:
        lack = f"only {sum(rests)} minutes of rest instead of {rules.full_rest}"
    else:
        lack = f"no rest that starts within the first {rules.first_rest_by} minutes"
    return f"{work} minutes of work with {lack}, which allows at most {work - excess}"


def _legs(instance: Instance, legs: Sequence[int]) -> str:
    times = f"{clock_time(instance.start[legs[0]])}-{clock_time(instance.end[legs[-1]])}"
    return f"leg{'s' * (len(legs) > 1)} {_joined([leg + 1 for leg in legs])} ({times})"


def _joined(numbers: Sequence[int]) -> str:
    *others, last = map(str, numbers)
    if len(others) > MOST_LEGS_NAMED:
        others, last = others[:MOST_LEGS_NAMED], f"{len(numbers) - MOST_LEGS_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else last


def _minutes(count: int) -> str:
    return f"{count} minute{'s' * (int(count) != 1)}"
