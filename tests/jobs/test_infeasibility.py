"""When nothing is feasible, each command says why."""

import pytest
from builders import make_instance

import mobdsp

ONE_PLACE = {"distances": [[0]], "start_work": [0], "end_work": [0]}
COUNTED = ("--iterations", 2, "--threads", 1, "-q")
COMMANDS = [
    ("solve", *COUNTED),
    ("solve", "--algorithm", "sa", *COUNTED),
    ("pareto", *COUNTED),
    ("pareto", "--algorithm", "nsga2", *COUNTED),
    ("ideals", *COUNTED),
    ("bound", "--time-limit", 5, "-q"),
    ("goals", "today.csv", "--goal", "paid=better", *COUNTED),
]


def day(*times):
    return make_instance([(k, *ends, 0, 0) for k, ends in enumerate(times, 1)], **ONE_PLACE)


def run(cli, instance, command, *options):
    instance.save("day.json")
    mobdsp.Schedule([[leg] for leg in range(len(instance))]).save("today.csv")
    status, out, error = cli(command[0], "day.json", *command[1:], *options)
    assert (status, out) == (1, "")
    return error


@pytest.mark.parametrize("command", COMMANDS)
def test_a_leg_that_fits_in_no_duty_is_named(cli, command):
    error = run(cli, day((300, 500), (540, 740), (1400, 1450)), command, "--rules", "or-tools")
    assert error.splitlines()[-3:] == [
        "day: there is no feasible schedule; this is proven. 1 leg fits in no legal duty:",
        "- leg 3 (tour 3, 23:20-24:10); alone, it breaks min_span.",
        "Rules: or-tools",
    ]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_quota_that_cannot_be_met_is_named_with_its_excess(cli, command):
    instance = day((300, 500), (300, 500), (300, 500), (545, 740))
    error = run(cli, instance, command, "--rules", "north-america", "--quota", "tripper=..0")
    assert "this is proven" in error
    assert "misses the quota of at most 0 tripper duties by at least 2 duties." in error
    assert "One was found that misses it by 2 duties." in error


def test_a_mean_that_cannot_be_met_is_named_with_its_excess():
    rules = {"extends": "or-tools", "means": {"span": {"max": 400}}}
    with pytest.raises(mobdsp.InfeasibleError, match="mean span by at least 40 minutes over all"):
        mobdsp.solve(mobdsp.Problem(day((300, 500), (540, 740)), rules=rules), iterations=2)


def test_quotas_that_only_clash_are_not_each_called_impossible():
    quotas = {"split": "..0", "tripper": "..0"}
    problem = mobdsp.Problem(day((300, 500), (700, 800)), rules="north-america", quotas=quotas)
    with pytest.raises(mobdsp.InfeasibleError, match="this is proven") as error:
        mobdsp.solve(problem, iterations=2)
    assert "at most 0 split duties is not met: 1 of 1 duties" in str(error.value)
    assert "Every schedule" not in str(error.value)


def test_legs_that_compete_for_one_partner_are_shown_in_the_nearest_schedule():
    problem = mobdsp.Problem(day((300, 500), (300, 500), (540, 740)), rules="or-tools")
    with pytest.raises(mobdsp.InfeasibleError, match=r"nearest .* breaks min_span: leg [12] "):
        mobdsp.solve(problem, iterations=2)


def test_too_low_a_cap_gets_the_number_that_is_needed():
    problem = mobdsp.Problem(day((0, 100), (1000, 1100), (2000, 2100)), max_duties=2)
    with pytest.raises(mobdsp.InfeasibleError, match=r"3 are enough\).\n- .* at least 3 duties"):
        mobdsp.solve(problem, iterations=2)
