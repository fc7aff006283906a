import json

import front_samples as samples
import numpy as np

import mobdsp
from mobdsp.archives.shortlist import offers, shortlist


def front_of(*values):
    """Values of paid, splits and ride, with no schedules behind them."""
    problem = samples.problem(objectives="paid,splits,ride")
    return mobdsp.Front.from_table(problem, [], np.zeros((len(values), 0)), np.array(values), {})


def test_each_schedule_says_what_its_pay_buys():
    front = front_of((10_300, 0, 700), (10_000, 41, 500), (10_100, 1, 499), (10_001, 40, 100))
    assert offers(front) == {
        1: "The least pay found.",
        3: "For under 0.1% more pay: 1 fewer split, 400 min less ride.",
        2: "For 1.0% more pay: 40 fewer splits, 1 min less ride.",
    }
    front = front_of((10_300, 0, 700), (10_000, 41, 500))
    assert offers(front)[0] == "For 3.0% more pay: 41 fewer splits; but 200 min more ride."


def test_dear_schedules_and_near_copies_are_left_out():
    front = front_of((1000, 50, 500), (1009, 10, 100), (1019, 9, 99), (1051, 0, 0))
    assert shortlist(front) == [0, 1]


def test_a_front_of_pay_alone_lists_its_one_schedule():
    assert len(samples.front(objectives=["paid"]).shortlist()) == 1


def test_pick_takes_a_schedule_of_the_summarys_short_list(cli, village):
    village.save("village.json")
    options = "--dims", 3, "--iterations", 300, "-o", "front.json", "--json"
    listed = json.loads(cli("pareto", "village.json", *options).out)["shortlist"]
    front = mobdsp.read_front("front.json")
    assert [front[one["schedule"] - 1] for one in listed] == list(front.shortlist())
    for one in listed:
        saved = json.loads(cli("pick", "front.json", "--schedule", one["schedule"], "--json").out)
        assert saved["objectives"].items() <= one["objectives"].items()
        assert one["objectives"]["paid"] <= 1.05 * front.column("paid").min()


def test_the_summary_names_the_short_list_by_the_numbers_that_pick_takes(cli, village):
    village.save("village.json")
    text = cli("pareto", "village.json", "--dims", 3, "--iterations", 300, "-o", "front.json").out
    for k, offer in offers(mobdsp.read_front("front.json")).items():
        assert f"Schedule {k + 1}: {offer}\n" in text
