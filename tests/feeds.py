"""Small GTFS feeds, written out in a test."""

import zipfile
from itertools import pairwise

import numpy as np

import mobdsp

# A hundredth of a degree of latitude is 1.11 km: A to B takes 14 minutes, and A to C 27.
STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Alder,48.00,15,
A2,Alder opposite,48.001,15,
B,Birch,48.05,15,
C,Cedar,48.10,15,
S,Station,48.20,15,
S1,Platform 1,48.20,15,S
S2,Platform 2,48.21,15,S
"""
FILES = {
    "agency": "agency_id,agency_name\nn,North\ns,South\n",
    "routes": "route_id,agency_id,route_short_name,route_type\nr,n,7,3\nq,s,8,704\nf,n,F,4\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nw,1,1,1,1,1,0,0,20250106,20250131\nx,0,0,1,0,0,0,0,20250113,20250131\n",
    "stops": STOPS,
}
REAL_FEEDS = {
    "redding": ("2025-01-08", 198, 15),
    "marin": ("2026-04-15", 624, 65),
    "tcat": ("2017-08-23", 934, 68),
    "cairns": ("2014-05-28", 622, 43),
    "bullrunner": ("2015-01-07", 607, 19),
}


def trip(name, calls, block="", route="r", service="w"):
    """`calls` reads like `"A 08:00, B, C 08:30"`."""
    stop_times = ""
    for sequence, call in enumerate(calls.split(", ")):
        stop, _, time = call.partition(" ")
        stop_times += f"{name},{time},{time},{stop},{sequence * 5}\n"
    return f"{route},{service},{name},{block}\n", stop_times


def feed_files(*trips, **files):
    files = FILES | {
        "trips": "route_id,service_id,trip_id,block_id\n" + "".join(t[0] for t in trips),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(t[1] for t in trips),
        **files,
    }
    return {f"{name}.txt": text for name, text in files.items() if text is not None}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def assert_sound(instance):
    """Each leg can be driven, and each tour runs on from where it stopped."""
    assert mobdsp.Problem(instance).evaluate([k] for k in range(len(instance))).feasible
    for tour in range(len(instance.tours)):
        for a, b in pairwise(np.flatnonzero(instance.tour == tour)):
            assert instance.end_pos[a] == instance.start_pos[b]
            assert instance.end[a] <= instance.start[b]


def import_trips(folder, *trips, files=None, **options):
    path = write_zip(folder / "feed.zip", feed_files(*trips, **files or {}))
    assert_sound(instance := mobdsp.import_gtfs(path, **options))
    return instance


def legs(instance, *keys):
    return [tuple(map(leg.get, keys)) for leg in instance.to_dict()["legs"]]


def notes(instance):
    return " ".join(instance.fields["gtfs"]["assumptions"])


def trips_by_tour(instance):
    tours = {}
    for tour, name in legs(instance, "tour", "trip_id"):
        tours.setdefault(tour, []).extend([name] if name else [])
    return tours
