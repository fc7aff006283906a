"""Why there is no schedule: what is proven, and what the nearest one that was found misses."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mobdsp.agreements.clauses import Mean, Quota
from mobdsp.agreements.wording import amount_words
from mobdsp.colgen.direction import Direction
from mobdsp.colgen.matheuristic import AutoParams, auto
from mobdsp.colgen.pricing.reduced_costs import LIMITED
from mobdsp.colgen.primal.incumbent import Incumbent
from mobdsp.colgen.primal.root_node import greedy
from mobdsp.colgen.proofs.obstacles import least_excess, uncoverable_legs
from mobdsp.colgen.run import Run
from mobdsp.model.evaluation import Evaluation
from mobdsp.model.explanations.schedule import broken_rules, limits_text, missed_rows, row_words
from mobdsp.model.instance import busiest_minute, describe_leg
from mobdsp.model.objectives import COST
from mobdsp.model.problem import Problem
from mobdsp.model.schedule import Duty, Schedule
from mobdsp.model.side_rows import SideRow
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.errors import InfeasibleError, clock_time
from mobdsp.runtime.team import Team

_GRACE, _GRACE_SHARE = 1.0, 0.035
"""Finding the cause may pass the time limit by these seconds, or by this share of it."""
_MOST_SECONDS = 10.0
_MOST_LINES = 10
_DUTY_COST = 3_000
_CAP = LIMITED.index("duties")


class ProvenInfeasibleError(InfeasibleError):
    """No search could find a schedule."""


def refuse_too_few_duties(problem: Problem) -> None:
    minute, legs = busiest_minute(problem.instance, problem.locked)
    if (problem.max_duties or np.inf) < (least := legs + len(problem.locked)):
        besides = f", besides those of {len(problem.locked)} locked duties" * bool(problem.locked)
        raise InfeasibleError(
            f"{problem.instance.name}: {legs} legs run at once at {clock_time(minute)}{besides}, "
            f"so {problem.max_duties} duties cannot cover them. Allow at least {least}, "
            "likely more."
        )


def refuse_uncoverable_legs(problem: Problem, budget: Budget) -> None:
    if legs := uncoverable_legs(problem, budget.share(0.25)):
        raise _uncovered(problem, legs)


def nothing_found(
    problem: Problem, budget: Budget, known: Sequence[Duty] = (), *, proven: bool = False
) -> InfeasibleError:
    """The error of a search that ended empty, perhaps with `known` as its nearest schedule."""
    capped = (problem.max_duties or math.inf) < len(problem.instance)
    limits = [f"at most {problem.max_duties} duties"] * capped
    limits += [limits_text(problem)] * bool(problem.limits.keys() - {"duties"})
    cap = f" with {', '.join(limits)}" * bool(limits)
    start = f"{problem.instance.name}: found no feasible schedule{cap}"
    if budget.interrupted:
        return InfeasibleError(f"{start} before the search was interrupted.")
    grace = max(_GRACE, _GRACE_SHARE * budget.elapsed)
    inquiry, plain = Budget(min(_MOST_SECONDS, budget.remaining + grace)), _for_pricing(problem)
    nearest = _nearest(plain, known, inquiry.share(0.3))
    evaluation = plain.evaluate(nearest)
    broken = broken_rules(plain, nearest, evaluation)
    if broken and (legs := uncoverable_legs(plain, inquiry.share(0.5))):
        return _uncovered(problem, legs)
    missed = missed_rows(plain, evaluation)
    lines = [f"In the nearest schedule found, {sentence}" for sentence in (*broken, *missed)]
    rows = enumerate(problem.side_rows, len(LIMITED))
    sides = [_CAP] * bool(evaluation.excess_duties)
    sides += [side for side, row in rows if evaluation.violations[row.name]]
    if proofs := list(_single_obstacles(plain, sides, evaluation, inquiry.share(0.7))):
        proven, lines = True, proofs
    elif sides and len(problem.side_rows) + capped > 1:
        proven = proven or bool(least_excess(plain, sides[0], inquiry, alone=False).least)
    if evaluation.excess_duties and not (broken or missed):
        advice = f"Allow more duties ({len(nearest)} are enough)"
    elif lines:
        advice = "Relax a rule or a limit"
    else:
        advice = "Try another algorithm"
    if proven:
        return ProvenInfeasibleError(
            _text(problem, f"{_none_exists(problem, cap)} {advice}.", lines)
        )
    start += f" in the time given. {advice}, or allow more time."
    return InfeasibleError(_text(problem, start, lines))


def _none_exists(problem: Problem, cap: str = "") -> str:
    return f"{problem.instance.name}: there is no feasible schedule{cap}; this is proven."


def _for_pricing(problem: Problem) -> Problem:
    return problem.replace(objectives=COST, frame=None)


def _nearest(problem: Problem, known: Sequence[Duty], budget: Budget) -> Schedule:
    """As near as a short search gets. It may pass the duty cap, to tell how many are enough."""
    weights = COST | ({"duties": _DUTY_COST} if problem.max_duties else {})
    direction, rng = Direction(problem.replace(max_duties=None), weights), np.random.default_rng(0)
    incumbent = Incumbent(direction, greedy(direction, rng))
    if known:
        incumbent.offer(known)
    if incumbent.best_score[0] and not budget.over:
        with Team(1) as team:
            auto(Run(incumbent, budget, team, rng), AutoParams())
    return Schedule(sorted(incumbent.best))


def _single_obstacles(
    problem: Problem, sides: Sequence[int], nearest: Evaluation, budget: Budget
) -> Iterator[str]:
    """A sentence for each of these side rows that no schedule keeps, whatever the others."""
    for done, side in enumerate(sides):
        excess = least_excess(problem, side, budget.share(1 / (len(sides) - done)), alone=True)
        if excess.least and side == _CAP:
            yield f"Every schedule has at least {(problem.max_duties or 0) + excess.least} duties."
        elif excess.least:
            row, rules = problem.side_rows[side - len(LIMITED)], problem.evaluator.rules
            least = _amount(problem, row, excess.least / row.size)
            text = f"Every schedule misses {row_words(problem, row)} by at least {least}."
            found = nearest.violations, problem.evaluate(excess.duties).violations
            if misses := [one[row.name] for one in found if not any(map(one.get, rules))]:
                text += f" One was found that misses it by {_amount(problem, row, min(misses))}."
            yield text


def _amount(problem: Problem, row: SideRow, excess: float) -> str:
    if isinstance(row.origin, Quota):
        return f"{math.ceil(excess)} dut{'y' if excess <= 1 else 'ies'}"
    if isinstance(row.origin, Mean):
        return f"{amount_words(problem.agreement, row.origin.total, excess)} over all duties"
    return f"{excess:,.10g}"


def _uncovered(problem: Problem, legs: Sequence[int]) -> InfeasibleError:
    alone = (problem.evaluate([[leg]]).duties[0].violations for leg in legs[: _MOST_LINES + 1])
    rules = [", ".join(name for name, excess in one.items() if excess) for one in alone]
    lines = [
        f"{describe_leg(problem.instance, leg)}; alone, it breaks {broken}."
        for leg, broken in zip(legs, rules, strict=False)
    ]
    count = "1 leg fits" if len(legs) == 1 else f"{len(legs):,} legs fit"
    start = f"{_none_exists(problem)} {count} in no legal duty:"
    return ProvenInfeasibleError(_text(problem, start, lines, len(legs)))


def _text(problem: Problem, start: str, lines: Sequence[str], count: int = 0) -> str:
    """`count` is that of all lines, if not all are given."""
    more = max(count, len(lines)) - _MOST_LINES
    text = "\n- ".join([start, *lines[:_MOST_LINES], *[f"and {more:,} more."] * (more > 0)])
    return f"{text}\nRules: {problem.agreement.name}"
