"""Quick proofs that a problem has no feasible plan."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.checker import TIME_TOLERANCE, is_late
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


def vehicles_needed(problem: Problem) -> tuple[int, str]:
    """A lower bound on the number of routes, and what sets it."""
    bounds = [(min(1, problem.customers), "the demand")]
    loads = problem.loads
    if problem.capacity and loads.capacity:
        for kind, amounts in (("delivery", loads.delivery), ("pickup", loads.pickup)):
            total = int(amounts.sum())
            cause = (
                f"a {kind} demand of {total / loads.scale:.15g} "
                f"at a capacity of {problem.capacity:.15g}"
            )
            bounds.append((-(-total // loads.capacity), cause))
            large = np.flatnonzero(2 * amounts > loads.capacity)
            cause = f"a {kind} of over half the capacity at each of {problem.describe(large)}"
            bounds.append((len(large), cause))
    if problem.max_duration:
        service = problem.service.sum()
        routes = math.ceil(service / (problem.max_duration * (1 + 2 * TIME_TOLERANCE)))
        bounds.append((routes, f"a service time of {service:.10g} in all"))
    return max(bounds, key=lambda bound: bound[0])


def _oversized(problem: Problem) -> list[str]:
    loads = problem.loads
    largest = np.maximum(loads.delivery, loads.pickup)
    nodes = np.flatnonzero(largest > loads.capacity)
    if not nodes.size:
        return []
    return [
        f"the capacity of {problem.capacity:.15g} is too small for {problem.describe(nodes)}: "
        f"the largest load is {largest.max() / loads.scale:.15g}"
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
    trips = outward + problem.service + homeward
    if (cut_off := np.flatnonzero(np.isinf(trips))).size:
        way = "to" if problem.open else "and back to it by way of"
        return [f"no roads lead from the depot {way} {problem.describe(cut_off)}"]
    if (far := np.flatnonzero(is_late(trips, problem.max_duration or math.inf))).size:
        return [
            f"no route can serve {problem.describe(far)} within the duration limit of "
            f"{problem.max_duration:.10g}: that takes at least {trips[far].min():.10g}"
        ]
    arrivals, text = problem.earliest[0] + outward, problem.time_text
    if (shut := np.flatnonzero(is_late(arrivals, problem.latest))).size:
        return [
            f"no vehicle can reach {problem.describe(shut)} in time: {problem.label(shut[0])} "
            f"closes at {text(problem.latest[shut[0]])}, "
            f"and the earliest arrival is {text(arrivals[shut[0]])}"
        ]
    returns = np.maximum(arrivals, problem.earliest) + problem.service + homeward
    if (late := np.flatnonzero(is_late(returns, problem.latest[0]))).size:
        return [
            f"no route can serve {problem.describe(late)} and end by {text(problem.latest[0])}, "
            f"when the depot closes: the earliest end is {text(returns[late].min())}"
        ]
    return []
