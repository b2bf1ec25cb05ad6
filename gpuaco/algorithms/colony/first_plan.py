"""A quick first plan for a large problem: savings, then greedy ants if the fleet is too small."""

import numpy as np

from gpuaco.ants.cpu import CpuColony
from gpuaco.ants.rule import candidate_arcs, new_rule
from gpuaco.proofs import vehicles_needed
from gpuaco.runtime.run import Run
from gpuaco.search.model import Tour, routes_of
from gpuaco.search.nearby import Nearby
from gpuaco.search.savings import merged_tour
from gpuaco.search.subproblem import Stops, Subproblem, broken_routes, regions_of

_SAVINGS_ARCS = 1_500_000
_PACKED_TOGETHER = 250
_PACKING_ANTS = 8
_SHAPES = (1.2, 1, 1)  # the weight of the arc between two customers; over 1 makes compact routes


def first_plan(run: Run, nearby: Nearby) -> list[Stops]:
    """The user's plan or a savings plan, brought within the fleet. It may be infeasible."""
    if run.initial is None:
        plan = _savings_plan(run)
        offer_if_feasible(run, plan)
    else:
        plan = [np.array(route) for route in routes_of(run.initial)]
    wanted = fleet = run.scaled.fleet
    if run.problem.fewest_vehicles:
        wanted = min(fleet, vehicles_needed(run.problem)[0])
    plan = _within_fleet(min(plan, _packed(run, nearby, plan, wanted), key=len), fleet)
    offer_if_feasible(run, plan)
    return plan


def offer_if_feasible(run: Run, plan: list[Stops]) -> None:
    if len(plan) <= run.scaled.fleet and not broken_routes(run.scaled, plan).any():
        run.offer(joined(plan))


def joined(plan: list[Stops]) -> Tour:
    """`tour_of`, quick enough for a million customers."""
    ends = np.cumsum([len(route) for route in plan])
    return np.insert(np.concatenate(plan), ends, 0).astype(np.int32)


def _savings_plan(run: Run) -> list[Stops]:
    """Savings between neighbours, then again between the route ends that are left."""
    customers = np.arange(1, run.problem.customers + 1)
    tour = np.c_[customers, np.zeros_like(customers)].ravel()
    for shape in _SHAPES:
        tour = _merged(run, tour, shape)
    return [np.array(route) for route in routes_of(tour)]


def _merged(run: Run, tour: Stops, shape: float) -> Stops:
    problem, inner = run.problem, (tour > 0) & (np.roll(tour, 1) > 0)
    ends = tour[(tour > 0) & ~(inner & np.roll(inner, -1))]
    near = Nearby(problem, ends).nearest(ends, min(40, max(12, _SAVINGS_ARCS // len(ends))))
    home, out = problem.distance(ends, 0), problem.distance(0, np.arange(problem.customers + 1))
    with np.errstate(invalid="ignore"):  # where there is no road
        savings = home[:, None] + out[near] - shape * problem.distance(ends[:, None], near)
    useful = (near != ends[:, None]) & (
        savings + run.scaled.vehicle_cost / run.scaled.per_distance >= 0
    )
    origins = np.r_[np.roll(tour, 1)[inner], ends[np.nonzero(useful)[0]]]
    savings = np.r_[np.full(inner.sum(), np.inf), savings[useful]]
    return merged_tour(run.scaled, origins, np.r_[tour[inner], near[useful]], savings)


def _packed(run: Run, nearby: Nearby, plan: list[Stops], fleet: int) -> list[Stops]:
    """Repack one region after another until the fleet suffices, if it ever does.

    Each region hands its last, part-filled route to the next, so that spare room adds up.
    """
    if len(plan) <= fleet:
        return plan
    lengths = [len(route) for route in plan]
    start = plan[int(np.argmin(lengths))][:1]
    centres = nearby.nearest(start, run.problem.customers)[0]
    size = max(_PACKED_TOGETHER, min(3 * int(np.median(lengths)), 1500))
    untouched, packed = dict(enumerate(plan)), list[Stops]()
    for region in regions_of(plan, nearby, centres, size):
        if len(packed) + len(untouched) <= fleet or (run.stopping() and run.best is not None):
            break
        routes = packed[-1:] + [untouched.pop(route) for route in region.routes]
        packed[-1:] = _repacked(run, routes, size)
    return packed + list(untouched.values())


def _repacked(run: Run, routes: list[Stops], size: int) -> list[Stops]:
    """The same stops on as few routes as greedy ants find, with the shortest route last."""
    short = [route for route in routes if len(route) <= size]
    free = np.concatenate(short)[: 2 * size] if short else routes[0][:0]
    part = Subproblem(run.scaled, routes, free, len(routes))
    model, arcs = part.model, candidate_arcs(part.model, 12)
    logs = np.where(arcs[0] == 0, 4, -4) * np.log1p(model.distance[arcs])  # start far out
    batch = CpuColony(model, new_rule(model, arcs, logs, q0=0.9), 1).build(run.key(), _PACKING_ANTS)
    plans = [part.routes(tour) for tour in batch.everyone()]
    plans = [plan for plan in plans if not broken_routes(run.scaled, plan).any()]
    best = min(plans, key=lambda plan: (len(plan), min(map(len, plan))), default=routes)
    return sorted(best, key=len, reverse=True)


def _within_fleet(plan: list[Stops], fleet: int) -> list[Stops]:
    """Append the routes beyond the fleet to the shortest others, for the search to repair."""
    if len(plan) <= fleet:
        return plan
    ranked = sorted(plan, key=len)
    surplus, kept = ranked[:-fleet], ranked[-fleet:]
    return [np.concatenate([route, *surplus[k::fleet]]) for k, route in enumerate(kept)]
