import json
import subprocess
import sys
from pathlib import Path

import front_samples as samples
import moocore
import numpy as np
import pytest

import mobdsp
from mobdsp import Front, InfeasibleError, InputError, read_front

VERSION_1 = Path(__file__).parents[1] / "data" / "front-version-1.json"
REFEREE = Path(__file__).parents[3] / "shared" / "tools" / "referee.py"


def test_version_1_file_always_opens():
    front = read_front(VERSION_1)
    stored = json.loads(VERSION_1.read_text())
    assert front.values.tolist() == [schedule["values"] for schedule in stored["schedules"]]
    assert front.run["history"][-1]["hypervolume"] == pytest.approx(front.hypervolume())
    assert front.certificate.planned == 2


def test_front_comes_back_from_its_file(tmp_path):
    front = samples.front(rules=mobdsp.Rules(min_work=300))
    front.run = {"seed": np.int64(3), "history": [{"seconds": np.float32(0.5)}]}
    front.save(tmp_path / "f.json")
    again = read_front(tmp_path / "f.json")
    assert list(again) == list(front)
    assert (again.values == front.values).all()
    assert (again.frame, again.problem.rules) == (front.frame, front.problem.rules)
    assert again.run == {"seed": 3, "history": [{"seconds": 0.5}]}
    assert again.problem.instance.name == "shuttle"


@pytest.mark.parametrize("cap", [None, 16])
def test_front_without_a_frame_comes_back_with_its_cap(tmp_path, cap):
    samples.front(frame=None, max_duties=cap).save(tmp_path / "f.json")
    again = read_front(tmp_path / "f.json")
    assert (again.frame, again.problem.max_duties) == (None, cap)


def test_only_distinct_duties_in_use_are_stored(tmp_path):
    front = samples.front().subset(2)
    members = front.members.copy()
    members[1, members[1] >= 0] += len(front.duties)
    Front.from_table(front.problem, front.duties * 2, members, front.values, {}).save(
        tmp_path / "f.json"
    )
    stored = json.loads((tmp_path / "f.json").read_text())["duties"]
    assert sorted(map(tuple, stored)) == sorted({duty for one in front for duty in one})


def test_empty_front_is_not_written(tmp_path):
    with pytest.raises(InfeasibleError, match="empty"):
        samples.front().filter(paid=0).save(tmp_path / "f.json")
    assert not list(tmp_path.iterdir())


def test_moocore_reads_the_values(tmp_path):
    front = samples.front()
    front.save_values(tmp_path / "f.dat")
    assert (moocore.read_datasets(tmp_path / "f.dat")[:, :-1] == front.values).all()


@pytest.mark.skipif(not REFEREE.exists(), reason="the independent referee is not in ../shared")
def test_referee_accepts_the_file(tmp_path):
    front = samples.front()
    front.save(tmp_path / "f.json")
    (tmp_path / "i.json").write_text(json.dumps(samples.timetable()))
    command = [sys.executable, REFEREE, "front", tmp_path / "i.json", tmp_path / "f.json"]
    verdict = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert verdict == {"schedules": len(front), "hypervolume": pytest.approx(front.hypervolume())}


def changed(tmp_path, path, value):
    data = place = json.loads(VERSION_1.read_text())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value(place[path[-1]]) if callable(value) else value
    (tmp_path / "bad.json").write_text(json.dumps(data))
    return tmp_path / "bad.json"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "version 2, .* Upgrade mobdsp"),
        (["format"], "other", "not a front file"),
        (["objectives", 0], "payed", "Did you mean 'paid'"),
        (["rules", "max_span"], 100, "schedule 1 is not feasible: duty . breaks max_span"),
        (["frame", "max_duties"], 2, "max_duties is 2"),
        (["instance", "legs", 0, "end"], 0, "in 'instance', leg 1 .* before it starts"),
        (["duties", 1], [], "duty 2 must be a list of 1 to"),
        (["duties", 1, 0], -1, "leg index in duty 2 must be a whole number from 0"),
        (["duties", 1, 0], 10**30, "leg index in duty 2"),
        (["schedules"], [], "no schedules"),
        (["schedules"], lambda all: all + all[:1], "is dominated or repeated by schedule"),
        (["schedules", 1, "duties", 0], -1, "duty index in schedule 2"),
        (["schedules", 1, "duties", 0], True, "duty index in schedule 2"),
        (["schedules", 1, "duties"], lambda all: all[1:], "schedule 2 .* no duty covers"),
        (["schedules", 1, "values", 0], lambda paid: paid - 1, "schedule 2 states the values"),
        (["run", "history", 0, "seconds"], "soon", "seconds in entry 1"),
        (["certificate", "directions", 0, "lower_bound"], 1e9, "direction 1 .* does not fit"),
        (["certificate", "directions", 0, "gap"], 0, "direction 1 .* does not fit"),
        (["certificate", "hypervolume_bound"], 0.0, "hypervolume bound"),
    ],
)
def test_damaged_file_is_refused_with_its_name_and_the_cause(tmp_path, path, value, message):
    with pytest.raises(InputError, match=rf"bad\.json.*{message}"):
        read_front(changed(tmp_path, path, value))


def places(data, path=()):
    if isinstance(data, dict | list) and path[:1] != ("instance",):
        for key in data if isinstance(data, dict) else range(min(1, len(data))):
            yield (*path, key)
            yield from places(data[key], (*path, key))


@pytest.mark.parametrize("value", [None, "x", [[]], {"x": {}}, float("nan")])
def test_wrong_value_anywhere_is_an_input_error_or_changes_no_schedule(tmp_path, value):
    good = read_front(VERSION_1)
    for path in places(json.loads(VERSION_1.read_text())):
        try:
            front = read_front(changed(tmp_path, path, value))
        except InputError:
            continue
        assert list(front) == list(good)
