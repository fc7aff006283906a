"""How the hybrid opens a run."""

import numpy as np
import pytest

import mobdsp
from mobdsp.runtime.budget import Budget
from mobdsp.runtime.resources import Resources
from mobdsp.runtime.team import Team
from mobdsp.search.hybrid import Hybrid
from mobdsp.search.hybrid_params import HybridParams
from mobdsp.search.islands import Islands


@pytest.fixture(scope="module")
def hybrid(town):
    frame = mobdsp.ideals(mobdsp.Problem(town), time_limit=0)
    problem, params = mobdsp.Problem(town, dims=3, frame=frame), HybridParams()
    ideal, reference = frame.corners(problem.objectives)
    with Team(1) as team:
        resources = Resources(Budget(iterations=1), team, np.random.default_rng(0))
        islands = Islands(problem, params, 1 / (reference - ideal), team, resources.rng)
        islands.add([mobdsp.solve(problem, iterations=1, threads=1).schedule.duties])
        yield Hybrid(problem, params, islands, reference, resources)


@pytest.mark.parametrize(
    ("seconds", "spent", "due"), [(600, 0, False), (600, 1, True), (0.3, 0.1, False)]
)
def test_psa_opens_and_keeps_a_run_too_short_for_a_round(hybrid, monkeypatch, seconds, spent, due):
    monkeypatch.setattr("mobdsp.runtime.budget.clock", lambda: 1000.0)
    assert hybrid.is_due(Budget(seconds, spent=spent)) == due


def test_the_first_direction_charges_for_changes_that_are_no_objective(hybrid):
    weights = hybrid.itinerary.next(0).direction.weights
    assert weights.keys() == {"min_work", "ride", "span", "changes"}
    assert weights["changes"] > 0
