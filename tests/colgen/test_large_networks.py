"""Sampled and pruned networks, forced upon instances so small that all duties can be listed."""

from unittest import mock

import brute
import pytest
from pricing_cases import Case, composed_problem, preset_problem
from uncompiled import uncompiled

import mobdsp
from mobdsp.colgen.pricing import pruned_network, subproblem
from mobdsp.colgen.pricing.relaxed_paths import Grid
from mobdsp.colgen.pricing.subproblem import Arcs
from mobdsp.colgen.proofs import lagrangian_bound
from mobdsp.runtime.budget import Budget

PRESETS = ("austria", "eu", "germany", "britain", "north-america", "or-tools")


def maker(preset):
    return brute.random_problem if preset == "austria" else preset_problem(preset)


def large():
    return mock.patch.object(subproblem, "WHOLE_LEGS", 0)


def arcs_held(case):
    return sum(one.pricer.graph.size for one in case.relaxation.subproblems)


@pytest.mark.parametrize("preset", PRESETS)
def test_pricing_is_exact_on_a_pruned_network(preset):
    whole = pruned = 0
    for seed in range(60):
        case = Case(seed, maker(preset))
        case.relaxation.prove(Budget(), 1)
        whole += arcs_held(case)
        with large():
            assert case.is_exact(fine=seed % 2 == 0), seed
        pruned += arcs_held(case)
    assert 0 < pruned < 0.8 * whole


@uncompiled
def test_pricing_is_exact_on_pruned_networks_under_composed_agreements():
    with large():
        assert [s for s in range(30) if not Case(s, composed_problem, (9, 12)).is_exact()] == []


@pytest.mark.parametrize("preset", ["austria", "north-america"])
@pytest.mark.parametrize("most_arcs", [1, 40, 10_000])
def test_floors_hold_however_few_arcs_there_is_room_for(preset, most_arcs, monkeypatch):
    monkeypatch.setattr(pruned_network, "_MOST_ARCS", most_arcs)
    monkeypatch.setattr(pruned_network, "_SLICE_PAIRS", 50)
    with large():
        for seed in range(40):
            relaxation = (case := Case(seed, maker(preset))).relaxation
            grids = [Grid(72, 4, ())] * len(relaxation.subproblems)
            assert case.has_floors(relaxation.prove(Budget(), 100).by_leg), seed
            assert case.has_floors(relaxation.prove_relaxed(Budget(), grids, Arcs.ALL)[0]), seed


def test_a_proof_that_runs_out_of_time_proves_nothing():
    relaxation = Case(0).relaxation
    with large():
        assert relaxation.prove_relaxed(Budget(0), [Grid(72, 4, ())], Arcs.ALL) is None


@pytest.mark.parametrize("drowning", [False, True])
def test_samples_lead_to_a_bound_near_that_of_the_whole_network(drowning, monkeypatch):
    problem = mobdsp.Problem(mobdsp.generate(10, seed=2))
    whole = mobdsp.bound(problem)
    if drowning:
        monkeypatch.setattr(lagrangian_bound.Prover, "_drowns", lambda *_: True)
    with large():
        sampled = mobdsp.bound(problem)
    assert whole.converged
    assert sampled.converged != drowning
    assert (0.9 if drowning else 0.9999) * whole.lower_bound < sampled.lower_bound
    assert sampled.lower_bound <= whole.lower_bound
