"""One duty type's blocks, put together."""

from collections.abc import Iterator
from typing import NamedTuple

from mobdsp.agreements.blocks import limits, pay
from mobdsp.agreements.blocks.counters import CounterBlock
from mobdsp.agreements.blocks.limits import MINUTES_PER_COUNT, Violation
from mobdsp.agreements.blocks.program import DRIVING, Program, added, greatest
from mobdsp.agreements.blocks.scope import TypeScope
from mobdsp.agreements.clauses import Counter, DutyType


class Verdict(NamedTuple):
    """What a whole duty is worth as one type."""

    violations: list[Violation]
    work: str
    shortfall: str
    """What the work lacks of the guarantee, in steps of pay."""
    premiums: dict[str, str]
    overtime: str
    missing_buffer: str


def counter_block(program: Program, counter: Counter) -> CounterBlock:
    key = "counter", counter.owner, counter.name
    return program.once(key, lambda: CounterBlock(program, counter))


def judge(scope: TypeScope) -> Verdict:
    program, kind = scope.program, scope.kind
    counters = [counter_block(program, counter) for counter in kind.counters]
    violations = [limits.limit_violation(scope, limit) for limit in kind.limits]
    violations += [Violation(block.counter.name, block.violation) for block in counters]
    violations += [limits.requirement_violation(scope, one) for one in kind.requirements]
    violations += [
        Violation(name, f"(1 - {holds})", MINUTES_PER_COUNT, curable=name != "start_at")
        for name, holds in _places(program, kind)
    ]
    work, steps = scope.total("work").value, program.number(program.agreement.pay_steps)
    premiums = {amount.name: pay.premium(scope, amount) for amount in kind.premiums}
    overtime = added(premiums[amount.name] for amount in kind.premiums if pay.is_overtime(amount))
    buffers = [block.missing_buffer for block in counters if block.counter.of == "drive"]
    shortfall = f"{steps} * max(0, {program.number(kind.guarantee)} - {work})"
    buffer = (*buffers, "0")[0].format(scope.total("drive").value)
    return Verdict(violations, work, shortfall, premiums, overtime, buffer)


def _places(program: Program, kind: DutyType) -> Iterator[tuple[str, str]]:
    """Block: where a duty may start and end."""
    if kind.start_at is not None:
        yield "start_at", program.is_at(kind.start_at, "home")
    if kind.end_at is not None:
        yield "end_at", program.is_at(kind.end_at, "away")
    if kind.return_to_start == "required":
        yield "return_to_start", "(away == home)"


def prune_arc(scope: TypeScope) -> None:
    """Write when two legs can follow each other in no duty of a type."""
    for limit in scope.kind.limits:
        if limit.total not in ("start", "end") and limit[:2] != ("piece", True):
            total = scope.total(limit.total)
            if not limit.of and scope.is_local(limit.total):
                scope.program.dead.append(limits.is_lost(scope, limit, total))


def compare_labels(scope: TypeScope) -> None:
    """Write when a partial duty is beyond repair, and what makes one no worse than another."""
    program, kind = scope.program, scope.kind
    span, work, drive = (scope.total(name) for name in ("span", "work", "drive"))

    def room(name: str, total: str) -> str:
        return f"{program.number(kind.most(name))} - {total}"

    time_left = program.let(program.end, "room", room("span", span.value))
    rooms = [time_left, room("work", work.value)]
    driving_left = program.let(program.end, "room", greatest(rooms, "min"))
    for limit in kind.limits:
        if limit.total == "drive" and not (limit.least or limit.of):
            most = program.number(limit.amount)
            program.dead.append(drive.is_over(most))
            program.keys.append(
                f"-1 if {drive.value} + {driving_left} <= {most} else {drive.value}"
            )
            program.loads[DRIVING].append(drive.value)
        else:
            limits.compare_by_limit(scope, limit)
    for counter in kind.counters:
        to_come = f"min({driving_left}, {room('drive', drive.value)})"
        counter_block(program, counter).compare(time_left if counter.of == "time" else to_come)
    for requirement in kind.requirements:
        limits.compare_by_requirement(scope, requirement)
    pay.compare_by_pay(scope)
    if kind.start_at is not None:
        program.dead.append(f"not {program.is_at(kind.start_at, 'home')}")
    if kind.return_to_start:
        program.must_match("home")
