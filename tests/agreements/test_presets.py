"""The presets mean what they are said to mean, and every command works under each."""

import json
import random
import runpy
from pathlib import Path

import brute
import composed
import pytest
from builders import make_instance

import mobdsp
from mobdsp.agreements.documents import PRESETS, preset_document
from mobdsp.colgen.pricing import type_rules
from mobdsp.model import evaluator_source

FURTHER = PRESETS[1:]
EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "agreements").glob("*.toml"))


def six_legs(apart):
    return [(k * (70 + apart), k * (70 + apart) + 70) for k in range(6)]


@pytest.mark.parametrize(
    ("preset", "times", "outcome"),
    [
        ("eu", [(0, 200), (215, 280), (310, 500)], ("duty", 500)),
        ("eu", [(0, 200), (230, 295), (310, 500)], "driving_breaks"),
        ("germany", [(0, 200), (230, 295), (310, 500)], ("block", 470)),
        ("germany", six_legs(14), ("sixth", 490)),
        ("germany", six_legs(13), "min_short_rest"),
        ("britain", [(0, 200), (225, 400), (420, 500)], ("continuous", 500)),
        ("britain", [(0, 300), (500, 700)], ("meal", 520)),
        ("north-america", [(0, 250), (295, 520)], ("straight", 540)),
        ("north-america", [(0, 200), (500, 720)], ("split", 540)),
        ("north-america", [(0, 150)], ("tripper", 240)),
        ("or-tools", [(0, 200)], "min_span"),
    ],
)
def test_a_duty_has_its_type_and_pay_or_breaks_one_rule(preset, times, outcome):
    legs = [(tour, *ends, 0, 0) for tour, ends in enumerate(times)]
    instance = make_instance(legs, distances=[[0]], start_work=[0], end_work=[0])
    (duty,) = mobdsp.Problem(instance, rules=preset).evaluate([range(len(legs))]).duties
    broken = " ".join(name for name, excess in duty.violations.items() if excess)
    assert (broken or (max(duty.types, key=duty.types.get), duty.value("paid"))) == outcome


@pytest.fixture(scope="module")
def judge(shared):
    """The type and pay of a duty by an independent checker; None if it is illegal."""
    checker = runpy.run_path(shared / "tools" / "agreements.py")

    def judge(preset, path, duties):
        instance = checker["read_instance"](path)
        return [checker["judge"](preset, instance, duty) for duty in duties]

    return judge


@pytest.mark.parametrize("preset", FURTHER)
def test_a_preset_agrees_with_the_independent_checker(judge, tmp_path, preset):
    verdicts = []
    for seed in range(40):
        rng = random.Random(seed)
        data = composed.random_instance(rng, 14).to_dict()
        data["extra"]["2"].pop("breaks", None)  # The checker does not know this field.
        data["extra"]["0"]["canteen"] = seed % 2 == 0
        (instance := mobdsp.Instance.from_dict(data)).save(path := tmp_path / "day.json")
        duties = rng.sample(every := brute.all_duties(instance), min(len(every), 100))
        evaluation = mobdsp.Problem(instance, rules=preset).evaluate(duties)
        for ours, theirs in zip(evaluation.duties, judge(preset, path, duties), strict=True):
            assert ours.feasible == bool(theirs), seed
            assert not theirs or (ours.types[theirs[0]], ours.value("paid")) == (1, theirs[1]), seed
            verdicts.append(bool(theirs))
    assert 50 < sum(verdicts) < len(verdicts) - 50


def _with_another_number(value):
    if isinstance(value, dict):
        yield from (value | {key: new} for key in value for new in _with_another_number(value[key]))
    elif isinstance(value, list):
        for k, entry in enumerate(value):
            yield from ([*value[:k], new, *value[k + 1 :]] for new in _with_another_number(entry))
    elif type(value) in (int, float):
        yield value + (1 if isinstance(value, int) else 0.05)
    elif isinstance(value, str):
        for k in (k for k, digit in enumerate(value) if digit.isdigit()):
            if not value[k + 1 : k + 2].isdigit():
                yield value[:k] + str(int(value[k]) % 9 + 1) + value[k + 1 :]


@pytest.mark.parametrize("preset", PRESETS)
def test_no_other_number_changes_the_source_of_a_kernel(preset, village, monkeypatch):
    def sources(document):
        written = []
        for module in (evaluator_source, type_rules):
            monkeypatch.setattr(module, "address_of_source", lambda s, _: written.append(s) or 0)
        agreement = mobdsp.read_rules(document)
        for detailed in (False, True):
            assert evaluator_source.Evaluator(agreement, village, detailed).address == 0
        for kind in range(len(agreement.types)):
            type_rules.TypeRules(agreement, village, kind)
        return written

    usual, tried = sources(document := preset_document(preset)), 0
    for changed in _with_another_number(document):
        try:
            assert sources(changed) == usual, changed
        except mobdsp.InputError:  # Such as for unpaid breaks that now overlap.
            continue
        tried += 1
    assert tried >= 6


@pytest.mark.parametrize("rules", FURTHER)
def test_every_command_works_and_names_its_rules(cli, rules, request):
    mobdsp.generate(8, seed=1).save("day.json")
    saved = []

    def run(*arguments, own_rules=False):
        status, out, error = cli(*arguments, *("--rules", rules) * (not own_rules), "--json")
        assert status == 0, (arguments, error)
        assert json.loads(out)["rules"] == rules, arguments
        return json.loads(out)

    def search(command, *arguments, iterations=3):
        counted = "--iterations", iterations, "--threads", 1, "-q"
        return run(command, "day.json", *arguments, *counted)

    costs = []
    for algorithm, count in {"auto": 3, "lns": 3, "bp": 3, "sa": 100, "greedy": 1}.items():
        result = search("solve", "--algorithm", algorithm, iterations=count)
        costs.append(result["cost"])
        saved.append(result["output"])
    assert 0.8 * min(costs) < run("bound", "day.json", "-q")["lower_bound"] <= min(costs)
    frame = search("ideals", iterations=1)["output"]
    assert mobdsp.read_frame(frame).ideal["paid"] > 0
    for how in (["psa"], ["nsga2"], ["hybrid", "--certify"]):
        front = search("pareto", "--algorithm", *how, iterations=200 if how[1:] else 2000)["output"]
        saved.append(run("pick", front, own_rules=True)["output"])
    saved.append(search("goals", saved[0], "--goal", "paid=not-worse", iterations=1)["output"])
    run("report", front, own_rules=True)
    assert run("export", "day.json", saved[0])["feasible"]
    results = [run("validate", "day.json", path, "--objectives", "paid") for path in saved]
    instance, judge = mobdsp.read_instance("day.json"), request.getfixturevalue("judge")
    for path, result in zip(saved, results, strict=True):
        verdicts = judge(rules, "day.json", mobdsp.read_schedule(path, instance))
        assert sum(pay for _, pay in verdicts) == result["objectives"]["paid"]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_fits_the_example_town(path, town):
    assert mobdsp.Problem(town, rules=mobdsp.read_rules(path)).agreement.name == path.name
