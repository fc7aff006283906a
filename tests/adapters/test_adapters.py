"""Other optimisers on our evaluator and moves."""

import copy
import importlib
import pickle
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import mobdsp
from mobdsp.adapters import pymoo as for_pymoo
from mobdsp.adapters._keeper import Keeper
from mobdsp.jobs.default_frame import outline
from mobdsp.kit.encoding import INFEASIBLE, Encoding


def framed(instance, **arguments):
    """With the default cap and reference point, and an ideal point of zeros."""
    default = outline(mobdsp.Problem(instance, **arguments))
    frame = default.frame(dict.fromkeys(default.reference, 0), None)
    return mobdsp.Problem(instance, **arguments, frame=frame)


@pytest.fixture(scope="module")
def problem(village):
    return framed(village, dims=3)


@mobdsp.objective(per_duty=5, decimals=3)
def sevenths(duty):
    return duty.drive % 50 / 7


@mobdsp.objective
def third_leg(duty):
    return duty.start[2] / 1000


EXTENDED = {
    "hundredths": {"objectives": ["paid", "missing_part", "excess_changes"]},
    "quotas": {"dims": 3, "rules": mobdsp.Rules(max_stretches=2, max_parts=3)},
    "part-time": {"objectives": "paid,min_work,span", "rules": mobdsp.Rules(part_time_duties=2)},
    "own": {"objectives": [sevenths, "span"]},
    "all": {
        "objectives": ["paid", "missing_part", sevenths],
        "rules": mobdsp.Rules(max_stretches=3, part_time_duties=2),
    },
}


@cache
def extended(instance, kind):
    return framed(instance, **EXTENDED[kind])


@pytest.fixture(params=["plain", "all"])
def either(request, problem):
    """The literature's problem, and one with quotas, part-time duties and further objectives."""
    return problem if request.param == "plain" else extended(problem.instance, "all")


@pytest.fixture
def for_deap():
    pytest.importorskip("deap")
    return importlib.import_module("mobdsp.adapters.deap")


@pytest.fixture
def pygmo():
    return pytest.importorskip("pygmo")


@pytest.fixture
def for_pygmo(pygmo):
    return importlib.import_module("mobdsp.adapters.pygmo")


def recomputed(problem, schedule):
    evaluation = problem.evaluate(schedule)
    assert not (evaluation.missing or evaluation.repeated or evaluation.excess_duties)
    values = [evaluation.value(name) for name in problem.objectives]
    return values, list(evaluation.violations.values())


def penalised(problem, schedule):
    values, violations = recomputed(problem, schedule)
    return [INFEASIBLE + sum(violations)] * len(values) if any(violations) else values


@pytest.mark.parametrize("kind", ["plain", *EXTENDED])
def test_any_rows_are_valued_as_their_schedules_are(problem, kind):
    problem = problem if kind == "plain" else extended(problem.instance, kind)
    encoding = Encoding(problem, "paper")
    rows = np.random.default_rng(1).integers(encoding.duties, size=(10, encoding.legs))
    rows[0], rows[1] = encoding.duties - 1, rows[1] // 3 * 3
    rows = np.vstack([rows, encoding.mutate(rows, 1), encoding.sample(10, 1)])
    for row, values, violations in zip(rows, *encoding.evaluate(rows), strict=True):
        schedule = [np.flatnonzero(row == duty) for duty in set(row)]
        assert set(encoding.schedule(row)) == set(mobdsp.Schedule(schedule))
        assert (list(values), list(violations)) == recomputed(problem, schedule)


def test_the_extended_problem_exercises_each_extension(village):
    problem = extended(village, "all")
    encoding = Encoding(problem)
    rows = encoding.mutate(encoding.sample(20, 1), 1)
    values = encoding.evaluate(rows)[0]
    full_time = mobdsp.Problem(village).evaluate
    assert (values[:, 0] < [full_time(encoding.schedule(row)).value("paid") for row in rows]).any()
    assert (values[:, 1:] % 1).any(axis=0).all()
    assert encoding.violations[6:] == ("max_stretches",)
    assert encoding.evaluate(np.arange(encoding.legs) % 2)[1][0, 6] > 0


def test_a_failing_objective_is_an_error_and_no_value(problem):
    frame = mobdsp.Frame(problem.max_duties, {"third_leg": 0}, {"third_leg": 20})
    failing = mobdsp.Problem(problem.instance, objectives=[third_leg], frame=frame)
    with pytest.raises(mobdsp.InputError, match="third_leg failed on a duty"):
        Encoding(failing).evaluate([0] + [1] * (len(problem.instance) - 1))


