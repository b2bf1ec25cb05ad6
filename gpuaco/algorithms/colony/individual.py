"""A feasible plan with its routes measured, as recombination and partial plans need it."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.search.model import Integers, Model, Tour
from gpuaco.search.tours import measure_tour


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
    total = measure_tour(model, routes.tour, costs, route_of)
    return Individual(total + vehicle_cost * len(routes), routes, costs, route_of)
