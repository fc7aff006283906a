"""Block: the totals of a duty, on which limits and pay rest."""

from collections.abc import Sequence

from mobdsp.agreements.blocks.program import NEVER, Program, added

LESS, MORE = 1, -1
"""Which way a total is better."""


class Total:
    """`value` is final in a whole duty. In a partial one it holds what has come so far."""

    rises = True
    """Whether the final value is at least that of any partial duty."""
    additive = True
    """Whether each gap and leg adds what depends on nothing else."""

    def __init__(self, program: Program, value: str) -> None:
        self.program, self.value = program, value
        self._tops: dict[tuple[int, str], str] = {}

    @property
    def least(self) -> str:
        """What a least value is compared with."""
        return self.value

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        """Let labels be compared by this total, as far as values up to `enough` differ, and
        wherever `guard` holds. A guard must be alike for all labels of one leg and origin."""
        program = self.program
        if (way, guard) not in self._tops:
            top = self._tops[way, guard] = program.number(0)
            program.keys.append(f"{way} * {guard} * min({self.value}, {top})")
        program.at_least(self._tops[way, guard], enough if self.rises else 1000 * NEVER)
        self.watch(way, enough, guard)

    def watch(self, way: int, enough: int, guard: str) -> None:
        """Make sure that the labels compared would gain the same from the legs to come."""

    def is_over(self, most: str) -> str:
        """When a partial duty has passed a most for good."""
        return f"({self.value} > {most})" if self.rises else "False"

    def is_under(self, least: str) -> str:
        """When it can no longer reach a least."""
        return "False"

    def keep_within(self, way: int, amount: int) -> None:
        """Compare labels for a limit that always holds; `is_over` and `is_under` prune too."""
        self.prefer(way, NEVER if way == LESS else amount)


def tally(program: Program, stem: str, section: list[str], step: str) -> Total:
    """What adds up over the gaps or the legs."""
    section.append(f"{(name := program.variable(stem))} += {step}")
    return Total(program, name)


class Start(Total):
    """It is settled by the first leg."""

    rises = additive = False

    def is_over(self, most: str) -> str:
        return f"({self.value} > {most})"

    def is_under(self, least: str) -> str:
        return f"({self.value} < {least})"

    def keep_within(self, way: int, amount: int) -> None:
        pass


class End(Total):
    """All labels of a leg have the same ends before them."""

    additive = False

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        pass


class Sum(Total):
    """Totals with factors, each given by its sign and its size."""

    def __init__(
        self, program: Program, terms: Sequence[tuple[int, str, Total]], rises: bool
    ) -> None:
        products = (f"{sign} * {size} * {total.value}" for sign, size, total in terms)
        super().__init__(program, program.let(program.end, "sum", added(products)))
        self._terms, self.rises = terms, rises
        self.additive = all(total.additive for _, _, total in terms)

    def prefer(self, way: int, enough: int = NEVER, guard: str = "1") -> None:
        if self.additive:
            super().prefer(way, enough, guard)
        for sign, _, total in () if self.additive else self._terms:
            total.prefer(way * sign, NEVER, guard)
