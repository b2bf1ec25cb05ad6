"""Complete a plan of a dense model: by cheapest insertion, or with vehicles for an ant's tour."""

from collections.abc import Callable

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.annealing.places import detour, penalty_with
from gpuaco.search.fleet.routes import idle_route
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.bundles import place_bundle
from gpuaco.search.itinerary.insertion import NO, first_of, insert_anywhere
from gpuaco.search.model import UNLIMITED, Model, Tour, start_of, wide
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import numpy_stream
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import appraise, commit, link, new_routes, settle, touch
from gpuaco.search.tours import current_tour, fill_route, load_tour

_STOPS_A_CALL = 100
_MISSES = 3  # customers of an ant's tour that a vehicle has no room for, after which it goes home
_BIAS = 0.08  # how far an ant's liking for a kind of vehicle may differ from its cost


# No stop pays for a route alone, so a new plan acts on this multiple of the prizes.
_PRIZE_FACTOR = 32.0


@inlined
def _insert_in_itinerary(
    model: Model, routes: Routes, customer: int, factor: float, is_strict: bool
) -> None:
    first = first_of(model, customer)
    if model.has_optional_rules and model.vehicles.itinerary.stops[first].bundle:
        place_bundle(model, routes, first, factor, is_strict)
        return
    prize = model.vehicles.needs[first].prize
    budget = int(min(prize * factor, UNLIMITED)) if prize < REQUIRED else 2 * UNLIMITED
    if insert_anywhere(model, routes, first, budget, is_strict, NO):
        routes.state[0].cost -= prize % REQUIRED
        commit(routes)


@inlined
def insert_cheapest(model: Model, routes: Routes, customer: int) -> None:
    """Link a parked customer at the cheapest of all places, unless its prize is lower still."""
    if model.has_itinerary:
        _insert_in_itinerary(model, routes, customer, 1.0, NO)
        return
    state, least, cheapest = routes.state[0], UNLIMITED, start_of(model, 0)
    open_routes = min(state.slots + 1, model.fleet_size)
    if model.has_fleet:
        prize = model.vehicles.needs[customer].prize
        least, cheapest = prize if prize < REQUIRED else 4 * UNLIMITED, 0
        # Kinds take turns among the routes, so this reaches an idle one of each.
        open_routes = min(state.slots + len(model.vehicles.kinds), model.fleet_size)
    for before in range(1, start_of(model, open_routes)):
        node = routes.node[before]
        is_route_end = before > model.customers and (before - model.customers) % 2 == 0
        if node.route == model.fleet_size or is_route_end:
            continue
        cost = detour(model, routes, customer, before)
        if not routes.route[node.route].stops:
            cost += model.vehicle_cost
            if model.has_fleet and state.used == model.vehicles.most_routes:
                continue
        if cost < least:
            cost += penalty_with(model, routes, customer, before)
            if cost < least:
                least, cheapest = cost, before
    if model.has_fleet:
        if not cheapest:
            return
        state.cost -= prize % REQUIRED
    route = wide(routes.node[cheapest].route)
    touch(routes, route, cheapest)
    link(model, routes, customer, cheapest)
    settle(model, routes, route)
    commit(routes)


def with_vehicles(model: Model, given: Tour, order: Tour, prices: Prices, key: int) -> Tour:
    """The `given` routes, and routes that serve the customers of `order` roughly in that order.

    Whoever is left when the vehicles run out is inserted, be it at a penalty.
    """
    routes, random = new_routes(model, *prices), numpy_stream(key)
    load_tour(model, routes, given)
    is_parked = routes.node["route"][: model.customers + 1] == model.fleet_size
    is_missing = is_parked & (model.vehicles.needs["prize"] == REQUIRED)
    is_missing[order] = False
    order = np.r_[order[is_parked[order]], np.flatnonzero(is_missing)].astype(np.int32)
    if model.has_itinerary:
        _insert_in_order(model, routes, order, False)
        return current_tour(model, routes)
    biases = np.exp(random.normal(0, _BIAS, len(model.vehicles.kinds)))
    _fill_vehicles(model, routes, order, biases, np.empty((2, model.customers), np.int32))
    return current_tour(model, routes)


def with_insertions(
    model: Model, given: Tour, order: Tour, prices: Prices, forced: Tour, stop: Callable[[], bool]
) -> Tour:
    """Insert those of `order` who break no rule of the itinerary, and then all the `forced`."""
    routes = new_routes(model, *prices)
    load_tour(model, routes, given)
    for first in range(0, len(order), _STOPS_A_CALL):
        if stop():
            return current_tour(model, routes)
        _insert_in_order(model, routes, order[first : first + _STOPS_A_CALL], True)
    _insert_in_order(model, routes, forced, False)
    return current_tour(model, routes)


@compiled
def _insert_in_order(model: Model, routes: Routes, order: Tour, is_strict: bool) -> None:
    for customer in order:
        if routes.node[customer].route == model.fleet_size:
            _insert_in_itinerary(model, routes, wide(customer), _PRIZE_FACTOR, is_strict)


@compiled
def _fill_vehicles(
    model: Model, routes: Routes, order: Tour, biases: Floats, scratch: Tour
) -> None:
    vehicles = model.vehicles
    state = routes.state[0]
    (stops, chosen_stops) = (scratch[0], scratch[1])
    typical = 1.0
    for customer in order:
        typical += model.visits[customer].peak / len(order)
    for first in range(len(order)):
        if (
            routes.node[order[first]].route != model.fleet_size
            or state.used == vehicles.most_routes
        ):
            continue
        least, chosen, length = np.inf, model.fleet_size, wide(0)
        for kind in range(len(vehicles.kinds)):
            route = idle_route(model, routes, kind)
            if route == model.fleet_size or vehicles.barred[order[first], kind]:
                continue
            count, cost = _take_in_order(model, routes, kind, order[first:], stops)
            work = 0.0
            for customer in stops[:count]:
                work += model.visits[customer].peak + typical / 4
            if count and biases[kind] * cost / work < least:
                least, chosen, length = biases[kind] * cost / work, route, count
                stops, chosen_stops = chosen_stops, stops
        if length:
            fill_route(model, routes, chosen, chosen_stops, wide(0), length)
            for customer in chosen_stops[:length]:
                state.cost -= vehicles.needs[customer].prize % REQUIRED
    for customer in order:
        if routes.node[customer].route == model.fleet_size:
            insert_cheapest(model, routes, wide(customer))


@called
def _take_in_order(
    model: Model, routes: Routes, kind: int, order: Tour, stops: Tour
) -> tuple[int, int]:
    """List the parked customers that a vehicle would take. Return their count, and its cost."""
    count, cost, misses = wide(0), wide(0), 0
    for customer in order:
        if (
            routes.node[customer].route == model.fleet_size
            and not model.vehicles.barred[customer, kind]
        ):
            stops[count] = customer
            found = appraise(model, kind, stops, wide(0), count + 1)
            if not found.overload + found.overstay:
                count, cost = count + 1, found.cost
            else:
                misses += 1
                if misses == _MISSES or not count:
                    break
    return count, cost
