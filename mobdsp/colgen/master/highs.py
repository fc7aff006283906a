"""The master problem solved exactly by HiGHS, as a linear or as an integer programme."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobdsp.colgen.direction import BROKEN, Direction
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


def _solver(
    legs: np.ndarray,
    columns: tuple[np.ndarray, np.ndarray],
    tallies: np.ndarray,
    sides: tuple[int, np.ndarray],
    budget: Budget,
) -> Any:
    """A model with a row for each leg and each side limit, and the packed duties as columns."""
    import highspy

    solver, (members, starts), (fewest, limits) = highspy.Highs(), columns, sides
    options = {"output_flag": False, "threads": 1, "time_limit": min(budget.remaining, 1e9)}
    for name, value in options.items():
        solver.setOptionValue(name, value)

    def interrupt(event: Any) -> None:
        if budget.over:
            event.interrupt()

    for hook in (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt):
        hook.subscribe(interrupt)
    ones, none, count = np.ones(len(legs)), np.zeros(0, np.int32), len(tallies)
    solver.addRows(len(legs), ones, ones, 0, none, none, np.zeros(0))
    rows = np.searchsorted(legs, members).astype(np.int32)
    bounds = np.zeros(count), np.full(count, math.inf)
    costs, starts = np.ascontiguousarray(tallies[:, 0]), starts[:-1].astype(np.int32)
    solver.addCols(count, costs, *bounds, len(rows), starts, rows, np.ones(len(rows)))
    for side, limit in enumerate(limits):
        low = fewest if side == 0 and fewest else -math.inf
        used = np.flatnonzero(tallies[:, 1 + side] * (low > 0 or limit < math.inf)).astype(np.int32)
        solver.addRow(low, limit, len(used), used, tallies[used, 1 + side])
    return solver


def solve_exactly(relaxation: Relaxation, radius: float, budget: Budget) -> float | None:
    """Solve the master problem in place, with duals within `radius` units of the present ones.

    Without that box a degenerate master gives wild duals, under which pricing is slow. Return by
    how much the solution breaks rows, which is 0 if the box did not bind; None if time ran out.
    """
    import highspy

    columns, master, prices = relaxation.columns, relaxation.master, relaxation.prices
    legs, count, unit = relaxation.legs, columns.count, relaxation.unit
    tallies = np.column_stack([columns.costs[:count] / unit, columns.counts[:count]])
    sides = master.fewest_duties, master.limits
    solver = _solver(legs, columns.packed()[:2], tallies, sides, budget)
    centre = np.concatenate([prices.duals[legs], -prices.surcharges]) / unit
    rows, size = np.arange(len(centre), dtype=np.int32), len(centre)
    for sign in (1.0, -1.0):
        bounds = np.zeros(size), np.full(size, math.inf)
        solver.addCols(size, sign * centre + radius, *bounds, size, rows, rows, np.full(size, sign))
    # Interior duals price better than a vertex's, and come sooner.
    for method in ("ipm", "simplex"):
        solver.setOptionValue("solver", method)
        solver.setOptionValue("run_crossover", "choose")
        solver.setOptionValue("presolve", "off")
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            break
    else:
        return None
    solution = solver.getSolution()
    values, duals = np.array(solution.col_value), unit * np.array(solution.row_dual)
    columns.values[:count] = np.where(values[:count] > 1e-7, values[:count], 0)
    prices.duals[legs] = duals[: len(legs)]
    lowest = [-math.inf if master.fewest_duties else 0, 0, 0]
    prices.surcharges[:] = np.clip(
        -duals[len(legs) :], lowest, np.where(master.limits < math.inf, math.inf, 0)
    )
    master.value, master.error = unit * solver.getInfo().objective_function_value, 0.0
    return float(values[count:].sum())


def best_partition(
    direction: Direction,
    limits: np.ndarray,
    known: Sequence[Duty],
    others: Sequence[Duty],
    budget: Budget,
) -> list[Duty]:
    """The best cover of the `known` duties' legs by those and others that is found in time."""
    import highspy

    duties = list(dict.fromkeys([*known, *others]))
    tallies = direction.tally(duties)
    tallies[:, 0] = tallies[:, 0] / direction.unit + 1e6 * tallies[:, BROKEN]
    solver = _solver(np.sort(pack(known)[0]), pack(duties), tallies, (0, limits), budget)
    everything = np.arange(len(duties), dtype=np.int32)
    solver.changeColsIntegrality(len(duties), everything, np.ones(len(duties), np.uint8))
    solver.setSolution(len(duties), everything, (everything < len(known)).astype(float))
    solver.setOptionValue("mip_rel_gap", 0.0)
    few = len(duties) <= _FEW_PER_LEG * sum(map(len, known))
    for name, value in _PLAIN_BRANCHING.items() if few else ():
        solver.setOptionValue(name, value)
    if not few or sum(map(len, duties)) > _MOST_PRESOLVED:
        solver.setOptionValue("presolve", "off")
    if not budget.timed:
        solver.setOptionValue("mip_max_nodes", _COUNTED_NODES)
    solver.run()
    if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return list(known)
    return [duties[k] for k in np.flatnonzero(np.array(solver.getSolution().col_value) > 0.5)]
