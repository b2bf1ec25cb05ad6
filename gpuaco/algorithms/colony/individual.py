"""A feasible plan as the population keeps it, and the blending of two such plans."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_set import Mask, RouteSet
from gpuaco.runtime.compiling.jit import compiled, inlined
from gpuaco.search.model import Integers, Matrix, Model, Tour


class Individual(NamedTuple):
    cost: int  # distance and vehicles
    routes: RouteSet
    distances: Integers  # by route
    route_of: Integers  # by node

    @property
    def tour(self) -> Tour:
        return self.routes.tour


def individual_of(model: Model, tour: Tour, vehicle_cost: int) -> Individual:
    routes = RouteSet(tour)
    distances, route_of = np.zeros(len(routes), np.int64), np.empty(model.customers + 1, np.int64)
    total = _measure(routes.tour, model.distance, distances, route_of)
    return Individual(total + vehicle_cost * len(routes), routes, distances, route_of)


@compiled
def _measure(tour: Tour, distance: Matrix, distances: Integers, route_of: Integers) -> int:
    """Fill in each route's distance and each node's route, or -1, and return the total."""
    route = at = total = 0
    for node in range(len(route_of)):
        route_of[node] = -1
    for stop in tour:
        distances[route] += distance[at, stop]
        total, at = total + distance[at, stop], stop
        if stop:
            route_of[stop] = route
        else:
            route += 1
    return total


def blended_tour(one: Individual, other: Individual, vehicle_cost: int) -> Tour | None:
    """Wherever two plans serve the same stops with different routes, take the cheaper routes.

    None means that one of the plans is no dearer anywhere, so that blending gains nothing.
    """
    count, routes = len(one.routes), len(one.routes) + len(other.routes)
    sides = one.route_of, other.route_of, one.distances, other.distances
    is_kept, scratch = np.empty(routes, bool), np.zeros((3, routes), np.int64)
    if not _choose_routes(*sides, float(vehicle_cost), scratch, is_kept):
        return None
    return np.concatenate((one.routes.only(is_kept[:count]), other.routes.only(is_kept[count:])))


@compiled
def _choose_routes(
    one_route_of: Integers,
    other_route_of: Integers,
    one_distances: Integers,
    other_distances: Integers,
    vehicle_cost: float,
    scratch: Integers,
    is_kept: Mask,
) -> bool:
    """Mark the cheaper side of each part, and say whether each plan is cheaper in some part.

    A part is all routes that shared customers link. The other plan's are numbered after the one's.
    """
    parts, distances, vehicles, count = scratch[0], scratch[1], scratch[2], len(one_distances)
    for route in range(len(parts)):
        parts[route] = route
    for stop in range(1, len(one_route_of)):
        parts[_root(parts, one_route_of[stop])] = _root(parts, count + other_route_of[stop])
    for route in range(len(parts)):
        part = parts[route] = _root(parts, route)
        vehicles[part] += 1 if route < count else -1
        distances[part] += (
            one_distances[route] if route < count else -other_distances[route - count]
        )
    one_wins = other_wins = False
    for route in range(len(parts)):
        # Vehicles are counted apart, as their cost may be too large to add a distance to.
        saving = distances[parts[route]] + vehicles[parts[route]] * vehicle_cost
        is_kept[route] = (saving > 0) == (route >= count)
        one_wins, other_wins = one_wins | (saving < 0), other_wins | (saving > 0)
    return one_wins and other_wins


@inlined
def _root(parents: Integers, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item
