"""One duty type as pricing sees it: two kernels that its blocks write, and a few of its numbers.

A partial duty's *origin* is its begin plus the time that is certainly unpaid, so that its work is
the clock less the origin, less contingent unpaid time.
"""

from functools import lru_cache

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Longs, Struct
from mobdsp._native.indirect import address_of_source
from mobdsp._native.lanes import STRIDE
from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.blocks import pay
from mobdsp.agreements.blocks.duty_type import compare_labels, prune_arc
from mobdsp.agreements.blocks.program import (
    COUNTED,
    DRIVING,
    NEVER,
    Program,
    Purpose,
    added,
    greatest,
    indented,
    some,
)
from mobdsp.agreements.blocks.program import LEVEL as LEVEL_LOAD
from mobdsp.agreements.blocks.scope import TypeScope, Work
from mobdsp.agreements.blocks.totals import LESS
from mobdsp.colgen.pricing.layers import COUNT_BITS, Layers, counts_of, credit_of, lay_out
from mobdsp.model import tables as t
from mobdsp.model.evaluator_source import GAP, LEG
from mobdsp.model.instance import Instance
from mobdsp.model.objectives import AS_MEASURES
from mobdsp.model.tables import Tables, connection, finishing_times, setting_of

SOURCE, CLASS, CODE, PREMIUM, ARC_FIELDS = range(5)
"""An arc's fields. Its code holds its certain unpaid minutes, two flags, and then its ride."""
CERTAIN, CHANGE, SPLIT, RIDE_SHIFT = 2**12 - 1, 2**12, 2**13, 14
PARENT, LAST, FIRST, BEGUN, ORIGIN, UNPAID, LEVEL, RIPE, DEADLINE, LINK, OWN = range(11)
"""A label's fields. UNPAID is the most of its contingent time; the blocks' state is from OWN on."""


