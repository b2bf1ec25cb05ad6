"""Quick proofs that a problem has no feasible plan."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuaco.checker import TIME_TOLERANCE, is_late
from gpuaco.figures import rounded, rounded_apart
from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.reach import out_and_home

# Shortest paths take quadratic time, so past this size only a matrix is worth them.
_MAX_PATH_NODES = 5000


def impossibilities(problem: Problem) -> list[str]:
    """Reasons why no plan can exist. An empty list proves nothing."""
    reasons = _oversized(problem) + _out_of_reach(problem)
    if reasons:
        return reasons
    needed, cause = vehicles_needed(problem)
    if problem.vehicles and needed > problem.vehicles:
        return [f"{cause} needs {needed} vehicles and the fleet has {problem.vehicles}"]
    linehauls = int((problem.pickup[1:] == 0).sum())
    if problem.backhauls == "last" and needed > linehauls:
        return [
            f"with backhauls last each route starts with a delivery, but {cause} needs "
            f"{needed} routes and there are {linehauls} deliveries; try --backhauls mixed"
        ]
    return []


def vehicles_to_carry(capacity: int, *loads: NDArray[np.int64]) -> int:
    """The fewest vehicles whose capacity adds up to each of these totals, and at least one."""
    heaviest = max(int(amounts.sum()) for amounts in loads)
    return max(1, -(-heaviest // max(capacity, 1)))


def vehicles_needed(problem: Problem) -> tuple[int, str]:
    """A lower bound on the number of routes, and what sets it."""
    if not problem.customers:
        return 0, "the demand"
    bounds, loads = [(1, "the demand")], problem.loads
    if problem.capacity and loads.capacity:
        for kind, amounts in (("delivery", loads.delivery), ("pickup", loads.pickup)):
            total = int(amounts.sum())
            cause = (
                f"a {kind} demand of {rounded(total / loads.scale, 6)} "
                f"at a capacity of {problem.capacity:.15g}"
            )
            bounds.append((vehicles_to_carry(loads.capacity, amounts), cause))
            large = np.flatnonzero(2 * amounts > loads.capacity)
            cause = f"a {kind} of over half the capacity at each of {problem.describe(large)}"
            bounds.append((len(large), cause))
    if problem.max_duration:
        service = problem.service.sum()
        routes = math.ceil(service / (problem.max_duration * (1 + 2 * TIME_TOLERANCE)))
        bounds.append((routes, f"a service time of {rounded(service)} in all"))
    return max(bounds, key=lambda bound: bound[0])


def _listed(problem: Problem, nodes: NDArray[np.intp]) -> str:
    """All of them, so that a planner can mend the sheet in one go."""
    return problem.describe(nodes, most=len(nodes))


def _oversized(problem: Problem) -> list[str]:
    loads = problem.loads
    largest = np.maximum(loads.delivery, loads.pickup)
    nodes = np.flatnonzero(largest > loads.capacity)
    if not nodes.size:
        return []
    load, capacity = rounded_apart(largest.max() / loads.scale, problem.capacity or 0)
    return [
        f"the capacity of {capacity} is too small for {_listed(problem, nodes)}: "
        f"the largest load is {load}"
    ]


def _out_of_reach(problem: Problem) -> list[str]:
    def travel(origin: ArrayLike, target: ArrayLike) -> Floats:
        no_road = np.isinf(problem.distance(origin, target))
        return np.where(no_road, np.inf, problem.duration(origin, target))

    nodes = np.arange(problem.customers + 1)
    reasons = _beyond(problem, travel(0, nodes), travel(nodes, 0))
    has_matrix = problem.distances is not None or problem.durations is not None
    if not reasons or not (has_matrix or problem.rounding not in ("none", "up", "next")):
        return reasons
    # Here a detour may be quicker than the direct road.
    if has_matrix or len(nodes) <= _MAX_PATH_NODES:
        return _beyond(problem, *out_and_home(travel, problem.service))
    return []


def _beyond(problem: Problem, outward: Floats, homeward: Floats) -> list[str]:
    """Who cannot be served, given the least times from the depot and back to it."""
    trips = problem.loading + outward + problem.service + homeward
    arrivals = problem.earliest[0] + problem.loading + outward
    returns = np.maximum(arrivals, problem.earliest) + problem.service + homeward
    unnamed, reasons = np.arange(len(trips)) > 0, []

    def newly(fails: NDArray[np.bool_]) -> NDArray[np.intp]:
        """Each stop is named once, for the first thing that rules it out."""
        nodes = np.flatnonzero(fails & unnamed)
        unnamed[nodes] = False
        return nodes

    if (cut_off := newly(np.isinf(trips))).size:
        way = "to" if problem.open else "and back to it by way of"
        reasons.append(f"no roads lead from the depot {way} {_listed(problem, cut_off)}")
    if (far := newly(is_late(trips, limit := problem.max_duration or math.inf))).size:
        least, most = rounded_apart(trips[far].min(), limit)
        unit = " minutes" if problem.in_minutes else ""
        reasons.append(
            f"no route can serve {_listed(problem, far)} within the duration limit of "
            f"{most}{unit}: that takes at least {least}"
        )
    if (shut := newly(is_late(arrivals, problem.latest))).size:
        arrival, closing = problem.times_apart(arrivals[shut[0]], problem.latest[shut[0]])
        reasons.append(
            f"no vehicle can reach {_listed(problem, shut)} in time: "
            f"{problem.label(shut[0]) if len(shut) > 1 else 'it'} closes at {closing}, "
            f"and the earliest arrival is {arrival}"
        )
    if (late := newly(is_late(returns, problem.latest[0]))).size:
        end, closing = problem.times_apart(returns[late].min(), problem.latest[0])
        reasons.append(
            f"no route can serve {_listed(problem, late)} and end by {closing}, "
            f"when the depot closes: the earliest end is {end}"
        )
    return reasons
