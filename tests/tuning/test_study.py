import json
import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

import mobdsp
from mobdsp.io.instance import write_instance
from mobdsp.tuning import read_runs, studies, study
from mobdsp.tuning.pool import Call, Failure, LocalPool, attempt
from mobdsp.tuning.study_file import read_plan

HERE = Path(__file__).parents[1]
SHIPPED = sorted((HERE.parent / "examples" / "studies").glob("*.toml"))
FRONTS = """
instances = [{ tours = 4, seeds = 2 }]
dims = 3
iterations = 30
configurations = ["nsga2", { algorithm = "psa", name = "=PSA$", grid = { population = [2, 4] } }]
"""
SUMS = """
instances = [{ tours = 4, seeds = 2 }]
iterations = 2
configurations = ["greedy", "sa"]
"""


def written(folder, text):
    (path := folder / "study.toml").write_text(text)
    return path


@pytest.fixture
def pool(monkeypatch):
    """Makes the calls in this process and lists them. `mishap` may raise before each."""

    class InlinePool(LocalPool):
        made = []  # noqa: RUF012
        mishap = staticmethod(lambda call: None)

        def outcomes(self, calls):
            for key, call in calls.items():
                self.made.append(key)
                yield key, attempt(self.mishap, (call,)) or attempt(call.function, call.arguments)

    monkeypatch.setattr(studies, "LocalPool", InlinePool)
    return InlinePool


def test_a_study_gives_tables_plots_and_fronts_in_one_frame(cli, tmp_path):
    run = cli("study", written(tmp_path, FRONTS), "--json")
    assert run.status == 0, run.err
    summary, folder = json.loads(run.out), tmp_path / "study-results"
    assert (summary["statuses"], len(summary["wilcoxon"])) == ({"done": 6}, 3)
    table = pd.read_csv(folder / "runs.csv")
    assert set(table.configuration) == {"nsga2", "'=PSA$ population=2", "'=PSA$ population=4"}
    for _, runs in table.groupby("instance"):
        fronts = [mobdsp.read_front(folder / "fronts" / f"{name}.json") for name in runs.run]
        assert all(front.frame == fronts[0].frame for front in fronts)
        assert [front.hypervolume() for front in fronts] == pytest.approx(list(runs.hypervolume))
    for name in ("convergence.png", "critical-difference.png"):
        assert (folder / name).read_bytes().startswith(b"\x89PNG")


def test_running_again_does_only_what_is_missing_damaged_or_changed(pool, tmp_path):
    def again(text):
        pool.made.clear()
        return study(written(tmp_path, text), output=tmp_path / "out").table

    first = again(SUMS)
    (tmp_path / "out" / "runs" / f"{first.run[0]}.json").unlink()
    (tmp_path / "out" / "runs" / f"{first.run[3]}.json").write_text('{"form')
    assert list(again(SUMS).cost) == list(first.cost)
    assert pool.made == [first.run[0], first.run[3]]
    changed = again(SUMS.replace('"sa"', '{ algorithm = "sa", params = { hard_weight = 7 } }'))
    assert pool.made == list(changed.run[changed.algorithm == "sa"])
    again(SUMS + "rules = { min_work = 100 }")
    assert len(pool.made) == 4 and len(read_runs(tmp_path / "out")) == 10


def test_a_failed_run_is_reported_stops_no_other_and_is_tried_again(pool, cli, tmp_path):
    pool.mishap = staticmethod(lambda call: 1 / 0 if len(pool.made) == 2 else None)
    run = cli("study", written(tmp_path, SUMS))
    assert run.status == 1 and "ZeroDivisionError" in run.out and "leaves out 2 of" in run.out
    assert list(pd.read_csv("study-results/runs.csv").status) == ["done", "failed", "done", "done"]
    assert cli("study", "study.toml").status == 0
    assert pool.made[4:] == [pool.made[1]]


@pytest.mark.parametrize(("text", "saved"), [(SUMS, 1), (FRONTS, 0)])
def test_ctrl_c_keeps_what_has_ended(pool, cli, tmp_path, text, saved):
    def press(call):
        if len(pool.made) == 2:
            raise KeyboardInterrupt

    pool.mishap = staticmethod(press)
    run = cli("study", written(tmp_path, text), "--json")
    assert run.status == 130 and json.loads(run.out)["interrupted"]
    assert len(list(tmp_path.glob("study-results/runs/*"))) == saved


@pytest.mark.parametrize(("text", "status"), [(SUMS, "infeasible"), (FRONTS, "failed")])
def test_a_study_without_any_schedule_says_why(pool, tmp_path, text, status):
    result = study(written(tmp_path, text + "max_duties = 1"), output=tmp_path / "out")
    assert set(result.table.status) == {status} and "legs run at once" in str(result)


def test_gaps_are_in_per_cent_of_the_best_known(pool, tmp_path):
    (tmp_path / "best.csv").write_text("Instance;Best known\ngenerated_4_0;5000\nother;\n")
    result = study(written(tmp_path, SUMS + 'best_known = "best.csv"'), output=tmp_path / "out")
    table = result.table
    assert list(table.gap[:2]) == pytest.approx(list(table.cost[:2] / 50 - 100))
    assert "No best known value for generated_4_1" in str(result)
    means = result.summary.query("size == 'all'").set_index("configuration").cost
    assert means.to_dict() == table.groupby("configuration").cost.mean().to_dict()


