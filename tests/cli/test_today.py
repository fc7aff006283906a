import csv
import json
from pathlib import Path

import openpyxl
import pytest
from builders import instance_data

import mobdsp

QUICK = ("--iterations", 30, "--threads", 1, "-q")
HOURS = {"a": 6, "b": 7, "c": 14, "d": 15}
TODAY = {
    "Early": ["a0", "a1", "a2"],
    "Short": ["a3"],
    "Second": ["b0", "b1", "b2", "b3"],
    "Late": ["c0", "c1", "c2", "c3"],
    "Last": ["d0", "d1", "d2", "d3"],
}


def write_timetable(without=(), shift=None, more=()):
    """Four tours of four trips, each an hour long and followed by 30 minutes of rest."""
    starts = {f"{t}{k}": 60 * hour + 90 * k for t, hour in HOURS.items() for k in range(4)}
    starts |= dict(more)
    starts = {t: at + (shift or {}).get(t, 0) for t, at in starts.items() if t not in without}
    data = instance_data([(trip[0], at, at + 60, 1, 1) for trip, at in starts.items()])
    for leg, trip in zip(data["legs"], starts, strict=True):
        leg["trip_id"] = trip
    Path("day.json").write_text(json.dumps(data))


def write_today(duties=TODAY, locked=()):
    rows = [f"{n},{trip},{'x' * (n in locked)}" for n, trips in duties.items() for trip in trips]
    Path("today.csv").write_text("\n".join(["duty,trip_id,locked", *rows]))


def trips_by_duty(path):
    duties = {}
    for row in csv.DictReader(Path(path).read_text().splitlines()):
        duties.setdefault(row["duty"], []).append(row["trip_id"])
    return duties


@pytest.fixture
def solve(cli):
    write_timetable()
    write_today()

    def run(*options, today="today.csv"):
        saving = "-o", "new.csv", "--roster", "--json"
        status, out, error = cli("solve", "day.json", "--today", today, *saving, *QUICK, *options)
        assert status == 0, error
        return json.loads(out), trips_by_duty("new.csv"), error

    return run


def test_duties_keep_their_names(solve):
    summary, duties, _ = solve("--weights", "paid=1,changed=300,changes=999")
    expected = TODAY | {"Early": ["a0", "a1", "a2", "a3"]}
    assert duties == {name: trips for name, trips in expected.items() if name != "Short"}
    assert summary["objectives"]["changed"] == 1
    assert summary["today"]["objectives"]["paid"] == summary["objectives"]["paid"] + 390


def test_a_lock_holds_by_flag_and_by_column(solve):
    assert solve("--weights", "paid=1", "--lock", "Short")[1]["Short"] == ["a3"]
    write_today(locked=["Short"])
    summary, duties, _ = solve("--weights", "paid=1")
    assert (duties["Short"], summary["today"]["locked"]) == (["a3"], ["Short"])


def test_an_illegal_duty_must_change_unless_it_is_locked(solve):
    long = {"Long": TODAY["Early"] + TODAY["Last"]}
    write_today(long | {name: TODAY[name] for name in ("Short", "Second", "Late")})
    summary, duties, _ = solve()
    assert list(summary["today"]["must_change"]) == ["Long"]
    assert duties["Long"] != long["Long"]
    assert (duties["Second"], duties["Late"]) == (TODAY["Second"], TODAY["Late"])
    summary, duties, _ = solve("--lock", "Long")
    assert duties["Long"] == long["Long"]
    assert "breaks" in summary["today"]["locked_illegal"]["Long"]


def test_a_changed_timetable_is_listed_and_repaired(solve, cli):
    whole = {tour: [f"{tour}{k}" for k in range(4)] for tour in HOURS}
    write_today(whole)
    cli("export", "day.json", "today.csv", "--format", "roster", "-o", "timed.csv")
    write_timetable(without=["c3"], shift={"b3": 10}, more={"d4": 21 * 60})
    summary, duties, _ = solve(today="timed.csv")
    found = [summary["today"][key] for key in ("gone", "moved", "new")]
    assert [len(one) for one in found] == [1, 1, 1]
    assert all(trip in one[0] for trip, one in zip(("c3", "b3", "d4"), found, strict=True))
    assert summary["objectives"]["changed"] == 1
    assert duties == whole | {"c": ["c0", "c1", "c2", "d4"]}


