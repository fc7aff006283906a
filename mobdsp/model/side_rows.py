"""What binds a whole schedule: quotas, means and limits on objectives, all in one linear form."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mobdsp.agreements.agreement import Agreement
from mobdsp.agreements.blocks.limits import MINUTES_PER_COUNT
from mobdsp.agreements.clauses import Mean, Quota
from mobdsp.agreements.vocabulary import COUNT
from mobdsp.model import objectives as m


class SideRow(NamedTuple):
    """Over a schedule's duties, some measures times their factors add up to `limit` at most."""

    name: str
    factors: Mapping[int, int]
    limit: int
    size: int
    """This much is one duty, or one unit of a total."""
    scale: int
    """And this much counts as much as one duty too many."""
    origin: Quota | Mean | str
    """The quota, the mean, or the name of the objective."""


def side_rows(
    agreement: Agreement, catalogue: m.Catalogue, limits: Mapping[str, float]
) -> tuple[SideRow, ...]:
    rows = [_quota_row(agreement, quota) for quota in agreement.quotas]
    rows += [_mean_row(agreement, k, mean) for k, mean in enumerate(agreement.means)]
    for name, limit in limits.items():
        measure, unit, per_duty, _, steps = catalogue[name]
        scale = steps * (1 if unit == COUNT else max(1, round(min(MINUTES_PER_COUNT, per_duty))))
        most = min(math.floor(limit * steps + 1e-6), 2**52)
        rows.append(SideRow(f"limit_{name}", {measure: 1}, most, steps, scale, name))
    return tuple(rows)


def _quota_row(agreement: Agreement, quota: Quota) -> SideRow:
    sign, (amount, size) = -1 if quota.least else 1, quota.amount.as_integer_ratio()
    factors = {m.FIRST_TYPE + agreement.type_names.index(quota.type): sign * size}
    if quota.is_share:
        factors[m.DUTIES] = -sign * amount
    name = f"{'min' if quota.least else 'max'}_{quota.type}_duties"
    return SideRow(name, factors, 0 if quota.is_share else sign * amount, size, size, quota)


def _mean_row(agreement: Agreement, number: int, mean: Mean) -> SideRow:
    amount, size = mean.most.as_integer_ratio()
    steps = agreement.pay_steps if mean.total in ("paid", "overtime") else 1
    factors = {
        m.AS_MEASURES.get(mean.total, m.FIRST_MEAN + number): size,
        m.DUTIES: -amount * steps,
    }
    weight = 1 if agreement.words.units.get(mean.total) == COUNT else MINUTES_PER_COUNT
    return SideRow(f"mean_{mean.total}", factors, 0, size * steps, size * steps * weight, mean)


def factor_matrix(rows: Sequence[SideRow]) -> np.ndarray:
    """A line for each row, and a column for each measure."""
    matrix = np.zeros((len(rows), m.MEASURES), np.int64)
    for line, row in zip(matrix, rows, strict=True):
        line[list(row.factors)] = list(row.factors.values())
    return matrix


def excesses(rows: Sequence[SideRow], totals: np.ndarray) -> np.ndarray:
    """By how many duties or units each row is missed. The last axis has the measures."""
    used = totals[..., : m.MEASURES] @ factor_matrix(rows).T
    return np.maximum(0, used - [row.limit for row in rows]) / [row.size for row in rows]
