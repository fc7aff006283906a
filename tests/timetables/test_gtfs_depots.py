import numpy as np
import pytest
from feeds import legs, notes, trip

import mobdsp
from mobdsp import InputError
from mobdsp.model.instance import NO_TRANSFER
from mobdsp.timetables.leg_parts import leg_parts

OUT, BACK = trip("out", "A 08:00, B, C 08:40", "b1"), trip("back", "C 08:50, A 09:30", "b1")
NORTHERN = trip("n", "C 10:00, S1 10:30", "b2", route="q")
DEPOTS = ["South=47.95,15", "North=48.25,15"]


def extra(instance, *keys):
    return {label: tuple(map(at.get, keys)) for label, at in instance.to_dict()["extra"].items()}


def homes(instance):
    return {tour: at for tour, move, at in legs(instance, "tour", "move", "endPos") if move}


def test_work_includes_the_ride_from_and_to_the_depot(imported):
    instance = imported(OUT, BACK, depot="47.95,15", return_to_depot=True)
    assert extra(instance, "startWork", "endWork", "depot") == {
        "Depot": (15, 10, "Depot"),
        "Alder": (15 + 19, 10 + 19, "Depot"),
        "Cedar": (15 + 46, 10 + 46, "Depot"),
    }


def test_own_times_give_each_direction_of_the_way_home(imported, tmp_path):
    (path := tmp_path / "times.csv").write_text("from,to,minutes\nYard,C,50\nC,Yard,60\n")
    options = {"depot": "Yard=47.95,15", "return_to_depot": True, "transfers": path}
    assert extra(imported(OUT, BACK, **options), "startWork", "endWork")["Cedar"] == (65, 70)
    path.write_text("from,to,minutes\nYard,C,-\n")
    with pytest.raises(InputError, match="no ride between Yard and Cedar"):
        imported(OUT, BACK, **options)


def test_a_very_long_way_home_is_named(imported, caplog):
    imported(OUT, BACK, depot="47.6,15", return_to_depot=True)
    assert "no duty there: Cedar (139 minutes). " in caplog.text


def test_a_tour_takes_the_nearest_depot(imported):
    instance = imported(OUT, BACK, NORTHERN, depot=DEPOTS)
    assert homes(instance) == {"b1": "South", "b2": "North"}
    assert instance.distances.max() < NO_TRANSFER
    assert {"Depot 1", "Depot 2"} < set(imported(OUT, depot=["47.9,15", "48.3,15"]).positions)


def test_a_duty_keeps_to_its_own_depot(imported):
    instance = imported(OUT, BACK, NORTHERN, depot=DEPOTS, return_to_depot=True)
    places = extra(instance, "name", "depot", "endWork")
    assert places["Cedar (South)"] == ("Cedar", "South", 10 + 46)
    assert places["Station (North)"] == ("Station", "North", 10 + 19)
    depots = np.array([at["depot"] for at in instance.position_fields])
    assert ((instance.distances == NO_TRANSFER) == (depots[:, None] != depots)).all()
    out, northern = (legs(instance, "trip_id").index((name,)) for name in ("out", "n"))
    assert mobdsp.Problem(instance).evaluate([[out, northern]]).violations["overlap"]


@pytest.mark.parametrize(
    "table",
    ["block,depot\nB1,north\nb2,South\n", "Garage;Route;Block\nNorth;7;\nNorth;8;\nSouth;;b2"],
)
def test_blocks_and_routes_can_be_given_their_depots(imported, tmp_path, table):
    (path := tmp_path / "depots.csv").write_text(table)
    instance = imported(OUT, BACK, NORTHERN, depot=DEPOTS, allocation=path)
    assert homes(instance) == {"b1": "North", "b2": "South"}


def test_routes_of_two_depots_share_no_bus(imported, tmp_path):
    (path := tmp_path / "depots.csv").write_text("route,depot\none,North\ntwo,South\n")
    trips = trip("1", "A 08:00, B 08:20", route="one"), trip("2", "B 09:00, A 09:20", route="two")
    options = {"files": {"routes": "route_id\none\ntwo\n"}, "depot": DEPOTS}
    assert len(imported(*trips, **options).tours) == 1
    assert list(homes(imported(*trips, allocation=path, **options)).values()) == ["North", "South"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("block,depot\nb1,Nort\n", "row 2: unknown depot 'Nort'. Did you mean 'North'"),
        ("block,depot\nb1,North\nb1,South\n", "row 3: an earlier row gives b1 to North"),
        ("route,depot\n99,North\n", "row 2: the feed has no route '99'"),
        ("block,depot\n,North\n", "row 2: give a block or a route"),
        ("b1,North\n", "the table needs the column depot"),
    ],
)
def test_a_bad_allocation_is_refused(imported, tmp_path, table, cause):
    (path := tmp_path / "depots.csv").write_text(table)
    with pytest.raises(InputError, match=f"depots.csv: {cause}"):
        imported(OUT, depot=DEPOTS, allocation=path)


