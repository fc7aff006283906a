import json
import math
import runpy
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

import mobdsp
from mobdsp.io.instance import write_instance
from mobdsp.tuning import parameter_space, tune, tuning_cost
from mobdsp.tuning.scenario import LEAST_BUDGET, race_shape
from mobdsp.tuning.space import axes, decoded
from mobdsp.tuning.target import answer
from mobdsp.tuning.trial import PARAMS

TUNABLE = ["hybrid", "psa", "nsga2", "lns", "sa"]
needs_irace = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


@pytest.fixture(scope="module")
def problem():
    problem = mobdsp.Problem(mobdsp.generate(4), dims=3)
    frame = mobdsp.ideals(problem, iterations=1, threads=1)
    return mobdsp.Problem(problem.instance, dims=3, frame=frame)


@pytest.fixture
def instance(tmp_path, problem):
    write_instance(problem.instance, path := tmp_path / "Anna's town.json")
    return path


def test_the_parameter_reference_is_current():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "make_parameters.py"))
    assert script["PAGE"].read_text() == script["page"](), "run python docs/make_parameters.py"


@pytest.mark.parametrize("algorithm", TUNABLE)
def test_defaults_and_presets_survive_the_way_through_irace(algorithm):
    kind = PARAMS[algorithm]
    for start in [kind(), *(kind.from_dict({"preset": name}) for name in kind.presets)]:
        values = decoded(start, {axis.label: axis.encode(axis.start) for axis in axes(start)})
        assert kind.from_dict(start.to_dict() | values) == start


@pytest.mark.parametrize("algorithm", TUNABLE)
def test_the_ends_of_each_range_are_allowed_values(algorithm):
    for axis in axes(PARAMS[algorithm]()):
        for end in () if axis.declaration.tune is True else axis.declaration.tune:
            value = axis.declaration.checked(axis.name, axis.decode(axis.encode(end)))
            assert value == pytest.approx(end, rel=1e-3)


def test_a_range_is_widened_to_hold_the_start():
    line = parameter_space("psa", params={"final_temperature": 1e-30}, only=["final_temperature"])
    assert line.startswith('log10_final_temperature "--log10_final_temperature=" r (-30, ')


def test_cost_is_the_negated_hypervolume_or_the_weighted_sum(problem):
    options = {"iterations": 20, "seed": 2**31 - 1, "threads": 1}
    front = mobdsp.pareto(problem, algorithm="psa", params={"population": 3}, **options)
    cost = tuning_cost(problem, {"population": 3, ".ID.": 7}, algorithm="psa", **options)
    assert cost == -front.hypervolume() < 0
    options["iterations"] = 2
    result = mobdsp.solve(problem, algorithm="lns", **options)
    assert tuning_cost(problem, {}, algorithm="lns", **options) == result.cost


def test_contradicting_values_are_rejected(problem):
    values = {"log10_initial_temperature": -6, "log10_final_temperature": -5}
    assert tuning_cost(problem, values, algorithm="psa", iterations=1) == math.inf


@mobdsp.objective
def leg_count(duty):
    return len(duty.start)


def test_a_race_refuses_an_objective_that_its_runs_cannot_load(problem, tmp_path):
    own = mobdsp.Problem(problem.instance, objectives=["paid", leg_count])
    with pytest.raises(mobdsp.InputError, match=r"your objective leg_count.*tuning_cost"):
        tune([own], algorithm="psa", folder=tmp_path / "race")
    assert not (tmp_path / "race").exists()


def test_the_runner_uses_the_problems_own_rules(problem, tmp_path):
    data = problem.instance.to_dict()
    data["legs"] = [leg | {"line": "T1"} for leg in data["legs"]]
    tram = {"lines": ["T1"], "max_driving_block": 150, "driving_breaks": [[1, 40]]}
    rules = mobdsp.Rules(max_parts=3, line_rules=[tram])
    strict = mobdsp.Problem(mobdsp.Instance.from_dict(data, "trams"), rules=rules)
    options = {"algorithm": "sa", "iterations": 1}
    for _ in range(2):
        tune([strict], folder=tmp_path, scenario_only=True, **options)
    cost = tuning_cost(strict, {}, seed=5, **options)
    assert answer(tmp_path, "5", "1-trams") == (0, repr(cost))
    assert cost != tuning_cost(mobdsp.Problem(strict.instance), {}, seed=5, **options)


@needs_irace
def test_a_run_that_fails_ends_the_race_with_its_cause(problem, tmp_path):
    options = {"algorithm": "sa", "iterations": 1, "budget": LEAST_BUDGET, "folder": tmp_path}
    tune([problem], scenario_only=True, **options)
    (tmp_path / "instances.txt").write_text("elsewhere\n")
    with pytest.raises(mobdsp.InputError, match=r"(?s)irace failed.*elsewhere"):
        tune([problem], threads=1, **options)


def test_a_large_budget_keeps_the_defaults_of_irace():
    assert race_shape(1000, 18) == {"nbIterations": 6, "minNbSurvival": 6, "firstTest": 5, "mu": 5}
    assert race_shape(LEAST_BUDGET, 18)["firstTest"] >= 2


@needs_irace
def test_a_real_race_ends_in_a_parameter_file_and_resumes(cli, instance, tmp_path):
    folder = tmp_path / "my race"
    command = ["tune", instance, "--algorithm", "psa", "--dims", 3, "--iterations", 20, "--json"]
    command += ["--budget", LEAST_BUDGET, "--folder", folder, "--params", "irace"]
    first = cli(*command, "-o", "first.toml")
    assert first.status == 0, first.err
    params = tomllib.loads((tmp_path / "first.toml").read_text())
    assert PARAMS["psa"].from_dict(params).to_dict() == params == json.loads(first.out)["params"]

    costs = {path: (path.read_text(), path.stat().st_ino) for path in folder.glob("costs/*")}
    assert len(costs) >= 8 and all(float(cost) <= 0 for cost, _ in costs.values())
    lost, (cost, _) = costs.popitem()
    lost.unlink()
    assert json.loads(cli(*command, "-o", "second.toml").out)["params"] == params
    assert lost.read_text() == cost
    assert {p: p.stat().st_ino for p in folder.glob("costs/*") if p != lost} == {
        path: inode for path, (_, inode) in costs.items()
    }
    assert "other settings" in cli(*command, "--seed", 1).err


def test_without_r_the_scenario_can_still_be_written_and_run(cli, instance, tmp_path, monkeypatch):
    command = ["tune", instance, "--algorithm", "lns", "--iterations", 1, "--folder", "a b"]
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        refused = cli(*command)
        assert refused.status == 2 and "r-cran-irace" in refused.err
        assert cli(*command, "--scenario-only").status == 0
    name = (tmp_path / "a b" / "instances.txt").read_text().strip()
    runner = [tmp_path / "a b" / "target-runner", "1", "1", "2147483647", name, "--reuse=false"]
    run = subprocess.run(runner, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=True)
    assert float(run.stdout) > 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--algorithm", "greedy"], "no parameter to tune"),
        (["--only", "populaton"], "Did you mean 'population'"),
        (["--budget", 3], "the budget must be"),
        (["--weights", "paid=1"], "takes no weights"),
        (["--folder", ".", "--scenario-only"], "holds other files"),
    ],
)
def test_bad_options_are_refused(cli, instance, arguments, message):
    run = cli("tune", instance, *arguments)
    assert run.status == 2 and message in run.err
