"""Moves of one's own, in PSA, NSGA-II and annealing."""

import random

import numpy as np
import pytest

import mobdsp


@mobdsp.move(opens_duties=True)
def redeal(first, second):
    """Unordered lists, which may be empty or the old duties."""
    if random.random() < 0.1:
        return None
    cut = first.start[np.random.randint(len(first.legs))] + np.random.randint(2)
    one = [leg for leg in second.legs[second.start >= cut]]  # noqa: C416
    other = [leg for leg in first.legs[first.start >= cut]]  # noqa: C416
    one.extend(first.legs[first.start < cut])
    other.extend(second.legs[second.start < cut])
    return one, other


@pytest.fixture(scope="module")
def problem(village):
    problem = mobdsp.Problem(village, dims=4)
    return problem.replace(frame=mobdsp.ideals(problem, iterations=1, threads=1))


def search(problem, algorithm="psa", **options):
    options = {"evaluations": 20_000, "threads": 1} | options
    return mobdsp.pareto(problem, algorithm=algorithm, **options)


@pytest.mark.parametrize("algorithm", ["psa", "nsga2"])
def test_a_move_alone_finds_a_true_front_and_repeats(problem, algorithm):
    options = {"moves": [redeal], "params": {"swap_weight": 0}, "threads": 2}
    front, again = (search(problem, algorithm, **options) for _ in range(2))
    assert list(front) == list(again) != list(search(problem, algorithm, seed=1, **options))
    assert np.array_equal(mobdsp.Front(problem, front).values, front.values)
    own = front.run["moves"].pop("redeal")
    assert 20_000 == own["tried"] > own["accepted"] > own["added"] > 0
    assert not any(any(counts.values()) for counts in front.run["moves"].values())


def test_weights_set_the_shares_and_a_weight_of_zero_changes_nothing(problem):
    moves = search(problem, moves=[redeal], params={"redeal_weight": 3}).run["moves"]
    assert moves["redeal"]["tried"] == pytest.approx(15_000, rel=0.02)
    assert sum(counts["tried"] for counts in moves.values()) == 20_000
    assert all(counts["accepted"] for counts in moves.values())
    assert list(search(problem, moves=[redeal], params={"redeal_weight": 0})) == list(
        search(problem)
    )


def test_annealing_takes_a_move(village):
    problem = mobdsp.Problem(village)
    options = {"moves": [redeal], "params": {"swap_weight": 0}, "iterations": 20, "threads": 1}
    result = mobdsp.solve(problem, algorithm="sa", **options)
    assert result.cost < mobdsp.solve(problem, algorithm="greedy").cost
    assert result.cost == problem.evaluate(result.schedule).cost
    assert result.moves["redeal"]["tried"] == 20_000 > result.moves["redeal"]["added"] > 0


def test_each_fault_of_a_move_is_named(problem):
    # One function for all faults, as each costs a compilation. The seed chooses.
    def faulty(first, second):
        legs, fault = first.legs.astype(np.float64), np.random.randint(7)
        if fault == 0:
            return legs[1:], second.legs
        if fault == 1:
            return np.repeat(legs, 10_000), second.legs
        if fault == 2:
            return legs + 0.5, second.legs
        if fault == 3:
            return legs - 10**12, second.legs
        if fault == 4:
            return np.arange(5.0), second.legs[:0]
        if fault == 5:
            return legs, second.legs[:0]
        return legs, second.legs + second.legs[10**6]

    moves, messages = [mobdsp.move(faulty)], []
    for seed in range(40):
        with pytest.raises(mobdsp.InputError, match=r"the move faulty .* the legs \[") as error:
            search(problem, ["psa", "nsga2"][seed % 2], moves=moves, seed=seed)
        messages.append(str(error.value))
    for cause in ("lost the leg", "doubled the leg", "no leg", "foreign leg", "raised IndexError"):
        assert any(cause in message for message in messages)
    with pytest.raises(mobdsp.InputError, match="the move faulty"):
        mobdsp.solve(problem, algorithm="sa", moves=moves, iterations=1, threads=1)


@pytest.mark.parametrize("function", [lambda a: None, lambda a, b: 3, lambda a, b: (a.x, b.legs)])
def test_a_move_that_cannot_be_compiled_is_refused(problem, function):
    function.__name__ = "odd"
    with pytest.raises(mobdsp.InputError, match="the move odd cannot be compiled"):
        search(problem, moves=[mobdsp.move(function)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moves": [len]}, "decorate it with @mobdsp.move"),
        ({"moves": [redeal, redeal]}, "redeal_weight exists already"),
        ({"moves": [redeal], "params": {"swap_weight": 0, "redeal_weight": 0}}, "above 0"),
        ({"params": {"redeal_weight": 1}}, "unknown parameter"),
    ],
)
def test_wrong_arguments_are_refused(problem, options, message):
    with pytest.raises(mobdsp.InputError, match=message):
        search(problem, **options)


def test_column_generation_takes_no_moves(problem):
    with pytest.raises(mobdsp.InputError, match="makes no moves"):
        mobdsp.solve(problem, algorithm="lns", moves=[redeal])
