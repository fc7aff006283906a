import random
from itertools import pairwise

import numpy as np
import pytest
from feeds import legs, notes, trip, trips_by_tour

from mobdsp.timetables.block_filling import fill_blocks
from mobdsp.timetables.chaining import Run, chain


def links(*pairs, kind=4):
    rows = "".join(f"{a},{b},{kind}\n" for a, b in pairs)
    return {"transfers": "from_trip_id,to_trip_id,transfer_type\n" + rows}


def block(*calls, name="b"):
    return [trip(f"{name}{k}", one, name) for k, one in enumerate(calls, 1)]


@pytest.mark.parametrize(
    ("calls", "starts"),
    [
        (["A 23:10, B 23:50", "B 00:15, A 00:45"], [1390, 1455]),
        (["A 19:10, B 19:50", "B 00:05, A 00:45"], [1150, 1445]),
        (["A 23:40, B 00:10", "B 00:20, A 02:30", "A 03:00, B 05:30"], [1420, 1460, 1620]),
        (["A 05:00, B 08:00", "B 20:00, A 23:50", "A 00:15, A 00:45"], [300, 1200, 1455]),
    ],
)
def test_a_blocks_trips_after_midnight_close_its_day(imported, caplog, calls, starts):
    assert imported(*block(*calls)).start.tolist() == starts
    assert f"b{len(calls)} (" in caplog.text
    assert imported(*block(*calls), keep_times=True).start[0] < 60


@pytest.mark.parametrize(
    "calls",
    [
        ["A 00:15, B 00:45", "B 01:00, A 01:30", "A 06:00, B 06:30"],
        ["A 04:30, B 07:00", "B 20:00, A 23:50"],
        ["A 03:30, B 07:00", "B 19:30, A 23:00"],
        ["A 00:15, B 00:45", "B 23:00, A 23:30", "A 24:05, B 24:10"],
        ["A 00:15, B 04:00", "B 04:30, A 08:15", "A 20:00, A 23:50"],
    ],
)
def test_a_block_that_really_starts_early_stays(imported, calls):
    assert legs(imported(*block(*calls)), "trip_id")[0] == ("b1",)


def test_trips_without_a_block_fill_the_gaps_and_ends_of_blocks(imported):
    blocks = block("A 06:00, B 06:30", "B 10:00, A 10:30")
    blocks += block("A 06:10, C 06:40", "C 10:10, A 10:40", name="c")
    loose = ["B 07:00, A 07:30", "A 08:00, B 08:30", "C 07:10, A 07:40", "A 09:30, C 10:05"]
    loose += ["A 10:35, B 11:30", "B 05:00, A 06:05"]
    instance = imported(*blocks, *(trip(f"u{k}", calls) for k, calls in enumerate(loose, 1)))
    tours = trips_by_tour(instance)
    assert tours == {"b": ["b1", "u1", "u2", "b2", "u5"], "c": ["u6", "c1", "u3", "u4", "c2"]}
    assert "6 fit into the blocks' spare time" in notes(instance)


def test_one_bus_takes_a_trip_before_its_block_and_another_after_it(imported):
    early, late = trip("early", "C 05:00, C 05:30"), trip("late", "C 20:00, C 20:30")
    assert imported(early, *block("A 08:00, A 09:00"), late).tours == ("b",)


def test_two_blocks_never_become_one_bus(imported):
    trips = *block("A 06:00, B 06:30"), trip("u", "B 07:00, A 07:30")
    assert imported(*trips, *block("A 08:00, B 08:30", name="c")).tours == ("b", "c")


def drivable(runs, drive):
    return all(a.ready + drive[a.to, b.origin] <= b.start for a, b in pairwise(sorted(runs)))


def fewest_buses(tours, runs, drive):
    """By trying each run on each bus, in order of time."""
    if not runs:
        return len(tours) if all(drivable(tour, drive) for tour in tours) else np.inf
    options = [[*tours, [runs[0]]]]
    for k, tour in enumerate(tours):
        if drivable([*tour, runs[0]], drive):
            options.append([*tours[:k], [*tour, runs[0]], *tours[k + 1 :]])
    return min(fewest_buses(option, runs[1:], drive) for option in options)


def test_filling_blocks_gives_drivable_tours_and_nearly_always_the_fewest():
    rng, excess = random.Random(0), []
    drive = 10 * abs(np.arange(3) - np.arange(3)[:, None])

    def runs(count):
        starts = sorted(rng.sample(range(300), count))
        return [Run(t, t + rng.randint(15, 50), *rng.choices(range(3), k=2), "") for t in starts]

    for _ in range(40):
        fixed, loose = runs(6), runs(6)
        blocks = [[fixed[k] for k in tour] for tour in chain(fixed, drive, 60)]
        found = fill_blocks(blocks, loose, drive, 60)
        assert sorted(k for tour in found for k in tour) == list(range(len(loose)))
        for own, tour in zip(blocks + [[]] * len(loose), found, strict=False):
            assert drivable(own + [loose[k] for k in tour], drive)
        excess.append(len(found) - fewest_buses(blocks, loose, drive))
    assert min(excess) == 0
    assert sum(excess) <= 2


