"""The shipped frames and hypervolumes, and the script that makes them."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import mobdsp
from mobdsp import datasets
from mobdsp.io.instance import write_instance
from mobdsp.tuning.study_file import read_plan

BENCHMARKS = Path(__file__).parent.parent / "benchmarks"


def test_each_reference_lies_below_its_bound_and_states_its_effort():
    known = datasets.references()
    assert len(known) == 3 * len({one.name for one in known}) > 0
    for one in known:
        assert 0 < one.hypervolume <= one.bound <= 1 and one.seconds > 0
        assert datasets.reference(one.name, one.dims) == one
    with pytest.raises(mobdsp.InputError, match="Choose from: realistic_10_1"):
        datasets.reference("realistic_10_2")
    with pytest.raises(mobdsp.InputError, match="not 6"):
        datasets.reference("realistic_10_1", 6)


@pytest.mark.parametrize("dims", [3, 4, 5])
def test_a_short_run_comes_near_the_best_known_and_keeps_the_bound(shared, dims):
    known = datasets.reference("realistic_10_1", dims)
    problem = known.problem(folder=shared / "benchmark" / "instances")
    front = mobdsp.pareto(problem, algorithm="psa", evaluations=500_000, threads=1)
    assert 0.9 * known.hypervolume < front.hypervolume() <= known.bound


def test_a_study_takes_the_shipped_frames(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("MOBDSP_DATA_DIR", str(shared / "benchmark" / "instances"))
    (path := tmp_path / "study.toml").write_text(
        'instances = ["realistic_10_1"]\nconfigurations = ["psa"]\nframes = "references"'
    )
    assert read_plan(path).cases[0].problem.frame == datasets.reference("realistic_10_1").frame


def test_the_script_writes_what_is_read_and_resumes(tmp_path, monkeypatch, village):
    (tmp_path / "instances").mkdir()
    data = village.to_dict() | {"name": "realistic_10_1"}
    write_instance(mobdsp.Instance.from_dict(data), tmp_path / "instances" / "realistic_10_1.json")
    monkeypatch.setattr(datasets, "REFERENCES", path := tmp_path / "references.json")
    monkeypatch.syspath_prepend(BENCHMARKS)
    options = ["--only", "*_10_1", "--seconds", 2, "--threads", 1, "--output", tmp_path]
    monkeypatch.setattr(sys, "argv", list(map(str, ["references.py", tmp_path, *options])))
    main = runpy.run_path(str(BENCHMARKS / "references.py"))["main"]
    main()
    fronts = [mobdsp.read_front(one) for one in tmp_path.glob("references/*/*.json")]
    assert len(fronts) == 3
    for front in fronts:
        known = datasets.reference("realistic_10_1", len(front.objectives))
        assert front.hypervolume() - 1e-6 <= known.hypervolume <= known.bound
        assert known.bound <= front.certificate.hypervolume_bound + 0.01
    first = json.loads(path.read_text())
    monkeypatch.setattr(mobdsp, "pareto", None)
    main()
    assert json.loads(path.read_text()) == first
