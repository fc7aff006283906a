"""From a feed, with depots and another agreement, to duties that are handed out and read back."""

import csv
import json
from itertools import groupby, pairwise
from pathlib import Path

import openpyxl
import pytest
from feeds import REAL_FEEDS

import mobdsp

FEED = Path(__file__).parents[2] / "examples" / "feed"
EXPORTS = {"d.csv": "duties", "d.xlsx": "duties", "r.csv": "roster", "tods": "tods"}
REAL_DEPOTS = {
    "redding": ["2000"],
    "marin": ["40463", "42147"],
    "tcat": ["42.4626,-76.5046"],
    "cairns": ["750432"],
    "bullrunner": ["326"],
}


def answer(cli, *arguments):
    run = cli(*arguments, "--json")
    assert run.status == 0, run.err
    assert "end elsewhere" not in run.err
    return json.loads(run.out)


def by_duty(path, key):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row[key])]


def check_the_path(cli, feed, depots, *options):
    options += tuple(word for depot in depots for word in ("--depot", depot))
    answer(cli, "import-gtfs", feed, "--return-to-depot", *options, "-o", "day.json")
    answer(cli, "solve", "day.json", "--algorithm", "greedy", "-o", "s.csv")
    values = answer(cli, "validate", "day.json", "s.csv")
    assert values["rules"] != "austria"
    for name, kind in EXPORTS.items():
        answer(cli, "export", "day.json", "s.csv", "--format", kind, "-o", name)
        assert answer(cli, "validate", "day.json", name) == values

    instance = mobdsp.read_instance("day.json")
    fields = dict(zip(map(str, instance.positions), instance.position_fields, strict=True))
    homes = {name: own["depot_stop_id"] for name, own in fields.items() if "depot_stop_id" in own}
    assert len(homes) == len(depots)
    tables = by_duty("d.csv", "duty"), by_duty("tods/run_events.txt", "run_id")
    for rows, events in zip(*tables, strict=True):
        assert rows[0]["from"] == rows[-1]["to"]
        assert homes[rows[0]["from"]] == events[0]["start_location"] == events[-1]["end_location"]
        assert all((a["to"], a["end"]) == (b["from"], b["start"]) for a, b in pairwise(rows))
        assert all(a["end_location"] == b["start_location"] for a, b in pairwise(events))
    return values["by_duty"]


@pytest.mark.parametrize(
    ("depots", "options"),
    [
        (["48.19,15.63"], ["--relief", "Market"]),
        (["48.19,15.63"], ["--relief", "Station", "--relief-only", "--max-stand", "90"]),
        (["East=48.23,15.67", "West=48.15,15.5"], ["--stay-with-bus", "10"]),
    ],
    ids=["cut", "joined", "two depots"],
)
def test_duties_start_and_end_at_their_depot_and_are_read_back(cli, depots, options):
    check_the_path(cli, FEED, depots, "--rules", "eu", *options)


@pytest.mark.parametrize("name", REAL_FEEDS)
def test_so_do_those_of_real_feeds(cli, shared, name):
    feed, date = shared / "gtfs" / f"{name}.zip", REAL_FEEDS[name][0]
    check_the_path(cli, feed, REAL_DEPOTS[name], "--rules", "eu", "--date", date)


def test_each_export_has_the_duties_types_breaks_and_pay(cli):
    duties = check_the_path(cli, FEED, ["48.19,15.63"], "--rules", "britain")
    head, *rows = openpyxl.load_workbook("d.xlsx")["Duties"].values
    sheet = [dict(zip(head, row, strict=True)) for row in rows]
    runs = [rows[0] for rows in by_duty("tods/run_pay.txt", "run_id")]
    table = by_duty("d.csv", "duty")
    assert any(duty["breaks"] for duty in duties)
    for duty, line, run, rows in zip(duties, sheet, runs, table, strict=True):
        for shown in (line, run, rows[0]):
            assert (shown["duty_type"], float(shown["paid"])) == (duty["type"], duty["paid"])
            assert {name: float(shown[f"pay_{name}"]) for name in duty["pay"]} == duty["pay"]
        assert not any(row["paid"] for row in rows[1:])
        assert (line["breaks"] or "") == run["breaks"]
        assert run["breaks"].count("(") == len(duty["breaks"])
        off = sum(
            int(row["minutes"]) for row in rows if row["activity"] in ("unpaid rest", "split")
        )
        assert off == sum(one["unpaid"] for one in duty["breaks"])
