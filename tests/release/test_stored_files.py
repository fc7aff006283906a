"""Files that each recorded release wrote open whole, and its studies resume."""

import json
import shutil
from dataclasses import dataclass

import pandas as pd
import pytest
from test_interface import RELEASES, recorded

import mobdsp
from mobdsp.io.settings import read_params
from mobdsp.runtime.params import setting
from mobdsp.search.annealing import AnnealingParams
from mobdsp.tuning import read_runs, studies, study
from mobdsp.tuning.pool import LocalPool, attempt
from mobdsp.tuning.trial import PARAMS


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """A copy of the release's files, as the working folder."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def calls(monkeypatch):
    """The frames and runs that a study had to make."""
    made = []

    class InlinePool(LocalPool):
        def outcomes(self, calls):
            made.extend(calls)
            return ((key, attempt(*call[:2])) for key, call in calls.items())

    monkeypatch.setattr(studies, "LocalPool", InlinePool)
    return made


def holds(new, old):
    """Whether the new data has all of the old."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def answer(release, start):
    return next(v for k, v in recorded(release, "answers").items() if k.startswith(start))


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("instance", "read_instance"),
        ("imported", "read_instance"),
        ("frame", "read_frame"),
        ("front", "read_front"),
        ("certified", "read_front"),
    ],
)
def test_a_file_loses_nothing_when_it_is_read_and_saved(release, name, read):
    getattr(mobdsp, read)(f"{name}.json").save("again.json")
    old = recorded(release, name)
    old.pop("version", None)
    assert holds(recorded(release, "again"), old)


def test_a_schedule_keeps_its_values_under_the_stored_rules(release, cli):
    run = cli("validate", "instance.json", "schedule.csv", "--rules", "rules.toml", "--json")
    assert holds(json.loads(run.out), answer(release, "validate"))


def test_an_imported_instance_is_still_exported_as_tods(release, cli):
    run = cli("export", "imported.json", "imported.csv", "--format", "tods", "-o", "tods.tmp")
    assert run.status == 0, run.err


@pytest.mark.parametrize("algorithm", ["auto", "bp", "hybrid", "lns", "nsga2", "psa", "sa"])
def test_every_parameter_is_still_read(release, algorithm):
    path = release / "params" / f"{algorithm}.toml"
    values = read_params(PARAMS[algorithm], path).to_dict()
    assert set(path.read_text().splitlines()) <= {
        f"{name} = {json.dumps(value)}" for name, value in values.items()
    }


@pytest.mark.parametrize(("name", "measure"), [("fronts", "hypervolume"), ("sums", "cost")])
def test_a_study_opens_and_repeats_only_runs_whose_default_changed(
    release, calls, caplog, name, measure
):
    old = pd.read_csv(f"{name}-results/runs.csv").set_index("run")[measure]
    table = study(f"{name}.toml", threads=1).table
    assert set(table["status"]) == {"done"}
    assert len(calls) == caplog.text.count("1 stored run(s) had") < len(old)
    kept = read_runs(f"{name}-results").set_index("run")[measure]
    assert kept[old.index].tolist() == pytest.approx(old.tolist())


def sa_runs(calls):
    return [name for name in calls if "-sa-" in name]


def test_an_added_parameter_repeats_a_run_only_if_the_study_sets_it(release, calls, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Later(AnnealingParams):
        added: int = setting(1, "Of a later release.")

    monkeypatch.setitem(PARAMS, "sa", Later)
    entry = '{ algorithm = "sa", name = "set", params = { added = 2 } }'
    text = (release / "sums.toml").read_text()
    (release / "sums.toml").write_text(text.replace('"sa"', f'"sa", {entry}'))
    table = study("sums.toml", threads=1).table.set_index("configuration")
    assert sa_runs(calls) == [table["run"]["set"]]
    assert table["status"]["sa"] == "done"


def test_an_added_rule_keeps_the_frames_and_runs(release, calls, monkeypatch, caplog):
    to_dict = mobdsp.Rules.to_dict
    monkeypatch.setattr(mobdsp.Rules, "to_dict", lambda self: to_dict(self) | {"added": 1})
    study("fronts.toml", threads=1)
    assert len(calls) == caplog.text.count("1 stored run(s) had") < 3


def test_a_changed_default_is_named_and_loses_nothing(release, calls, caplog, monkeypatch):
    name, value = next(
        (k, v) for k, v in AnnealingParams().to_dict().items() if type(v) is float and v
    )
    members = {"__annotations__": {name: float}, name: AnnealingParams.redeclared(name, value / 2)}
    later = dataclass(frozen=True, kw_only=True)(type("Later", (AnnealingParams,), members))
    monkeypatch.setitem(PARAMS, "sa", later)
    study("sums.toml", threads=1)
    assert len(sa_runs(calls)) == 1
    assert f"{name} = {value} (now {value / 2})" in caplog.text
    assert list(read_runs("sums-results")["algorithm"]).count("sa") == 2