def test_a_misspelt_block_in_an_allocation_is_named(imported, tmp_path, caplog):
    (path := tmp_path / "depots.csv").write_text("block,depot\nb7,North\n")
    imported(OUT, depot=DEPOTS, allocation=path)
    assert "no tours today: b7" in caplog.text


def test_a_bus_that_would_stand_for_long_waits_at_its_depot(imported):
    trips = OUT, trip("late", "C 18:57, A 19:30", "b1")
    assert legs(imported(*trips, depot="B", max_stand=616), "move", "start", "end")[2:4] == [
        ("pull-in", 520, 534),
        ("pull-out", 1123, 1137),
    ]
    assert len(imported(*trips, depot="B", max_stand=617)) == 4
    instance = imported(OUT, BACK, depot="B", max_stand=5)
    assert (len(instance), "In 1 more there is no time" in notes(instance)) == (4, True)


def test_legs_are_joined_between_relief_places_and_keep_their_trips(imported):
    again = trip("again", "A 09:40, B 10:00, C 10:20", "b1")
    instance = imported(OUT, BACK, again, relief=["Birch"], relief_only=True, depot="47.95,15")
    assert legs(instance, "startPos", "endPos", "start", "end", "drive") == [
        ("Depot", "Birch", 466, 500, 34),
        ("Birch", "Birch", 500, 600, 80),
        ("Birch", "Depot", 600, 661, 61),
    ]
    parts = leg_parts(instance, 1)
    assert [(part["trip_id"], part["start"], part["end"]) for part in parts] == [
        ("out", 500, 520),
        ("back", 530, 570),
        ("again", 580, 600),
    ]
    assert parts[0]["starts_mid_trip"] == parts[-1]["ends_mid_trip"] is True
    assert (instance.lines, "trip_id" in instance.leg_fields[1]) == (("7",), False)


def test_a_relief_stop_covers_the_terminal_across_the_road(imported):
    again = trip("again", "A 09:40, C 10:20", "b1")
    instance = imported(OUT, BACK, again, relief=["Alder opposite"], relief_only=True)
    assert legs(instance, "start", "end") == [(480, 570), (580, 620)]


def test_a_joined_leg_takes_the_line_with_the_strictest_rules(imported):
    trips = OUT, trip("short", "C 08:50, A 09:00", "b1", route="q")
    options = {"relief": ["A"], "relief_only": True}
    rules = mobdsp.Rules(line_rules=[{"lines": ["8"], "max_driving_block": 120}])
    assert imported(*trips, **options).lines == ("7",)
    assert imported(*trips, **options, rules=rules).lines == ("8",)


def test_too_long_a_way_between_relief_places_is_refused_with_a_remedy(imported):
    trips = OUT, trip("late", "C 18:57, A 19:30", "b1")
    with pytest.raises(InputError, match=r"tour b1 from 08:00 to 19:30.* C, Cedar.* --max-stand"):
        imported(*trips, depot="A", relief_only=True)
    assert len(imported(*trips, depot="A", relief_only=True, max_stand=60)) == 2
    with pytest.raises(InputError, match="lower --stay-with-bus"):
        imported(*trips, stay_with_bus=700)


def test_a_driver_stays_with_the_bus_through_short_layovers_outside_the_depot(imported):
    trips = OUT, BACK, trip("3", "A 09:40, C 10:20", "b1"), trip("4", "C 10:31, A 11:00", "b1")
    instance = imported(*trips, depot="A", stay_with_bus=10)
    assert instance.end.tolist() == [530, 570, 620, 660]
    assert instance.drive.tolist() == [40, 40, 40, 29]
    assert [(part["trip_id"], part["end"]) for part in leg_parts(instance, 0)] == [("out", 520)]


def test_places_for_breaks_and_canteens_are_marked(imported):
    options = {"depot": "Yard=47.95,15", "canteen": ["Yard"]}
    assert extra(imported(OUT, **options, break_at=["A2"]), "breaks", "canteen") == {
        "Alder": (None, None),
        "Cedar": (False, None),
        "Yard": (None, True),
    }
    assert set(extra(imported(OUT, **options), "breaks").values()) == {(None,)}


def test_the_tables_of_an_import_may_have_the_users_headers(imported, tmp_path):
    (homes := tmp_path / "homes.csv").write_text("Wagen,Hof\nb1,Cedar\n")
    (rides := tmp_path / "rides.csv").write_text("Woher,Wohin,Zeit\nAlder,Cedar,50\n")
    columns = {"block": "Wagen", "depot": "Hof", "from": "Woher", "to": "Wohin", "minutes": "Zeit"}
    options = {"allocation": homes, "transfers": rides, "columns": columns}
    instance = imported(trip("1", "A 08:00, B 08:30", "b1"), depot=["A", "C"], **options)
    assert legs(instance, "startPos", "start")[0] == ("Cedar", 7 * 60 + 10)
