import csv
import io
import zipfile
from collections import defaultdict
from itertools import pairwise

import pytest
import reference
from feeds import REAL_FEEDS, feed_files, trip, write_zip

from mobdsp import Problem, Rules, Schedule
from mobdsp.report.tods import write_tods
from mobdsp.timetables.gtfs.importing import import_gtfs


def tables(path):
    with zipfile.ZipFile(path) as archive:
        texts = {name: archive.read(name).decode("utf-8-sig") for name in archive.namelist()}
    rows = {name[:-4]: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}
    return defaultdict(list, rows)


def first_fit(instance):
    duties, rules = [], Rules()
    for leg in range(len(instance)):
        fitting = (d for d in duties[-25:] if reference.is_feasible(instance, rules, [*d, leg]))
        if duty := next(fitting, None):
            duty.append(leg)
        else:
            duties.append([leg])
    return Schedule(duties)


@pytest.fixture
def small(tmp_path):
    trips = (
        trip("=1", "A 06:00, B 06:30, C 07:00", "b1"),
        trip("2", "C 07:10, B 07:40, A 08:10", "b1"),
        trip("3", "C 09:00, A 10:00", "b2"),
    )
    instance = import_gtfs(write_zip(tmp_path / "feed.zip", feed_files(*trips)), relief=["B"])
    instance.save(tmp_path / "i.json")
    Schedule([[0, 1, 2, 4], [3]]).save(tmp_path / "s.csv")
    return instance


def test_runs_have_every_kind_of_event_and_mark_reliefs_in_mid_trip(small, cli, tmp_path):
    assert cli("export", "i.json", "s.csv", "--format", "tods", "-o", "out").status == 0
    header, *rows = (tmp_path / "out" / "run_events.txt").read_text().splitlines()
    assert header == (
        "service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,"
        "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip"
    )
    assert [row.removeprefix("mobdsp_20250106,") for row in rows] == [
        "1,1,,,Operator,Sign-On,,A,06:00:00,,A,06:00:00,",
        "1,2,1-1,b1,Operator,Driving,=1,A,06:00:00,2,C,07:00:00,2",
        "1,3,1-1,b1,Operator,Driving,2,C,07:10:00,2,B,07:40:00,1",
        "1,4,,,Operator,Paid Break,,B,07:40:00,,B,08:41:00,",
        "1,5,,,Operator,Ride,,B,08:41:00,,C,09:00:00,",
        "1,6,1-2,b2,Operator,Driving,3,C,09:00:00,2,A,10:00:00,2",
        "1,7,,,Operator,Sign-Off,,A,10:00:00,,A,10:00:00,",
        "2,1,,,Operator,Sign-On,,B,07:40:00,,B,07:40:00,",
        "2,2,2-1,b1,Operator,Driving,2,B,07:40:00,1,A,08:10:00,2",
        "2,3,,,Operator,Sign-Off,,A,08:10:00,,A,08:10:00,",
    ]
    dates = (tmp_path / "out" / "calendar_dates_supplement.txt").read_text()
    assert dates == "service_id,date,exception_type\nmobdsp_20250106,20250106,1\n"


OPTIONS = {
    "redding": {"depot": "40.57,-122.38", "relief": ["1001"]},
    "marin": {"depot": "40158"},
    "tcat": {"relief": ["1", "2"], "depot": "42.455,-76.505"},
}


