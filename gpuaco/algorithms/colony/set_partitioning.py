"""Set partitioning over pooled routes, with HiGHS: the cheapest that serve each stop once."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_pool import Columns
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.jit.clock import clock
from gpuaco.model.metrics import Floats
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import Integers, Tour, bare

_COLUMNS_A_STOP = 3  # that pass from the relaxation to the integer program
_MOST_NODES = 200


class FleetRules(NamedTuple):
    vehicles: Integers  # that the routes may use, by kind
    prizes: Integers  # by node; a stop that is not REQUIRED may stay out


def recombine(
    columns: Columns,
    current: int,
    fleet: tuple[int, int],
    vehicle_cost: int,
    deadline: float,
    stop: Callable[[], bool],
    rules: FleetRules | None = None,
) -> Tour | None:
    """Improve on the partition in the first `current` columns, with a number of routes in `fleet`.

    None means that no cheaper one was found. Work is capped by a count of nodes, so with no
    deadline the result repeats.
    """
    routes, costs = columns.routes, columns.costs.astype(np.float64) + vehicle_cost
    scale = 1e4 / max(np.abs(costs[:current]).sum(), 1)  # HiGHS's tolerances are absolute
    if rules:
        prizes = rules.prizes[bare(routes.tour)] % REQUIRED
        costs -= np.add.reduceat(prizes, routes.starts)
    costs *= scale
    relaxed = _solve(routes, costs, fleet, rules, 0, deadline, stop)
    if relaxed is None:
        return None
    fractions, reduced = np.array(relaxed.col_value), np.array(relaxed.col_dual)
    gap = costs[:current].sum() - costs @ fractions
    if gap < 1e-4:
        return None

    # A column dearer than the gap is in no better partition.
    most = _COLUMNS_A_STOP * routes.stops[:current].sum()
    others = current + np.argsort(reduced[current:], kind="stable")[:most]
    is_kept = routes.mask(np.r_[:current, others[reduced[others] < gap]])
    routes, costs = RouteSet(routes.only(is_kept)), costs[is_kept]
    whole = _solve(routes, costs, fleet, rules, current, deadline, stop)
    if whole is None:
        return None
    is_chosen = np.array(whole.col_value) > 0.5
    is_better = costs[is_chosen].sum() < costs[:current].sum() - 1e-6
    return routes.only(is_chosen) if is_better else None


def _solve(
    routes: RouteSet,
    costs: Floats,
    fleet: tuple[int, int],
    rules: FleetRules | None,
    start: int,
    deadline: float,
    stop: Callable[[], bool],
) -> Any:
    """The relaxation; or the integer program, if the first `start` routes are a solution."""
    import highspy

    if stop():
        return None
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

    # The place that ends each route puts it into row 0, which so counts the routes.
    nodes = bare(routes.tour)
    is_met = np.bincount(nodes) > 0
    row_of = np.cumsum(is_met) - 1
    count, entries, once = len(routes), len(nodes), np.ones(row_of[-1])
    at_least = rules.prizes[np.flatnonzero(is_met)[1:]] == REQUIRED if rules else once
    solver.passModel(
        *(count, len(once) + 1, entries, highspy.MatrixFormat.kColwise, 1, 0.0),
        *(costs, np.zeros(count), np.full(count, 1 if start else np.inf)),
        *(np.r_[float(fleet[0]), at_least], np.r_[fleet[1], once]),
        *(routes.starts, row_of[nodes], np.ones(entries), np.full(count, bool(start))),
    )
    for kind in np.unique(routes.kinds) if rules else ():
        assert rules
        (own,) = np.nonzero(routes.kinds == kind)
        solver.addRow(0, rules.vehicles[kind], len(own), own, np.ones(len(own)))
    if start:
        known = highspy.HighsSolution()
        known.col_value = (np.arange(count) < start).astype(float).tolist()
        solver.setSolution(known)
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
    solver.run()
    feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getSolution() if (feasible if start else optimal) else None