def test_duties_whose_trips_become_one_leg_count_as_changed(solve):
    data = json.loads(Path("day.json").read_text())
    third, fourth = (data["legs"].pop(2) for _ in "12")
    joined = {key: third[key] for key in ("tour", "start", "startPos", "endPos")}
    data["legs"].append(joined | {"end": fourth["end"], "parts": [third, fourth]})
    Path("day.json").write_text(json.dumps(data))
    summary, duties, _ = solve()
    assert (summary["objectives"]["changed"], "Short" in duties) == (1, False)
    assert len(summary["today"]["moved"]) == 2


def test_a_quota_that_today_misses_is_named_and_met(solve):
    summary, duties, _ = solve("--quota", "duty=..4")
    assert "1 too many" in summary["today"]["missed"][0]
    assert (len(duties), summary["objectives"]["changed"]) == (4, 1)


def test_export_lists_the_changes_and_can_be_locked_and_read_again(solve, cli):
    solve("--weights", "paid=1,changed=300,changes=999")
    export = "export", "day.json", "new.csv", "--today", "today.csv", "--lock", "Late"
    out = cli(*export, "-o", "out.csv").out
    assert "Duty Early (changed): Takes tour a 10:30-11:30 (trip a3) from duty Short; ends" in out
    rows = list(csv.DictReader(Path("out-changes.csv").read_text().splitlines()))
    assert [(row["duty"], row["change"]) for row in rows] == [
        ("Early", "changed"),
        ("Short", "dropped"),
    ]
    assert cli(*export, "-o", "out.xlsx").status == 0
    assert openpyxl.load_workbook("out.xlsx")["Changes"].max_row == 3
    for path in ("out.csv", "out.xlsx"):
        today = mobdsp.read_today(path, mobdsp.read_instance("day.json"))
        assert (today.names, today.locked) == (("Early", "Second", "Late", "Last"), {"Late"})


def test_goals_count_changes_and_keep_locks(solve, cli):
    goals = "goals", "day.json", "today.csv", "--iterations", 1, "--json", "--goal"
    met = json.loads(cli(*goals, "paid=better,changed=+1").out)
    assert (met["met"], met["goals"]["changed"]["after"]) == (True, 1)
    locks = [word for name in TODAY for word in ("--lock", name)]
    assert cli(*goals, "paid=better", *locks).status == 1


@pytest.mark.parametrize(
    ("options", "roster", "message"),
    [
        (["--lock", "Early"], None, "give those with --today"),
        (["--weights", "changed=1"], None, "needs today's schedule"),
        (["--lock", "Erly"], "duty,trip_id\nEarly,a0", "Did you mean 'Early'?"),
        ([], "duty,trip_id\nA,a0\nB,a0", "twice: in duty A and in duty B"),
        ([], "duty,leg\nA,1\nB,17", "row 3: day has no leg 17"),
        ([], "duty,trip_id\nA,a0\nB,x1\nB,x2", "Check that it is for this timetable"),
        (["-o", "today.csv"], "duty,trip_id\nA,a0", "today.csv"),
    ],
)
def test_bad_input_is_refused(cli, options, roster, message):
    write_timetable()
    Path("today.csv").write_text(roster or "")
    today = ["--today", "today.csv"] * bool(roster)
    status, _, error = cli("solve", "day.json", *today, *options, *QUICK)
    assert (status, message in error) == (2, True), error


def test_a_broken_lock_is_a_fault(solve, cli):
    solve("--weights", "paid=1,changed=300,changes=999")
    status, out, _ = cli(
        "validate", "day.json", "new.csv", "--today", "today.csv", "--lock", "Short"
    )
    assert (status, "duty Early has legs of today's duty Short, which is locked" in out) == (
        1,
        True,
    )
