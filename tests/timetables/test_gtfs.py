import json
import random

import numpy as np
import pytest
from feeds import REAL_FEEDS, STOPS, assert_sound, feed_files, legs, notes, trip, write_zip
from scipy.optimize import linear_sum_assignment

import mobdsp
from mobdsp import InputError
from mobdsp.timetables.chaining import Run, chain
from mobdsp.timetables.gtfs import feed as gtfs_feed
from mobdsp.timetables.gtfs.importing import import_gtfs

OUT, BACK = trip("out", "A 08:00, B, C 08:40", "b1"), trip("back", "C 08:50, A 09:30", "b1")
FREQUENCIES = "trip_id,start_time,end_time, headway_secs\n"


def test_a_leg_keeps_its_ids_and_names(imported):
    instance = imported(OUT, BACK)
    assert instance.to_dict()["legs"][0] == {
        **{"tour": "b1", "start": 480, "end": 520, "startPos": "Alder", "endPos": "Cedar"},
        **{"trip_id": "out", "route_id": "r", "route_name": "7", "block_id": "b1"},
        "vehicle_type": "bus",
        **{"from_stop_id": "A", "from_stop_name": "Alder"},
        **{"to_stop_id": "C", "to_stop_name": "Cedar"},
    }
    assert instance.distances.tolist() == [[5, 32], [32, 5]]


def test_the_default_date_is_the_busiest_weekday_and_a_block_spans_its_services(imported):
    extra = trip("extra", "A 10:00, C 10:40", "b1", service="x")
    sundays = [trip(f"s{k}", "A 10:00, C 10:40", service="sun") for k in range(5)]
    dates = "service_id,date,exception_type\nx,20250115,2\nsun,20250119,1\n"
    instance = imported(OUT, BACK, extra, *sundays, files={"calendar_dates": dates})
    assert (instance.name, len(instance), instance.tours) == ("feed_2025-01-22", 3, ("b1",))


def test_a_date_without_service_gives_the_range_that_has_some(imported):
    with pytest.raises(InputError, match=r"from 2025-01-06 to 2025-01-31; .* Friday 2025-01-17"):
        imported(OUT, date="2025-01-18")


def test_untidy_files_give_the_same_instance(imported, tmp_path):
    dates = "service_id,date,exception_type\nw,20250106,1\n"
    files = feed_files(OUT, BACK, calendar=None, calendar_dates=dates)
    head, *rows = files["stop_times.txt"].replace(",08:", ", 8:").splitlines()
    files["stop_times.txt"] = "\n".join([head.upper(), *rows[::-1], "", ",,,,"])
    untidy = {
        f"export/gtfs/{name}": "\ufeff" + text.replace(",", " , ").replace("\n", "\r\n")
        for name, text in files.items()
    }
    path = write_zip(tmp_path / "untidy.zip", untidy | {"__MACOSX/._trips.txt": "\0"})
    assert import_gtfs(path).to_dict() == imported(OUT, BACK).to_dict()


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"routes": ["8", "f"]}, {"q", "f"}),
        ({"agencies": "north"}, {"r", "f"}),
        ({"route_types": ["bus"]}, {"r", "q"}),
        ({"route_types": [3], "agencies": ["n"]}, {"r"}),
        ({"skip_trips": ["q"]}, {"r", "f"}),
    ],
)
def test_filters_choose_trips(imported, options, kept):
    instance = imported(*(trip(r, "A 08:00, B 08:20", route=r) for r in "rqf"), **options)
    assert {leg["trip_id"] for leg in instance.leg_fields} == kept


def test_a_number_that_is_one_routes_id_and_anothers_name_must_be_told_apart(imported):
    trips = [trip(route, "A 08:00, B 08:20", route=route) for route in "12"]
    files = {"routes": "route_id,route_short_name\n1,2\n2,10\n"}
    with pytest.raises(InputError, match="Write name:2 or id:2"):
        imported(*trips, files=files, routes=["2"])
    assert legs(imported(*trips, files=files, routes=["name:2"]), "route_id") == [("1",)]
    assert legs(imported(*trips, files=files, routes=["id:2"]), "route_id") == [("2",)]


def test_stops_merge_by_station_and_by_walking_distance(imported):
    trips = trip("1", "A 08:00, S1 08:50", "b"), trip("2", "S2 09:00, A2 09:50", "b")
    assert imported(*trips).positions == ("Alder", "Station")
    assert imported(*trips, walk=100).positions == ("Alder", "Alder opposite", "Station")


def test_a_bus_that_must_move_gets_a_leg_that_fits_the_timetable(imported):
    starts = ("A 08:00, B 08:20", "A 09:00, C 09:30", "A 09:40, B 10:00", "C 10:00, A 10:30")
    instance = imported(*(trip(str(k), calls, "b") for k, calls in enumerate(starts)))
    moves = [leg[1:] for leg in legs(instance, "move", "start", "end") if leg[0]]
    assert moves == [(500, 514), (570, 580)]
    assert legs(instance, "endPos", "to_stop_id")[-2] == ("Cedar", "B")
    assert "1 shortened" in notes(instance)


