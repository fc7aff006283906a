"""Find a duty type that no duty could be, whatever the timetable."""

import math
from collections.abc import Iterable

from mobdsp.agreements.clauses import DutyType, Limit, Quota
from mobdsp.agreements.notation import at
from mobdsp.agreements.vocabulary import CLOCK, Vocabulary
from mobdsp.runtime.errors import InputError

_PARTS = {"work": "span", "drive": "work", "ride": "work", "piece": "span"}
"""Each total, and one that is never less."""
_NEVER_NONE = ("span", "pieces", "parts", "stretches")


def check_type(kind: DutyType, words: Vocabulary) -> None:
    """Refuse a type whose rules rule out every duty."""
    if kind.allows("span").high is None:
        raise InputError(
            'every duty needs a longest span: span = { max = "13:00" } under [limits]. To change '
            'only some rules of a preset, begin the file with extends = "austria", or another.'
        )
    always: dict[tuple[str, str, object], Limit]
    always = {("limits", limit.total, limit.least): limit for limit in kind.limits}
    for requirement in kind.requirements:
        for number, clause in enumerate(requirement.clauses, 1):
            for limit in () if clause.when else clause.needs:
                always["required", requirement.name, (number, limit)] = limit
    for (section, name, _), limit in always.items():
        with at(section, name):
            _check_limit(limit, always.values(), words)
    start, end = kind.allows("start"), kind.allows("end")
    with at("limits", "end"):
        shortest = kind.allows("span").low or 1
        if start.low is not None and end.high is not None and end.high - start.low < shortest:
            raise InputError(
                "no duty fits between the earliest start and the latest end. One in the "
                'morning after the service day is "25:00".'
            )
        if end.low is not None and start.high is not None and end.low - start.high > kind.max_span:
            raise InputError(
                "from the latest start to the earliest end is more than the longest span."
            )


def _check_limit(limit: Limit, others: Iterable[Limit], words: Vocabulary) -> None:
    if limit.of or limit.total == "between_pieces":
        return
    if not limit.least:
        may_be_negative = words.units[limit.total] == CLOCK or limit.total in words.totals
        if limit.amount < (limit.total in _NEVER_NONE) and not may_be_negative:
            raise InputError(f"no duty keeps {limit.total} to {limit.amount} or less.")
        return
    # Each total that is never less, with what this least asks of it.
    needs = {limit.total: limit.amount}
    if limit.total in words.of_breaks:
        how, kind = words.of_breaks[limit.total]
        if how != "count":
            needs |= {kind.name: limit.amount, "span": limit.amount}
        elif kind.ignore_first is None and kind.count_up_to is None:
            needs |= dict.fromkeys([kind.name, "span"], limit.amount * (kind.length.low or 0))
    total = limit.total
    while total := _PARTS.get(total, ""):
        needs[total] = limit.amount
    for most in (other for other in others if not other.least and not other.of):
        if needs.get(most.total, -math.inf) > most.amount:
            raise InputError(
                f"{limit.total} must be at least {limit.amount}, which cannot be while "
                f"{most.total} is at most {most.amount}."
            )


def check_quotas(quotas: Iterable[Quota], types: Iterable[str]) -> None:
    """Refuse quotas that no schedule could meet."""
    shares = {name: [0.0, 1.0] for name in types}
    counts = {name: [0.0, math.inf] for name in shares}
    for quota in quotas:
        (shares if quota.is_share else counts)[quota.type][not quota.least] = float(quota.amount)
    for name in shares:
        if shares[name][0] > shares[name][1] or counts[name][0] > counts[name][1]:
            with at(name):
                raise InputError("the least exceeds the most.")
    if sum(low for low, _ in shares.values()) > 1 + 1e-9:
        raise InputError("the least shares add up to more than 100%.")
    if sum(high for _, high in shares.values()) < 1 - 1e-9:
        raise InputError("the most shares of all types add up to less than 100%.")
