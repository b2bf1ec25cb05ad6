"""A feasible plan as the population keeps it, and the blending of two such plans."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.model import Model, RouteList, Tour, tour_of


class Individual(NamedTuple):
    cost: int  # distance and vehicles
    tour: Tour
    routes: RouteList
    distances: list[int]  # of each route


def individual_of(model: Model, routes: RouteList, vehicle_cost: int) -> Individual:
    tour = tour_of(routes)
    legs = model.distance[np.roll(tour, 1), tour]
    distances = np.diff(np.cumsum(legs)[tour == 0], prepend=0).tolist()
    return Individual(sum(distances) + vehicle_cost * len(routes), tour, routes, distances)


def blended_routes(one: Individual, other: Individual, vehicle_cost: int) -> RouteList | None:
    """Wherever two plans serve the same stops with different routes, take the cheaper routes.

    None means that one of the plans is no dearer anywhere, so that blending gains nothing.
    """
    owner = {stop: k for k, route in enumerate(one.routes) for stop in route}
    parent = list(range(len(one.routes)))  # a union-find over the first plan's routes

    def part_of(route: list[int]) -> int:
        k = owner[route[0]]
        while parent[k] != k:
            parent[k], k = parent[parent[k]], parent[k]
        return k

    for route in other.routes:
        for k in {owner[stop] for stop in route}:
            parent[part_of(one.routes[k])] = part_of(route)
    saving = [0] * len(parent)
    for sign, plan in ((1, one), (-1, other)):
        for route, distance in zip(plan.routes, plan.distances, strict=True):
            saving[part_of(route)] += sign * (distance + vehicle_cost)
    if max(saving) <= 0 or min(saving) >= 0:
        return None
    kept = [route for route in one.routes if saving[part_of(route)] <= 0]
    return kept + [route for route in other.routes if saving[part_of(route)] > 0]