@pytest.mark.parametrize(("depot", "label"), [("birch", "Birch"), ("47.95, 15", "Depot")])
def test_a_depot_adds_a_pull_out_a_pull_in_and_work_times(imported, depot, label):
    instance = imported(OUT, BACK, depot=depot)
    first, *_, last = legs(instance, "move", "start", "end", "startPos", "endPos")
    assert first == ("pull-out", 466, 480, label, "Alder")
    assert last == ("pull-in", 570, 584, "Alder", label)
    assert instance.start_work[instance.positions.index(label)] == instance.start_work.sum() == 15


def test_a_relief_stop_cuts_trips_at_an_interpolated_time(imported):
    instance = imported(trip("t", "A 08:00, A2, B, C 08:30"), relief=["Birch"])
    assert legs(instance, "start", "end", "starts_mid_trip", "ends_mid_trip") == [
        (480, 500, None, True),
        (500, 510, True, None),
    ]


def test_seconds_and_times_past_midnight_round_without_overlap(imported):
    trips = trip("1", "A 23:40:29, B 24:10:35", "b"), trip("2", "B 24:10:40, A 26:46:00", "b")
    assert legs(imported(*trips), "start", "end") == [(1420, 1451), (1451, 1606)]
    assert legs(imported(trip("1", "A 23:40, B 00:10")), "start", "end") == [(1420, 1450)]


def test_frequencies_are_expanded_and_need_several_buses(imported):
    rows = FREQUENCIES + "t,08:00:00,08:20:00,600\nt,08:20:00,08:41:00,1200\n"
    instance = imported(trip("t", "A 00:00, B, A 00:25", "b"), files={"frequencies": rows})
    assert (instance.start.tolist(), len(instance.tours)) == ([480, 490, 500, 520], 3)
    assert instance.leg_fields[1]["trip_start"] == "08:10:00"


def test_trips_without_a_block_are_chained_within_their_agency_and_mode(imported):
    loose = [trip(f"t{k}", f"A {10 + k}:00, A {10 + k}:55", route=r) for k, r in enumerate("rqfr")]
    instance = imported(OUT, BACK, *loose)
    assert [tour for (tour,) in legs(instance, "tour")][2:] == ["b1", "bus 1", "bus 2", "b1"]
    assert "minimum-fleet matching" in notes(instance)
    assert len(imported(OUT, BACK, blocks="ignore", layover=11).tours) == 2


def test_chaining_equals_an_assignment_over_all_pairs():
    rng = random.Random(0)
    for _ in range(60):
        drive = np.array([[rng.randint(1, 50) * (a != b) for a in range(4)] for b in range(4)])
        starts = [rng.randrange(0, 400, 5) for _ in range(rng.randint(1, 40))]
        jobs = [
            Run(t, t + rng.randrange(5, 60, 5), *rng.choices(range(4), k=2), rng.choice("ab"))
            for t in starts
        ]
        moves = np.array([[drive[a.to, b.origin] for b in jobs] for a in jobs])
        slack = np.array([[b.start - a.ready for b in jobs] for a in jobs])
        cost = np.where((moves <= slack) & (moves <= 40), moves, 10_000)
        tours = chain(jobs, drive, 40)
        assert sorted(k for tour in tours for k in tour) == list(range(len(jobs)))
        total = sum(10_000 + cost[tour[:-1], tour[1:]].sum() for tour in tours)
        assert total == cost[linear_sum_assignment(cost)].sum()


def test_overlapping_trips_are_named_and_can_be_mended(imported):
    trips = OUT, trip("early", "C 08:35, A 09:10", "b1"), trip("t", "A 08:00, B 08:30", "b2")
    with pytest.raises(InputError, match=r"block b1 trip early .* trip out .* --blocks mend"):
        imported(*trips)
    assert set(imported(*trips, blocks="mend").tours) == {"b2", "bus 1", "bus 2"}


def test_a_trip_too_long_to_drive_is_named_with_a_stop_to_cut_it_at(imported):
    long = trip("long", "A 08:00, A2 08:05, B 10:00, C 12:01")
    with pytest.raises(InputError, match=r"long \(241 minutes\).*--relief STOP \(such as B"):
        imported(long)
    assert len(imported(long, relief=["B"])) == 2


def test_a_trip_is_too_long_by_the_rules_of_its_own_line(tmp_path):
    path = write_zip(tmp_path / "feed.zip", feed_files(trip("long", "A 08:00, B 10:00, C 12:01")))
    strict, lax = (
        mobdsp.Rules(line_rules=[{"lines": ["7"], "max_driving_block": most}])
        for most in (120, 250)
    )
    assert len(import_gtfs(path, rules=lax)) == 1
    with pytest.raises(InputError, match=r"over 120 minutes .* long \(121 minutes\)"):
        import_gtfs(path, rules=strict, relief=["B"])


