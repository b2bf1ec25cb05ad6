"""Set partitioning over pooled routes, with HiGHS: the cheapest that serve each stop once."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_pool import Column, Relaxation
from gpuaco.runtime.compiling.clock import clock
from gpuaco.search.model import RouteList

_COLUMNS_A_STOP = 3  # that pass from the relaxation to the integer program
_MOST_NODES = 200


class Recombined(NamedTuple):
    routes: RouteList | None  # a cheaper partition, if one was found
    relaxation: Relaxation


def recombine(
    columns: list[Column],
    current: int,
    fleet: tuple[int, int],
    vehicle_cost: int,
    deadline: float,
    stop: Callable[[], bool],
) -> Recombined:
    """Improve on the partition in the first `current` columns, with a number of routes in `fleet`.

    Work is capped by a count of nodes, so with no deadline the result repeats.
    """
    costs = np.array([column.distance + vehicle_cost for column in columns], float)
    costs *= 1e4 / max(costs[:current].sum(), 1)  # HiGHS's tolerances are absolute
    relaxed = _solve(columns, costs, fleet, 0, deadline, stop)
    if relaxed is None:
        return Recombined(None, [])
    fractions, reduced = np.array(relaxed.col_value), np.array(relaxed.col_dual)
    relaxation = [(float(fractions[k]), columns[k].stops) for k in np.flatnonzero(fractions > 1e-6)]
    gap = costs[:current].sum() - costs @ fractions
    if gap < 1e-4:
        return Recombined(None, relaxation)

    # A column dearer than the gap is in no better partition.
    stops = sum(len(column.stops) for column in columns[:current])
    others = current + np.argsort(reduced[current:], kind="stable")[: _COLUMNS_A_STOP * stops]
    kept = np.r_[:current, others[reduced[others] < gap]]
    whole = _solve([columns[k] for k in kept], costs[kept], fleet, current, deadline, stop)
    chosen = kept[np.array(whole.col_value) > 0.5] if whole else kept[:current]
    routes = [columns[k].stops for k in chosen]
    better = costs[chosen].sum() < costs[:current].sum() - 1e-6
    return Recombined(routes if better else None, relaxation)


def _solve(
    columns: list[Column],
    costs: Any,
    fleet: tuple[int, int],
    start: int,
    deadline: float,
    stop: Callable[[], bool],
) -> Any:
    """The relaxation; or the integer program, if the first `start` columns are a solution."""
    import highspy

    # Row 0 counts routes.
    entries = np.array([stop for column in columns for stop in (0, *column.stops)])
    nodes, rows = np.unique(entries, return_inverse=True)
    count, once = len(columns), np.ones(len(nodes) - 1)
    program = highspy.HighsLp()
    program.num_col_, program.num_row_, program.col_cost_ = count, len(nodes), costs
    program.col_lower_, program.col_upper_ = np.zeros(count), np.full(count, 1 if start else np.inf)
    program.row_lower_, program.row_upper_ = np.r_[fleet[0], once], np.r_[fleet[1], once]
    program.a_matrix_.start_ = np.r_[np.flatnonzero(entries == 0), len(entries)]
    program.a_matrix_.index_, program.a_matrix_.value_ = rows, np.ones(len(entries))
    if start:
        program.integrality_ = [highspy.HighsVarType.kInteger] * count

    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "presolve": "on" if start else "off",
        "time_limit": max(deadline - clock(), 0) if deadline < math.inf else highspy.kHighsInf,
        "mip_rel_gap": 1e-6,
        "mip_max_nodes": _MOST_NODES,
        # These cost more than they find on programs that must end within a second.
        "mip_pscost_minreliable": 0,
        "mip_detect_symmetry": False,
        "mip_heuristic_run_feasibility_jump": False,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(program)
    if start:
        known = highspy.HighsSolution()
        known.col_value = (np.arange(count) < start).astype(float)
        solver.setSolution(known)
    for moment in (solver.cbSimplexInterrupt, solver.cbMipInterrupt):
        moment.subscribe(lambda event: event.interrupt(stop()))
    solver.run()
    feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getSolution() if (feasible if start else optimal) else None
