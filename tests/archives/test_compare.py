import json
from dataclasses import replace

import front_samples as samples
import numpy as np
import pytest

import mobdsp
from mobdsp import Front, InputError, compare

REFERENCE = {"paid": 4000, "span": 4000, "splits": 1, "changes": 5, "ride": 50}


def dominates(a, b):
    return (a <= b).all() and (a < b).any()


def test_indicators_agree_with_their_definitions():
    frame = replace(samples.FRAME, weighted_sum=REFERENCE)
    fronts = [samples.front(seed, frame=frame) for seed in range(3)]
    result = compare(fronts)
    names = fronts[0].objectives
    best = frame.normalise(fronts[0].merge(*fronts[1:]).values, names)
    target = frame.normalise(np.array(list(REFERENCE.values())), names)
    for k, front in enumerate(fronts):
        points = frame.normalise(front.values, names)
        excess = points[np.newaxis] - best[:, np.newaxis]
        beaten = [
            [any(dominates(q, p) for q in one.values) for p in front.values] for one in fronts
        ]
        assert result.table.iloc[k].to_dict() == pytest.approx(
            {
                "schedules": len(front),
                "hypervolume": front.hypervolume(),
                "igd_plus": np.linalg.norm(excess.clip(0), axis=2).min(axis=1).mean(),
                "epsilon": excess.max(axis=2).min(axis=1).max(),
                "weighted_sum_distance": np.linalg.norm(points - target, axis=1).min(),
                "dominated": np.any(beaten, axis=0).mean(),
            }
        )
        assert list(result.dominated_by.iloc[k]) == pytest.approx(np.mean(beaten, axis=1))
    assert result.table["dominated"].max() > 0
    assert result.notes == ()


@pytest.mark.parametrize("objectives", [["paid"], ["span", "paid", "changes"]])
def test_equal_fronts_do_not_dominate_each_other_in_any_order_of_objectives(objectives):
    pair = [samples.front(objectives=order) for order in (objectives, objectives[::-1])]
    table = compare(pair).table
    assert not table[["igd_plus", "epsilon", "dominated"]].to_numpy().any()
    assert list(table["hypervolume"]) == pytest.approx([pair[0].hypervolume()] * 2)


def test_different_frames_are_widened_to_a_common_one():
    ideal, reference = samples.FRAME.ideal | {"paid": 1000}, samples.FRAME.reference | {"ride": 500}
    other = samples.front(frame=mobdsp.Frame(20, ideal, reference))
    result = compare({"a": samples.front(), "b": other})
    assert result.frame == mobdsp.Frame(20, ideal, samples.FRAME.reference)
    assert result.table.loc["a", "hypervolume"] == result.table.loc["b", "hypervolume"]
    assert "frames differ" in str(result)


def test_fronts_without_frames_are_measured_in_their_own_range():
    result = compare([samples.front(seed, frame=None) for seed in range(2)])
    assert result.table["hypervolume"].between(0.01, 1).all()
    assert "own range" in str(result)


def test_schedules_beyond_the_given_frames_cap_are_left_out_with_a_note():
    front = samples.front()
    cap = min(map(len, front))
    result = compare([front], frame=replace(samples.FRAME, max_duties=cap))
    assert result.table["schedules"].item() == len(front.filter(duties=cap)) < len(front)
    assert "Left out of front 1" in str(result)


def test_hypervolume_of_many_objectives_is_called_an_estimate():
    names = [*mobdsp.Problem(samples.problem().instance, 6).objectives, "paid"]
    assert "estimates" in str(compare([samples.front(frame=None, objectives=names)]))


def test_empty_input_is_refused():
    for fronts in ([], [samples.front().filter(paid=0)], ["front.json"]):
        with pytest.raises(InputError):
            compare(fronts)


def test_command_prints_one_object(cli, tmp_path):
    fronts = [samples.saved(samples.front(seed), tmp_path / f"{seed}.json") for seed in range(2)]
    status, out, _ = cli("compare", *fronts, fronts[0], "--json")
    first, _, again = json.loads(out)["fronts"]
    assert status == 0
    assert first["hypervolume"] == again["hypervolume"] == samples.front().hypervolume()
    assert first["weighted_sum_distance"] is None
    assert first["dominated_by"][again["name"]] == 0


def test_command_names_the_files_that_do_not_belong_together(cli, tmp_path):
    elsewhere = samples.problem(seed=1)
    ours = samples.saved(samples.front(), tmp_path / "a.json")
    theirs = Front(elsewhere, samples.random_schedules(elsewhere, 1))
    status, _, error = cli("compare", ours, samples.saved(theirs, tmp_path / "b.json"))
    assert status == 2
    assert f"a.json and {tmp_path / 'b.json'} belong to different instances" in error
    mobdsp.Frame(16, {"paid": 0}, {"paid": 1}).save(tmp_path / "frame.json")
    status, _, error = cli("compare", ours, "--frame", tmp_path / "frame.json")
    assert status == 2
    assert "frame.json: the frame has no ideal value for span" in error
