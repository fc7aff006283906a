"""Block: driving or time on duty that has a most, and that patterns of breaks reset."""

from mobdsp.agreements.blocks.breaks import stretch
from mobdsp.agreements.blocks.program import LEVEL, NEVER, Program, Purpose, every, greatest, some
from mobdsp.agreements.clauses import Counter, Pattern


class CounterBlock:
    def __init__(self, program: Program, counter: Counter) -> None:
        self._program, self.counter = program, counter
        timed = counter.of == "time"
        self.level = level = program.variable("level", "start - begin" if timed else "0")
        self.most = program.number(counter.limit.most)
        if counter.by_line:
            most = program.by_line(lambda line: counter.on_line(line).most).format("leg")
            self.most = program.let(program.leg, "most", most)
        pause, rest = ("gap", "0") if counter.with_ride else ("free", "ride")
        if places := program.break_conditions(counter.at):
            pause = program.let(program.gap, "pause", f"{pause} if {every(places)} else -1")
        self._pause, self._progress, self._lacks = pause, list[str](), list[tuple[str, str]]()
        limits = (counter.limit, *(limit for _, limit in counter.by_line))
        own = counter.limit.patterns if not counter.by_line else ()
        patterns = own or dict.fromkeys(pattern for limit in limits for pattern in limit.patterns)
        self.reset = program.let(program.gap, "reset", some([self._follow(p) for p in patterns]))
        self.missing_buffer = self._missing_buffer() if self._lacks else "0"
        program.gap += [f"{name} = 0 if {self.reset} else {name}" for name in self._progress]
        if timed:
            kind = program.agreement.words.breaks.get(counter.without or "")
            passed = f"gap - {stretch(program, kind).minutes}" if kind else "gap"
            program.gap.append(f"{level} = {rest} if {self.reset} else {level} + {passed}")
        else:
            program.gap.append(f"{level} = 0 if {self.reset} else {level}")
        program.leg.append(f"{level} += {'now - start' if timed else 'driven'}")
        if program.purpose != Purpose.LABEL:
            self.violation = self._violation()

    def _violation(self) -> str:
        """The excess over the most after each leg, added up. Time goes on to the finish."""
        program, excess = self._program, self._program.variable("excess")
        over = f"max(0, {self.level} - {self.most})"
        program.leg.append(f"{excess} += {over}")
        if self.counter.of == "drive":
            return excess
        return f"({excess} - {over} + max(0, {self.level} + finish - now - {self.most}))"

    def _follow(self, pattern: Pattern) -> str:
        """Count the gap towards a pattern. Return when the pattern is complete."""
        program, counter, pause = self._program, self.counter, self._pause
        if counter.by_line:
            unused = program.by_line(lambda line: pattern not in counter.on_line(line).patterns)
            pause = f"(-1 if {unused.format('before')} else {pause})"
        if pattern.ordered:
            lengths = [length for count, length in pattern.breaks for _ in range(count)]
            steps = [(program.table(lengths), len(lengths))]
        else:  # A long break serves as a shorter one too, but only as one.
            ranked = sorted(pattern.breaks, key=lambda one: -one[1])
            steps = [
                (program.number(length), sum(count for count, _ in ranked[: k + 1]))
                for k, (_, length) in enumerate(ranked)
            ]
        complete, counted = [], []
        for length, needed in steps:
            self._progress.append(seen := program.variable("seen"))
            counted.append((pause, length.format(seen)))
            if program.purpose == Purpose.DETAIL and len(counted) == len(steps):
                lack = self._lack(counted)
            program.gap.append(f"{seen} += {pause} >= {counted[-1][1]}")
            complete.append(f"({seen} >= {program.number(needed)})")
        if program.purpose == Purpose.DETAIL:
            self._lacks.append((lack, every(complete)))
        return every(complete)

    def _lack(self, counted: list[tuple[str, str]]) -> str:
        """Add up what a pattern's breaks lack of their length with the buffer."""
        program = self._program
        self._progress.append(lack := program.variable("lack"))
        buffer, step = program.number(program.agreement.thresholds.break_buffer), "0"
        for pause, length in reversed(counted):
            step = f"max(0, {length} + {buffer} - {pause}) if {pause} >= {length} else ({step})"
        program.gap.append(f"{lack} += {step}")
        return lack

    def _missing_buffer(self) -> str:
        program = self._program
        missing, tightest = program.variable("missing"), program.variable("tightest", str(NEVER))
        least = greatest((f"({lack} if {done} else {NEVER})" for lack, done in self._lacks), "min")
        program.gap.append(f"{missing} += {least} if {self.reset} else 0")
        program.leg.append(f"{tightest} = min({tightest}, {self.most})")
        return f"({missing} if {{}} > {tightest} else 0)"

    def compare(self, to_come: str) -> None:
        """Prune and compare labels, in which the counter can grow by `to_come` at most.

        Progress must be equal: a counter that is reset sooner forgets its breaks sooner too.
        """
        program, counter = self._program, self.counter
        least = min(limit.most for limit in (counter.limit, *dict(counter.by_line).values()))
        safe = program.let(
            program.end, "safe", f"{self.level} + {to_come} <= {program.number(least)}"
        )
        program.dead.append(f"{self.level} > {self.most}")
        program.keys.append(f"-1 if {safe} else {self.level}")
        for seen in self._progress:
            program.must_match(seen, unless=safe)
        program.loads[LEVEL].append(self.level)
