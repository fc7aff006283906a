"""The master problem solved exactly by HiGHS, as a linear or as an integer programme."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobdsp.colgen.direction import BROKEN, COUNTS, Direction
from mobdsp.colgen.master.programme import Programme
from mobdsp.colgen.master.relaxation import Relaxation
from mobdsp.model.schedule import Duty, pack
from mobdsp.runtime.budget import Budget

_COUNTED_NODES = 200
"""In a counted job, the integer programme stops after this many nodes and not by the clock."""
_MOST_PRESOLVED = 40_000
"""Entries of a matrix. Presolving heeds no time limit."""
_FEW_PER_LEG = 3
_PLAIN_BRANCHING: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
"""With few columns for each leg, this is several times faster than the default."""


def _master(
    legs: np.ndarray,
    columns: tuple[np.ndarray, np.ndarray],
    costs: np.ndarray,
    counts: np.ndarray,
    sides: tuple[int, np.ndarray],
    budget: Budget,
) -> Programme:
    """A model with a row for each leg and each side limit, and the packed duties as columns."""
    programme, (members, starts), (fewest, limits) = Programme(budget), columns, sides
    programme.add_rows(np.ones(len(legs)), np.ones(len(legs)))
    rows = np.searchsorted(legs, members)
    programme.add_columns(costs, starts[:-1], rows, np.ones(len(rows)))
    for side, limit in enumerate(limits):
        low = fewest if side == 0 and fewest else -math.inf
        used = np.flatnonzero(counts[:, side] * (low > 0 or limit < math.inf))
        programme.add_row(low, limit, used, counts[used, side])
    return programme


def solve_exactly(
    relaxation: Relaxation, radius: float, budget: Budget, vertex: bool = False
) -> float | None:
    """Solve the master problem in place, with duals within `radius` units of the present ones.

    Without that box a degenerate master gives wild duals, under which pricing is slow. Return by
    how much the solution breaks rows, which is 0 if the box did not bind; None if time ran out.
    """
    columns, master, prices = relaxation.columns, relaxation.master, relaxation.prices
    legs, count, unit = relaxation.legs, columns.count, relaxation.unit
    costs, counts = columns.costs[:count] / unit, columns.counts[:count] / master.scales
    sides = master.fewest_duties, master.limits / master.scales
    programme = _master(legs, columns.packed()[:2], costs, counts, sides, budget)
    centre = np.concatenate([prices.duals[legs], -prices.surcharges * master.scales]) / unit
    rows = np.arange(len(centre))
    for sign in (1.0, -1.0):
        programme.add_columns(sign * centre + radius, rows, rows, np.full(len(rows), sign))
    if (solution := programme.solve_linear(vertex)) is None:
        return None
    values, duals = solution.values, unit * solution.duals
    columns.values[:count] = np.where(values[:count] > 1e-7, values[:count], 0)
    prices.duals[legs] = duals[: len(legs)]
    lowest = [-math.inf if master.fewest_duties else 0] + [0] * (len(master.limits) - 1)
    prices.surcharges[:] = np.clip(
        -duals[len(legs) :] / master.scales, lowest, np.where(master.limits < math.inf, math.inf, 0)
    )
    master.value, master.error = unit * solution.objective, 0.0
    return float(values[count:].sum())


def best_partition(
    direction: Direction,
    limits: np.ndarray,
    known: Sequence[Duty],
    others: Sequence[Duty],
    budget: Budget,
) -> list[Duty]:
    """The best cover of the `known` duties' legs by those and others that is found in time."""
    duties = list(dict.fromkeys([*known, *others]))
    tallies = direction.tally(duties)
    costs, legs = tallies[:, 0] / direction.unit + 1e6 * tallies[:, BROKEN], np.sort(pack(known)[0])
    programme = _master(legs, pack(duties), costs, tallies[:, COUNTS], (0, limits), budget)
    few = len(duties) <= _FEW_PER_LEG * sum(map(len, known))
    options: dict[str, Any] = {} if budget.timed else {"mip_max_nodes": _COUNTED_NODES}
    if not few or sum(map(len, duties)) > _MOST_PRESOLVED:
        options["presolve"] = "off"
    start = (np.arange(len(duties)) < len(known)).astype(float)
    values = programme.solve_integer(start, _PLAIN_BRANCHING if few else {}, **options)
    return list(known) if values is None else [duties[k] for k in np.flatnonzero(values > 0.5)]
