"""Adapters, the kit, own moves, studies and races, with quotas and with a least span."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import mobdsp
from mobdsp.io.instance import write_instance
from mobdsp.jobs.own_algorithm import ADAPTED
from mobdsp.kit.encoding import Encoding
from mobdsp.tuning import study, tune, tuning_cost

IDEAS = Path(__file__).parents[2] / "examples" / "ideas.py"
SEMO, MOVE = f"{IDEAS}:semo", f"{IDEAS}:swap_at_break"


@pytest.fixture(scope="module", params=["north-america", "or-tools"])
def rules(request):
    return request.param


@pytest.fixture(scope="module")
def problem(village, rules):
    return mobdsp.Problem(village, dims=3, rules=rules)


def is_sound(problem, front):
    return front.hypervolume() > 0 and all(problem.evaluate(one).feasible for one in front)


@pytest.mark.parametrize("name", [SEMO, *ADAPTED], ids=lambda name: name[-11:])
def test_an_algorithm_finds_feasible_schedules(problem, name):
    if name in ADAPTED:
        pytest.importorskip(name.partition("-")[0])
    params = {"batch" if name == SEMO else "population": 100 if "moead" in name else 16}
    front = mobdsp.pareto(problem, algorithm=name, evaluations=2000, params=params)
    assert is_sound(problem, front)


def test_a_swap_adds_no_violation_of_a_quota_or_a_least_span(problem):
    front = mobdsp.pareto(problem, algorithm=SEMO, evaluations=5000)
    encoding = Encoding(problem, {"attempts": 10_000})
    rows = np.zeros((200, encoding.legs), int)
    for number, duty in enumerate(front[0]):
        rows[:, list(duty)] = number
    children = encoding.mutate(rows, 1)
    assert not encoding.evaluate(children)[1].any()
    assert len(np.unique(children, axis=0)) > 3


def test_an_own_move_adds_feasible_schedules(problem):
    front = mobdsp.pareto(problem, algorithm="psa", evaluations=300_000, threads=1, moves=[MOVE])
    assert is_sound(problem, front) and front.run["moves"]["swap_at_break"]["added"] > 0


def test_a_study_and_a_race_keep_the_rules(problem, rules, tmp_path):
    write_instance(problem.instance, tmp_path / "village.json")
    (path := tmp_path / "study.toml").write_text(
        f"instances = ['village.json']\nrules = '{rules}'\ndims = 3\nevaluations = 5000\n"
        f"configurations = ['psa', '{SEMO}']"
    )
    fronts = study(path, output=tmp_path / "study", threads=1).fronts()
    assert is_sound(problem, fronts["psa"][0]) and is_sound(problem, fronts["semo"][0])

    framed, options = fronts["semo"][0].problem, {"algorithm": SEMO, "evaluations": 2000}
    folder = tune([framed], **options, folder=tmp_path / "race", scenario_only=True).folder
    name = (folder / "instances.txt").read_text().strip()
    printed = subprocess.check_output([folder / "target-runner", "1", "1", "0", name])
    cost = tuning_cost(problem.replace(frame=framed.frame), {}, **options)
    assert float(printed) == cost < 0
