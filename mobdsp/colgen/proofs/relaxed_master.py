"""Duals for which the completion bounds alone prove a bound.

Where very many duties price near zero, exact labelling drowns in them. Here the paths of the
bounds' own relaxation enter the master, so that its duals come to hold for those too. The
relaxation is refined only where the master's solution cheats: decremental state-space relaxation.
"""

import math

import numpy as np

from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.pricing.columns import keep_marked
from mobdsp.colgen.pricing.relaxed_paths import (
    BEGINS,
    COLUMN,
    FACTS,
    LEAST_BEGIN,
    REAL,
    UNROUNDED,
    Grid,
)
from mobdsp.colgen.pricing.subproblem import Arcs
from mobdsp.runtime.budget import Budget

_FIRST_GRID = Grid(72, 4, ())
_MOST_BUCKETS, _MOST_LEVELS, _MOST_GROUPS = 900, 13, 40
_MOST_CELLS = 8e6
"""Buckets times levels times legs. The bounds take some 25 bytes for each."""
_MISFIT = 0.02
"""About the share of a duty's cost that the master gains by a path that breaks a limit."""
_SPARSE_PASSES, _ITERATIONS = 4, 300
_KIND = COLUMN
"""Among the facts that are kept, the duty type stands in the column's place."""


class RelaxedMaster:
    """It leaves columns in the relaxation that are no duties; `restore` that afterwards."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._duties = relaxation, relaxation.snapshot(per_leg=3)
        self._grids = [_FIRST_GRID] * len(relaxation.subproblems)
        self._facts: dict[int, list[float]] = {}
        """By the hash of a path's column."""

    def price(self, budget: Budget, arcs: Arcs = Arcs.ALL) -> np.ndarray | None:
        """Add paths. Return the floors on these arcs, or None if time ran out."""
        columns = self._relaxation.columns
        self._relaxation.trim()
        if (found := self._relaxation.prove_relaxed(budget, self._grids, arcs)) is None:
            return None
        floors, by_type = found
        for kind, facts in enumerate(by_type):
            hashes = columns.hashes[facts[:, COLUMN].astype(int)].tolist()
            facts[:, _KIND] = kind
            self._facts.update(zip(hashes, facts.tolist(), strict=True))
        return floors

    def improve(self, budget: Budget) -> None:
        """Generate paths on the arcs that the latest wide pass rated best, and on any samples."""
        relaxation = self._relaxation
        if relaxation.is_sampled:
            relaxation.descend(
                budget, lambda full: self.price(budget, Arcs.MANY if full else Arcs.BEST)
            )
        for _ in range(_SPARSE_PASSES):
            relaxation.improve(_ITERATIONS)
            self.price(budget, Arcs.BEST)
        relaxation.improve(2 * _ITERATIONS)

    def refine(self, slight: float) -> bool:
        """Rule out the master's cheating, if it may gain more than a slight amount by it."""
        columns, master = self._relaxation.columns, self._relaxation.master
        hashes, values = columns.hashes[: columns.count].tolist(), columns.values[: columns.count]
        self._facts = {key: self._facts[key] for key in hashes if key in self._facts}
        facts = np.array([self._facts.get(key, [-1] * FACTS) for key in hashes]).reshape(-1, FACTS)
        costs, before = columns.costs[: columns.count], list(self._grids)
        misfit = _MISFIT * master.value / max(1, values.sum())
        for kind, grid in enumerate(before):
            own = facts[:, _KIND] == kind
            finer = self._grids[kind] = self._finer(
                grid, facts[own], costs[own], values[own], misfit, slight
            )
            if finer.buckets > grid.buckets:
                costs[own] = np.maximum(costs[own], facts[own, UNROUNDED])
            if finer.levels > grid.levels:
                costs[own] = np.maximum(costs[own], facts[own, REAL])
            costs[own & _are_separated(facts, finer.begins)] = math.inf
        columns.marks[: columns.count] = costs < math.inf
        keep_marked(columns)
        columns.add_packed(self._duties.legs, self._duties.starts)
        return self._grids != before

    def _finer(
        self,
        grid: Grid,
        facts: np.ndarray,
        costs: np.ndarray,
        values: np.ndarray,
        misfit: float,
        slight: float,
    ) -> Grid:
        """A grid that is finer where that promises most."""
        late = (facts[:, BEGINS] < facts[:, LEAST_BEGIN]) & (values > 1e-3)
        unrounded = np.minimum(facts[:, UNROUNDED], costs + misfit)
        overlooked = np.maximum(0, facts[:, REAL] - unrounded) @ values
        buckets, levels = (
            min(_MOST_BUCKETS, 3 * grid.buckets),
            min(_MOST_LEVELS, 2 * grid.levels - 1),
        )
        choices = [
            ((unrounded - costs) @ values, {"buckets": buckets}),
            (0.7 * overlooked / (grid.levels - 1) ** 2, {"levels": levels}),
            (
                misfit * values[late].sum(),
                {"begins": _separating(grid.begins, facts[late], values[late])},
            ),
        ]
        most = _MOST_CELLS / len(self._relaxation.prices.duals)
        for gain, change in sorted(choices, key=lambda choice: -choice[0]):
            finer = grid._replace(**change)  # type: ignore[arg-type]
            if gain > slight and finer != grid and finer.buckets * finer.levels <= most:
                grid, slight = finer, max(slight, gain / 2)
        return grid


def _are_separated(facts: np.ndarray, begins: tuple[int, ...]) -> np.ndarray:
    """Whether each path finishes later than its group allows."""
    groups = np.searchsorted(np.array(begins, float), facts[:, [BEGINS, LEAST_BEGIN]])
    return groups[:, 0] < groups[:, 1]


def _separating(begins: tuple[int, ...], facts: np.ndarray, values: np.ndarray) -> tuple[int, ...]:
    """These begins and a few more, which rule out most of the value of paths that are too long."""
    for _ in range(min(2 + len(begins) // 2, _MOST_GROUPS - len(begins)) if len(facts) else 0):
        values = values * ~_are_separated(facts, begins)
        choices = np.unique(facts[:, BEGINS])[:, np.newaxis]
        gains = ((facts[:, BEGINS] <= choices) & (choices < facts[:, LEAST_BEGIN])) @ values
        if gains.any():
            begins = tuple(sorted([*begins, int(choices[gains.argmax(), 0])]))
    return begins