@pytest.mark.parametrize(
    ("rows", "message"),
    [("", "holds no value"), ("a,n/a", "row 2: write a positive"), ("a,1\na,2", "row 3: a has")],
)
def test_a_bad_table_of_best_known_values_is_refused(cli, tmp_path, rows, message):
    (tmp_path / "best.csv").write_text(f"instance,best_known\n{rows}\n")
    run = cli("study", written(tmp_path, SUMS), "--best-known", "best.csv")
    assert run.status == 2 and "best.csv: " in run.err and message in run.err


def test_given_frames_are_used_and_the_others_are_searched_for(pool, tmp_path):
    given = mobdsp.ideals(mobdsp.Problem(mobdsp.generate(4), max_duties=9), iterations=1, threads=1)
    given.save(tmp_path / "generated_4_0.json")
    table = study(written(tmp_path, FRONTS), output=tmp_path / "out", frames=tmp_path).table
    assert mobdsp.read_front(tmp_path / "out" / "fronts" / f"{table.run[0]}.json").frame == given
    assert [path.name[:13] for path in tmp_path.glob("out/frames/*")] == ["generated_4_1"]


def test_a_run_stored_by_the_first_release_opens(tmp_path):
    (tmp_path / "runs").mkdir()
    path = Path(shutil.copy(HERE / "data" / "run-version-1.json", tmp_path / "runs"))
    row = read_runs(tmp_path).iloc[0]
    assert (row.instance, row.configuration, row.schedules) == ("generated_4_0", "nsga2", 95)
    assert row.hypervolume == pytest.approx(0.7396375)
    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(mobdsp.InputError, match="needs a newer mobdsp"):
        read_runs(tmp_path)


def test_a_crashed_process_costs_only_its_own_call():
    calls = {"crash": Call(os._exit, (9,), 1), "next": Call(abs, (-3,), 1)}
    with LocalPool(1) as pool:
        outcomes = dict(pool.outcomes(calls))
    assert outcomes == {"crash": Failure("its process ended with status 9."), "next": 3}


def test_calls_never_need_more_cores_than_there_are(monkeypatch):
    busy, loads = [], []

    class Process:
        def call(self, call):
            busy.append(call.cores)
            loads.append(sum(busy))
            time.sleep(0.02)
            busy.remove(call.cores)

    monkeypatch.setattr(LocalPool, "_idle", lambda *_: Process())
    with LocalPool(3) as pool:
        done = dict(pool.outcomes({k: Call(abs, (), 1 + k % 2) for k in range(12)}))
    assert len(done) == 12 and 1 < max(loads) <= 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SUMS + "seed = 3", "study.toml: unknown key 'seed'. Did you mean 'seeds'"),
        (SUMS + 'seeds = "3"', "seeds must be a number or a list"),
        (SUMS + "seeds = 99_999", "at most 100,000 runs"),
        (SUMS + "dims = 3", "dims does not apply to greedy"),
        (SUMS.replace('"sa"', '"psa"'), "need a study each"),
        (SUMS.replace('"sa"', '"greedy"'), "'greedy' is there twice"),
        (SUMS.replace("{ tours = 4, seeds = 2 }", '"gone*.json"'), "there is no such file"),
        (FRONTS.replace("[2, 4]", "[2, 0]"), "configurations, entry 2: population must be"),
        (SUMS + "time_limit = 1\nthreads_per_run = 1000", "a run needs 1000 cores"),
        (FRONTS + 'frames = "gone"', "no such folder of frames"),
        ("", "lists no configurations"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(cli, tmp_path, text, message):
    run = cli("study", written(tmp_path, text))
    assert run.status == 2 and message in run.err
    assert not (tmp_path / "study-results").exists()


def test_paths_are_relative_to_the_study_and_limits_can_be_overridden(tmp_path, village):
    for name in "ab":
        write_instance(village, tmp_path / f"{name}.json")
    text = 'instances = [{ names = ["*.json"], time_limit = 9 }]\nconfigurations = ["sa"]'
    path = written(tmp_path, text + "\niterations = 5\n[reduced]\nseeds = [7]")
    plan = read_plan(path, reduced=True)
    assert plan.seeds == [7] and [case[1:4] for case in plan.cases] == [(6, 9, None)] * 2
    plan = read_plan(path, reduced=True, time_limit=1, seeds=2)
    assert (plan.seeds, plan.cases[0].time_limit) == ([0, 1], 1)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_studies_are_valid(path, monkeypatch, village):
    def stand_in(name):
        return mobdsp.Instance.from_dict(village.to_dict(), name)

    monkeypatch.setattr("mobdsp.datasets.load", stand_in)
    for reduced in {False, "[reduced]" in path.read_text()}:
        plan = read_plan(path, reduced=reduced)
        assert len(plan.cases) >= 6 and len(plan.configurations) >= 3
