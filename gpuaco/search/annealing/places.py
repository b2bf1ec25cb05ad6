"""Find the cheapest place for a removed customer. A few places are skipped at random.

It is tried at the cuts and ends of the ruined routes, beside its neighbours, and alone.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.annealing.timetable import added_lateness
from gpuaco.search.fleet.routes import idle_route, least_cost_alone, rise_with, with_warp
from gpuaco.search.model import (
    UNLIMITED,
    Model,
    is_barred,
    length_cost,
    site,
    start_of,
    travel,
    travel_on,
    wide,
)
from gpuaco.search.penalties import Prices, assessed_penalty, priced
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import appraise, detour_time, empty_route, penalty
from gpuaco.search.segment import Segment, adjust, join, read

# One place in 64 is skipped: those whose node matches a random number in these bits.
BLINK_MASK = 63


class Place(NamedTuple):
    cost: int
    before: int  # the node to follow; 0 is nowhere


@inlined
def _least_penalty(routes: Routes, route: int, visit: Segment) -> int:
    """A floor on the rise in a route's penalty; exact when only capacity binds."""
    totals = routes.route[route]
    over = max(visit.delivery - totals.delivery_room, visit.pickup - totals.pickup_room)
    return priced(over, routes.state[0].load_price)


@inlined
def penalty_with(model: Model, routes: Routes, customer: int, before: int) -> int:
    """What the customer adds after the node `before`, beyond its `detour`."""
    node, visit = routes.node[before], read(model.visits[customer])
    route, after = wide(node.route), wide(node.succ)
    totals = routes.route[node.route]
    if model.ordered:
        inward = travel_on(model, route, before, customer)
        outward = travel_on(model, route, customer, after)
        whole = join(model.windows, read(routes.head[before]), inward, visit)
        whole = join(model.windows, whole, outward, read(routes.tail[node.succ]))
    else:
        whole = adjust(read(totals), visit, 1, detour_time(model, route, before, customer, after))
    if model.has_fleet:
        rise = rise_with(model, routes, customer, before, whole)
        return rise - detour(model, routes, customer, before)
    return penalty(model, routes, whole) - totals.penalty


@inlined
def detour(model: Model, routes: Routes, customer: int, before: int) -> int:
    node = routes.node[before]
    inward = model.arriving[customer, site(model, before)]
    length = wide(inward + model.distance[customer, site(model, wide(node.succ))] - node.leg)
    return length_cost(model, wide(node.route), length)


@inlined
def _cut_and_ends(model: Model, routes: Routes, k: int) -> tuple[int, int, int]:
    """The nodes to follow in the k-th ruined route: its cut, its start and its last stop."""
    entry = routes.touched[k]
    start = start_of(model, wide(entry.route))
    return wide(entry.cut), start, wide(routes.node[np.uint32(start + 1)].pred)


@inlined
def _try_place(
    model: Model, routes: Routes, customer: int, before: int, floor: int, blink: int, best: Place
) -> Place:
    cost = floor + detour(model, routes, customer, before)
    if cost >= best.cost or before & BLINK_MASK == blink:
        return best
    if is_barred(model, wide(routes.node[before].route), customer):
        return best
    cost = max(cost, floor - model.shortcut)  # so that pruning by the floor changes no result
    if model.has_fleet or model.ordered or model.timed:
        cost += max(penalty_with(model, routes, customer, before) - floor, 0)
    return Place(cost, before) if cost < best.cost else best


@inlined
def _with_room(
    model: Model, routes: Routes, parameters: StepParameters, customer: int, budget: int
) -> int:
    """A bit for each neighbour whose route could take the customer within the budget.

    Most routes are full, so this is the hottest loop of all. It adds booleans to avoid a branch.
    """
    visit = model.visits[customer]
    affordable = int(min(max(budget, 0) / routes.state[0].load_price, UNLIMITED))
    delivery, pickup = visit.delivery - affordable, visit.pickup - affordable
    lacking, width = 0, min(parameters.width, model.neighbours.shape[1])
    for k in range(width):
        totals = routes.route[routes.node[model.neighbours[customer, k]].route]
        lacking += lacking + ((totals.delivery_room - delivery | totals.pickup_room - pickup) < 0)
    return ~lacking << (64 - width) if width else 0


