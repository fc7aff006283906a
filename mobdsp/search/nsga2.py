"""Mutation-only NSGA-II (Deb et al.), the baseline of Frohner et al."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mobdsp._native import Floats, IntMatrix, Ints, Struct, kernel, optional_entry, padded
from mobdsp._native.arrays import sort_by
from mobdsp._native.random import below
from mobdsp.archives.archive import Archive, ArchiveParams, offer
from mobdsp.archives.archive_tree import covers
from mobdsp.operators.move_mix import ADDED, count
from mobdsp.operators.records import VALUES, VIOLATION, copy_schedule
from mobdsp.operators.swap import (
    PAPER_SWAP,
    Swap,
    SwapParams,
    apply,
    attach,
    has_room,
    propose,
    weighted,
)
from mobdsp.runtime.params import setting


@dataclass(frozen=True, kw_only=True)
class Nsga2Params(SwapParams, ArchiveParams):
    """Parameters of NSGA-II. Each thread evolves a population of its own."""

    presets: ClassVar = {"paper": PAPER_SWAP | {"population": 100}}

    population: int = setting(
        100, "Number of individuals.", low=1, high=10_000, tune=(10, 400), log=True
    )


class Population(Struct):
    """One thread's individuals: the rows `order[:size]` are parents, and children follow.

    Infeasible individuals rank behind all feasible ones, by their violation.
    """

    swap: Swap
    archive: Archive
    schedules: IntMatrix
    order: Ints
    size: int
    count: int
    step: int
    rank: Ints
    crowding: Floats
    keys: Floats
    generation: int
    evaluations: int
    quota: int
    """The most evaluations in all."""

    def __init__(self, swap: Swap, archive: Archive, size: int, params: Nsga2Params) -> None:
        self.swap, self.archive, self.quota = swap, archive, 2**62
        self.size = self.count = size
        self.schedules = padded((2 * size, archive.records.shape[1]), np.int32)
        self.order, self.rank = padded(2 * size, np.int32), padded(2 * size, np.int32)
        self.order[:] = range(2 * size)
        self.crowding, self.keys = padded(2 * size), padded(2 * size)

    def advance(self, generations: int, moves: int) -> None:
        """Make up to `moves` children; stop at `generations`, or when the pool is full."""
        with self.swap.mix.watching():
            _advance(self, generations, min(moves, self.quota - self.evaluations))


@kernel
def _breed(population: Population) -> None:
    """Mutate a tournament's winner. A child that adds violation cannot survive, and is dropped."""
    swap, archive = population.swap, population.archive
    # The parents stand best first, so the lower of two indices wins.
    winner = min(below(swap.random, population.size), below(swap.random, population.size))
    parent = population.schedules[population.order[winner]]
    attach(swap, parent)
    if propose(swap, parent, archive.tree.scales, math.inf, 0.0):
        child = population.schedules[population.order[population.count]]
        population.count += 1
        copy_schedule(archive.header, child, parent)
        apply(swap, child)
        if offer(archive, child):
            count(swap.mix, ADDED)


@kernel
def _dominates(first: Ints, second: Ints, header: int) -> bool:
    if first[VIOLATION] or second[VIOLATION]:
        return first[VIOLATION] < second[VIOLATION]
    a, b = first[VALUES:header], second[VALUES:header]
    return covers(a, b) and not covers(b, a)


@kernel
def _sort_by_rank(population: Population, rows: Ints) -> None:
    schedules, keys, rank = population.schedules, population.keys, population.rank
    for k in range(len(rows)):
        schedule = schedules[rows[k]]
        total = weighted(schedule, population.archive.tree.scales)
        keys[k] = 1e200 * schedule[VIOLATION] if schedule[VIOLATION] else total
    sort_by(keys, rows)  # Now every individual stands behind those that dominate it.
    for k in range(len(rows)):
        level = 0
        for earlier in range(k - 1, -1, -1):
            if rank[rows[earlier]] >= level and _dominates(
                schedules[rows[earlier]], schedules[rows[k]], population.archive.header
            ):
                level = rank[rows[earlier]] + 1
        keys[k] = rank[rows[k]] = level
    sort_by(keys, rows)


@kernel
def _sort_by_crowding(population: Population, rows: Ints) -> None:
    keys, crowding, last = population.keys, population.crowding, len(rows) - 1
    for k in range(len(rows)):
        crowding[rows[k]] = 0.0
    for column in range(VALUES, population.archive.header):
        for k in range(len(rows)):
            keys[k] = population.schedules[rows[k], column]
        sort_by(keys, rows)
        crowding[rows[0]] = crowding[rows[last]] = math.inf
        for k in range(1, last):
            crowding[rows[k]] += (keys[k + 1] - keys[k - 1]) / max(1.0, keys[last] - keys[0])
    for k in range(len(rows)):
        keys[k] = -crowding[rows[k]]
    sort_by(keys, rows)


@kernel
def _select_survivors(population: Population) -> None:
    rows, start = population.order[0 : population.count], 0
    _sort_by_rank(population, rows)
    while start < population.size:
        stop = start + 1
        while stop < len(rows) and population.rank[rows[stop]] == population.rank[rows[start]]:
            stop += 1
        _sort_by_crowding(population, rows[start:stop])
        start = stop
    population.count = population.size


@optional_entry
def _advance(population: Population, generations: int, moves: int) -> None:
    for _ in range(moves):
        if population.generation >= generations or not has_room(population.swap):
            return
        if population.step == 0 and (
            population.count > population.size or not population.generation
        ):
            _select_survivors(population)
        _breed(population)
        population.evaluations += 1
        population.step += 1
        if population.step == population.size:
            population.step = 0
            population.generation += 1
