"""The evaluator of one agreement, as its blocks write it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mobdsp._native import Ints, Longs
from mobdsp._native.indirect import address_of_source, defined
from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.blocks.duty_type import Verdict, judge
from mobdsp.agreements.blocks.program import Program, Purpose, added, greatest, indented
from mobdsp.agreements.blocks.scope import TypeScope
from mobdsp.model import objectives as m
from mobdsp.model import tables as t
from mobdsp.model.instance import Instance
from mobdsp.model.tables import Tables, connection, pays_way_back, setting_of

NAMES = globals() | {"Ints": Ints, "Longs": Longs, "Tables": Tables, "connection": connection}
"""The globals of a written kernel."""
LEG = f"start, now, driven = legs[leg, {t.START}], legs[leg, {t.END}], legs[leg, {t.DRIVEN}]"
GAP = (
    "gap, ride, change, overlap = connection(tables, before, leg)",
    f"left, place, free = legs[before, {t.END}], legs[before, {t.END_POS}], gap - ride",
    "stays = tables.tour_next[before] == leg",
)
"""What gives the blocks their names; see `Program`."""
_WAY_BACK = (
    "back = tables.distances[away, home] if away != home else 0",
    f"finish = legs[last, {t.END}] + back + tables.end_work[home]",
)
_SOURCE = f"""\
def measure(tables: Tables, duty: Ints, out: Longs, only: int) -> int:
    legs, lines, numbers = tables.legs, tables.line, tables.numbers
    leg, last = duty[0], duty[len(duty) - 1]
    home, away = legs[leg, {t.START_POS}], legs[last, {t.END_POS}]
    begin, finish, back = legs[leg, {t.BEGIN}], legs[last, {t.FINISH}], 0
{{way_back}}
    horizon, overlaps = finish, 0
    {LEG}
{{first}}
    for k in range(1, len(duty)):
        before, leg = leg, duty[k]
        {LEG}
{{further}}
{{end}}
    return violation
