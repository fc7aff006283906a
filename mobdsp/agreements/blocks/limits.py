"""Blocks: limits on totals, and requirements, which are limits that hold under conditions."""

from typing import NamedTuple

from mobdsp.agreements.blocks.program import COUNTED, LEVEL, every, greatest, some
from mobdsp.agreements.blocks.scope import TypeScope
from mobdsp.agreements.blocks.totals import LESS, MORE, Total
from mobdsp.agreements.clauses import Clause, Limit, Requirement
from mobdsp.agreements.vocabulary import COUNT, EACH

MINUTES_PER_COUNT = 30
"""To the searches, missing a count by one is as bad as a violation of this many minutes."""


class Violation(NamedTuple):
    name: str
    value: str
    weight: int = 1
    curable: bool = False
    """Whether every duty starts out with it, until it has enough legs."""


def limit_name(limit: Limit) -> str:
    return f"{'min' if limit.least else 'max'}_{limit.total}"


def _weight(scope: TypeScope, limit: Limit) -> int:
    return MINUTES_PER_COUNT if scope.words.units[limit.total] == COUNT else 1


def _is_curable(limit: Limit) -> bool:
    return bool(limit.of) or (limit.least and limit.total not in ("start", "between_pieces"))


def limit_violation(scope: TypeScope, limit: Limit) -> Violation:
    value = scope.program.let(scope.program.end, "over", f"max(0, {scope.lack(limit)})")
    return Violation(limit_name(limit), value, _weight(scope, limit), _is_curable(limit))


def requirement_violation(scope: TypeScope, requirement: Requirement) -> Violation:
    """The worst of its clauses. Where a clause holds from some minutes on, its violation is how
    far the duty is past them."""
    values = []
    for clause in requirement.clauses:
        lack = greatest(f"{_weight(scope, need)} * {scope.lack(need)}" for need in clause.needs)
        timed = [limit for limit in clause.when if _weight(scope, limit) == 1 and not limit.of]
        timed = [limit for limit in timed if limit.total not in EACH]
        depth = greatest([f"(1 - {scope.lack(limit)})" for limit in timed] or [lack], "min")
        others = tuple(limit for limit in clause.when if limit not in timed)
        values.append(f"(max(0, {depth}) if ({lack} > 0) & {scope.holds(others)} else 0)")
    curable = all(not one.when and all(map(_is_curable, one.needs)) for one in requirement.clauses)
    value = scope.program.let(scope.program.end, "over", greatest(values))
    return Violation(requirement.name, value, curable=curable)


def is_lost(scope: TypeScope, limit: Limit, total: Total) -> str:
    """When a partial duty breaks a limit for good."""
    amount = scope.program.number(limit.amount)
    return total.is_under(amount) if limit.least else total.is_over(amount)


def compare_by_limit(scope: TypeScope, limit: Limit) -> None:
    program = scope.program
    if limit.of:
        scope.favour(limit)
        program.loads[LEVEL].append(f"3 * max(0, {scope.lack(limit)})")
        return
    total = scope.total(limit.total)
    program.dead.append(is_lost(scope, limit, total))
    total.keep_within(MORE if limit.least else LESS, limit.amount)
    if _weight(scope, limit) > 1 and not limit.least:
        program.loads[COUNTED].append(total.value)
    elif limit.total == "piece" and not limit.least:
        program.loads[LEVEL].append(total.value)


def compare_by_requirement(scope: TypeScope, requirement: Requirement) -> None:
    for clause in requirement.clauses:
        for need in clause.needs:
            scope.favour(need)
        for limit in clause.when:
            scope.favour(limit, kept=False)
        if (applies := _applies_for_good(scope, clause)) is not None:
            plain = [need for need in clause.needs if not need.of]
            lost = some(is_lost(scope, need, scope.total(need.total)) for need in plain)
            scope.program.dead.append(f"{applies} & ({lost})")


def _applies_for_good(scope: TypeScope, clause: Clause) -> str | None:
    """When a clause holds for whatever a partial duty becomes; None if that is never known."""
    if any(limit.of or not limit.least or limit.total in EACH for limit in clause.when):
        return None
    number = scope.program.number
    return every(scope.total(one.total).is_over(number(one.amount - 1)) for one in clause.when)
