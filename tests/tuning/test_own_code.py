"""Moves and algorithms of one's own in studies and races."""

import json
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

import mobdsp
from mobdsp.io.code import loaded
from mobdsp.io.instance import write_instance
from mobdsp.tuning import parameter_space, study, tune, tuning_cost

IDEAS = Path(__file__).parents[2] / "examples" / "ideas.py"
STUDY = """
instances = ["village.json"]
configurations = [
    "psa",
    { algorithm = "psa", moves = ["ideas.py:swap_at_break"] },
    { algorithm = "ideas.py:semo", grid = { batch = [20] } },
    "pymoo-nsga2",
]
dims = 3
seeds = 2
evaluations = 600
"""


@pytest.fixture
def home(tmp_path, monkeypatch, village):
    monkeypatch.chdir(tmp_path)
    (home := tmp_path / "home").mkdir()
    write_instance(village, home / "village.json")
    shutil.copy(IDEAS, home)
    (home / "study.toml").write_text(STUDY)
    return home


def test_a_study_gives_all_the_same_budget_and_repeats_the_runs_of_edited_code(home):
    result = study(home / "study.toml", threads=1)
    table = result.table
    names = ["psa", "psa+swap_at_break", "semo batch=20", "pymoo-nsga2"]
    assert table["configuration"].tolist() == names * 2
    assert set(table["evaluations"]) == {600}
    assert set(result.history["configuration"]) == set(names)
    assert (result.folder / "attainment.png").exists()
    front = result.fronts()["semo batch=20"][1]
    options = {"evaluations": 600, "seed": 1, "params": {"batch": 20}}
    assert list(mobdsp.pareto(front.problem, algorithm=f"{IDEAS}:semo", **options)) == list(front)

    (home / "ideas.py").write_text(IDEAS.read_text().replace("run.archive.draw", "run.lacking"))
    again = study(home / "study.toml", threads=1).table
    assert (again["run"] == table["run"]).tolist() == [True, False, False, True] * 2
    assert again["message"].str.contains("lacking").tolist() == [False, False, True, False] * 2


def test_evaluations_are_refused_for_a_weighted_sum(home, cli):
    (home / "sums.toml").write_text('instances = ["village.json"]\nconfigurations = ["sa"]')
    run = cli("study", home / "sums.toml", "--evaluations", 5)
    assert run.status == 2 and "sa counts no evaluations" in run.err


def test_the_space_holds_declared_parameters_and_weights():
    space = parameter_space(f"{IDEAS}:semo", moves=[f"{IDEAS}:swap_at_break"])
    assert 'batch "--batch=" i,log (10, 1000)' in space
    assert '"--log10_swap_at_break_weight=" r (-2, 1)' in space


def test_a_scenario_holds_the_code_and_its_runner_prints_only_the_cost(home, village):
    path, problem = home / "ideas.py", mobdsp.Problem(village, dims=3)
    path.write_text(IDEAS.read_text() + "    print('chatter')\n")
    semo = loaded(f"{path}:semo")
    options = {"algorithm": semo, "evaluations": 300}
    folder = tune([problem], **options, scenario_only=True, threads=1).folder
    path.unlink()
    name = (folder / "instances.txt").read_text().strip()
    command = [folder / "target-runner", "1", "1", "7", name, "--batch=30"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    framed = problem.replace(frame=mobdsp.read_frame(folder / "frames" / f"{name}.json"))
    assert float(printed) == tuning_cost(framed, {"batch": 30}, seed=7, **options) < 0


def test_code_that_no_other_program_can_load_is_refused(village):
    @mobdsp.move
    def local(first, second):
        return None

    with pytest.raises(mobdsp.InputError, match="a file of its own"):
        tune([mobdsp.Problem(village)], algorithm="psa", moves=[local], scenario_only=True)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_a_race_tunes_an_own_parameter_and_the_weight_of_a_move(home, cli):
    own = "--algorithm", "home/ideas.py:semo", "--move", "home/ideas.py:swap_at_break"
    common = "home/village.json", "--dims", 3, "--evaluations", 500, "--threads", 1, "-q", "--json"
    run = cli("tune", *common, *own, "--budget", 12, "--only", "batch,swap_at_break_weight")
    assert run.status == 0, run.err
    assert (
        len({one.read_text() for one in Path(json.loads(run.out)["folder"], "costs").iterdir()}) > 1
    )
    output = json.loads(cli("pareto", *common, *own, "--params", "semo-params.toml").out)["output"]
    tuned = tomllib.loads(Path("semo-params.toml").read_text())
    assert mobdsp.read_front(output).run["params"] == tuned