@inlined
def _best_with_room(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    customer: int,
    blink: int,
    budget: int,
    ruined: int,
) -> Place:
    """Find a place where there are no windows. The load rules most out, so it is tested first."""
    visit = read(model.visits[customer])
    best = Place(budget, 0)
    for k in range(ruined):
        route = wide(routes.touched[k].route)
        floor = _least_penalty(routes, route, visit)
        if floor - model.shortcut < best.cost and routes.route[route].stops:
            cut, start, last = _cut_and_ends(model, routes, k)
            best = _try_place(model, routes, customer, cut, floor, blink, best)
            best = _try_place(model, routes, customer, start, floor, blink, best)
            best = _try_place(model, routes, customer, last, floor, blink, best)
    with_room = _with_room(model, routes, parameters, customer, best.cost + model.shortcut)
    while with_room:
        k = leading_zeros(with_room)
        with_room ^= 1 << (63 - k)
        near = wide(model.neighbours[customer, np.uint32(k)])
        floor = _least_penalty(routes, wide(routes.node[near].route), visit)
        best = _try_place(model, routes, customer, near, floor, blink, best)
        best = _try_place(model, routes, customer, wide(routes.node[near].pred), floor, blink, best)
    return best


@inlined
def _try_in_time(
    model: Model, routes: Routes, customer: int, before: int, blink: int, best: Place
) -> Place:
    node, cost = routes.node[before], detour(model, routes, customer, before)
    if cost >= best.cost or node.route == model.fleet_size or before & BLINK_MASK == blink:
        return best
    if is_barred(model, wide(routes.node[before].route), customer):
        return best
    floor = _least_penalty(routes, wide(node.route), read(model.visits[customer]))
    lateness = added_lateness(model, routes, customer, before)
    floor += priced(lateness, routes.state[0].time_price)
    cost += floor
    if model.needs_segments and cost < best.cost:
        cost += max(penalty_with(model, routes, customer, before) - floor, 0)
    elif model.has_fleet and cost < best.cost:
        totals = routes.route[node.route]
        whole = adjust(read(totals), read(model.visits[customer]), 1, 0)
        whole = with_warp(whole, totals.warp + lateness)
        cost = max(cost, rise_with(model, routes, customer, before, whole))
    return Place(cost, before) if cost < best.cost else best


@inlined
def _best_in_time(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    customer: int,
    blink: int,
    budget: int,
    ruined: int,
) -> Place:
    """Find a place under windows. A neighbour often fits on one side only, so each has a list."""
    best = Place(budget, 0)
    for k in range(ruined):
        if routes.route[routes.touched[k].route].stops:
            cut, start, last = _cut_and_ends(model, routes, k)
            best = _try_in_time(model, routes, customer, cut, blink, best)
            best = _try_in_time(model, routes, customer, start, blink, best)
            best = _try_in_time(model, routes, customer, last, blink, best)
    for k in range(min(parameters.width, model.predecessors.shape[1])):
        before = wide(model.predecessors[customer, k])
        best = _try_in_time(model, routes, customer, before, blink, best)
        after = routes.node[model.successors[customer, k]]
        if after.route != model.fleet_size:
            best = _try_in_time(model, routes, customer, wide(after.pred), blink, best)
    return best


@called
def best_vehicle(model: Model, routes: Routes, customer: int, offered: int, best: Place) -> Place:
    """An idle vehicle for the customer alone, if it beats `best`: of the `offered` kind, or any."""
    vehicles, state = model.vehicles, routes.state[0]
    routes.moving[0], count = customer, len(vehicles.kinds)
    for kind in range(offered, offered + 1) if offered < count else range(count):
        cost = least_cost_alone(model, kind, customer, customer)
        if cost >= best.cost or vehicles.barred[customer, kind]:
            continue
        route = idle_route(model, routes, kind)
        if route < model.fleet_size:
            found = appraise(model, kind, routes.moving, wide(0), wide(1))
            cost = model.vehicle_cost + found.cost
            cost += assessed_penalty(Prices(state.load_price, state.time_price), found)
            if cost < best.cost:
                best = Place(cost, start_of(model, route))
    return best


@inlined
def best_place(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    customer: int,
    blink: int,
    budget: int,
    ruined: int,
) -> Place:
    """The cheapest place that adds less than `budget`. In a fleet, `best_vehicle` must follow."""
    if model.windows:
        best = _best_in_time(model, routes, parameters, customer, blink, budget, ruined)
    else:
        best = _best_with_room(model, routes, parameters, customer, blink, budget, ruined)
    if not model.has_fleet and routes.state[0].used < model.fleet_size:
        cost = model.arriving[customer, 0] + model.distance[customer, 0] + model.vehicle_cost
        if cost < best.cost and blink != 0:
            depot, visit = read(model.visits[0]), read(model.visits[customer])
            alone = join(model.windows, depot, travel(model, 0, customer), visit)
            cost += penalty(
                model, routes, join(model.windows, alone, travel(model, customer, 0), depot)
            )
            if cost < best.cost:
                best = Place(cost, start_of(model, empty_route(routes)))
    return best