@pytest.mark.parametrize("params", [None, "paper"])
def test_a_mutation_changes_two_duties_and_leaves_its_parent_alone(either, params):
    encoding = Encoding(either, params)
    parents = encoding.sample(200, 1)
    children = encoding.mutate(parents, 2)
    assert (parents == encoding.sample(200, 1)).all()
    assert (children == encoding.rows(children)).all()
    for parent, child in zip(parents, children, strict=True):
        assert 1 <= len(set(encoding.schedule(parent)) - set(encoding.schedule(child))) <= 2
    worse = encoding.evaluate(children)[1].sum(axis=1) > encoding.evaluate(parents)[1].sum(axis=1)
    assert worse.any() == (params == "paper")


def test_copies_and_threads_make_the_same_moves(problem):
    encoding = Encoding(problem)
    rows = encoding.sample(300, 1)
    twins = [encoding, encoding, copy.deepcopy(encoding), pickle.loads(pickle.dumps(encoding))]
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda twin: twin.mutate(rows, 5), twins))
    assert (np.array(results) == encoding.mutate(rows, 5)).all()


@pytest.mark.parametrize("number", [-1, 0.5, np.nan, np.inf, 2**32])
def test_a_wrong_duty_number_is_refused(problem, number):
    encoding = Encoding(problem)
    with pytest.raises(mobdsp.InputError, match="duty numbers must be whole"):
        encoding.evaluate([0] * (encoding.legs - 1) + [number])
    with pytest.raises(mobdsp.InputError, match="for each of the"):
        encoding.mutate([number], 0)


def test_the_keeper_loses_nothing_when_it_prunes(problem):
    encoding = Encoding(problem)
    rows, keeper = encoding.sample(3000, 1), Keeper(encoding)
    for batch in np.split(rows, 30):
        keeper.add(batch)
    feasible = rows[~encoding.evaluate(rows)[1].any(axis=1)]
    expected = mobdsp.Front(problem, map(encoding.schedule, feasible))
    assert np.array_equal(keeper.front({}).values, expected.values)


@pytest.mark.parametrize("kind", [NSGA2, NSGA3, SMSEMOA])
def test_pymoo_reports_true_values_and_improves(either, kind, tmp_path):
    extra = {"ref_dirs": get_reference_directions("das-dennis", 3, n_partitions=4)}
    algorithm = kind(pop_size=20, **for_pymoo.operators(), **(extra if kind is NSGA3 else {}))
    adapted = for_pymoo.ScheduleProblem(either)
    first, result, again = (minimize(adapted, algorithm, ("n_gen", n), seed=1) for n in (1, 25, 25))
    for one in result.pop:
        assert (list(one.F), list(one.G)) == recomputed(either, adapted.schedule(one.X))
    assert len(np.unique(result.pop.get("X"), axis=0)) == 20
    assert np.array_equal(result.pop.get("X"), again.pop.get("X"))
    front = for_pymoo.to_front(result)
    assert front.hypervolume() > for_pymoo.to_front(first).hypervolume()
    front.save(tmp_path / "front.json")
    evaluations = mobdsp.read_front(tmp_path / "front.json").run["evaluations"]
    assert evaluations == len(first.pop) + 24 * 20  # Equal constructions count once.


def test_pymoo_constraints_are_the_violations_of_infeasible_schedules(either):
    adapted = for_pymoo.ScheduleProblem(either, params="paper")
    algorithm = NSGA2(20, **for_pymoo.operators())
    children = minimize(adapted, algorithm, ("n_gen", 3), seed=1).algorithm.off
    assert children.get("G").any()
    for one in children:
        assert (list(one.F), list(one.G)) == recomputed(either, adapted.schedule(one.X))


def test_pymoo_keeper_holds_the_front_of_everything_evaluated(problem):
    adapted, keeper = for_pymoo.ScheduleProblem(problem), for_pymoo.FrontKeeper()
    algorithm = NSGA2(8, **for_pymoo.operators())
    for seed, generations in [(1, 30), (2, 10)]:  # A second run must not inherit from the first.
        stop = "n_gen", generations
        result = minimize(adapted, algorithm, stop, seed=seed, callback=keeper, save_history=True)
        met = [one for step in result.history for one in step.off if not one.G.any()]
        expected = mobdsp.Front(problem, [adapted.schedule(one.X) for one in met])
        assert np.array_equal(for_pymoo.to_front(result).values, expected.values)


def test_pymoo_duplicates_are_dropped_within_and_between_populations():
    new, old = (Population.new("X", np.array(x)) for x in ([[0, 1], [0, 0], [0, 1]], [[0.0, 0.0]]))
    assert for_pymoo.ScheduleDuplicates().do(new, old).get("X").tolist() == [[0, 1]]


def test_a_run_without_a_feasible_schedule_says_so(problem):
    tight = mobdsp.Problem(problem.instance, dims=3, max_duties=1, frame=problem.frame)
    algorithm = NSGA2(4, **for_pymoo.operators())
    result = minimize(for_pymoo.ScheduleProblem(tight), algorithm, ("n_gen", 3), seed=1)
    with pytest.raises(mobdsp.InfeasibleError, match="at most 1 duties"):
        for_pymoo.to_front(result)


