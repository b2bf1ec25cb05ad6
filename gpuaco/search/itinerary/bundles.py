"""Move stops that must share a route as one. Half a bundle breaks a rule, so no budget fits it.

A bundle's stops form a ring, in an order in which they can be inserted.
"""

import numpy as np

from gpuaco.jit.decorators import inlined, large
from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import bundles_of, service_order
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.insertion import (
    NO,
    insert_among,
    insert_anywhere,
    insert_into,
    list_nearby,
)
from gpuaco.search.itinerary.ruin import take_out_of_cut
from gpuaco.search.model import UNLIMITED, Integers, Model, Records, start_of, wide
from gpuaco.search.rng import below
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import commit, settle, touch, undo

FIELDS = [("bundle", "i4"), ("turn", "i4"), ("next_in_bundle", "i4"), ("first_in_bundle", "i4")]

_ANY_COST = 2 * UNLIMITED


def fill_bundles(stops: Records, problem: Problem, rows: Integers) -> None:
    turns = np.zeros(problem.nodes, np.int64)
    order = service_order(problem, problem.after)
    turns[order] = np.arange(len(order))
    stops["bundle"], stops["turn"] = bundles_of(problem)[rows], turns[rows]
    link_bundles(stops)


def link_bundles(stops: Records) -> None:
    """Make the rings of these stops, which may be only some of the problem's."""
    (nodes,) = np.nonzero(
        stops["bundle"] * (stops["mate"] >= 0)
    )  # a pickup stands for its delivery
    nodes = nodes[np.lexsort((stops["turn"][nodes], stops["bundle"][nodes]))]
    bundles = stops["bundle"][nodes]
    firsts = nodes[bundles.searchsorted(bundles)]
    stops["first_in_bundle"][nodes] = firsts
    stops["next_in_bundle"][nodes] = np.where(
        np.diff(bundles, append=-1), firsts, np.roll(nodes, -1)
    )


@large
def remove_bundles(model: Model, routes: Routes, removed: Records, count: int, key: int) -> None:
    """Half of the time, a removed stop takes the rest of its bundle along.

    All of these count as left out, with their prizes paid, until `insert_bundle` serves them.
    """
    stops, needs, state = model.vehicles.itinerary.stops, model.vehicles.needs, routes.state[0]
    for place in range(count):
        customer = wide(removed[place].customer)
        if not stops[customer].bundle:
            continue
        state.cost += needs[customer].prize % REQUIRED
        other = wide(stops[customer].next_in_bundle)
        while other != customer and below(key, wide(stops[customer].bundle), 2):
            route = routes.node[other].route
            if route != model.fleet_size and routes.route[route].touched:
                state.cost += needs[other].prize % REQUIRED
                for own in (other, wide(stops[other].mate)):
                    if own:
                        take_out_of_cut(model, routes, own)
            other = wide(stops[other].next_in_bundle)


@inlined
def _route_of_bundle(model: Model, routes: Routes, customer: int) -> int:
    """The route of the first stop round the ring that has one, or else the fleet's size."""
    stops, route, stop = model.vehicles.itinerary.stops, model.fleet_size, customer
    while route == model.fleet_size:
        route, stop = wide(routes.node[stop].route), wide(stops[stop].next_in_bundle)
        if stop == customer:
            break
    return route


@large
def insert_bundle(
    model: Model, routes: Routes, customer: int, width: int, offered: int, factor: float, key: int
) -> bool:
    """Insert the bundle's stops that have no route into one route. False if a required one fails.

    An optional stop comes in if it adds less than `factor` times its prize, and with no `factor`
    at any cost. With no `width` every route is asked, or if a kind is `offered`, every idle one.
    """
    stops = model.vehicles.itinerary.stops
    first = stop = wide(stops[customer].first_in_bundle)
    route = _route_of_bundle(model, routes, first)
    while True:
        prize = model.vehicles.needs[stop].prize
        budget = int(min(prize * factor, UNLIMITED)) if factor and prize < REQUIRED else _ANY_COST
        if routes.node[stop].route == model.fleet_size:
            if route < model.fleet_size:
                is_served = insert_into(model, routes, stop, route, budget)
            elif width:
                count, blink = list_nearby(model, routes, stop, budget, width, offered, key)
                is_served = insert_among(model, routes, stop, count, budget, blink, NO)
            else:
                is_served = insert_anywhere(model, routes, stop, budget, NO, offered > 0)
            if is_served:
                routes.state[0].cost -= prize % REQUIRED
                route = wide(routes.node[stop].route)
            elif prize == REQUIRED:
                return False
        stop = wide(stops[stop].next_in_bundle)
        if stop == first:
            return True


@large
def withdraw_unless_fitting(model: Model, routes: Routes, customer: int, is_served: bool) -> bool:
    """Say whether the bundle `is_served` on a route that keeps its rules. If not, take it out."""
    stops, route = model.vehicles.itinerary.stops, _route_of_bundle(model, routes, customer)
    if route == model.fleet_size or (is_served and not routes.route[route].penalty):
        return is_served
    touch(routes, route, start_of(model, route))
    stop = customer
    while True:
        for own in (stop, wide(stops[stop].mate)):
            if own and routes.node[own].route == route:
                take_out_of_cut(model, routes, own)
        stop = wide(stops[stop].next_in_bundle)
        if stop == customer:
            settle(model, routes, route)
            return False


@large
def place_bundle(
    model: Model, routes: Routes, customer: int, factor: float, is_strict: bool
) -> None:
    """Put a bundle on the best route for its first stop, or else on an idle vehicle.

    Only a required bundle may break a rule, and not if the placing `is_strict`.
    """
    state, stops = routes.state[0], model.vehicles.itinerary.stops
    stop, worth = wide(stops[customer].next_in_bundle), model.vehicles.needs[customer].prize
    while stop != customer and worth < REQUIRED:
        worth, stop = worth + model.vehicles.needs[stop].prize, wide(stops[stop].next_in_bundle)
    is_forced = worth >= REQUIRED and not is_strict
    for attempt in range(2 + is_forced):
        cost, used = state.cost, state.used
        insert_bundle(model, routes, customer, wide(0), wide(attempt == 1), 0.0, wide(0))
        breaks_more = False
        for entry in routes.touched[: state.touched]:
            now = routes.route[entry.route]
            breaks_more |= now.overload > entry.was.overload or now.overstay > entry.was.overstay
        pays = worth >= REQUIRED or state.cost - cost < worth * (factor - 1)
        if attempt == 2 or (state.touched and pays and not breaks_more):
            break
        undo(model, routes, cost, used)
    commit(routes)
