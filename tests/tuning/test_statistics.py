import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mobdsp.tuning.analysis.plots import mean_course
from mobdsp.tuning.analysis.statistics import Friedman, alike_groups, friedman, holm, wilcoxon


def test_wilcoxon_names_the_better_and_gives_the_exact_p():
    losses = pd.DataFrame({"slow": np.arange(6) * 2.0 + 1, "fast": np.arange(6.0)})
    assert wilcoxon(losses).iloc[0].tolist() == ["fast", "slow", 6, 0, 0, 2 / 64, 2 / 64]


def test_equal_results_differ_in_no_test():
    losses = pd.DataFrame(np.ones((5, 3)), columns=list("abc"))
    assert wilcoxon(losses)[["ties", "p"]].to_numpy().tolist() == [[5, 1]] * 3
    assert friedman(losses).p == 1


def test_holm_steps_down_and_stays_monotone():
    assert holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_friedman_agrees_with_the_textbook_formulas():
    test = friedman(pd.DataFrame([[1, 2, 3]] * 7 + [[2, 1, 3]] * 3, columns=list("abc")))
    chi = 12 * 10 / (3 * 4) * (1.3**2 + 1.7**2 + 3**2 - 3 * 4**2 / 4)
    assert test.ranks.to_dict() == pytest.approx({"a": 1.3, "b": 1.7, "c": 3})
    assert test.p == pytest.approx(stats.f.sf(9 * chi / (20 - chi), 2, 18))
    assert test.critical_difference == pytest.approx(2.343 * (3 * 4 / 60) ** 0.5, abs=1e-3)
    assert test.post_hoc.loc["a", "b"] > 0.05 > test.post_hoc.loc["b", "c"]


def test_two_blocks_that_agree_prove_nothing():
    assert friedman(pd.DataFrame([[1, 2, 3]] * 2)).p > 0.05


def test_bars_join_only_the_longest_groups():
    test = Friedman(0.001, pd.Series([1.0, 1.5, 2.0, 2.9, 5.0]), 1.0, None)
    assert alike_groups(test) == [(0, 2), (2, 3)]
    assert alike_groups(test._replace(p=0.2)) == [(0, 4)]


def test_mean_course_waits_for_every_run():
    runs = [{"seconds": [1, 3], "value": [10, 20]}, {"seconds": [2], "value": [40]}]
    course = mean_course(list(map(pd.DataFrame, runs)), np.arange(5))
    np.testing.assert_array_equal(course, [np.nan, np.nan, 25, 30, 30])


@pytest.mark.parametrize(
    ("count", "paper", "verdict"),
    [
        (6, ">", "significantly >, as in the paper"),
        (6, "<", "significantly >, UNLIKE the paper"),
        (6, "=", "significantly >, UNLIKE the paper"),
        (5, ">", "no significant difference"),
        (5, "=", "no significant difference, as in the paper"),
    ],
)
def test_a_finding_is_judged_by_direction_and_significance(count, paper, verdict):
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "reduced_studies.py"))
    low = pd.Series(np.arange(1.0, count + 1), name="low")
    assert script["contrast"]("cost", (2 * low).rename("high"), low, paper).endswith(verdict)
