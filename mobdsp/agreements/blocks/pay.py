"""Block: pay beyond the work, which is the guarantee and the premiums."""

from mobdsp.agreements.blocks.program import NEVER, added
from mobdsp.agreements.blocks.scope import TypeScope
from mobdsp.agreements.blocks.totals import LESS, MORE
from mobdsp.agreements.clauses import Amount
from mobdsp.agreements.duty_types import EACH_DUTY


def is_overtime(amount: Amount) -> bool:
    return all(term.total in ("work", "span") for term in amount.terms)


def is_linear(scope: TypeScope, amount: Amount) -> bool:
    """Whether a premium is paid as it comes, gap by gap and leg by leg."""
    term, *others = amount.terms
    if others or term.when or term.over is not None or term.most is not None or is_overtime(amount):
        return False
    total = scope.total(term.total)
    return term.total == EACH_DUTY or (
        total.additive and total.rises and scope.is_local(term.total)
    )


def premium(scope: TypeScope, amount: Amount) -> str:
    """In steps of pay."""
    return scope.amount(amount, scope.program.agreement.pay_steps)


def linear_premiums(scope: TypeScope) -> str:
    return added([premium(scope, one) for one in scope.kind.premiums if is_linear(scope, one)])


def most_contingent(scope: TypeScope) -> int:
    """The most unpaid time that stays open until a duty's finish."""
    caps = ([NEVER if t.most is None else t.most for t in one.terms] for one in scope.contingent)
    return min(scope.kind.max_span, sum(map(max, caps)))


def compare_by_pay(scope: TypeScope) -> None:
    """Less work is better. Where `idle_costs`, work below the guarantee is also worse."""
    program, work = scope.program, scope.total("work")
    work.prefer(LESS)
    if scope.contingent:
        reach = program.number(scope.kind.guarantee + most_contingent(scope))
        guard = program.let(program.end, "short", f"idle_costs & (now - origin < {reach})")
        work.prefer(MORE, guard=guard)
    for amount in (one for one in scope.kind.premiums if not is_linear(scope, one)):
        for term in amount.terms:
            scope.total(term.total).prefer(LESS)
            for limit in term.when:
                scope.favour(limit, kept=False)
