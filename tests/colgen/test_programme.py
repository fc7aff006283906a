"""HiGHS as a neighbour, and what becomes of its statuses."""

import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from mobdsp.colgen.master.programme import Programme
from mobdsp.runtime.budget import Budget


def triangle():
    """Three rows, each pair at cost 1 and each single at 0.75: 1.5 as fractions, 1.75 whole."""
    programme = Programme(Budget(iterations=1))
    programme.add_rows(np.ones(3), np.ones(3))
    programme.add_columns(np.full(3, 0.75), np.arange(3), np.arange(3), np.ones(3))
    programme.add_columns(np.ones(3), np.array([0, 2, 4]), np.array([0, 1, 1, 2, 0, 2]), np.ones(6))
    return programme


SINGLES = np.array([1.0, 1, 1, 0, 0, 0])


def ours():
    values = triangle().solve_integer(SINGLES, {"an_option_of_a_later_release": 1})
    return triangle().solve_linear().objective, values @ [0.75, 0.75, 0.75, 1, 1, 1]


def theirs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    return highs.run()


@pytest.mark.parametrize("threads", [0, 1, 3])
@pytest.mark.parametrize("first", [True, False])
def test_a_program_may_use_highs_before_and_after_us(threads, first):
    def program():
        assert not first or theirs(threads) == highspy.HighsStatus.kOk
        assert ours() == pytest.approx((1.5, 1.75))
        assert theirs(threads) == highspy.HighsStatus.kOk

    with ThreadPoolExecutor(1) as fresh:  # HiGHS has never run on this thread.
        fresh.submit(program).result()


def test_a_refused_model_or_option_raises():
    with pytest.raises(RuntimeError, match="refused addRow"):
        triangle().add_row(0, 1, np.array([99]), np.ones(1))
    with pytest.raises(RuntimeError, match="no_such_option"):
        triangle().solve_integer(SINGLES, {}, no_such_option=1)


def test_a_failed_run_is_reported_and_an_infeasible_one_is_an_answer(monkeypatch, caplog):
    programme = triangle()
    programme.add_row(-math.inf, 1, np.arange(6), np.ones(6))
    assert programme.solve_linear() is None
    assert not caplog.text
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    assert triangle().solve_linear() is None
    assert "kSolveError" in caplog.text
