"""Whether a plan lists each stop once, and nothing else."""

from collections import Counter
from itertools import chain

import numpy as np

from gpuaco.model.problem import Problem


def customers_of(problem: Problem) -> set[int]:
    return set(range(problem.nodes)).difference(problem.depots)


def with_reloads(problem: Problem, customers: set[int]) -> set[int]:
    """What a route may list."""
    return customers.union(problem.depots) if problem.has_reloads else customers


def coverage_faults(problem: Problem, routes: list[list[int]]) -> list[str]:
    visits, required = set(chain(*routes)), np.flatnonzero(problem.is_required).tolist()
    faults = _unknown_stops(problem, routes)
    if missing := [stop for stop in required if stop not in visits]:
        faults.append(f"no route visits {problem.describe(missing)}")
    faults += _repeated_stops(problem, routes)
    size = problem.resolved_fleet.size
    if problem.numbers_vehicles and (extra := [k for k, r in enumerate(routes[size:], 1) if r]):
        faults.append(f"route {size + extra[0]} has no vehicle, since the fleet has {size}")
    return faults


def listing_faults(problem: Problem, routes: list[list[int]]) -> list[str]:
    """Name the unknown and the repeated stops, which no change to the problem explains."""
    return _unknown_stops(problem, routes) + _repeated_stops(problem, routes)


def _unknown_stops(problem: Problem, routes: list[list[int]]) -> list[str]:
    customers = customers_of(problem)
    first, last = min(customers, default=1), max(customers, default=0)
    allowed = with_reloads(problem, customers)
    return [
        f"stop {stop} is {problem.label(stop)}, and routes list customers only"
        if stop in problem.depots and problem.depots[1:]
        else f"there is no customer {stop}; customers run from {first} to {last}"
        for stop in dict.fromkeys(stop for stop in chain(*routes) if stop not in allowed)
    ]


def _repeated_stops(problem: Problem, routes: list[list[int]]) -> list[str]:
    repeated = sorted(
        stop
        for stop, visits in Counter(chain(*routes)).items()
        if visits > 1 and 0 <= stop < problem.nodes and stop not in problem.depots
    )
    return [f"the plan repeats {problem.describe(repeated)}"] if repeated else []
