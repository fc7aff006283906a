"""Small instances, written out in a test."""

from mobdsp import Instance

LEG_KEYS = ("tour", "start", "end", "startPos", "endPos")
DISTANCES = ((10, 20, 35), (20, 10, 15), (35, 15, 10))


def instance_data(legs, distances=DISTANCES, start_work=(15, 0, 0), end_work=(10, 0, 0)):
    """An instance file's contents, from legs as `(tour, start, end, startPos, endPos)`."""
    return {
        "legs": [dict(zip(LEG_KEYS, leg, strict=True)) for leg in legs],
        "distances": {
            str(a): {str(b): minutes for b, minutes in enumerate(row)}
            for a, row in enumerate(distances)
        },
        "extra": {
            str(k): {"startWork": start, "endWork": end}
            for k, (start, end) in enumerate(zip(start_work, end_work, strict=True))
        },
    }


def make_instance(legs, **layout):
    return Instance.from_dict(instance_data(legs, **layout))