def test_deap_baseline_depends_on_its_seed_alone(problem, for_deap):
    def run(seed, iterations=20):
        random.seed()
        state = random.getstate()
        front = for_deap.nsga2(problem, iterations=iterations, seed=seed, population=20)
        assert random.getstate() == state
        return front

    front = run(1)
    assert list(front) == list(run(1)) != list(run(2))
    assert front.hypervolume() > run(1, iterations=1).hypervolume()
    assert front.run["evaluations"] == 420


def test_deap_baseline_stops_at_its_time_limit_and_fills_in_a_frame(village, for_deap):
    front = for_deap.nsga2(mobdsp.Problem(village, dims=3), time_limit=0, population=8)
    assert front.run["evaluations"] == 8
    assert front.hypervolume() > 0
    assert front.frame == mobdsp.pareto(mobdsp.Problem(village, dims=3), time_limit=0).frame


def test_deap_population_must_suit_its_tournament(problem, for_deap):
    with pytest.raises(mobdsp.InputError, match="divisible by four, not 10"):
        for_deap.nsga2(problem, iterations=1, population=10)


def test_deap_toolbox_runs_in_deaps_own_loop_and_pickles(either, for_deap):
    from deap.algorithms import eaMuPlusLambda

    toolbox = for_deap.make_toolbox(either, params="paper")
    random.seed(1)
    population, _ = eaMuPlusLambda(toolbox.population(12), toolbox, 12, 12, 0, 1, 8, verbose=False)
    evaluate = pickle.loads(pickle.dumps(toolbox.evaluate))
    for one in pickle.loads(pickle.dumps(population)):
        assert list(one.fitness.values) == penalised(either, toolbox.schedule(one))
        assert one.fitness.values == evaluate(one)
    values = {one.fitness.values for one in population}
    assert set(map(tuple, toolbox.to_front(population).values)) <= values


def test_pygmo_evolves_an_archipelago_with_migration(village, pygmo, for_pygmo):
    problem = extended(village, "all")  # The worker process has to compile its own objective.
    adapted, islands = for_pygmo.ScheduleProblem(problem), pygmo.archipelago(t=pygmo.ring())
    pygmo.mp_island.init_pool(1)
    try:
        for seed in range(2):
            islands.push_back(algo=for_pygmo.SwapNsga2(10), pop=adapted.population(16, seed=seed))
        before = for_pygmo.to_front(islands)
        islands.evolve(3)
        front = for_pygmo.to_front(islands)
    finally:
        pygmo.mp_island.shutdown_pool()
    assert front.hypervolume() > before.hypervolume()
    assert front.run["evaluations"] == 2 * 16 * 31
    assert islands.get_migration_log()
    for population in (island.get_population() for island in islands):
        for x, f in zip(population.get_x(), population.get_f(), strict=True):
            assert list(f) == penalised(problem, adapted.schedule(x))


def test_pygmo_algorithm_repeats_with_equal_seeds_and_leaves_its_input_alone(
    problem, pygmo, for_pygmo
):
    start = for_pygmo.ScheduleProblem(problem).population(8)
    ends = [pygmo.algorithm(for_pygmo.SwapNsga2(5, seed=k)).evolve(start) for k in (1, 1, 2)]
    assert ends[0].get_x().tolist() == ends[1].get_x().tolist() != ends[2].get_x().tolist()
    assert start.problem.get_fevals() == 8


@pytest.mark.parametrize("dims", [3, 4, 5, 6])
def test_pygmo_hypervolume_agrees_with_ours(problem, pygmo, for_pygmo, dims):
    adapted = for_pygmo.ScheduleProblem(mobdsp.Problem(problem.instance, dims))
    found = for_pygmo.to_front(for_pygmo.SwapNsga2(60).evolve(adapted.population(60)))
    # A reference point that leaves some schedules outside, which pygmo refuses and we ignore.
    names, corner = found.objectives, found.values.max(axis=0) + 1.0
    corner[0] = np.median(found.values[:, 0]) + 0.5
    ideal = dict(zip(names, found.values.min(axis=0), strict=True))
    frame = mobdsp.Frame(len(problem.instance), ideal, dict(zip(names, corner, strict=True)))
    front = mobdsp.Front(mobdsp.Problem(problem.instance, dims, frame=frame), found)
    points = frame.normalise(front.values, names)
    inside = points[(points < 1).all(axis=1)]
    assert 1 < len(inside) < len(points)
    assert pygmo.hypervolume(inside).compute([1] * dims) == pytest.approx(front.hypervolume())


@pytest.mark.parametrize("extra", ["deap", "pygmo"])
def test_a_missing_extra_gives_the_install_command(extra, monkeypatch):
    monkeypatch.setitem(sys.modules, extra, None)
    monkeypatch.delitem(sys.modules, f"mobdsp.adapters.{extra}", raising=False)
    with pytest.raises(ImportError, match=rf'pip install "mobdsp\[{extra}\]"'):
        importlib.import_module(f"mobdsp.adapters.{extra}")
