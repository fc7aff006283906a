"""Our exports are read back, also after a planner has edited them."""

import csv

import openpyxl
import pytest
from feeds import feed_files, trip, write_zip

import mobdsp
from mobdsp import InputError
from mobdsp.report.duty_table import write_duty_table, write_roster
from mobdsp.report.tods import write_tods

WRITERS = {
    "duties.csv": write_duty_table,
    "duties.xlsx": write_duty_table,
    "roster.csv": write_roster,
    "tods": write_tods,
    "tods.zip": write_tods,
}
TRIPS = (
    trip("=1", "A 00:05, B 00:30, C 01:00", "b1"),
    trip("2", "C 01:10, B 01:40", "b1"),
    trip("3", "A 02:10, C 03:00", "b1"),
    trip("4", "C 23:30, B 24:10, A 24:40", "b2"),
)
DEPOT = {"depot": "47.97,15", "return_to_depot": True}


def imported(tmp_path, **options):
    feed = write_zip(tmp_path / "feed.zip", feed_files(*TRIPS))
    return mobdsp.Problem(mobdsp.import_gtfs(feed, **options))


def halves(problem):
    """Two duties on each tour."""
    tours = [(problem.instance.tour == k).nonzero()[0].tolist() for k in range(2)]
    duties = [half for legs in tours for half in (legs[: len(legs) // 2], legs[len(legs) // 2 :])]
    return mobdsp.Schedule(duties, ["=early", "Früh 2", "007", "12"])


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "options",
    [{}, DEPOT | {"relief": ["B"]}, DEPOT | {"relief_only": ["C"], "stay_with_bus": 15}],
    ids=["plain", "cut", "joined"],
)
def test_an_export_is_read_back_with_its_names(tmp_path, options, name):
    problem = imported(tmp_path, **options)
    WRITERS[name](problem, schedule := halves(problem), tmp_path / name)
    again = mobdsp.read_schedule(tmp_path / name, problem.instance)
    assert (again, again.names) == (schedule, schedule.names)


def test_exported_duties_go_trip_by_trip_from_the_depot_and_back(tmp_path):
    problem = imported(tmp_path, **DEPOT, relief_only=["C"], stay_with_bus=15)
    write_duty_table(problem, halves(problem), tmp_path / "d.csv")
    write_tods(problem, halves(problem), tmp_path)
    for rows, duty, ends in (
        (table(tmp_path / "d.csv"), "duty", ("from", "to")),
        (table(tmp_path / "run_events.txt"), "run_id", ("start_location", "end_location")),
    ):
        assert [row["trip_id"].lstrip("'") for row in rows if 0 < len(row["trip_id"]) < 4] == [
            *("=1", "2", "3", "4")
        ]
        for name in {row[duty] for row in rows}:
            places = [row[end] for row in rows if row[duty] == name for end in ends]
            assert places[0] == places[-1] == rows[0][ends[0]]
            assert places[1:-1:2] == places[2::2]


def test_a_workbook_is_read_after_a_planner_has_moved_a_trip_and_added_a_column(tmp_path):
    problem = imported(tmp_path)
    halves(problem).save(path := tmp_path / "d.xlsx", problem)
    sheet = (book := openpyxl.load_workbook(path))["Activities"]
    sheet.insert_cols(1)
    sheet["A1"], sheet["B2"] = "remark", "spare"
    book.save(path)
    schedule = mobdsp.read_schedule(path, problem.instance)
    assert (schedule.name(0), schedule.duties[0]) == ("spare", (0,))


def test_empty_moves_go_with_their_trips_in_a_roster_by_trip(tmp_path):
    (path := tmp_path / "r.csv").write_text("duty,trip_id\na,=1\na,2\nb,3\nc,4\n")
    instance = imported(tmp_path, **DEPOT).instance
    duties = mobdsp.read_schedule(path, instance)
    assert [[instance.leg_fields[leg].get("move", "trip") for leg in duty] for duty in duties] == [
        ["pull-out", "trip", "trip", "deadhead"],
        ["trip", "pull-in"],
        ["pull-out", "trip", "pull-in"],
    ]
    with pytest.raises(InputError, match=r"one driver has all of .* trip 3 .* is in duty b"):
        mobdsp.read_schedule(path, imported(tmp_path, **DEPOT, relief_only=["C"]).instance)


def test_the_paid_way_back_leads_to_the_stop_where_the_run_began(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('extends = "eu"\nreturn_to_start = "paid"')
    problem = mobdsp.Problem(imported(tmp_path).instance, rules=mobdsp.read_rules(rules))
    write_tods(problem, mobdsp.Schedule([k] for k in range(len(problem.instance))), tmp_path)
    events = [row for row in table(tmp_path / "run_events.txt") if row["run_id"] == "1"]
    assert [(row["event_type"], row["end_location"]) for row in events] == [
        *(("Sign-On", "A"), ("Driving", "C"), ("Ride", "A"), ("Sign-Off", "A"))
    ]


def test_positions_are_not_taken_for_deleted_times(village, tmp_path):
    problem, path = mobdsp.Problem(village), tmp_path / "duties.csv"
    schedule = mobdsp.solve(problem, algorithm="greedy").schedule

    def save_without(*deleted):
        write_duty_table(problem, schedule, path)
        rows = table(path)
        with open(path, "w", newline="") as file:
            kept = [name for name in rows[0] if name not in deleted]
            writer = csv.DictWriter(file, kept, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)

    save_without("start", "end")
    assert mobdsp.read_schedule(path, village) == schedule
    save_without("start", "end", "leg")
    with pytest.raises(InputError, match=r"with only duty, tour, activity\. A"):
        mobdsp.read_schedule(path, village)
