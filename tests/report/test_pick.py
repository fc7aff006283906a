import json

import front_samples as samples
import pytest

import mobdsp


@pytest.fixture
def front(tmp_path):
    samples.front().save(tmp_path / "front.json")
    return samples.front()


@pytest.mark.parametrize(
    ("options", "choose"),
    [
        ("", lambda front: front.balanced()),
        ("--schedule 3", lambda front: front[2]),
        ("--best span", lambda front: front.best("span")),
        ("--weights paid=1,ride=9", lambda front: front.best({"paid": 1, "ride": 9})),
        ("--near paid=4000,splits=1", lambda front: front.nearest(paid=4000, splits=1)),
        (
            "--max splits=0 --max duties=15,ride=900 --best work",
            lambda front: front.filter(splits=0, duties=15, ride=900).best("work"),
        ),
    ],
)
def test_pick_saves_the_schedule_that_python_chooses(cli, front, options, choose):
    status, out, _ = cli("pick", "front.json", *options.split(), "--json")
    result = json.loads(out)
    assert status == 0
    assert mobdsp.read_schedule(result["output"], front.problem.instance) == choose(front)
    assert front[result["schedule"] - 1] == choose(front)
    assert result["cost"] == front.problem.evaluate(choose(front)).cost


def test_limits_that_nothing_meets_show_the_nearest_and_save_nothing(cli, front, tmp_path):
    status, _, error = cli("pick", "front.json", "--max", "paid=100")
    assert status == 1
    assert "paid <= 100" in error
    shown = [int(line.split()[1]) for line in error.splitlines()[2:]]
    assert shown == sorted(front.values[:, 0])[:5]
    assert [path.name for path in tmp_path.iterdir()] == ["front.json"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--best paid --near paid=1", "only one of --best and --near"),
        ("--max split=0", "--max: unknown objective 'split'"),
        ("--max paid=0 --best payd", "--best: unknown objective 'payd'"),
        ("--weights paid=-1", "--weights: the weight of paid"),
        ("--near paid=nan", "--near: the target for paid"),
        ("--schedule 999", "--schedule"),
        ("--schedule 1 --max paid=9", "only one of --max and --schedule"),
        ("-o front.json", "this is an input"),
    ],
)
def test_bad_options_are_named(cli, front, options, message):
    status, _, error = cli("pick", "front.json", *options.split())
    assert status == 2
    assert message in error
