"""Find a duty type that no duty could be, whatever the timetable."""

import math
from collections.abc import Iterable

from mobdsp.agreements.clauses import DutyType, Limit, Quota
from mobdsp.agreements.vocabulary import MINUTES, Vocabulary
from mobdsp.runtime.errors import InputError

_PARTS = {"work": "span", "drive": "work", "ride": "work", "piece": "span"}
"""Each total, and one that is never less."""


def check_type(kind: DutyType, words: Vocabulary) -> None:
    """Refuse a type whose rules rule out every duty, or whose guarantee no duty could earn."""
    if kind.allows("span").high is None:
        raise InputError(
            'every duty needs a longest span: span = { max = "13:00" } under [limits]. To change '
            'only some rules of a preset, begin the file with extends = "austria", or another.'
        )
    always = [
        limit
        for requirement in kind.requirements
        for clause in requirement.clauses
        for limit in (() if clause.when else clause.needs)
    ]
    _check_limits([*kind.limits, *always], words)
    if kind.allows("span").high == 0:
        raise InputError("a span of 0 minutes holds no duty.")
    start, end = kind.allows("start"), kind.allows("end")
    shortest = kind.allows("span").low or 1
    if start.low is not None and end.high is not None and end.high - start.low < shortest:
        raise InputError("no duty fits between the earliest start and the latest end.")
    if end.low is not None and start.high is not None and end.low - start.high > kind.max_span:
        raise InputError("from the latest start to the earliest end is more than the longest span.")


def _check_limits(limits: Iterable[Limit], words: Vocabulary) -> None:
    plain = [limit for limit in limits if not limit.of]
    for least in (limit for limit in plain if limit.least and limit.total != "between_pieces"):
        larger = [least.total]
        if least.total in words.of_breaks and words.units[least.total] == MINUTES:
            larger.append("span")
        while larger[-1] in _PARTS:
            larger.append(_PARTS[larger[-1]])
        for most in (limit for limit in plain if not limit.least and limit.total in larger):
            if least.amount > most.amount:
                raise InputError(
                    f"{least.total} must be at least {least.amount}, but {most.total} at most "
                    f"{most.amount}."
                )
    for most in (limit for limit in plain if not limit.least and limit.amount < 1):
        if most.total in ("pieces", "parts", "stretches"):
            raise InputError(
                f"every duty has at least one of {most.total}, so the most is too low."
            )


def check_quotas(quotas: Iterable[Quota], types: Iterable[str]) -> None:
    """Refuse quotas that no schedule could meet."""
    shares = {name: [0.0, 1.0] for name in types}
    counts = {name: [0.0, math.inf] for name in shares}
    for quota in quotas:
        (shares if quota.is_share else counts)[quota.type][not quota.least] = float(quota.amount)
    for name in shares:
        if shares[name][0] > shares[name][1] or counts[name][0] > counts[name][1]:
            raise InputError(f"the least for {name} exceeds its most.")
    if sum(low for low, _ in shares.values()) > 1 + 1e-9:
        raise InputError("the least shares add up to more than 100%.")
    if sum(high for _, high in shares.values()) < 1 - 1e-9:
        raise InputError("the most shares of all types add up to less than 100%.")
