from collections import Counter
from itertools import pairwise

import front_samples as samples
import pytest

import mobdsp
from mobdsp.report.timeline import timeline


def problem_of(*legs):
    keys = ("tour", "start", "end", "startPos", "endPos")
    data = samples.timetable() | {"legs": [dict(zip(keys, leg, strict=True)) for leg in legs]}
    return mobdsp.Problem(mobdsp.Instance.from_dict(data))


def test_timeline_names_every_minute_of_a_duty():
    problem = problem_of(
        (1, 300, 380, 0, 1), (2, 440, 500, 2, 1), (2, 505, 540, 1, 1), (3, 720, 800, 1, 0)
    )
    assert [event[:3] for event in timeline(problem, [0, 1, 2, 3])] == [
        ("start work", 285, 300),
        ("leg", 300, 380),
        ("paid rest", 380, 405),
        ("unpaid rest", 405, 430),
        ("ride", 430, 440),
        ("leg", 440, 500),
        ("wait", 500, 505),
        ("leg", 505, 540),
        ("split", 540, 720),
        ("leg", 720, 800),
        ("end work", 800, 810),
    ]


@pytest.mark.parametrize("rules", [{}, {"max_unpaid": 20, "unpaid_margin": 30, "min_split": 90}])
def test_events_add_up_to_the_evaluators_measures(rules):
    problem = samples.problem(rules=mobdsp.Rules(**rules))
    for duty in {duty for schedule in samples.schedules() for duty in schedule}:
        events, minutes = timeline(problem, duty), Counter()
        for event in events:
            minutes[event.kind] += event.end - event.start
        measured = problem.evaluate([duty]).objectives
        assert all((a.end, a.end_pos) == (b.start, b.start_pos) for a, b in pairwise(events))
        assert minutes.total() == measured["span"]
        assert minutes.total() - minutes["split"] - minutes["unpaid rest"] == measured["work"]
        assert minutes["ride"] == measured["ride"]
        assert sum(event.kind == "split" for event in events) == measured["splits"]


def test_overlapping_legs_have_nothing_between_them():
    problem = problem_of((1, 300, 380, 1, 1), (2, 370, 400, 2, 1))
    assert [event.kind for event in timeline(problem, [0, 1])] == ["leg", "leg"]
