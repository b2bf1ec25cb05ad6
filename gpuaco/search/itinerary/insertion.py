"""Insert a stop, or both stops of a shipment: gather offers, judge them exactly, take the best."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined, large
from gpuaco.search.fleet.routes import idle_route, least_cost_alone
from gpuaco.search.itinerary.offers import ask_route
from gpuaco.search.itinerary.routes import not_driven, record_totals
from gpuaco.search.itinerary.shortlist import NO_OFFER, list_with, rise_to
from gpuaco.search.itinerary.walk import followed_inline
from gpuaco.search.model import UNLIMITED, Model, customer_of, reload_of, start_of, unsigned, wide
from gpuaco.search.rng import below
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import link, reprice, touch

_NO_BLINK = -1
NO: Any = np.False_  # as an argument, a literal False would have its callee compiled once more


@inlined
def first_of(model: Model, customer: int) -> int:
    """The stop that stands for a shipment is its pickup."""
    mate = model.vehicles.itinerary.stops[customer].mate
    return wide(-mate if mate < 0 else customer)


@inlined
def _take_best(model: Model, routes: Routes, customer: int, budget: int, is_strict: bool) -> bool:
    """Take the offer that adds least, if under the budget. A strict one may break no more rules."""
    work, chosen, best = routes.work, -1, not_driven()
    count, place = wide(0), 0
    while place < len(work.offers) and work.offers[place].estimate < budget:
        route = work.offers[place].route
        totals, kind = routes.route[route], wide(model.vehicles.slots[route].kind)
        count = list_with(model, routes, customer, work.offers[place])
        followed = followed_inline(model, kind, work.listed, wide(0), count)
        rise = rise_to(model, routes, route, followed.found)
        breaks_more = followed.found.overload > totals.overload
        breaks_more |= followed.found.overstay > totals.overstay
        if rise < budget and not (is_strict and breaks_more):
            budget, chosen, best = rise, place, followed
        place += 1
    if chosen < 0:
        return False
    if chosen != place - 1:
        count = list_with(model, routes, customer, work.offers[chosen])
    route = work.offers[chosen].route
    before = start_of(model, route)
    touch(routes, route, before)
    for stop in work.listed[:count]:
        node = customer_of(wide(stop))
        if routes.node[node].route == model.fleet_size:
            link(model, routes, node, before)
        # A reload changes only at a new stop or the one after it, and the journal has both.
        routes.node[node].reload, before = reload_of(wide(stop)), node
    record_totals(routes, route, best)
    reprice(model, routes, route)
    return True


@large
def insert_among(
    model: Model,
    routes: Routes,
    customer: int,
    count: int,
    budget: int,
    blink: int,
    is_strict: bool,
) -> bool:
    """One copy serves all callers but annealing, which cannot afford a call for each stop."""
    return insert_among_inline(model, routes, customer, count, budget, blink, is_strict)


@inlined
def insert_among_inline(
    model: Model,
    routes: Routes,
    customer: int,
    count: int,
    budget: int,
    blink: int,
    is_strict: bool,
) -> bool:
    """Ask the first `count` candidates, and take the best offer."""
    cutoff, work = budget, routes.work
    for offer in work.offers:
        offer.estimate = NO_OFFER
    for route in work.candidates[:count]:
        cutoff = ask_route(model, routes, route, customer, blink, cutoff)
    return _take_best(model, routes, customer, budget, is_strict)


@inlined
def _list_once(model: Model, routes: Routes, route: int, customer: int, count: int) -> int:
    """The last of `asked` is the turn, so the route of parked stops has always been asked."""
    asked, vehicles = routes.work.asked, model.vehicles
    if asked[route] == asked[model.fleet_size] or not routes.route[route].stops:
        return count
    asked[route], routes.work.candidates[count] = asked[model.fleet_size], route
    return count + (not vehicles.barred[customer, vehicles.slots[route].kind])


@inlined
def _list_idle(
    model: Model, routes: Routes, customer: int, offered: int, budget: int, count: int
) -> int:
    """An idle vehicle of the `offered` kind, or if there is no such kind, one of each."""
    vehicles, kinds = model.vehicles, len(model.vehicles.kinds)
    if routes.state[0].used == vehicles.most_routes:
        return count
    last = unsigned(vehicles.itinerary.stops[customer].mate or customer)
    for kind in range(offered, offered + 1) if offered < kinds else range(kinds):
        cost = least_cost_alone(model, kind, customer, last)
        if cost < budget and not vehicles.barred[customer, kind]:
            routes.work.candidates[count] = route = idle_route(model, routes, kind)
            count += route < model.fleet_size
    return count


@inlined
def list_nearby(
    model: Model, routes: Routes, customer: int, budget: int, width: int, offered: int, key: int
) -> tuple[int, int]:
    """List the routes that this step has touched, those of `width` neighbours, and a new one.

    Return their count, and the blink with which to ask them.
    """
    rules, count, blink = model.vehicles.itinerary, wide(0), below(key, 0, 64)
    mate = rules.stops[customer].mate
    routes.work.asked[model.fleet_size] += 1
    if blink:  # first, so that a trip goes to an idle vehicle if that costs no more
        count = _list_idle(model, routes, customer, offered, budget, count)
    for k in range(min(width, model.neighbours.shape[1])):
        for own in (customer, mate):
            if own:
                route = wide(routes.node[model.neighbours[own, k]].route)
                count = _list_once(model, routes, route, customer, count)
    for k in range(routes.state[0].touched):
        count = _list_once(model, routes, wide(routes.touched[k].route), customer, count)
    if len(rules.depots) > 1:  # any vehicle can make a trip for it
        route = wide(routes.node[1 + below(key, 1, model.customers)].route)
        count = _list_once(model, routes, route, customer, count)
    return count, blink


@inlined
def insert_anywhere(
    model: Model, routes: Routes, customer: int, budget: int, is_strict: bool, only_idle: bool
) -> bool:
    """A strict insertion breaks no rule. Another may in the end use a vehicle that is barred."""
    state, kinds = routes.state[0], len(model.vehicles.kinds)
    for attempt in range(2):
        count = wide(0)
        # Hopeful offers may have pushed the idle vehicles off the first shortlist.
        if is_strict or not attempt:
            count = _list_idle(model, routes, customer, kinds, budget, count)
        if not attempt and not only_idle:
            routes.work.asked[model.fleet_size] += 1
            for route in range(state.slots):
                count = _list_once(model, routes, route, customer, count)
        elif attempt and budget > UNLIMITED and not is_strict and not only_idle:
            for route in range(model.fleet_size):
                if routes.route[route].stops or state.used < model.vehicles.most_routes:
                    routes.work.candidates[count], count = route, count + 1
        if insert_among(model, routes, customer, count, budget, wide(_NO_BLINK), is_strict):
            return True
    return False


@inlined
def insert_into(model: Model, routes: Routes, customer: int, route: int, budget: int) -> bool:
    routes.work.candidates[0] = route
    return insert_among(model, routes, customer, wide(1), budget, wide(_NO_BLINK), NO)
