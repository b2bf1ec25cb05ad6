"""A feasible plan as the population keeps it, and the blending of two such plans."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.runtime.compiling.jit import compiled, inlined
from gpuaco.search.model import Integers, Model, Tour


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
    distances = routes.distances(model)
    cost = int(distances.sum()) + vehicle_cost * len(routes)
    return Individual(cost, routes, distances, routes.route_of(model))


def blended_tour(one: Individual, other: Individual, vehicle_cost: int) -> Tour | None:
    """Wherever two plans serve the same stops with different routes, take the cheaper routes.

    None means that one of the plans is no dearer anywhere, so that blending gains nothing.
    """
    count = len(one.routes)
    parts = np.arange(count + len(other.routes))
    _label_parts(one.route_of, other.route_of + count, parts)
    # Vehicles are counted apart, as their cost may be too large to add a distance to.
    sides = np.ones(len(parts))
    sides[count:] = -1
    distances = np.bincount(parts, sides * np.concatenate((one.distances, other.distances)))
    saving = distances + np.bincount(parts, sides) * float(vehicle_cost)
    if saving.max() <= 0 or saving.min() >= 0:
        return None
    gains = saving[parts] > 0
    return np.concatenate((one.routes.only(~gains[:count]), other.routes.only(gains[count:])))


@compiled
def _label_parts(one: Integers, other: Integers, parts: Integers) -> None:
    """Give all routes that are linked by shared customers one number, by union-find."""
    for customer in range(1, len(one)):
        parts[_root(parts, one[customer])] = _root(parts, other[customer])
    for route in range(len(parts)):
        parts[route] = _root(parts, route)


@inlined
def _root(parents: Integers, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item
