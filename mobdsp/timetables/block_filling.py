"""Give trips without a block to the buses of the blocks that exist, so that few more are needed.

A block keeps its own bus, which makes this a multi-commodity flow. The heuristic here is known as
squeaky wheel optimisation: fill each gap with its heaviest chain of trips, match the rest to the
blocks' ends, and try again with more weight on the trips that were left over.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mobdsp.timetables.chaining import Run, chain

Tours = list[list[int]]

_NEVER = 10**6
"""A minute so far from the day that no trip can come before its negative, or after it."""
_MOST_ROUNDS, _TRIPS_IN_ALL_ROUNDS = 40, 9_000
_MOST_CANDIDATES = 100
_TRIP_MINUTE = 10
"""What a minute of a trip weighs at first, where a minute of empty driving weighs 1."""


def fill_blocks(
    blocks: Sequence[Sequence[Run]], runs: Sequence[Run], drive: np.ndarray, longest_move: int
) -> Tours:
    """The indices of the `runs` that each block takes, followed by tours of the others."""
    if not blocks:
        return chain(runs, drive, longest_move)
    filler, rng = _Filler(blocks, runs, drive, longest_move), np.random.default_rng(0)
    weights = _TRIP_MINUTE * (filler.ready - filler.start).astype(float)
    fewest = max(len(blocks), _peak([*runs, *(run for block in blocks for run in block)]))
    rounds = min(_MOST_ROUNDS, _TRIPS_IN_ALL_ROUNDS // len(runs))
    # Filling gaps adds empty driving, so where there is time it must prove that it saves a bus.
    best = filler.match_ends([[] for _ in blocks] if rounds > 1 else filler.fill_gaps(weights))
    for _ in range(rounds - 1):
        if len(best) <= fewest or not filler.gaps:
            break
        tours = filler.match_ends(filler.fill_gaps(weights))
        best = min(best, tours, key=len)
        for tour in tours[len(blocks) :]:
            # The fewer trips a further bus has, the sooner it can be saved.
            weights[tour] *= 1 + rng.uniform(0.5, 1.5, len(tour)) / len(tour) ** 0.5
    return best


def _peak(runs: Sequence[Run]) -> int:
    starts, ends = np.sort([run[:2] for run in runs], axis=0).T
    return int((np.arange(1, len(runs) + 1) - np.searchsorted(ends, starts, "right")).max())


class _Filler:
    def __init__(
        self, blocks: Sequence[Sequence[Run]], runs: Sequence[Run], drive: np.ndarray, longest: int
    ) -> None:
        self.blocks, self.runs, self.longest_move = blocks, runs, longest
        self.drive = np.where(drive <= longest, drive, 2 * _NEVER)
        self.start, self.ready, self.origin, self.to = np.array([run[:4] for run in runs]).T
        self.order = np.argsort(self.start, kind="stable")
        self.sorted_starts = self.start[self.order]
        gaps = [(k, a, b) for k, block in enumerate(blocks) for a, b in pairwise(block)]
        # Short gaps have the least choice, so they choose first.
        gaps.sort(key=lambda gap: gap[2].start - gap[1].ready)
        self.gaps = [gap for gap in gaps if len(self._fitting(*gap[1:]))]

    def fill_gaps(self, weights: np.ndarray) -> Tours:
        taken: Tours = [[] for _ in self.blocks]
        free, pending = np.ones(len(self.runs), bool), self.gaps[::-1]
        while pending:
            block, before, after = pending.pop()
            fitting = self._fitting(before, after)
            fitting = fitting[free[fitting]]
            if crowded := len(fitting) > _MOST_CANDIDATES:
                out = self.drive[before.to, self.origin[fitting]]
                detours = out + self.drive[self.to[fitting], after.origin]
                heaviest = np.argsort(detours - weights[fitting], kind="stable")[:_MOST_CANDIDATES]
                fitting = fitting[np.sort(heaviest)]
            path = self._heaviest_path(before, fitting, after, weights) if len(fitting) else []
            free[path] = False
            taken[block] += path
            if crowded and path:
                filled = [before, *(self.runs[k] for k in path), after]
                pending += [(block, a, b) for a, b in pairwise(filled)]
        return taken

    def match_ends(self, taken: Tours) -> Tours:
        """Match the other runs after and before the blocks in turn, so that no bus gets two blocks.

        The first matching cannot know which runs the second will take, so it is done again.
        """
        lasts = [block[-1]._replace(start=-_NEVER) for block in self.blocks]
        firsts = [block[0]._replace(ready=_NEVER) for block in self.blocks]
        after, further = self._match(lasts, [list(set(range(len(self.runs))).difference(*taken))])
        before, further = self._match(firsts, further)
        if further:
            after, further = self._match(lasts, after + further)
        further = [tour for tour in further if not self._wrap(tour, before, after)]
        return [a + b + c for a, b, c in zip(before, taken, after, strict=True)] + further

    def _wrap(self, tour: list[int], before: Tours, after: Tours) -> bool:
        """Give a tour to a block whose whole day fits into one of its gaps, if there is one.

        Neither matching sees this, since it saves a bus only at both ends together.
        """
        for k, (a, b) in enumerate(pairwise(self.runs[j] for j in tour), 1):
            for at, block in enumerate(self.blocks):
                if a.ready <= block[0].start and block[-1].ready <= b.start:
                    first = self.runs[before[at][0]] if before[at] else block[0]
                    last = self.runs[after[at][-1]] if after[at] else block[-1]
                    if self._reaches(a, first) and self._reaches(last, b):
                        before[at], after[at] = tour[:k] + before[at], after[at] + tour[k:]
                        return True
        return False

    def _reaches(self, before: Run, after: Run) -> bool:
        return bool(before.ready + self.drive[before.to, after.origin] <= after.start)

    def _match(self, ends: list[Run], tours: Tours) -> tuple[Tours, Tours]:
        """The runs of these tours that join each end of a block, and new tours of the others."""
        left = sorted(k for tour in tours for k in tour)
        joining: Tours = [[] for _ in ends]
        further = []
        jobs = [*ends, *(self.runs[k] for k in left)]
        for tour in chain(jobs, self.drive, self.longest_move) if left else ():
            runs = [left[k - len(ends)] for k in tour if k >= len(ends)]
            if (block := min(tour)) < len(ends):
                joining[block] = runs
            else:
                further.append(runs)
        return joining, further

    def _fitting(self, before: Run, after: Run) -> np.ndarray:
        """The runs that a bus could do between two others, in order of time."""
        k = self.order[slice(*self.sorted_starts.searchsorted([before.ready, after.start]))]
        reached = before.ready + self.drive[before.to, self.origin[k]] <= self.start[k]
        return k[reached & (self.ready[k] + self.drive[self.to[k], after.origin] <= after.start)]

    def _heaviest_path(
        self, before: Run, runs: np.ndarray, after: Run, weights: np.ndarray
    ) -> list[int]:
        origin, to = self.origin[runs], self.to[runs]
        moves = self.drive[to, origin[:, None]]
        in_time = self.ready[runs] + moves <= self.start[runs, None]
        gains = np.where(in_time, weights[runs, None] - moves, -np.inf)
        value = weights[runs] - self.drive[before.to, origin]
        previous = np.full(len(runs), -1)
        for k in np.flatnonzero(in_time.any(axis=1)).tolist():
            reached = value + gains[k]
            if reached[j := reached.argmax()] > value[k]:
                value[k], previous[k] = reached[j], j
        path, k = [], int((value - self.drive[to, after.origin]).argmax())
        while k >= 0:
            path.append(int(runs[k]))
            k = previous[k]
        return path[::-1]
