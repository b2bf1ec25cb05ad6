"""A feasible plan with its routes measured, as recombination and partial plans need it."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.jit.decorators import compiled
from gpuaco.search.fleet.routes import appraise
from gpuaco.search.model import Integers, Model, Tour, customer_of, wide


class Individual(NamedTuple):
    cost: int  # of the routes and the stops left out, and the given price for each vehicle
    routes: RouteSet
    route_costs: Integers  # without a fleet, their distances
    route_of: Integers  # by node; -1 if it has none

    @property
    def tour(self) -> Tour:
        return self.routes.tour


def individual_of(model: Model, tour: Tour, vehicle_cost: int) -> Individual:
    routes = RouteSet(tour)
    costs, route_of = np.zeros(len(routes), np.int64), np.empty(model.customers + 1, np.int64)
    total = _measure(model, routes.tour, costs, route_of)
    return Individual(total + vehicle_cost * len(routes), routes, costs, route_of)


@compiled
def _measure(model: Model, tour: Tour, costs: Integers, route_of: Integers) -> int:
    """Fill in each route's cost and each node's route, and return the total as a plan counts it."""
    route = at = total = 0
    start = wide(0)
    for node in range(len(route_of)):
        route_of[node] = -1
    for place in range(len(tour)):
        stop = customer_of(wide(max(tour[place], 0)))
        costs[route], at = costs[route] + model.distance[at, stop], stop
        if stop:
            route_of[stop] = route
        else:
            if model.has_fleet:
                costs[route] = appraise(model, -wide(tour[place]), tour, start, place).cost
            total, route, start = total + costs[route], route + 1, place + 1
    if model.has_fleet:
        total += max(-model.vehicle_cost, 0) * model.vehicles.most_routes
        for node in range(1, len(route_of)):
            total += model.vehicles.needs[node].prize if route_of[node] < 0 else 0
    return total
