from dataclasses import replace

import front_samples as samples
import matplotlib.pyplot as plt
import numpy as np
import pytest

import mobdsp
from mobdsp import InputError
from mobdsp.report import plot_gantt, plot_history, plot_matrix, plot_parallel, plot_scatter


@pytest.fixture(autouse=True)
def figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def with_history(front, algorithm, *volumes):
    history = [{"seconds": k + 1, "hypervolume": volume} for k, volume in enumerate(volumes)]
    front.run = {"algorithm": algorithm, "history": history}
    return front


def test_scatter_draws_real_values_on_the_axes_given():
    front, ax = samples.front(), plt.subplot()
    assert plot_scatter(front, "ride", colour="splits", size="span", ax=ax) is ax
    dots = ax.collections[0]
    assert (dots.get_offsets() == front.values[:, [4, 0]]).all()
    assert (dots.get_array() == front.values[:, 2]).all()
    assert np.corrcoef(dots.get_sizes(), front.values[:, 1])[0, 1] == pytest.approx(1)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("ride (minutes)", "paid (minutes)")


def test_scatter_with_a_third_objective_needs_three_dimensions():
    assert plot_scatter(samples.front(), "paid", "span", "duties").get_zlabel() == "duties"
    with pytest.raises(InputError, match="3d"):
        plot_scatter(samples.front(), z="ride", ax=plt.figure().add_subplot())


def test_matrix_pairs_the_objectives():
    front = samples.front()
    grid = plot_matrix(front, ["paid", "span", "ride"], colour="splits")
    assert (grid[2, 1].collections[0].get_offsets() == front.values[:, [1, 4]]).all()
    assert sum(bar.get_height() for bar in grid[1, 1].patches) == len(front)


def test_parallel_coordinates_grey_out_what_passes_a_limit():
    front = samples.front()
    limit = np.median(front.values[:, 1])
    grey, coloured = plot_parallel(front, limits={"span": limit}).collections
    kept = front.filter(span=limit)
    assert sorted(coloured.get_array()) == sorted(kept.values[:, 0])
    assert len(grey.get_segments()) == len(front) - len(kept)
    assert max(line[1, 1] for line in coloured.get_segments()) < min(
        line[1, 1] for line in grey.get_segments()
    )


@pytest.mark.parametrize("plot", [plot_scatter, plot_matrix, plot_parallel])
def test_plots_take_one_schedule_of_one_objective_but_no_empty_front(plot):
    front = samples.front(objectives=["paid"], frame=None)
    ax = np.ravel(plot(front))[0]
    ax.figure.draw_without_rendering()
    assert ax.has_data()
    with pytest.raises(InputError, match="empty"):
        plot(front.filter(paid=0))


def test_history_has_one_legend_entry_for_each_algorithm():
    runs = [("psa", 0.1, 0.3), ("psa", 0.2), ("nsga2", 0.05)]
    ax = plot_history([with_history(samples.front(), *run) for run in runs])
    assert ax.lines[0].get_xydata().tolist() == [[1, 0.1], [2, 0.3]]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["psa", "nsga2"]


def test_history_refuses_fronts_without_one_or_in_different_frames():
    with pytest.raises(InputError, match="no history"):
        plot_history(samples.front())
    other = replace(samples.FRAME, ideal=samples.FRAME.ideal | {"paid": 0})
    fronts = [with_history(samples.front(frame=f), "psa", 0.1) for f in (samples.FRAME, other)]
    with pytest.raises(InputError, match="do not compare"):
        plot_history(fronts)


def test_gantt_chart_shows_every_leg_ride_and_split_at_clock_times():
    problem = samples.problem()
    schedule = max(samples.schedules(), key=lambda one: problem.evaluate(one).value("splits"))
    ax, evaluation = plot_gantt(problem, schedule), problem.evaluate(schedule)
    shapes = {shape.get_label(): shape.get_paths() for shape in ax.collections}
    assert sorted(leg.vertices[0, 0] for leg in shapes["leg"]) == problem.instance.start.tolist()
    assert sum(np.ptp(ride.vertices[:, 0]) for ride in shapes["ride"]) == evaluation.value("ride")
    assert len(shapes["split"]) == evaluation.value("splits") > 0
    assert "08:00" in [label.get_text() for label in ax.get_xticklabels()]


def test_names_stay_text_in_charts_and_notebooks():
    name, data = r"<b>$\x$", samples.timetable(tours=1)
    for leg in data["legs"]:
        leg["tour"] = name
    problem = mobdsp.Problem(mobdsp.Instance.from_dict(data, name))
    front = mobdsp.Front(problem, samples.random_schedules(problem, 1))
    ax = plot_gantt(problem, front[0])
    ax.figure.draw_without_rendering()
    assert {text.get_text() for text in ax.texts} == {name}
    for thing in (problem.instance, front):
        assert name not in thing._repr_html_()
        assert r"&lt;b&gt;$\x$" in thing._repr_html_()


def test_notebooks_show_a_summary():
    front = samples.front()
    assert f"hypervolume {front.hypervolume():.4f}" in front._repr_html_()
    assert f"<td>paid (minutes)</td><td>{front.values[:, 0].min()}</td>" in front._repr_html_()
    assert "0 schedules" in front.filter(paid=0)._repr_html_()
    assert f"{len(front[0])} duties" in front[0]._repr_html_()
    assert f"{len(front.problem.instance)} legs" in front.problem.instance._repr_html_()


def test_today_is_marked():
    today = samples.schedules()[0]
    front = mobdsp.Front(samples.problem(today=today), samples.schedules())
    point = [samples.problem().evaluate(today).value("paid"), 0]
    assert plot_scatter(front).lines[0].get_xydata().tolist() == [point]
    assert plot_matrix(front)[0, 1].lines[0].get_xydata().tolist() == [point[::-1]]
    assert "today" in [text.get_text() for text in plot_parallel(front).texts]
