"""A duty type's totals by name. Work is among them, and so are the rules for unpaid breaks."""

from mobdsp.agreements.blocks import pieces
from mobdsp.agreements.blocks.breaks import BreakTotal, minutes_by_clock
from mobdsp.agreements.blocks.program import NEVER, Program, Purpose, added, every, greatest
from mobdsp.agreements.blocks.totals import LESS, MORE, End, Start, Sum, Total, tally
from mobdsp.agreements.clauses import Amount, ClockTotal, DutyType, Limit, Limits, SumTotal
from mobdsp.agreements.duty_types import EACH_DUTY
from mobdsp.agreements.vocabulary import Vocabulary


def is_certain(amount: Amount, words: Vocabulary) -> bool:
    """Whether a gap alone decides how much of it this leaves unpaid."""
    (term, *others), (how, kind) = amount.terms, words.of_breaks[amount.terms[0].total]
    return not (others or term.when) and term.most is None and how == "sum" and kind.is_local


class TypeScope:
    def __init__(self, program: Program, kind: DutyType) -> None:
        self.program, self.kind, self.words = program, kind, program.agreement.words
        self.certain = [one for one in kind.unpaid if is_certain(one, self.words)]
        self.contingent = [one for one in kind.unpaid if not is_certain(one, self.words)]
        """The unpaid time that a cap, a condition or a margin leaves open until the finish."""

    def total(self, name: str) -> Total:
        own = self.words.totals.get(name)
        names = [term for _, term in own.terms] if isinstance(own, SumTotal) else [name]
        owner = self.kind.name if "work" in names else ""
        return self.program.once(("total", owner, name), lambda: self._write(name))

    def is_local(self, name: str) -> bool:
        """Whether a total's growth on an arc is known, wherever the arc lies in its duty."""
        if isinstance(own := self.words.totals.get(name), SumTotal):
            return all(self.is_local(term) and term != "work" for _, term in own.terms)
        return name not in self.words.of_breaks or self.words.of_breaks[name][1].is_local

    def _write(self, name: str) -> Total:
        program, thresholds = self.program, self.program.agreement.thresholds
        if name in self.words.of_breaks:
            return BreakTotal(program, *self.words.of_breaks[name])
        match self.words.totals.get(name, name):
            case ClockTotal() as clocked:
                return minutes_by_clock(program, clocked)
            case SumTotal(terms):
                parts = [(sign, "1", self.total(term)) for sign, term in terms]
                return Sum(program, parts, self._rises(terms))
            case "work":
                return Work(self)
            case "span":
                return Total(program, "(finish - begin)")
            case "start":
                return Start(program, "begin")
            case "end":
                return End(program, "finish")
            case "drive":
                return tally(program, "drive", program.leg, "driven")
            case "ride":
                return Total(
                    program, f"({tally(program, 'rides', program.gap, 'ride').value} + back)"
                )
            case "changes":
                return tally(program, "changes", program.gap, "change")
            case "stretches":
                return Total(program, f"({self.total('changes').value} + 1)")
            case "major_moves":
                major = f"ride >= {program.number(thresholds.major_ride)}"
                return tally(program, "moves", program.gap, major)
            case "parts":
                parting = f"free >= {program.number(thresholds.part_break)}"
                return Total(
                    program, f"({tally(program, 'parts', program.gap, parting).value} + 1)"
                )
            case "pieces":
                return pieces.piece_count(program)
            case "piece":
                return pieces.PieceLength(program)
            case "between_pieces":
                return pieces.BetweenPieces(program)
        assert name == EACH_DUTY
        return End(program, "1")

    def _rises(self, terms: tuple[tuple[int, str], ...]) -> bool:
        """A sum of what rises does, and so does the span less the minutes of one kind of break."""
        taken = [name for sign, name in terms if sign < 0]
        if not all(self.total(name).rises for sign, name in terms if sign > 0):
            return False
        return not taken or (
            len(taken) == 1 and taken[0] in self.words.of_breaks and (1, "span") in terms
        )

    def surplus(self, limit: Limit) -> Total:
        """For a limit that is a share: by how much the total exceeds it, times its denominator."""
        program, share = self.program, limit.share
        own = 1, program.number(share.denominator), self.total(limit.total)
        other = -1, program.number(share.numerator), self.total(limit.of or "")
        return Sum(program, [own, other], rises=False)

    def lack(self, limit: Limit) -> str:
        """By how much a whole duty misses a limit; 0 or less if it keeps it."""
        number = self.program.number
        if limit.of:  # Rounded up, so that any miss shows.
            surplus, size = self.surplus(limit).value, number(limit.share.denominator)
            return f"(-({'' if limit.least else '-'}{surplus} // {size}))"
        total = self.total(limit.total)
        if limit.least:
            return f"({number(limit.amount)} - {total.least})"
        return f"({total.value} - {number(limit.amount)})"

    def holds(self, limits: Limits) -> str:
        return every([f"({self.lack(limit)} <= 0)" for limit in limits])

    def favour(self, limit: Limit, kept: bool = True, guard: str = "1") -> None:
        """Prefer the label that will keep a limit if the other does; or that will break it."""
        way = MORE if limit.least == kept else LESS
        if limit.of:
            self.surplus(limit).prefer(way, guard=guard)
        else:
            self.total(limit.total).prefer(way, limit.amount + (not limit.least), guard)

    def amount(self, amount: Amount, steps: int = 1, conditional: bool = True) -> str:
        """The largest of an amount's terms, in steps."""
        program, values = self.program, []
        for term in amount.terms:
            value = self.total(term.total).value
            if term.over is not None or not self.total(term.total).rises:
                value = f"max(0, {value} - {program.number(term.over or 0)})"
            if term.most is not None:
                value = f"min({value}, {program.number(term.most)})"
            if amount in self.kind.premiums:
                value = f"{program.number(int(steps * term.rate))} * {value}"
            when = term.when if conditional else ()
            values.append(f"({value} if {self.holds(when)} else 0)" if when else value)
        return program.let(program.end, "amount", greatest(values))


class Work(Total):
    """The span less unpaid time. A partial duty is credited with all that may turn out unpaid."""

    def __init__(self, scope: TypeScope) -> None:
        program, self._scope = scope.program, scope
        whole = program.purpose in (Purpose.MEASURE, Purpose.DETAIL)
        self.unpaid = {one.name: scope.amount(one, conditional=whole) for one in scope.kind.unpaid}
        self.certain = added(self.unpaid[one.name] for one in scope.certain)
        self.contingent = added(self.unpaid[one.name] for one in scope.contingent)
        work = f"finish - begin - ({added(self.unpaid.values())})"
        super().__init__(program, program.let(program.end, "work", work))
        self.additive = not scope.contingent
        self._compared: set[tuple[int, str]] = set()

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        """Labels of one origin differ in their work only by contingent unpaid time."""
        if (way, guard) not in self._compared:
            self._compared.add((way, guard))
            for term in (term for amount in self._scope.contingent for term in amount.terms):
                cap = NEVER if term.most is None else term.most
                self._scope.total(term.total).prefer(-way, cap, guard)
                for limit in term.when:
                    self._scope.favour(limit, way == LESS, guard)
