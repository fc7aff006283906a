"""Block: pieces of work, which are runs of legs on one tour without a long pause."""

from mobdsp.agreements.blocks.program import NEVER, Program
from mobdsp.agreements.blocks.totals import LESS, Total, tally


def _ends_piece(program: Program) -> str:
    def write() -> str:
        pause = program.number(program.agreement.words.piece_break or 0)
        return program.let(program.gap, "cut", f"(free >= {pause}) | (not stays)")

    return program.once("ends piece", write)


def piece_count(program: Program) -> Total:
    return Total(
        program, f"({tally(program, 'cuts', program.gap, _ends_piece(program)).value} + 1)"
    )


class _Each(Total):
    """Something of which a duty has several: `value` is the greatest, and `least` the least."""

    additive = False

    def __init__(self, program: Program, length: str) -> None:
        cut = _ends_piece(program)
        self._longest = program.variable("longest", f"-{NEVER}")
        self._shortest = program.variable("shortest", str(NEVER))
        program.gap += [
            f"{self._longest} = max({self._longest}, {length}) if {cut} else {self._longest}",
            f"{self._shortest} = min({self._shortest}, {length}) if {cut} else {self._shortest}",
        ]
        super().__init__(program, self._longest)

    @property
    def least(self) -> str:
        return self._shortest

    def is_under(self, least: str) -> str:
        return f"({self._shortest} < {least})"

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        self.program.keys += [f"{way} * {guard} * {one}" for one in (self._longest, self._shortest)]
        self._prefer_open(way, enough, guard)

    def keep_within(self, way: int, amount: int) -> None:
        self._prefer_open(way, NEVER if way == LESS else amount, "1")

    def _prefer_open(self, way: int, enough: int, guard: str) -> None:
        pass


class BetweenPieces(_Each):
    def __init__(self, program: Program) -> None:
        super().__init__(program, "free")


class PieceLength(_Each):
    def __init__(self, program: Program) -> None:
        opened = program.variable("opened", "start")
        super().__init__(program, f"left - {opened}")
        program.gap.append(f"{opened} = start if {_ends_piece(program)} else {opened}")
        self._open = Total(program, f"(now - {opened})")
        self.value = f"max({self._longest}, {self._open.value})"

    @property
    def least(self) -> str:
        return f"min({self._shortest}, {self._open.value})"

    def _prefer_open(self, way: int, enough: int, guard: str) -> None:
        self._open.prefer(way, enough, guard)
