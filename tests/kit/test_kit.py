"""An algorithm of one's own, and the adapters' algorithms, under `pareto`."""

import json
from pathlib import Path

import numpy as np
import pytest

import mobdsp
from mobdsp import kit
from mobdsp.io.instance import write_instance
from mobdsp.jobs.own_algorithm import ADAPTED

IDEAS = Path(__file__).parents[2] / "examples" / "ideas.py"
SEMO = f"{IDEAS}:semo"


@pytest.fixture(scope="module")
def problem(village):
    return mobdsp.Problem(village, dims=3)


def test_the_front_is_that_of_exactly_the_evaluations_allowed(problem):
    met = []

    @kit.algorithm
    def endless(run):
        rows = run.construct(30)
        while True:
            met.extend(map(run.schedule, rows))
            try:
                rows = run.swap(rows[run.evaluate(rows).violation.argsort()])
            except Exception:
                pytest.fail("the end of the budget is no error")

    front = mobdsp.pareto(problem, algorithm=endless, evaluations=500, params="paper")
    feasible = [one for one in met[:500] if problem.evaluate(one).feasible]
    assert len(feasible) < 500 == front.run["evaluations"] < len(met)
    assert np.array_equal(front.values, mobdsp.Front(problem, feasible).values)


def test_a_batch_agrees_with_the_evaluator_and_the_archive(problem):
    @kit.algorithm
    def checking(run):
        rows, news = run.construct(20), 0
        assert not len(run.evaluate(rows[:0]).values)
        for _ in run.generations():
            before, batch = run.archive.values, run.evaluate(rows := run.swap(rows))
            for row, values, violation, new in zip(rows, *batch, strict=True):
                plain = problem.evaluate(run.schedule(row))
                assert values.tolist() == [plain.value(name) for name in problem.objectives]
                assert violation == sum(plain.violations.values())
                assert new == (plain.feasible and not (before <= values).all(axis=1).any())
                assert np.array_equal(run.row(run.schedule(row)), row)
            news += batch.new.sum()
        assert 0 < news < 200 and run.progress == 1
        assert np.array_equal(run.evaluate(run.archive.rows).values, run.archive.values)
        with pytest.raises(mobdsp.InputError, match="legs once"):
            run.row([[0, 0]])

    front = mobdsp.pareto(problem, algorithm=checking, iterations=10, params={"attempts": 3})
    assert front.run["iterations"] == 10


@pytest.mark.parametrize("name", [SEMO, *ADAPTED], ids=lambda name: name[-11:])
def test_an_algorithm_repeats_improves_and_has_a_history(problem, name, tmp_path):
    if name in ADAPTED:
        pytest.importorskip(name.partition("-")[0])
    params = {"batch" if name == SEMO else "population": 15}
    first, again, other = (
        mobdsp.pareto(problem, algorithm=name, evaluations=301, seed=seed, params=params)
        for seed in (1, 1, 2)
    )
    assert list(first) == list(again) != list(other)
    first.save(tmp_path / "front.json")
    history = mobdsp.read_front(tmp_path / "front.json").run["history"]
    assert history[-1]["evaluations"] == first.run["evaluations"] == 301
    assert history[0]["hypervolume"] < history[-1]["hypervolume"] == first.hypervolume()
    counted = mobdsp.pareto(problem, algorithm=name, iterations=3, params=params).run
    assert counted["evaluations"] in (4 * 15, 4 * 16)


def test_the_archive_keeps_its_size_and_a_time_limit_ends_the_run(problem):
    front = mobdsp.pareto(problem, algorithm=SEMO, evaluations=3000, params={"archive_size": 10})
    assert 3 <= len(front) <= 10
    assert mobdsp.pareto(problem, algorithm=SEMO, time_limit=0).run["evaluations"] == 100


def test_the_swap_makes_own_moves_that_follow_the_seed(problem):
    options = {"algorithm": SEMO, "evaluations": 500}
    own = {"moves": f"{IDEAS}:swap_window", "params": {"swap_weight": 0}}
    first, again = (mobdsp.pareto(problem, **options, **own) for _ in range(2))
    assert list(first) == list(again) != list(mobdsp.pareto(problem, **options))
    with pytest.raises(mobdsp.InputError, match="lost the leg"):
        lossy = mobdsp.move(weight=9)(lose)
        mobdsp.pareto(problem, **options, moves=[lossy])


def lose(first, second):
    return first.legs[1:], second.legs


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def idea(:", "own.py, line 2: SyntaxError"),
        ("import absent_library", "own.py, line 2: ModuleNotFoundError"),
        ("def idea(run): pass", "own.py:idea is no algorithm"),
        ("@algorithm\ndef ideas(run): pass", "Did you mean 'ideas'"),
        ("@algorithm\ndef idea(run): pass", "evaluated no schedule"),
        ("@algorithm\ndef idea(run): run.archive.draw(1)", "archive is empty"),
        ("@algorithm\ndef idea(run): run.evaluate([1, 2])", "a duty number for each"),
        ("@algorithm\ndef idea(run, size): pass", "size a default"),
        ("@algorithm\ndef idea(run, aimed=1): pass", "aimed exists already"),
        ("@algorithm\ndef idea(run, a=None): pass", "a number, a flag or a word"),
        ("parameter(1, tune=True)", "line 2: tune must be a range"),
        ("parameter(1, tune=(0.1, 0.5))", "must be a whole number"),
        ("parameter(1.0, tune=(0, 5), log=True)", "above 0"),
        ("parameter('a', choices=['b'])", "unknown default"),
    ],
)
def test_a_fault_in_the_file_is_one_clear_error(cli, village, source, message):
    write_instance(village, "village.json")
    Path("own.py").write_text(f"from mobdsp.kit import *\n{source}\n")
    run = cli("pareto", "village.json", "--algorithm", "own.py:idea", "--evaluations", 9, "-q")
    assert run.status == 2 and message in run.err


def test_the_commands_take_moves_and_algorithms_from_a_file(cli, village):
    write_instance(village, "village.json")
    Path("own.py").write_bytes(b"\xef\xbb\xbf" + IDEAS.read_bytes().replace(b"\n", b"\r\n"))
    common = "pareto", "village.json", "--evaluations", 900, "--json", "--algorithm"
    assert json.loads(cli(*common, "own.py:semo").out)["evaluations"] == 900
    moves = json.loads(cli(*common, "psa", "--move", "own.py:swap_at_break").out)["moves"]
    assert moves["swap_at_break"]["tried"] > 0
    assert "FILE.py:NAME" in cli(*common, "own.py").err
    assert "proves nothing" in cli(*common, "own.py:semo", "--certify").err
