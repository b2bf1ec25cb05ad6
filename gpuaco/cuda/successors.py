"""Plans as the annealing kernel takes and leaves them: each node's successor."""

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.genetic.plans import Plans, store_plan
from gpuaco.search.model import Model, Tour, start_of, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import new_routes
from gpuaco.search.tours import load_tour

# For each chain, its plan and then its best plan. Nodes are numbered as in `Routes`, and a stop
# that is left out has no successor.
Successors = NDArray[np.uint16]
LAST, BEST = range(2)


def write_successors(model: Model, tours: Tour, successors: Successors) -> None:
    """Give each chain its row of the tours, or all of them the one tour."""
    tours = np.atleast_2d(tours)
    if model.has_fleet:
        _link_vehicles(model, new_routes(model, 0.0, 0.0), tours, successors)
    else:
        _link(tours, model.customers, model.fleet_size, successors)
    successors[len(tours) :, LAST] = successors[0, LAST]


def tour_from(model: Model, successors: Successors) -> Tour:
    """The tour of one plan."""
    tour = np.zeros(model.customers + model.most_routes, np.int32)
    _follow(model, successors, tour)
    return tour


def store_last_plans(model: Model, successors: Successors, plans: Plans) -> None:
    """Fill a row of `plans` for each chain."""
    _store_all(model, new_routes(model, 0.0, 0.0), successors, plans)


@compiled
def _link(tours: Tour, customers: int, fleet_size: int, successors: Successors) -> None:
    """Number the routes as `load_tour` does, which adds those beyond the fleet to the last."""
    for row in range(len(tours)):
        own = successors[row, LAST]
        for route in range(fleet_size):
            start = customers + 1 + 2 * route
            own[start] = own[start + 1] = start + 1
        start = at = customers + 1
        for stop in tours[row]:
            if stop:
                own[at], own[stop], at = stop, start + 1, stop
            elif at != start and start + 2 < customers + 1 + 2 * fleet_size:
                start = at = start + 2


@compiled
def _link_vehicles(model: Model, routes: Routes, tours: Tour, successors: Successors) -> None:
    for row in range(len(tours)):
        load_tour(model, routes, tours[row])
        for node in range(1, len(routes.node)):
            if routes.node[node].route != model.fleet_size:
                successors[row, LAST, node] = routes.node[node].succ


@inlined
def _write_tour(model: Model, successors: Successors, tour: Tour) -> None:
    length = 0
    for route in range(model.fleet_size):
        first, node = length, successors[start_of(model, route)]
        while node <= model.customers:
            tour[length], node, length = node, successors[node], length + 1
        if length > first:
            tour[length] = -wide(model.vehicles.slots[route].kind) if model.has_fleet else 0
            length += 1


@compiled
def _follow(model: Model, successors: Successors, tour: Tour) -> None:
    _write_tour(model, successors, tour)


@compiled
def _store_all(model: Model, routes: Routes, successors: Successors, plans: Plans) -> None:
    for row in range(len(successors)):
        _write_tour(model, successors[row, LAST], plans.tours[row])
        load_tour(model, routes, plans.tours[row])
        store_plan(model, routes, plans, row)
