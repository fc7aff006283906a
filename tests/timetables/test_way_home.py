import numpy as np
import pytest
from feeds import trip

import mobdsp
from mobdsp.report.activities import activities
from mobdsp.timetables.way_home import ignoring_stranded, stranded, warn_of_stranded

TRIPS = trip("out", "A 08:00, C 08:40", "b"), trip("back", "C 08:50, A 09:30", "b")
WARNING = "end elsewhere than they began"


def test_a_duty_is_stranded_unless_it_returns_or_is_paid_the_way(imported):
    duties = [[0, 1], [0], [1]]
    assert stranded(imported(*TRIPS), duties).tolist() == [False, True, True]
    assert stranded(imported(*TRIPS, depot="A"), duties).tolist() == [False, True, True]
    home = imported(*TRIPS, depot="B", return_to_depot=True)
    assert not stranded(home, [[a, b] for a in range(4) for b in range(a, 4)]).any()


def test_a_front_gets_the_range_over_its_schedules(imported, caplog):
    members = np.array([[0, -1], [1, 2]])
    warn_of_stranded(mobdsp.Problem(imported(*TRIPS)), [[0, 1], [0], [1]], members)
    assert caplog.messages[0].startswith(f"0 to 2 duties of each schedule {WARNING}")


def test_experiments_can_do_without_the_warning(imported, caplog):
    problem = mobdsp.Problem(imported(*TRIPS))
    with ignoring_stranded():
        warn_of_stranded(problem, [[0], [1]])
    warn_of_stranded(problem, [[0], [1]])
    assert len(caplog.messages) == 1


def test_the_literatures_instances_get_no_warning(village, caplog):
    duties = [[leg] for leg in range(len(village))]
    warn_of_stranded(mobdsp.Problem(village), duties)
    assert stranded(village, duties).any()
    assert not caplog.messages


@pytest.mark.parametrize("paid", [False, True])
def test_results_warn_unless_the_way_home_is_paid(imported, cli, caplog, tmp_path, paid):
    # The day is too long for one driver, and the only relief is far out.
    trips = trip("out", "A 05:00, C 08:40", "b"), trip("back", "C 18:50, A 22:30", "b")
    imported(*trips, depot="A", return_to_depot=paid).save(tmp_path / "day.json")
    search = "--iterations", 1, "--threads", 1
    for command in (
        ("solve", "day.json", "--algorithm", "greedy", *search, "-o", "duties.csv"),
        ("pareto", "day.json", "--algorithm", "psa", *search),
        ("validate", "day.json", "duties.csv"),
        ("export", "day.json", "duties.csv"),
    ):
        caplog.clear()
        assert cli(*command).status == 0
        assert [text[:2] for text in caplog.messages if WARNING in text] == ["2 "] * (not paid)


def test_a_way_back_that_the_import_pays_is_not_paid_again(imported, tmp_path):
    trips = trip("out", "A 05:00, C 08:40", "b"), trip("back", "C 18:50, A 22:30", "b")
    instance, results = imported(*trips, depot="B", return_to_depot=True), []
    for rule in ("", 'return_to_start = "paid"'):
        (tmp_path / "rules.toml").write_text(f'extends = "eu"\n{rule}')
        problem = mobdsp.Problem(instance, rules=mobdsp.read_rules(tmp_path / "rules.toml"))
        best = mobdsp.solve(problem, iterations=20, threads=1)
        duties = [[0, 1], [1], [2], [2, 3]]
        days = [activities(problem, duty) for duty in duties]
        results.append((best.cost, best.lower_bound, problem.measure(duties).tolist(), days))
    assert results[0] == results[1]
