"""A front that is called complete must be the one that listing all schedules gives."""

import itertools
import json
import random

import brute
import numpy as np
import pytest
from pricing_cases import Case, preset_problem

import mobdsp
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.colgen.proofs import complete_front, zone_master
from mobdsp.colgen.proofs.search_zones import everywhere, without
from mobdsp.model.schedule import unpack
from mobdsp.model.side_rows import factor_matrix
from mobdsp.runtime.budget import Budget

MAKERS = {"austria": brute.random_problem} | {
    name: preset_problem(name) for name in ("eu", "germany", "north-america", "or-tools")
}


def test_zones_hold_just_the_points_that_none_known_covers():
    rng, grid = np.random.default_rng(0), np.array(list(itertools.product(range(6), repeat=3)))
    for _ in range(30):
        points = rng.integers(0, 6, (rng.integers(1, 12), 3))
        corners = without(everywhere(3), points)
        is_open = (grid[:, np.newaxis] <= corners).all(axis=2).any(axis=1)
        assert (is_open == ~(grid[:, np.newaxis] >= points).all(axis=2).any(axis=1)).all()
        assert (corners[:, np.newaxis] <= corners).all(axis=2).sum() == len(corners)


@pytest.mark.parametrize("rules", MAKERS)
def test_enumeration_lists_every_duty_up_to_a_reduced_cost(rules):
    listed = 0
    for seed in range(40):
        case = Case(seed, MAKERS[rules])
        most = 100 * (seed % 3) * case.relaxation.unit
        found = set(unpack(*case.relaxation.enumerate(most, 10**5, 10**8)))
        for slack, holds in ((0, found.issuperset), (case.relaxation.unit, found.issubset)):
            assert holds({d for own in case.reduced for d, c in own.items() if c <= most + slack})
        listed += len(found)
    assert listed > 400


def small_front(rules, seed):
    """A problem, its true front in steps, and one poor schedule; or None if it has none."""
    rng = random.Random(seed)
    problem, _ = MAKERS[rules](rng, rng.randint(8, 11))
    names = rng.sample(brute.WEIGHTED, rng.randint(2, 4))
    cap = rng.choice((None, None, 5))
    problem = mobdsp.Problem(
        problem.instance, objectives=names, rules=problem.rules, max_duties=cap
    )
    duties, measures = brute.feasible_duties(problem)
    columns, rows = [problem.catalogue[name].measure for name in names], problem.side_rows
    values = np.column_stack([measures[:, columns], measures @ factor_matrix(rows).T])
    kept = [
        point[: len(names)]
        for point in brute.true_front(problem, duties, values)
        if all(used <= row.limit for used, row in zip(point[len(names) :], rows, strict=True))
    ]
    if not kept:
        return None
    start = mobdsp.solve(problem, algorithm="bp", iterations=200, threads=1).schedule
    return problem, brute.non_dominated(kept), list(start)


@pytest.mark.parametrize(
    ("rules", "listed"),
    [*((rules, 10_000) for rules in MAKERS), ("austria", 8), ("north-america", 8)],
)
def test_the_whole_front_is_found_from_one_schedule(monkeypatch, rules, listed):
    """Where few duties may be listed, the proof needs branching."""
    monkeypatch.setattr(zone_master, "_MOST_DUTIES", listed)
    sizes = []
    for problem, front, start in filter(None, (small_front(rules, seed) for seed in range(8))):
        proof = complete_front.CompleteFront(problem, [start])
        relaxation = Relaxation(problem, np.random.default_rng(0))
        while node := proof.take():
            proof.settle(proof.work(relaxation, node, Budget()))
        assert proof.is_complete
        found = mobdsp.Front(problem, proof.efficient).values
        assert (
            sorted(map(tuple, (found * problem.catalogue.steps(problem.objectives)).tolist()))
            == front
        )
        sizes.append(len(front))
    assert sizes


def test_a_certified_run_stops_once_its_front_is_complete(cli):
    instance = brute.random_instance(random.Random(1), 11)
    instance.save("tiny.json")
    run = cli("pareto", "tiny.json", "--dims", "4", "--certify", "--time-limit", "600", "--json")
    summary = json.loads(run.out)
    stored = mobdsp.read_front(summary["output"])
    duties, measures = brute.feasible_duties(stored.problem)
    columns = [stored.problem.catalogue[name].measure for name in stored.objectives]
    front = brute.true_front(stored.problem, duties, measures[:, columns])
    assert summary["complete"] is stored.certificate.complete is True
    assert not any(stored.run["work"]["directions"]), "the proof waited for a round of the hybrid"
    assert "nothing was searched" not in run.err
    assert sorted(map(tuple, stored.values.tolist())) == front
    assert stored.certificate.hypervolume_bound == pytest.approx(stored.hypervolume())


def test_an_unfinished_proof_is_not_called_complete(village, monkeypatch):
    monkeypatch.setattr(complete_front, "_SOLVES_PER_TURN", 1)
    front = mobdsp.pareto(mobdsp.Problem(village, 5), algorithm="psa", certify=True, iterations=1)
    assert front.certificate.open_zones > 0
    assert not front.certificate.complete
