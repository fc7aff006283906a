import json

import brute
import pytest
import today_cases
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import mobdsp
from mobdsp.adapters.pymoo import ScheduleProblem, operators, to_front

QUICK = {"iterations": 3000, "threads": 1}


def trade_off(seed):
    return today_cases.seeded(seed)[0].replace(objectives=["changed", "paid"])


@pytest.mark.parametrize("algorithm", ["hybrid", "psa", "nsga2"])
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_every_algorithm_finds_the_true_front(algorithm, seed):
    problem = trade_off(seed)
    true = brute.true_front(problem, *today_cases.allowed_duties(problem, problem.objectives))
    front = mobdsp.pareto(problem, algorithm=algorithm, **QUICK)
    assert list(map(tuple, front.values.tolist())) == true


@pytest.mark.parametrize("algorithm", ["auto", "lns", "bp", "sa", "greedy"])
def test_every_algorithm_keeps_locks_and_names(algorithm):
    problem = mobdsp.Problem(mobdsp.generate(6, seed=1))
    duties = list(mobdsp.solve(problem, algorithm="greedy").schedule)
    duties[:2] = [duties[0] + duties[1]]
    names = [f"run {k}" for k in range(len(duties))]
    assert not problem.evaluate(duties).duties[0].feasible
    today = mobdsp.Today(mobdsp.Schedule(duties, names), locked=["run 0", "run 3"])
    problem = problem.replace(today=today)
    new = mobdsp.solve(problem, algorithm=algorithm, iterations=20, threads=1).schedule
    by_name = dict(zip(new.names, new, strict=True))
    kept = {name for name, duty in zip(names, today.duties, strict=True) if duty in new.duties}
    assert {"run 0", "run 3"} <= kept
    assert all(by_name[name] == today.duties[names.index(name)] for name in kept)
    assert problem.evaluate(new).value("changed") == len(new) - len(kept)


def test_a_result_is_never_worse_than_a_feasible_today():
    problem = mobdsp.Problem(mobdsp.generate(6, seed=1))
    good = mobdsp.solve(problem, iterations=10, threads=1)
    brief = {"algorithm": "sa", "iterations": 1, "threads": 1}
    assert mobdsp.solve(problem, **brief).cost > good.cost
    assert mobdsp.solve(problem.replace(today=good.schedule), **brief).cost <= good.cost


def test_another_optimiser_counts_changes_and_keeps_locks():
    problem = next(one for one in map(trade_off, range(20)) if one.locked)
    true = brute.true_front(problem, *today_cases.allowed_duties(problem, problem.objectives))
    result = minimize(ScheduleProblem(problem), NSGA2(20, **operators()), ("n_gen", 30), seed=1)
    front = to_front(result)
    assert front.column("changed").min() == true[0][0]
    assert all(set(problem.locked) <= set(schedule) for schedule in front)


def test_changed_duties_are_named_by_the_best_overlap_in_all():
    instance = mobdsp.generate(6, seed=1)
    minutes = instance.end - instance.start
    a, b, c, d = (int(leg) for leg in minutes.argsort()[[-1, -2, -3, 0]])
    today = mobdsp.Today(mobdsp.Schedule([[a, b], [c], [d]], ["x", "y", "new-1"]))
    spare = min(set(range(len(instance))) - {a, b, c, d})
    named = today.named(instance, mobdsp.Schedule([[spare], [a, c], [d], [b]]))
    # The largest single overlap, of [a, c] with x, would leave [b] without a name.
    assert dict(zip(named.names, map(set, named), strict=True)) == {
        "x": {b},
        "y": {a, c},
        "new-1": {d},
        "new-2": {spare},
    }


def test_a_fronts_file_holds_today(tmp_path):
    problem, path = trade_off(2), tmp_path / "front.json"
    (front := mobdsp.pareto(problem, **QUICK)).save(path)
    again = mobdsp.read_front(path)
    assert (again.problem.today, again[0].names) == (problem.today, front[0].names)
    assert front[0].names
    with pytest.raises(mobdsp.InputError, match="differ in today's duties"):
        front.merge(mobdsp.Front(problem.replace(today=front[0]), []))
    data = json.loads(path.read_text())
    data["today"]["duties"][0] = [99]
    path.write_text(json.dumps(data))
    with pytest.raises(mobdsp.InputError, match="in 'today', today's schedule needs"):
        mobdsp.read_front(path)
