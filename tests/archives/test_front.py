import pickle
from dataclasses import replace

import front_samples as samples
import moocore
import numpy as np
import pytest

import mobdsp
from mobdsp import Front, InfeasibleError, InputError
from mobdsp.archives.certificate import Certificate


def point(front, schedule):
    evaluation = front.problem.evaluate(schedule)
    return [evaluation.value(name) for name in front.objectives]


def test_front_keeps_exactly_the_non_dominated_points_in_order():
    front = samples.front()
    points = {tuple(point(front, schedule)) for schedule in samples.schedules()}
    expected = [p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)]
    assert 5 < len(expected) < len(points)
    assert list(map(tuple, front.values.tolist())) == sorted(expected)
    assert [point(front, schedule) for schedule in front] == front.values.tolist()


def test_repeated_schedules_are_kept_once():
    assert len(Front(samples.problem(), samples.schedules()[:1] * 3)) == 1


def test_front_of_one_objective_holds_its_minimum():
    front = samples.front(objectives=["paid"])
    assert front.values.tolist() == [[samples.front().values[:, 0].min()]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda duties: duties[1:], "leg 1 .* is missing"),
        (lambda duties: [*duties, [0]], "leg 1 .* is covered twice"),
        (lambda duties: [[1], *duties[1:], duties[0][1:]], "leg 1 .* is missing"),
        (lambda duties: [sum(duties, ())], "duty 1 breaks overlap"),
        (lambda duties: [[leg] for duty in duties for leg in duty], ".*max_duties is 16"),
    ],
)
def test_infeasible_schedule_is_refused_with_its_number_and_cause(change, cause):
    good = samples.schedules()[0]
    with pytest.raises(InputError, match=f"schedule 2 is not feasible: {cause}"):
        Front(samples.problem(max_duties=16), [good, change(good.duties)])


def test_hypervolume_is_taken_in_the_frame():
    front = samples.front()
    ideal, reference = front.frame.corners(front.objectives)
    volume = moocore.hypervolume(front.values, ref=reference) / np.prod(reference - ideal)
    assert volume > 0
    assert front.hypervolume() == pytest.approx(volume)
    assert not front.hypervolume_is_estimate


def test_hypervolume_without_a_frame_says_how_to_get_one():
    with pytest.raises(InputError, match=r"mobdsp\.ideals\(problem\)"):
        samples.front(frame=None).hypervolume()


def test_filter_takes_inclusive_upper_limits_on_any_objective():
    front = samples.front()
    ride, duties = np.sort(front.values[:, 4])[-3], min(map(len, front))
    expected = [one for one in front if point(front, one)[4] <= ride and len(one) <= duties + 1]
    assert 0 < len(expected) < len(front)
    assert list(front.filter(ride=ride, duties=duties + 1)) == expected
    assert list(front.filter()) == list(front)


def test_choosing_from_an_empty_front_says_that_it_is_empty():
    empty = samples.front().filter(paid=0)
    assert (len(empty), empty.hypervolume(), len(empty.filter(duties=9))) == (0, 0, 0)
    assert len(Front(empty.problem, []).merge(empty)) == 0
    for choose in (empty.best, empty.balanced, lambda: empty.nearest(paid=1)):
        with pytest.raises(InfeasibleError, match="empty"):
            choose()


@pytest.mark.parametrize("goal", ["span", "work", {"paid": 1, "changes": 50}, None])
def test_best_minimises_an_objective_or_a_weighted_sum(goal):
    front = samples.front()
    weights = {goal: 1} if isinstance(goal, str) else goal

    def cost(schedule):
        evaluation = front.problem.evaluate(schedule)
        return evaluation.weighted(weights) if weights else evaluation.cost

    assert cost(front.best(goal)) == min(map(cost, front))


def test_misspelt_objective_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'splits'"):
        samples.front().filter(split=0)
    with pytest.raises(InputError, match="limit on paid must be a number"):
        samples.front().filter(paid=float("nan"))


def test_nearest_finds_each_schedule_from_its_own_values():
    front = samples.front(frame=None)
    for schedule, values in zip(front, front.values, strict=True):
        assert front.nearest(**dict(zip(front.objectives, values + 0.1, strict=True))) == schedule


@pytest.mark.parametrize("frame", [samples.FRAME, None])
def test_balanced_has_the_least_worst_objective(frame):
    front = samples.front(frame=frame)
    own = front.values.min(axis=0), front.values.max(axis=0)
    low, high = frame.corners(front.objectives) if frame else own
    worst = ((front.values - low) / (high - low)).max(axis=1)
    assert worst[list(front).index(front.balanced())] == worst.min()


def test_subset_holds_the_balanced_schedule_and_every_extreme():
    front = samples.front()
    subset = front.subset(7)
    assert len(set(subset)) == 7 < len(front)
    assert front.balanced() in list(subset)
    assert (subset.values.min(axis=0) == front.values.min(axis=0)).all()
    assert list(front.subset(1000)) == list(front)


def test_merge_equals_the_front_of_all_schedules_whatever_the_order_of_objectives():
    first = samples.front(0)
    merged = first.merge(samples.front(1, objectives=first.objectives[::-1]))
    assert list(merged) == list(Front(first.problem, samples.schedules(0) + samples.schedules(1)))
    assert merged.hypervolume() > first.hypervolume()


def test_merge_takes_the_frame_with_the_larger_cap():
    wide = replace(samples.FRAME, max_duties=20)
    assert samples.front().merge(samples.front(1, frame=wide)).frame == wide


def test_merge_refuses_fronts_of_different_problems():
    front, elsewhere = samples.front(), samples.problem(seed=1)
    others = {
        "instances": Front(elsewhere, samples.random_schedules(elsewhere, 1)),
        "objectives": samples.front(dims=4),
        "rules": samples.front(rules=mobdsp.Rules(min_work=300)),
    }
    for difference, other in others.items():
        with pytest.raises(InputError, match=f"different {difference}"):
            front.merge(other)


def test_derived_fronts_drop_the_certificate():
    front = samples.front()
    front.certificate = Certificate((), 0, 1.0)
    derived = (front.filter(paid=1e6), front.subset(3), front.merge(front))
    assert [one.certificate for one in derived] == [None] * 3


def test_table_is_indexed_like_the_front():
    front = samples.front()
    table = front.to_pandas()
    assert tuple(table.columns) == front.objectives
    assert point(front, front[table["span"].idxmin()])[1] == table["span"].min()


def test_front_survives_pickling():
    front = samples.front()
    assert list(pickle.loads(pickle.dumps(front))) == list(front)
