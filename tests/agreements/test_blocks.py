"""Every block against a plain reading, on duties whose times lie on the rules' edges."""

import random

import brute
import pytest
from agreement_reference import Duty
from pricing_cases import composed_problem
from uncompiled import uncompiled

import mobdsp
from mobdsp.model.explanations.schedule import faults


def check(seeds):
    """Return how many duties were legal, and the rules that some duty broke."""
    legal, broken = 0, set()
    for seed in seeds:
        rng = random.Random(seed)
        problem, _ = composed_problem(rng, 9)
        document, every = problem.agreement.to_dict(), brute.all_duties(problem.instance)
        duties = rng.sample(every, min(len(every), 30))
        for legs, ours in zip(duties, problem.evaluate(duties).duties, strict=True):
            plain = {
                name: Duty(problem.instance, document, name, legs) for name in document["types"]
            }
            (kind,) = (name for name, count in ours.types.items() if count)
            pays = [one.pay for one in plain.values() if one.is_legal]
            rules = {name for name, excess in ours.violations.items() if excess}
            assert bool(pays) == (not rules), (seed, legs)
            assert ours.value("paid") == min(pays, default=plain[kind].pay), (seed, legs)
            assert sum(ours.pay.values()) == pytest.approx(ours.value("paid"))
            legal, broken = legal + bool(pays), broken | rules
        sentences = faults(problem, mobdsp.Schedule(duties))
        for rule, excess in problem.evaluate(duties).violations.items():
            assert any(f" breaks {rule}: " in one for one in sentences) == bool(excess), (
                seed,
                rule,
            )
    return legal, broken


def test_compiled_blocks_agree_with_the_plain_reading():
    assert check(range(3))[0] > 10


@uncompiled
def test_blocks_agree_with_the_plain_reading_in_any_combination():
    legal, broken = check(range(150))
    assert legal > 1000
    assert broken >= {"drive", "time", "needs", "start_at", "end_at", "return_to_start"}
    assert broken >= {"min_rest", "max_piece", "min_between_pieces", "max_night", "max_on_duty"}
