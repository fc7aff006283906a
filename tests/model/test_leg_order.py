"""Legs of no length, whose place in a file decides their numbers and nothing else."""

import dataclasses
import json
from itertools import permutations

import pytest

import mobdsp


def data(*legs):
    keys, places = ("tour", "start", "end", "startPos", "endPos"), "ABC"
    return {
        "legs": [dict(zip(keys, leg, strict=True)) for leg in legs],
        "distances": {a: {b: 10 * (a != b) for b in places} for a in places},
        "extra": {a: {"startWork": 0, "endWork": 0} for a in places},
    }


LONG, ZERO, LATER = (2, 360, 420, "A", "A"), (1, 360, 360, "A", "A"), (1, 430, 440, "A", "A")


@pytest.mark.parametrize(("tour", "cost"), [(2, 870), (1, 840)])
@pytest.mark.parametrize("step", [1, -1])
def test_the_optimum_does_not_depend_on_the_order_of_the_file(tour, cost, step):
    instance = mobdsp.Instance.from_dict(data(*[(tour, *LONG[1:]), ZERO][::step]))
    result = mobdsp.solve(mobdsp.Problem(instance), algorithm="greedy", threads=1)
    assert (result.cost, len(result.schedule)) == (cost, 1)


@pytest.mark.parametrize("tours", ["11111", "54321", "33221"])
@pytest.mark.parametrize("stops", ["ACBBA", "ABCAB", "ABABA", "ACCAB"])
def test_several_legs_of_no_length_follow_one_another(tours, stops):
    times = [(300, 360), (360, 360), (360, 360), (360, 360), (360, 400)]
    way = zip(tours, times, "C" + stops[:-1], stops, strict=True)
    legs = [(tour, *time, origin, to) for tour, time, origin, to in way]
    if tours != "11111" and stops[0] == stops[3]:
        legs = [legs[0], legs[1], (*legs[4][:3], stops[1], "A")]  # A ring has no first tour.
    for order in permutations(legs):
        problem = mobdsp.Problem(mobdsp.Instance.from_dict(data(*order)))
        assert problem.evaluate([range(len(legs))]).feasible, order


def test_files_and_messages_number_legs_as_the_file_has_them(cli, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(given := data(LONG, ZERO, LATER)))
    (tmp_path / "old.csv").write_text("0,1,1\n1,0,0\n")
    instance = mobdsp.read_instance("day.json")
    assert instance.to_dict() == given
    assert instance.fingerprint == "fee733e252947cee"
    schedule = mobdsp.read_schedule("old.csv", instance)
    assert [instance.end[list(duty)].tolist() for duty in schedule] == [[360, 440], [420]]
    schedule.save("again.csv")
    assert (tmp_path / "again.csv").read_text() == "0,1,1\n1,0,0\n"
    (tmp_path / "short.csv").write_text("1,0,1\n")
    assert "leg 2 (tour 1, 06:00-06:00) is missing" in cli("validate", "day.json", "short.csv").out


@pytest.mark.parametrize(
    ("legs", "duties", "changes"),
    [
        ([LONG, ZERO, LATER], [[1, 2], [0]], 0),
        ([(2, 300, 360, "A", "A"), (2, 360, 360, "A", "A"), ZERO, LATER], [[0, 1, 2, 3]], 1),
    ],
)
def test_a_stored_front_keeps_its_meaning(tmp_path, legs, duties, changes):
    stored = {"format": "mobdsp-front", "version": 1, "objectives": ["changes"]}
    stored |= {"instance": data(*legs), "duties": duties}
    stored["schedules"] = [{"values": [changes], "duties": list(range(len(duties)))}]
    (path := tmp_path / "front.json").write_text(json.dumps(stored))
    mobdsp.read_front(path).save(path)
    assert json.loads(path.read_text())["duties"] == duties
    mobdsp.read_front(path)[0].save(path := tmp_path / "s.csv")
    assert path.read_text().split() == [
        ",".join(str(int(leg in duty)) for leg in range(len(legs))) for duty in duties
    ]


def test_an_instance_that_is_built_without_numbers_counts_its_legs_in_order(village):
    names = (field.name for field in dataclasses.fields(village) if field.name != "leg_numbers")
    built = mobdsp.Instance(*(getattr(village, name) for name in names))
    assert built.leg_numbers.tolist() == list(range(1, len(village) + 1))
    assert built.to_dict() == village.to_dict()
