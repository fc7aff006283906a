from feeds import trip

import mobdsp
from mobdsp.report.depot_rides import with_depot_rides
from mobdsp.report.timeline import timeline


def events(instance, duty):
    at = instance.positions
    found = with_depot_rides(instance, timeline(mobdsp.Problem(instance), duty))
    return [(e.kind, e.start, e.end, at[e.start_pos], at[e.end_pos]) for e in found]


def test_a_driver_signs_on_at_the_depot_and_rides_to_the_bus(imported):
    out = trip("out", "A 08:00, C 08:40")
    instance = imported(out, depot="47.95,15", return_to_depot=True)
    assert events(instance, [1]) == [
        ("start work", 446, 461, "Depot", "Depot"),
        ("ride", 461, 480, "Depot", "Alder"),
        ("leg", 480, 520, "Alder", "Cedar"),
        ("ride", 520, 566, "Cedar", "Depot"),
        ("end work", 566, 576, "Depot", "Depot"),
    ]
    assert events(instance, [0, 1, 2]) == events(imported(out, depot="47.95,15"), [0, 1, 2])
