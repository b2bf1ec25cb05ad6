"""Turn a tour into a plan under search, and back."""

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.fleet.routes import idle_route
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.routes import not_driven, record_totals
from gpuaco.search.model import (
    UNLIMITED,
    Integers,
    Model,
    Tour,
    arc,
    customer_of,
    reload_of,
    site,
    start_of,
    wide,
)
from gpuaco.search.penalties import Prices, assessed_penalty
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import appraise, kind_and_cost, link, listed_stop, settle
from gpuaco.search.segment import join, read, write


@compiled
def load_tour(model: Model, routes: Routes, tour: Tour) -> None:
    """Replace the plan. Routes beyond the fleet are added to its last vehicle.

    With kinds of vehicle, such a route takes another kind, or failing that is left out.
    """
    state = routes.state[0]
    state.cost = state.used = state.slots = state.edits = state.touched = 0
    depot = read(model.visits[0])
    for route in range(len(routes.route) - 1):
        start, totals = start_of(model, route), routes.route[route]
        for end in (start, start + 1):
            node = routes.node[end]
            node.pred, node.succ, node.route, node.leg = start, start + 1, route, 0
        if model.has_fleet:
            _clear_vehicle(model, routes, route)
        else:
            if model.ordered:
                write(routes.head[start], depot, True)
                write(routes.tail[start + 1], depot, True)
            write(totals, depot, True)
        totals.penalty = totals.stops = totals.touched = 0
    # Parked customers then need no test of their own: nothing fits beside them, or ruins them.
    routes.route[-1].delivery_room, routes.route[-1].touched = -2 * UNLIMITED, 1
    if model.has_fleet:
        _load_vehicles(model, routes, tour)
    else:
        route = 0
        for customer in tour:
            if customer:
                last = wide(routes.node[start_of(model, route) + 1].pred)
                link(model, routes, wide(customer), last)
                state.edits = 0
            elif routes.route[route].stops and route + 1 < model.fleet_size:
                route += 1
        state.slots = state.used
        for route in range(state.slots):
            # `link` reads `arriving`, which lacks a region's bonds to the depot.
            start = routes.node[start_of(model, route)]
            leg = arc(model, 0, wide(start.succ))
            state.cost += leg - start.leg
            start.leg = leg
            settle(model, routes, route)


@inlined
def _clear_vehicle(model: Model, routes: Routes, route: int) -> None:
    start, totals = start_of(model, route), routes.route[route]
    leaving = read(model.visits[site(model, start)])
    returning = read(model.visits[site(model, start + 1)])
    if model.has_itinerary:
        totals.cost = 0
        record_totals(routes, route, not_driven())
    elif model.ordered:
        for segments in (routes.head, routes.tail):
            write(segments[start], leaving, True)
            write(segments[start + 1], returning, True)
    write(totals, join(model.windows, leaving, wide(0), returning), True)
    totals.distance = totals.breaches = totals.cost = totals.overload = totals.overstay = 0
    totals.delivery_room = totals.pickup_room = 0
    routes.carried[route] = 0


@inlined
def _load_vehicles(model: Model, routes: Routes, tour: Tour) -> None:
    """Routes take their own kinds first, so that those that cannot have theirs displace none."""
    state, vehicles = routes.state[0], model.vehicles
    # Where using a vehicle earns something, idle ones pay for it, and no plan costs under 0.
    state.cost = max(-model.vehicle_cost, 0) * vehicles.most_routes
    for customer in range(1, model.customers + 1):
        routes.node[customer].route = model.fleet_size
    for takes_any_kind in (False, True):
        start = wide(0)
        for end in range(len(tour)):
            if tour[end] > 0:
                continue
            first = customer_of(wide(tour[start]))
            is_parked = start < end and routes.node[first].route == model.fleet_size
            if is_parked and state.used < vehicles.most_routes:
                route = idle_route(model, routes, -wide(tour[end]))
                if takes_any_kind:
                    route = _cheapest_idle_route(model, routes, tour, start, end)
                if route < model.fleet_size:
                    fill_route(model, routes, route, tour, start, end)
            start = end + 1
    for customer in range(1, model.customers + 1):
        if routes.node[customer].route == model.fleet_size:
            state.cost += vehicles.needs[customer].prize % REQUIRED


@called
def fill_route(model: Model, routes: Routes, route: int, stops: Tour, start: int, end: int) -> None:
    """Give an idle vehicle the parked customers of `stops[start:end]`, for good."""
    state = routes.state[0]
    for place in range(end - 1, start - 1, -1):
        customer = customer_of(wide(stops[place]))
        link(model, routes, customer, start_of(model, route))
        if model.has_itinerary:
            routes.node[customer].reload = reload_of(wide(stops[place]))
        state.edits = 0
    state.slots = max(state.slots, route + 1)
    settle(model, routes, route)


@inlined
def _cheapest_idle_route(model: Model, routes: Routes, tour: Tour, start: int, end: int) -> int:
    prices = Prices(routes.state[0].load_price, routes.state[0].time_price)
    least, cheapest = 4 * UNLIMITED, model.fleet_size
    for kind in range(len(model.vehicles.kinds)):
        route = idle_route(model, routes, kind)
        if route < model.fleet_size:
            found = appraise(model, kind, tour, start, end)
            if found.cost + assessed_penalty(prices, found) < least:
                least, cheapest = found.cost + assessed_penalty(prices, found), route
    return cheapest


@called
def store_tour(model: Model, routes: Routes, tour: Tour) -> None:
    length = 0
    for route in range(routes.state[0].slots):
        node = start_of(model, route)
        if routes.route[route].stops:
            for _ in range(routes.route[route].stops):
                node = routes.node[node].succ
                tour[length], length = listed_stop(model, routes, wide(node)), length + 1
            tour[length], length = -kind_and_cost(model, routes, route, wide(0))[0], length + 1
    tour[length:] = 0


@compiled
def _store(model: Model, routes: Routes, tour: Tour) -> None:
    store_tour(model, routes, tour)


def current_tour(model: Model, routes: Routes) -> Tour:
    tour = np.zeros(model.customers + int(routes.state["used"][0]), np.int32)
    _store(model, routes, tour)
    return tour


@compiled
def measure_tour(model: Model, tour: Tour, costs: Integers, route_of: Integers) -> int:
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
