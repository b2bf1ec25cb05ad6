"""A plan as one cycle through copies of the depot, for moves that come from the TSP."""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.model import Model, Nodes, Records, Tour, routes_of, site, unsigned, wide
from gpuaco.search.penalties import Prices, route_penalty
from gpuaco.search.segment import extended, read


class Cycle(NamedTuple):
    """Nodes above the customers are depot copies, one a vehicle."""

    order: Records
    position: Records  # by node
    trial: Records  # scratch for another order


def cycle_of(model: Model, tour: Tour) -> Cycle:
    """Routes beyond the fleet join the last."""
    routes = routes_of(tour)
    last = [stop for route in routes[model.fleet_size - 1 :] for stop in route]
    routes = [*routes[: model.fleet_size - 1], last]
    nodes = [node for k, route in enumerate(routes) for node in (model.customers + 1 + k, *route)]
    order = np.array(nodes, np.int64)
    return Cycle(order, np.r_[0, np.argsort(order)], order.copy())


def tour_along(model: Model, order: Records) -> Tour:
    stops = np.where(order > model.customers, 0, order).astype(np.int32)
    return np.roll(stops, -1 - int(stops.argmin()))


@called
def cycle_cost(model: Model, prices: Prices, order: Records, backward: bool) -> int:
    """The penalised cost of driving the cycle one way round."""
    size, place = len(order), 0
    while order[place] <= model.customers:
        place += 1
    depot = read(model.visits[0])
    cost, at, route = 0, 0, depot
    for _ in range(size):
        place += size - 1 if backward else 1
        if place >= size:
            place -= size
        target = site(model, order[unsigned(place)])
        cost += model.distance[at, target]
        route = extended(model, route, at, target)
        if at and not target:
            cost += model.vehicle_cost + route_penalty(model, prices, route)
            route = depot
        at = target
    return cost


@inlined
def near_node(model: Model, near: Nodes, copies: int, node: int, k: int) -> int:
    """The k-th node worth joining to `node`: each depot copy, and then its row of `near`."""
    if k < copies:
        return model.customers + 1 + k
    return wide(near[site(model, node), unsigned(k - copies)])


@inlined
def reverse(cycle: Cycle, first: int, last: int) -> None:
    while first < last:
        one, other = cycle.order[unsigned(first)], cycle.order[unsigned(last)]
        cycle.order[unsigned(first)], cycle.order[unsigned(last)] = other, one
        cycle.position[unsigned(other)], cycle.position[unsigned(one)] = first, last
        first, last = first + 1, last - 1


@inlined
def adopt_trial(cycle: Cycle) -> None:
    for place in range(len(cycle.order)):
        cycle.order[place] = cycle.trial[place]
        cycle.position[cycle.trial[place]] = place
