"""What a lock means for a stop's vehicle, and for its place on the route.

A loaded stop keeps its vehicle. Served stops also open their route, in the order that they had. A
plain lock may be either, so such stops keep their order, and those that open a route still do.
"""

from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.model.commitments import AFTER_SERVED, EITHER, LAST_RANK, SERVED
from gpuaco.model.problem import Problem


def served_on(problem: Problem, route: list[int]) -> list[int]:
    """List a route's served stops, with those that must have been served before them."""
    locks = problem.locked or ()
    served = {stop for stop in route if locks and locks[stop] == SERVED} - set(problem.depots)
    if not served:
        return []
    served |= {int(problem.mates[stop]) for stop in served if not problem.is_pickup[stop]}
    last = max(place for place, stop in enumerate(route) if stop in served)
    return [
        stop
        for stop in route[: last + 1]
        if stop in served or locks[stop] == EITHER or stop in problem.depots
    ]


def served_first(problem: Problem, route: list[int]) -> list[int]:
    """A stop that the driver passed over now follows those that were served."""
    if not (served := served_on(problem, route)):
        return route
    last, done = route.index(served[-1]), set(served)
    return [*served, *(stop for stop in route[:last] if stop not in done), *route[last + 1 :]]


def head_length(problem: Problem, route: list[int]) -> int:
    """How much of a route that has its served stops first must stay as it is."""
    locks, head = problem.locked, len(served_on(problem, route))
    if not locks:
        return 0
    return head + len(
        list(takewhile(lambda s: locks[s] == EITHER or s in problem.depots, route[head:]))
    )


class Holds(NamedTuple):
    """The fields of `Commitments` that locks give."""

    homes: NDArray[np.int64]
    is_locked: NDArray[np.bool_]
    ranks: NDArray[np.int64]
    reloads: NDArray[np.int64]


def holds_of(
    problem: Problem, routes: list[list[int]], is_aboard: NDArray[np.bool_], is_steady: bool
) -> Holds:
    """Route k is vehicle k's, and has its served stops first."""
    locks = problem.locked or ("",) * problem.nodes
    is_locked = (np.array(locks, bool) | is_aboard) & ~problem.is_depot
    is_locked |= is_locked[problem.mates]
    homes, reloads = np.zeros(problem.nodes, np.int64), np.full(problem.nodes, -1)
    ranks = np.tile([AFTER_SERVED, LAST_RANK], (problem.nodes, 1))
    for vehicle, route in enumerate(routes, 1):
        homes[route] = vehicle * (is_locked[route] | is_steady)
        head = head_length(problem, route)
        depot, has_left = -1, False
        for place, stop in enumerate(route):
            if stop in problem.depots:
                depot = stop if has_left else -1
            elif place < head:
                ranks[stop], reloads[stop], depot, has_left = place + 1, depot, -1, True
            elif locks[stop] == EITHER:
                ranks[stop] = AFTER_SERVED + place
    homes = np.where(homes == 0, homes[problem.mates], homes) * ~problem.is_depot
    return Holds(homes, is_locked, ranks, reloads)


def lock_faults(problem: Problem, routes: list[list[int]]) -> list[str]:
    """Name the locks that a new plan breaks. Route k is vehicle k's."""
    if not (bound := problem.commitments):
        return []
    faults, vehicles = [], np.zeros(problem.nodes, np.int64)
    for vehicle, route in enumerate(routes, 1):
        stops = np.array(route, int)[~problem.is_depot[route]]
        vehicles[stops] = vehicle
        lowest, highest = bound.ranks[stops].T
        early = stops[np.maximum.accumulate(lowest) > highest]
        faults += [f"{problem.label(stop)} is locked, but has lost its place" for stop in early]
    moved = np.flatnonzero(bound.is_locked & (vehicles != bound.homes)).tolist()
    return faults + [f"{problem.label(stop)} is locked, but has left its route" for stop in moved]