@pytest.mark.parametrize("name", ["example", *REAL_FEEDS])
def test_each_trip_is_covered_once_and_every_id_resolves(name, request, town_path, tmp_path):
    if name == "example":
        files = {file.name: file.read_text() for file in (town_path.parent / "feed").iterdir()}
        path, count = write_zip(tmp_path / "feed.zip", files), 62
        instance = import_gtfs(path, depot="48.19,15.63", relief=["Market"])
    else:
        path = request.getfixturevalue("shared") / "gtfs" / f"{name}.zip"
        date, count, _ = REAL_FEEDS[name]
        instance = import_gtfs(path, date=date, **OPTIONS.get(name, {}))
    write_tods(Problem(instance), first_fit(instance), tmp_path / "tods.zip")
    feed, tods = tables(path), tables(tmp_path / "tods.zip")

    def merged(table, key):
        return {row[key]: row for row in feed[table] + tods[f"{table}_supplement"]}

    trips, stops, calls = merged("trips", "trip_id"), merged("stops", "stop_id"), defaultdict(list)
    services, routes = merged("calendar_dates", "service_id"), merged("routes", "route_id")
    for row in feed["stop_times"] + tods["stop_times_supplement"]:
        calls[row["trip_id"]].append((int(row["stop_sequence"]), row["stop_id"]))
    driven = defaultdict(list)
    for event in tods["run_events"]:
        assert event["service_id"] in services
        assert event["start_location"] in stops
        assert event["end_location"] in stops
        if event["trip_id"]:
            assert event["block_id"] == trips[event["trip_id"]].get("block_id", "")
            assert trips[event["trip_id"]]["route_id"] in routes
            driven[event["trip_id"]].append(event)
    for a, b in pairwise(tods["run_events"]):
        assert a["run_id"] != b["run_id"] or a["start_time"] <= a["end_time"] <= b["start_time"]
        assert a["run_id"] != b["run_id"] or a["end_location"] == b["start_location"]
    departures = sum(whole_runs(events, sorted(calls[key])) for key, events in driven.items())
    assert departures == count + len(tods["trips_supplement"])
    if not feed["frequencies"]:
        assert len(driven) == departures


def whole_runs(events, calls):
    """How often the events drive a trip from its first stop to its last, with nothing left over."""
    runs, under_way = set(), []
    for event in sorted(events, key=lambda event: event["start_time"]):
        if event["start_mid_trip"] == "2":
            assert event["start_location"] == calls[0][1]
            runs.add(event["start_time"])
        else:
            under_way.remove(event["start_location"])
        if event["end_mid_trip"] == "2":
            assert event["end_location"] == calls[-1][1]
        else:
            under_way.append(event["end_location"])
    assert not under_way
    assert len(runs) == sum(event["start_mid_trip"] == "2" for event in events)
    return len(runs)


def test_an_infeasible_schedule_gives_no_runs_and_a_table_with_a_warning(small, cli, tmp_path):
    Schedule([[0, 1, 2, 4]]).save(tmp_path / "s.csv")
    status, _, err = cli("export", "i.json", "s.csv", "--format", "tods", "-o", "out")
    assert (status, "leg 4" in err, (tmp_path / "out").exists()) == (1, True, False)
    status, _, err = cli("export", "i.json", "s.csv", "--format", "duties")
    assert (status, "leg 4" in err) == (0, True)


def test_the_duties_table_shows_the_feeds_ids_as_text(small, cli, tmp_path):
    assert cli("export", "i.json", "s.csv", "--format", "duties").status == 0
    with (tmp_path / "i-duties.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["trip_id"], first["block_id"], first["from"]) == ("'=1", "b1", "Alder")


def test_the_duties_table_tells_empty_moves_from_trips(cli, town_path, tmp_path):
    instance = import_gtfs(town_path.parent / "feed", depot="48.19,15.63")
    instance.save(tmp_path / "i.json")
    Schedule([leg] for leg in range(len(instance))).save(tmp_path / "s.csv")
    assert cli("export", "i.json", "s.csv", "--format", "duties").status == 0
    with (tmp_path / "i-duties.csv").open(encoding="utf-8-sig") as file:
        legs = [row for row in csv.DictReader(file) if row["activity"] == "leg"]
    assert {"pull-out", "pull-in"} <= {row["move"] for row in legs if not row["trip_id"]}
    assert {(row["move"], row["vehicle_type"]) for row in legs if row["trip_id"]} == {("", "bus")}


def test_tods_needs_an_instance_from_a_feed(cli, town, town_path, tmp_path):
    Schedule([leg] for leg in range(len(town))).save(tmp_path / "s.csv")
    status, _, err = cli("export", town_path, "s.csv", "--format", "tods")
    assert (status, "import-gtfs" in err) == (2, True)


@pytest.mark.parametrize(("kind", "name"), [("tods", "feed.zip"), ("duties", "s.csv")])
def test_an_export_never_replaces_the_feed_or_the_schedule(small, cli, tmp_path, kind, name):
    before = (tmp_path / name).read_bytes()
    assert cli("export", "i.json", "s.csv", "--format", kind, "-o", name).status == 2
    assert (tmp_path / name).read_bytes() == before