class TypeRules(Struct):
    """Read-only, and so shared by all threads."""

    tables: Tables
    kind: int
    arc: int
    """The address of the function that fills in an arc, or returns 0 if no duty can have it."""
    arc_numbers: Longs
    step: int
    """The address of the function that extends a label, or returns 0 if it is beyond repair."""
    numbers: Longs
    state_width: int
    key_width: int
    max_span: int
    max_work: int
    min_work: int
    max_drive: int
    guarantee: int
    overtime_by_work: Floats
    overtime_by_span: Floats
    """The least overtime pay, in steps, of a duty with each work or span."""
    contingent: int
    """The most unpaid time that stays open until a duty's finish."""
    credit_cap: int
    least_margin: int
    """No contingent unpaid time is nearer to the finish."""
    margin: int
    """The widest margin at the finish."""
    least_certain: int
    least_break: int
    """The shortest gap that holds certain unpaid time, and the shortest that ends a run."""
    spread: int
    """By how much the way back to different homes can put off a finish."""

    def __init__(self, agreement: Agreement, instance: Instance, index: int) -> None:
        kind, setting, breaks = (
            agreement.types[index],
            setting_of(instance),
            agreement.words.of_breaks,
        )
        self.tables, self.kind = Tables(instance, agreement), index
        self._scope = scope = TypeScope(Program(agreement, setting, Purpose.LABEL), kind)
        self._layers: dict[tuple[int, int], Layers] = {}
        self._write_step(scope)
        self._write_arc(TypeScope(Program(agreement, setting, Purpose.ARC), kind))
        self.max_span, self.max_work, self.max_drive = map(kind.most, ("span", "work", "drive"))
        least = [kind.allows("work").low, None if kind.unpaid else kind.allows("span").low]
        self.min_work, self.guarantee = max(one or 0 for one in least), kind.guarantee
        self.overtime_by_work = _least_overtime(scope, ("work", "span"))
        self.overtime_by_span = _least_overtime(scope, ("span",))
        self.contingent = pay.most_contingent(scope)
        self.credit_cap = credit.cap if (credit := credit_of(scope)) else 0
        margins = [breaks[one.terms[0].total][1].margin_end or 0 for one in scope.contingent]
        self.least_margin = min(margins, default=0)
        self.margin = max(one.margin_end or 0 for one in agreement.words.breaks.values())
        lengths = [breaks[one.terms[0].total][1].length.low or 0 for one in scope.certain]
        self.least_certain = min(lengths, default=NEVER)
        resets = [n for one in kind.counters for p in one.limit.patterns for _, n in p.breaks]
        self.least_break = min([*resets, agreement.words.piece_break or NEVER])
        self.spread = min(kind.max_span, np.ptp(finishing_times(instance, agreement), axis=1).max())

    def layers(self, levels: int, most: int) -> Layers:
        if (levels, most) not in self._layers:
            self._layers[levels, most] = lay_out(self._scope, levels, most)
        return self._layers[levels, most]

    def _write_step(self, scope: TypeScope) -> None:
        program, work, credit = scope.program, scope.total("work"), credit_of(scope)
        assert isinstance(work, Work)
        program.end.append(f"origin = begin + {work.certain}")
        compare_labels(scope)
        for mean in (one for one in program.agreement.means if one.total not in AS_MEASURES):
            scope.total(mean.total).prefer(LESS)
        counts = (
            f"(min({scope.total(count.total).value} - {count.first}, 3) << {COUNT_BITS * k})"
            for k, count in enumerate(counts_of(scope))
        )
        results = {
            f"state[{ORIGIN}]": "origin",
            f"state[{UNPAID}]": work.contingent,
            f"state[{LEVEL}]": added(program.loads[LEVEL_LOAD]),
            f"state[{RIPE}]": "ripe",
            "step.counts": added(counts),
            "step.credit": scope.total(credit.total).value if credit else "0",
            "step.premium": pay.linear_premiums(scope),
            "step.drive": scope.total("drive").value,
            "step.likely": added([_likely(scope, work, one.name) for one in scope.contingent]),
            "step.driving": added(program.loads[DRIVING]),
            "step.counted": added(program.loads[COUNTED]),
        }
        own = dict(enumerate(program.state, OWN))
        keys = [f"keys[{k}] = {key}" for k, key in enumerate(program.keys)]
        source = _STEP.format(
            first=indented((f"{name} = {value}" for name, value in program.state.items()), 2),
            gap=indented(
                [*(f"{name} = old[{k}]" for k, name in own.items()), *GAP, *program.gap], 2
            ),
            leg=indented([*program.leg, *program.end], 1),
            dead=some(program.dead),
            store=indented([*(f"state[{k}] = {name}" for k, name in own.items())], 1),
            results=indented((f"{target} = {value}" for target, value in results.items()), 1),
            keys=indented([*keys, f"step.ripening = {some(program.ripening)}"], 2),
        )
        self.step, self.numbers = _compiled(source, program)
        self.state_width, self.key_width = OWN + len(own), -(-len(keys) // STRIDE) * STRIDE

    def _write_arc(self, scope: TypeScope) -> None:
        program, work, credit, counts = (
            scope.program,
            scope.total("work"),
            credit_of(scope),
            counts_of(scope),
        )
        assert isinstance(work, Work)
        prune_arc(scope)
        bits = [f"({scope.total(c.total).value} - {c.first} << {k})" for k, c in enumerate(counts)]
        if credit:
            minutes = f"min({scope.total(credit.total).value}, {program.number(credit.cap)})"
            bits.append(f"({minutes} << {len(counts)})")
        premium = pay.linear_premiums(scope)
        source = _ARC.format(
            first=indented((f"{name} = {value}" for name, value in program.state.items()), 1),
            alone=indented([*program.leg, *program.end] if premium != "0" else program.leg, 1),
            both=indented([*GAP, *program.gap, *program.leg, *program.end], 1),
            premium=premium,
            arc_class=added(bits),
            certain=work.certain,
            dead=some(program.dead),
        )
        self.arc, self.arc_numbers = _compiled(source, program)


class Step(Struct):
    """One thread's labels as the blocks see them, and what these tell of the latest."""

    rules: TypeRules
    states: IntMatrix
    keys: IntMatrix
    key_row: int
    """Where the new label's keys go; -1 if labels are not compared."""
    idle_costs: bool
    """Whether more unpaid time can make a duty dearer."""
    ripening: bool
    """Whether the label can be dominated only once it is ripe itself."""
    counts: int
    credit: int
    premium: int
    drive: int
    likely: int
    """The contingent unpaid time that it will likely have. It, `driving` and `counted` guide
    heuristic pricing."""
    driving: int
    counted: int


_STEP = f"""\
def extend(step: Step, label: int, parent: int, leg: int) -> int:
    tables, numbers, state = step.rules.tables, step.rules.numbers, step.states[label]
    legs, lines, idle_costs = tables.legs, tables.line, step.idle_costs
    {LEG}
    finish, horizon, back = now, {NEVER}, 0
    if parent < 0:
        first, begin, ripe = leg, legs[leg, {t.BEGIN}], -{NEVER}
        state[{DEADLINE}] = {NEVER}
{{first}}
    else:
        old = step.states[parent]
        before, first, begin, ripe = old[{LAST}], old[{FIRST}], old[{BEGUN}], old[{RIPE}]
        state[{DEADLINE}] = old[{DEADLINE}]
{{gap}}
    home = legs[first, {t.START_POS}]
{{leg}}
    if (now >= state[{DEADLINE}]) | {{dead}}:
        return 0
    state[{PARENT}], state[{LAST}], state[{FIRST}], state[{BEGUN}] = parent, leg, first, begin
{{store}}
{{results}}
    if step.key_row >= 0:
        keys = step.keys[step.key_row]
{{keys}}
    return 1
"""
_ARC = f"""\
def connect(rules: TypeRules, before: int, after: int, arc: Ints) -> int:
    tables, numbers, leg = rules.tables, rules.arc_numbers, before
    legs, lines = tables.legs, tables.line
    {LEG}
    begin, finish, back = start, now, 0
{{first}}
{{alone}}
    earlier, leg = {{premium}}, after
    {LEG}
    finish = now
{{both}}
    arc[{CLASS}], arc[{CODE}], arc[{PREMIUM}] = {{arc_class}}, {{certain}}, {{premium}} - earlier
    return 0 if {{dead}} else 1
"""


def _compiled(source: str, program: Program) -> tuple[int, np.ndarray]:
    names = globals() | {"Ints": Ints, "connection": connection}
    return address_of_source(source, names), np.array(program.numbers, np.int64)


def _likely(scope: TypeScope, work: Work, name: str) -> str:
    """Unpaid time up to its least cap, or up to a higher one whose conditions are already met."""
    (amount,) = (one for one in scope.contingent if one.name == name)
    if len(amount.terms) == 1:
        return work.unpaid[name]
    least = min(NEVER if term.most is None else term.most for term in amount.terms)
    return greatest(
        [f"min({work.unpaid[name]}, {scope.program.number(least)})", scope.amount(amount)]
    )


def _least_overtime(scope: TypeScope, totals: tuple[str, ...]) -> np.ndarray:
    """For each number of minutes that these totals have at least. It is convex."""
    minutes, steps = np.arange(scope.kind.max_span + 1), scope.program.agreement.pay_steps
    least = np.zeros(len(minutes))
    for amount in filter(pay.is_overtime, scope.kind.premiums):
        terms = [
            one for one in amount.terms if one.total in totals and not one.when and one.most is None
        ]
        rises = [int(steps * term.rate) * (minutes - (term.over or 0)) for term in terms]
        least += np.max([0 * minutes, *rises], axis=0)
    return least


@lru_cache(maxsize=4)
def type_rules_for(agreement: Agreement, instance: Instance) -> tuple[TypeRules, ...]:
    return tuple(TypeRules(agreement, instance, k) for k in range(len(agreement.types)))