CROSSING = (
    *(trip("t1", "B 06:00, A 06:30"), trip("t2", "A 06:35, B 07:05")),
    *(trip("t3", "C 06:00, A 06:30", route="q"), trip("t4", "A 06:35, C 07:05", route="q")),
)


@pytest.mark.parametrize(("kind", "pairs"), [(4, "t4 t2"), (5, "t4 t2"), (1, "t2 t4")])
def test_linked_trips_share_a_bus(imported, kind, pairs):
    instance = imported(*CROSSING, files=links(("t1", "t4"), ("t3", "t2"), kind=kind))
    assert [second for _, second in sorted(trips_by_tour(instance).values())] == pairs.split()


def test_nothing_comes_between_linked_trips(imported):
    trips = *block("A 06:00, B 06:30"), trip("u", "B 06:40, B 06:50"), trip("v", "B 08:00, A 08:30")
    instance = imported(*trips, files=links(("b1", "v")), depot="A", max_stand=30)
    assert trips_by_tour(instance) == {"b": ["b1", "v"], "bus 1": ["u"]}
    assert legs(instance, "tour").count(("b",)) == 2


def test_a_link_overrides_the_blocks_that_contradict_it(imported, caplog):
    trips = block("B 06:00, A 06:30", "A 06:35, B 07:05")
    trips += block("C 06:00, A 06:30", "A 06:35, C 07:05", name="c")
    tours = trips_by_tour(imported(*trips, files=links(("b1", "c2"))))
    assert sorted(tours.values()) == [["b1", "c2"], ["c1", "b2"]]
    assert "Blocks b, c are set aside" in caplog.text


def test_links_that_cannot_hold_are_named(imported, caplog):
    imported(*CROSSING, files=links(("t1", "t4"), ("t1", "t2"), ("t2", "t3"), ("t3", "other")))
    assert caplog.messages[0].endswith(": t1 to t2, t2 to t3.")


def test_each_run_of_a_repeated_trip_is_linked_to_the_next(imported):
    periods = "trip_id,start_time,end_time,headway_secs\n"
    periods += "x,08:00:00,08:21:00,600\ny,08:15:00,08:36:00,600\n"
    trips = trip("x", "A 00:00, B 00:15"), trip("y", "B 00:00, C 00:15", route="q")
    instance = imported(*trips, files={"frequencies": periods, **links(("x", "y"))})
    assert list(trips_by_tour(instance).values()) == [["x", "y"]] * 3


@pytest.mark.parametrize(("start", "named"), [("06:30", True), ("06:32", True), ("06:55", False)])
def test_an_impossible_move_is_named_with_its_trips(imported, caplog, start, named):
    imported(*block("A 06:00, B 06:30", f"S1 {start}, A 07:30"))
    assert ("in tour b from trip b1 to trip b2" in caplog.text) == named


def test_a_trip_under_two_services_runs_once(imported):
    again = "r,x,t2,b\n", ""
    trips = trip("t1", "A 06:00, B 06:30", "b"), trip("t2", "B 06:40, A 07:10", "b"), again
    dates = {"calendar_dates": "service_id,date,exception_type\nx,20250118,1\n"}
    assert legs(imported(*trips, date="2025-01-15"), "trip_id") == [("t1",), ("t2",)]
    assert legs(imported(*trips, date="2025-01-18", files=dates), "trip_id") == [("t2",)]


def test_trips_on_demand_are_named(imported, caplog):
    fixed, booked = trip("t", "A 06:00, B 06:30"), trip("c", "A 06:10, B 06:50", route="d")
    imported(fixed, booked, files={"routes": "route_id,route_type\nr,3\nd,715\n"})
    assert ": c (route d, type 715)." in caplog.text
    calls = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type\n"
    imported(fixed, files={"stop_times": calls + fixed[1].replace("\n", ",2\n")})
    assert ": t (route 7, type 3)." in caplog.text


@pytest.mark.parametrize("blocks", [("", ""), ("b", "c")])
def test_identical_trips_are_named(imported, caplog, blocks):
    twins = [trip(f"t{k}", "A 06:00, B 06:30", name) for k, name in enumerate(blocks)]
    assert "t0 = t1." in notes(imported(*twins, trip("t", "A 06:00, C 06:30")))
    assert ("t0 = t1." in caplog.text) == (not blocks[0])


def test_a_clean_feed_gets_no_warning(imported, caplog):
    imported(*block("A 06:00, B 06:30", "A 06:45, C 07:30"), *CROSSING[2:], depot="A")
    assert not caplog.messages