"""


class Evaluator:
    """A `detailed` one also measures `missing_buffer`. In a row with room beyond the measures, it
    writes there the violation of each of `rules`, and then each of `premiums`."""

    def __init__(self, agreement: Agreement, instance: Instance, detailed: bool) -> None:
        purpose = Purpose.DETAIL if detailed else Purpose.MEASURE
        self.program = program = Program(agreement, setting_of(instance), purpose)
        self.scopes = [TypeScope(program, kind) for kind in agreement.types]
        self.verdicts = [judge(scope) for scope in self.scopes]
        violations = [one for verdict in self.verdicts for one in verdict.violations]
        names = (one.name for one in sorted(violations, key=lambda one: one.weight))
        self.rules = tuple(dict.fromkeys(["overlap", *names]))
        self.counted = frozenset(one.name for one in violations if one.weight > 1)
        self.premiums = tuple(dict.fromkeys(n for one in self.verdicts for n in one.premiums))
        self._way_back = _WAY_BACK if pays_way_back(agreement, instance) else ()
        self._closing = self._choice(detailed)
        self._source = self._written()
        self.numbers = np.array(program.numbers, np.int64)

    @property
    def address(self) -> int:
        return address_of_source(self._source, NAMES)

    def _written(self, note: Sequence[str] = ()) -> str:
        program = self.program
        first = [*(f"{name} = {value}" for name, value in program.state.items()), *program.leg]
        further = [*GAP, "overlaps += overlap", *program.gap, *program.leg]
        return _SOURCE.format(
            way_back=indented(self._way_back, 1),
            first=indented([*first, *note], 1),
            further=indented([*further, *note], 2),
            end=indented([*program.end, *self._closing, *note], 1),
        )

    def _choice(self, detailed: bool) -> list[str]:
        """Take the type with the least violation, and of those the one that pays least.

        Limits on counts are what usually tells types apart. So where people read the details, an
        illegal duty has first of all a type whose counts it keeps.
        """
        lines, lasting = ["violation = pay = nearest = -1"], []
        for kind, (scope, verdict) in enumerate(zip(self.scopes, self.verdicts, strict=True)):
            steps = self.program.number(self.program.agreement.pay_steps)
            parts = {True: ["0"], False: ["overlaps"]}
            for one in verdict.violations:
                parts[one.curable].append(f"{one.weight} * {one.value}")
            pay = [f"{steps} * {verdict.work}", verdict.shortfall, *verdict.premiums.values()]
            lasting.append(f"lasting_{kind}")
            lines += [
                f"lasting_{kind} = {added(parts[False])}",
                f"broken, paid = lasting_{kind} + {added(parts[True])}, {added(pay)}",
            ]
            counts = (one for one in verdict.violations[: len(scope.kind.limits)] if one.weight > 1)
            misfit = added(one.value for one in counts if detailed)
            lines.append(f"distance = broken + ({misfit} << 32)")
            taken = ["violation, pay, nearest = broken, paid, distance"]
            taken += self._values(kind, scope, verdict)
            if detailed:
                taken += self._details(verdict)
            if len(self.scopes) > 1:
                better = "(distance < nearest) | ((distance == nearest) & (paid < pay))"
                lines.append(f"if (only == {kind}) | ((only < 0) & ({better if kind else True})):")
            lines += [f"    {line}" for line in taken] if len(self.scopes) > 1 else taken
        common = {m.SPAN: "span", m.RIDE: "ride", m.CHANGES: "changes", m.DRIVE: "drive"}
        common[m.SPLITS] = "split_count"
        lines += [f"out[{k}] = {self.scopes[0].total(name).value}" for k, name in common.items()]
        values = {m.PAID: "pay", m.DUTIES: "1", m.VIOLATION: "violation"}
        values[m.LASTING] = greatest(lasting, "min")
        return lines + [f"out[{measure}] = {value}" for measure, value in values.items()]

    def _values(self, kind: int, scope: TypeScope, verdict: Verdict) -> list[str]:
        unpaid = f"max(0, finish - begin - {verdict.work} - {scope.total('split').value})"
        values = {m.WORK: verdict.work, m.MIN_WORK: verdict.shortfall, m.UNPAID: unpaid}
        values |= {m.OVERTIME: verdict.overtime, m.TYPE: str(kind)}
        values |= {m.FIRST_TYPE + k: str(int(k == kind)) for k in range(len(self.scopes))}
        for k, mean in enumerate(self.program.agreement.means):
            if mean.total not in m.AS_MEASURES:
                values[m.FIRST_MEAN + k] = f"max(0, {scope.total(mean.total).value})"
        return [f"out[{measure}] = {value}" for measure, value in values.items()]

    def _details(self, verdict: Verdict) -> list[str]:
        values = [
            added(one.value for one in verdict.violations if one.name == name)
            + " + overlaps" * (name == "overlap")
            for name in self.rules
        ]
        values += [verdict.premiums.get(name, "0") for name in self.premiums]
        return [
            f"out[{m.MISSING_BUFFER}] = {verdict.missing_buffer}",
            f"if len(out) > {m.MEASURES}:",
            *(f"    out[{k}] = {value}" for k, value in enumerate(values, m.MEASURES)),
        ]

    def trace(self, tables: Tables, duty: Sequence[int]) -> list[dict[str, Any]]:
        """Run it uncompiled. Return its variables after each leg, and then those at the end."""
        steps: list[dict[str, Any]] = []

        def connected(tables: Tables, before: int, after: int) -> tuple[int, ...]:
            plain = getattr(connection, "py_func", connection)
            return tuple(map(int, plain(tables, before, after)))

        names = NAMES | {"steps": steps, "connection": connected}
        function = defined(self._written(["steps.append(dict(locals()))"]), names)
        function(tables, list(duty), [0] * m.MEASURES, -1)
        return steps


@lru_cache(maxsize=6)
def evaluator_for(agreement: Agreement, instance: Instance, detailed: bool) -> Evaluator:
    return Evaluator(agreement, instance, detailed)
