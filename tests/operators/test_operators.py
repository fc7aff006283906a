"""Construction and swaps, whose running totals must equal a fresh evaluation."""

import random

import brute
import numpy as np
import pytest

import mobdsp
from mobdsp.colgen.direction import Direction
from mobdsp.model.objectives import COST
from mobdsp.model.schedule import unpack
from mobdsp.operators.construction import Builder
from mobdsp.operators.records import VALUES, VIOLATION
from mobdsp.operators.swap import PAPER_SWAP
from mobdsp.search.annealing import Annealer, AnnealingParams


@pytest.mark.parametrize("weights", [None, COST])
def test_construction_is_feasible_and_varies(town, weights):
    problem = mobdsp.Problem(town)
    builder = Builder(problem, None, np.random.default_rng(0))
    schedules = [tuple(unpack(*builder.build(weights))) for _ in range(5)]
    assert all(problem.evaluate(schedule).feasible for schedule in schedules)
    assert weights or len(set(schedules)) == 5


def test_construction_under_too_low_a_cap_still_covers_each_leg(town):
    problem = mobdsp.Problem(town)
    schedule = unpack(*Builder(problem, 20, np.random.default_rng(0)).build())
    evaluation = problem.evaluate(schedule)
    assert (len(schedule), evaluation.missing, evaluation.repeated) == (20, (), ())
    assert not evaluation.feasible


def walker(problem, weights, **params):
    """A chain so hot that it takes nearly every swap."""
    rng, hot = np.random.default_rng(1), {"initial_temperature": 1e3, "final_temperature": 1e3}
    start = unpack(*Builder(problem, problem.max_duties, rng).build())
    return Annealer(Direction(problem, weights), AnnealingParams(**hot, **params), start, rng)


@pytest.mark.parametrize(
    "params",
    [PAPER_SWAP, {"stretch_swap": 1}, {"stretch_swap": 0, "tail_swap": 1}, {"duty_bias": 4}],
)
@pytest.mark.parametrize("part_time", [0, 3])
def test_swaps_keep_the_cover_the_cap_and_the_totals(village, params, part_time):
    weights = dict.fromkeys(["paid", "min_work", "ride", "duties", "missing_part", "levels"], 1)
    rules = mobdsp.Rules(part_time_duties=part_time)
    problem = mobdsp.Problem(village, objectives=weights, rules=rules, max_duties=14)
    annealer, sizes, seen = walker(problem, weights, **params), set(), set()
    for _ in range(150):
        annealer.run(0, 100)
        record = annealer._chain.schedules[0]
        seen.add(duties := tuple(annealer._store.duties(record)))
        evaluation = problem.evaluate(duties)
        stored = record[VALUES : VALUES + len(weights)] / problem.catalogue.steps(weights)
        assert not (evaluation.missing or evaluation.repeated or evaluation.excess_duties)
        assert record[VIOLATION] == sum(evaluation.violations.values())
        assert stored.tolist() == [evaluation.value(name) for name in weights]
        sizes.add(len(duties))
    assert len(seen) > 100
    assert 14 >= max(sizes) > min(sizes)


def test_duties_survive_many_collections_of_the_store():
    problem = mobdsp.Problem(brute.random_instance(random.Random(1), 14))
    annealer = walker(problem, COST)
    cells = annealer._store.pools[0].cells
    annealer.run(0, 1_000_000)
    record = annealer._chain.schedules[0]
    evaluation = problem.evaluate(annealer._store.duties(record))
    assert annealer._store.pools[0].cells is not cells
    assert record[VALUES : VALUES + 5].tolist() == [evaluation.value(name) for name in COST]
