"""Paired tests. Their input has a row for each block and a column for each configuration, and
lower values are better. The procedure is Demšar's (JMLR 7, 2006)."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

ALPHA = 0.05
_PAIR = ["better", "worse", "wins", "ties", "losses", "p"]


class Friedman(NamedTuple):
    """Friedman's test in Iman and Davenport's form, and Nemenyi's comparison of each pair."""

    p: float
    ranks: pd.Series
    """The mean rank of each configuration, best first."""
    critical_difference: float
    """Mean ranks that lie further apart differ at the 5% level."""
    post_hoc: pd.DataFrame
    """Nemenyi's p-value for each pair."""


def holm(p_values: np.ndarray) -> np.ndarray:
    """The p-values, adjusted for their number."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def wilcoxon(losses: pd.DataFrame) -> pd.DataFrame:
    """The two-sided signed-rank test of each pair. `better` has the larger sum of ranks."""
    rows = []
    for first, second in combinations(losses.columns, 2) if len(losses) > 1 else ():
        lead = (losses[second] - losses[first]).to_numpy().round(12)
        unequal = lead[lead != 0]
        if (np.sign(unequal) * stats.rankdata(abs(unequal))).sum() < 0:
            first, second, lead = second, first, -lead
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
        rows.append((first, second, (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum(), p))
    table = pd.DataFrame(rows, columns=_PAIR)
    return table.assign(p_holm=holm(table["p"].to_numpy(float)))


def friedman(losses: pd.DataFrame) -> Friedman | None:
    """None with fewer than three configurations or two blocks."""
    blocks, count = losses.shape
    if count < 3 or blocks < 2:
        return None
    ranks = losses.round(12).rank(axis="columns")
    p = 1.0
    if ranks.to_numpy().std():
        chi = stats.friedmanchisquare(*ranks.to_numpy().T).statistic
        if (rest := blocks * (count - 1) - chi) > 1e-9:
            p = stats.f.sf((blocks - 1) * chi / rest, count - 1, (count - 1) * (blocks - 1))
        else:  # All blocks agree, so F is infinite, however few they are.
            p = stats.chi2.sf(chi, count - 1)
    means = ranks.mean().sort_values(kind="stable")
    error = math.sqrt(count * (count + 1) / (12 * blocks))
    apart = abs(means.to_numpy()[:, np.newaxis] - means.to_numpy()) / error
    post_hoc = stats.studentized_range.sf(apart, count, np.inf)
    critical = stats.studentized_range.ppf(1 - ALPHA, count, np.inf) * error
    pairs = pd.DataFrame(post_hoc, index=means.index, columns=means.index)
    return Friedman(float(p), means, float(critical), pairs)


def alike_groups(test: Friedman) -> list[tuple[int, int]]:
    """The first and last place of each longest run of ranks that do not differ significantly."""
    ranks = test.ranks.to_numpy()
    ends = np.searchsorted(ranks, ranks + test.critical_difference, side="right") - 1
    if test.p >= ALPHA:
        ends[:] = len(ranks) - 1
    return [(k, int(end)) for k, end in enumerate(ends) if end > max(k, ends[k - 1] if k else 0)]