def test_own_transfer_times_replace_those_from_coordinates(imported, tmp_path):
    (path := tmp_path / "times.csv").write_text("from;to;minutes\nA;cedar;9\nB;C;1\n")
    instance = imported(OUT, trip("again", "A 09:00, C 09:40", "b1"), transfers=path)
    assert instance.distances.tolist() == [[5, 9], [9, 5]]
    assert legs(instance, "start", "end")[1] == (520, 529)
    path.write_text("from;to;minutes\nA;Ceder;9\n")
    with pytest.raises(InputError, match=r"times\.csv: row 2: .*'Ceder'"):
        imported(OUT, transfers=path)


def test_a_trip_without_times_or_dates_is_left_out_and_that_is_said(imported):
    instance = imported(OUT, trip("on-demand", "A, B"), trip("t", "A 8:00, B 9:00", service="z"))
    assert len(instance) == 1
    assert "trips on-demand." in notes(instance)
    assert "services z." in notes(instance)


@pytest.mark.parametrize(
    ("trips", "files", "options", "cause"),
    [
        ([OUT], {"trips": None}, [], "no trips.txt"),
        ([OUT], {"stops": None}, [], "lacks stops.txt"),
        ([OUT], {"calendar": None}, [], "lacks both calendar.txt"),
        ([OUT], {"trips": "trip_id,route_id\n"}, [], "trips.txt: the first row"),
        ([OUT], {"stops": STOPS.replace("48.10", "x")}, [], "stop C has no valid stop_lat"),
        ([OUT], {"frequencies": FREQUENCIES + "out,1:00,2:00,0"}, [], "row 2: headway_secs"),
        ([OUT], {"frequencies": FREQUENCIES + "out,0:00,99:00,1"}, [], "the limit is 50,000"),
        ([OUT, trip("out", "A 09:00, B 09:30")], {}, [], "trips.txt, row 3: trip_id"),
        ([trip("t", "A 08:00, B 8.30")], {}, [], "stop_times.txt, row 3: arrival_time"),
        ([trip("t", "A 08:00, B")], {}, [], "trip t has no time at its first or last stop"),
        ([trip("t", "A 08:00, B 07:30")], {}, [], "trip t ends at 07:30:00, before"),
        ([trip("t", "A 08:00, Z 08:30")], {}, [], "stop Z, which stops.txt lacks"),
        ([OUT], {}, ["--date", "8.1.2025"], "YYYY-MM-DD"),
        ([OUT], {}, ["--route", "9"], "no route '9'"),
        ([OUT], {}, ["--relief", "Brich"], "Did you mean 'Birch'?"),
        ([OUT], {}, ["--depot", "15,48"], "the pull-out of tour b1 from Depot"),
        ([OUT], {}, ["--depot", "X=48,15", "--depot", "x=48.1,15"], "two depots are called"),
        ([OUT], {}, ["--return-to-depot"], "--return-to-depot needs --depot"),
        ([OUT], {}, ["--max-stand", "60"], "--max-stand needs --depot"),
        ([OUT], {}, ["--relief-only"], "--relief-only needs --relief or --depot"),
        ([OUT], {}, ["--stay-with-bus", "-1"], "stay with bus must be"),
        ([OUT], {}, ["--canteen", "Birch"], "no driver leaves a bus at or near 'Birch'"),
        ([OUT, trip("out", "A 08:00", "b2", service="x")], {}, [], "row 3: block_id must be that"),
        ([OUT], {}, ["--speed", "nan"], "speed must be a number"),
        ([OUT], {}, ["-o", "feed.zip"], "this is an input"),
    ],
)
def test_a_bad_feed_or_option_gets_one_message(cli, tmp_path, trips, files, options, cause):
    write_zip(tmp_path / "feed.zip", feed_files(*trips, **files))
    status, _, err = cli("import-gtfs", "feed.zip", *options)
    assert (status, err.count("\n"), len(list(tmp_path.iterdir()))) == (2, 1, 1)
    assert cause in err


def test_a_damaged_archive_and_one_past_the_limit_are_refused(tmp_path, monkeypatch):
    path = write_zip(tmp_path / "feed.zip", feed_files(OUT, shapes=" " * 2_000_000))
    monkeypatch.setattr(gtfs_feed, "MAX_FEED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB; the limit is 1 MB"):
        import_gtfs(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="sound zip file"):
        import_gtfs(path)


def test_the_command_names_the_date_and_saves_the_instance(cli, town_path):
    status, out, _ = cli("import-gtfs", town_path.parent / "feed", "--json")
    summary = json.loads(out)
    assert (status, summary["date"], summary["trips"]) == (0, "2026-01-05", 62)
    assert len(mobdsp.read_instance(summary["output"])) == summary["legs"]


@pytest.mark.parametrize("name", REAL_FEEDS)
def test_real_feeds_give_sound_instances(shared, name):
    date, trips, tours = REAL_FEEDS[name]
    assert_sound(instance := import_gtfs(shared / "gtfs" / f"{name}.zip", date=date))
    assert sum("trip_id" in leg for leg in instance.leg_fields) == trips
    assert len(instance.tours) == tours
