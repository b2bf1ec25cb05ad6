"""The totals that a plan keeps for a route of a fleet, and the price of a change to them."""

from typing import Any

from numpy.typing import NDArray

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.fleet.vehicles import (
    DELIVERY,
    PEAK,
    PICKUP,
    Assessment,
    assess,
    carried,
    further_overload,
    paced,
)
from gpuaco.search.model import FORBIDDEN, Model, arc, end_sites, kind_of, start_of, wide
from gpuaco.search.penalties import Prices, assessed_penalty
from gpuaco.search.route_arrays import Routes
from gpuaco.search.segment import Segment, adjust, join, read

FLEET_FIELDS = [
    ("distance", "i8"),
    ("breaches", "i8"),  # barred stops and missing roads
    *((field, "i8") for field in Assessment._fields),
]


@inlined
def breaches_added(model: Model, route: int, customer: int, legs: tuple[int, int, int]) -> int:
    """Count the bars and missing roads that a visit adds. `legs` go to it, on, and past it."""
    barred = model.vehicles.barred[customer, model.vehicles.slots[route].kind]
    return wide(barred) + (legs[0] >= FORBIDDEN) + (legs[1] >= FORBIDDEN) - (legs[2] >= FORBIDDEN)


@inlined
def count_visit(
    model: Model, totals: Any, route: int, customer: int, sign: int, legs: tuple[int, int, int]
) -> None:
    inner = model.vehicles.needs[customer].distance
    totals.distance += sign * (legs[0] + legs[1] - legs[2] + inner)
    totals.breaches += sign * breaches_added(model, route, customer, legs)


@called
def list_stops(model: Model, routes: Routes, route: int, customer: int, before: int) -> int:
    """Write the route into `moving`, with the customer after the node `before` unless that is 0."""
    node, count = start_of(model, route), 0
    while True:
        if node == before:
            routes.moving[count], count = customer, count + 1
        node = wide(routes.node[node].succ)
        if node > model.customers:
            return count
        routes.moving[count], count = node, count + 1


@called
def weigh_further_loads(model: Model, routes: Routes, route: int) -> int:
    """Bring the route's row of `carried` up to date, and return its overload in those loads."""
    vehicles, total = model.vehicles, 0
    count = list_stops(model, routes, route, wide(0), wide(0))
    for load in range(vehicles.limits.shape[1]):
        amounts = carried(vehicles, load, routes.moving, wide(0), count)
        routes.carried[route, load, DELIVERY] = amounts[DELIVERY]
        routes.carried[route, load, PICKUP] = amounts[PICKUP]
        total += max(amounts[PEAK] - vehicles.limits[vehicles.slots[route].kind, load], 0)
    return total


@inlined
def reassess(model: Model, routes: Routes, route: int) -> None:
    """Work the route's assessment out again, and charge the plan the change in its cost."""
    vehicles, totals = model.vehicles, routes.route[route]
    excess = totals.breaches * vehicles.breach
    if vehicles.limits.shape[1]:
        excess += weigh_further_loads(model, routes, route)
    found = Assessment(wide(0), wide(0), wide(0))
    if totals.stops:
        found = assess(vehicles, kind_of(model, route), read(totals), totals.distance, excess)
    routes.state[0].cost += found.cost - totals.cost
    totals.cost, totals.overload, totals.overstay = found


@inlined
def rise_with(model: Model, routes: Routes, customer: int, before: int, whole: Segment) -> int:
    """What the customer adds after the node `before`, given the route's segment with it."""
    vehicles, node, state = model.vehicles, routes.node[before], routes.state[0]
    route, after = wide(node.route), wide(node.succ)
    totals, kind = routes.route[route], wide(vehicles.slots[route].kind)
    inward = wide(model.arriving[customer, vehicles.sites[before]])
    legs = inward, arc(model, customer, after), wide(node.leg)
    distance = totals.distance + legs[0] + legs[1] - legs[2] + vehicles.needs[customer].distance
    excess = (totals.breaches + breaches_added(model, route, customer, legs)) * vehicles.breach
    if vehicles.loads_mix:
        count = list_stops(model, routes, route, customer, before)
        excess += further_overload(vehicles, kind, routes.moving, wide(0), count)
    else:
        for load in range(vehicles.limits.shape[1]):
            on_board, goods = routes.carried[route, load], vehicles.goods[customer, load]
            peak = max(on_board[DELIVERY] + goods[DELIVERY], on_board[PICKUP] + goods[PICKUP])
            excess += max(peak - vehicles.limits[kind, load], 0)
    found = assess(vehicles, vehicles.kinds[kind], whole, distance, excess)
    price = found.cost + assessed_penalty(Prices(state.load_price, state.time_price), found)
    return wide(price - totals.cost - totals.penalty)


@inlined
def appraise_by_segments(
    model: Model, kind: int, stops: NDArray[Any], start: int, end: int
) -> Assessment:
    vehicles = model.vehicles
    at, last = end_sites(model, kind)
    whole, distance, breaches = read(model.visits[at]), 0, 0
    for place in range(start, end + 1):
        target = wide(stops[place]) if place < end else last
        length = model.distance[at, target]
        ticks = paced(vehicles.kinds[kind], wide(model.duration[at, target])) if model.timed else 0
        whole = join(model.windows, whole, ticks, read(model.visits[target]))
        distance, breaches, at = distance + length, breaches + (length >= FORBIDDEN), target
        if place < end:
            distance += vehicles.needs[target].distance
            breaches += vehicles.barred[target, kind]
    if not model.needs_segments:  # the peak as the running totals count it
        whole = with_warp(adjust(whole, whole, 0, 0), whole.warp)
    excess = breaches * vehicles.breach + further_overload(vehicles, kind, stops, start, end)
    return assess(vehicles, vehicles.kinds[kind], whole, distance, excess)


@inlined
def with_warp(whole: Segment, warp: int) -> Segment:
    duration, delivery, pickup, peak, _, earliest, latest = whole
    return Segment(duration, delivery, pickup, peak, warp, earliest, latest)


@inlined
def least_cost_alone(model: Model, kind: int, first: int, last: int) -> int:
    """A bound on a new route of this kind that starts with one stop and ends with the other."""
    (start, end), own = end_sites(model, kind), model.vehicles.kinds[kind]
    length = wide(model.arriving[first, start]) + model.distance[last, end]
    return wide(model.vehicle_cost + own.fixed_cost + int(length * own.distance_cost))


@inlined
def idle_route(model: Model, routes: Routes, kind: int) -> int:
    """The first route of this kind with no customer, or `model.fleet_size` if there is none."""
    route = wide(model.vehicles.kinds[kind].first)
    while route < model.fleet_size and routes.route[route].stops:
        route = wide(model.vehicles.slots[route].next)
    return route
