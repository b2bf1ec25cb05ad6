"""One plan under search: linked routes with running totals, and a journal to undo edits.

Nodes 1..n are customers. Route r runs from node n + 1 + 2r to the node after it, and both
stand for the depot. A customer that is out of the plan is parked on route `len(route) - 1`.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import called, compiled, inlined
from gpuaco.search.model import (
    FORBIDDEN,
    UNLIMITED,
    Model,
    Nodes,
    Records,
    Tour,
    arc,
    site,
    travel,
    unsigned,
    wide,
)
from gpuaco.search.penalties import Prices, route_penalty
from gpuaco.search.segment import (
    SEGMENT,
    SEGMENT_FIELDS,
    Segment,
    adjust,
    extended,
    join,
    overtime,
    read,
    write,
)

NODE = np.dtype([("pred", "u4"), ("succ", "u4"), ("route", "u4"), ("leg", "i4")], align=True)
ROUTE = np.dtype(
    [
        *SEGMENT_FIELDS,
        ("delivery_room", "i8"),  # how much more could come on board without a higher penalty
        ("pickup_room", "i8"),
        ("penalty", "i8"),
        ("stops", "i4"),
        ("touched", "i4"),
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("cost", "i8"),  # distance, vehicles and penalties
        ("used", "i8"),  # routes with a customer
        ("slots", "i8"),  # no route from here on has been used
        ("load_price", "f8"),  # penalty for a unit of overload
        ("time_price", "f8"),  # and of overtime
        ("edits", "i8"),  # the journal's lengths: node edits, routes touched, and nodes retimed
        ("touched", "i8"),
        ("retimed", "i8"),
    ],
    align=True,
)
EDIT = np.dtype([("node", "u4"), ("was", NODE)], align=True)
TOUCH = np.dtype([("route", "u4"), ("cut", "u4"), ("was", ROUTE)], align=True)
TIMES = np.dtype(
    [
        ("leave", "i8"),  # the earliest departure
        ("latest", "i8"),  # the last arrival that makes the rest of the route no later
        ("drive", "i4"),  # to the next node
        ("is_saved", "i4"),  # in the journal
    ],
    align=True,
)
RETIMED = np.dtype([("node", "u4"), ("was", TIMES)], align=True)

MAX_REMOVED = 32  # in one step, so that each lane of a GPU's warp holds one


class Routes(NamedTuple):
    node: Records
    route: Records
    head: Records  # from the depot up to a node; kept only where order matters
    tail: Records  # from a node on to the depot
    state: Records
    edits: Records
    touched: Records
    moving: Nodes  # scratch for customers on their way to another place
    times: Records  # kept only by annealing, and only with windows
    retimed: Records


def layout_of(model: Model) -> dict[str, tuple[int, Any]]:
    """The length and type of each array of `Routes`."""
    nodes = model.customers + 1 + 2 * model.fleet
    traced = nodes if model.ordered else 0
    return {
        "node": (nodes, NODE),
        "route": (model.fleet + 1, ROUTE),
        "head": (traced, SEGMENT),
        "tail": (traced, SEGMENT),
        "state": (1, STATE),
        "edits": (6 * (model.customers + MAX_REMOVED), EDIT),
        "touched": (2 * MAX_REMOVED, TOUCH),
        "moving": (model.customers, np.uint32),
        "times": (nodes if model.windows else 0, TIMES),
        "retimed": (nodes + 1 if model.windows else 0, RETIMED),
    }


def new_routes(model: Model, load_price: float, time_price: float) -> Routes:
    routes = Routes(*(np.zeros(*array) for array in layout_of(model).values()))
    routes.state["load_price"], routes.state["time_price"] = load_price, time_price
    return routes


@inlined
def start_of(model: Model, route: int) -> int:
    return unsigned(model.customers + 1 + 2 * route)


@inlined
def penalty(model: Model, routes: Routes, whole: Segment) -> int:
    """A route's penalty at the plan's current prices."""
    state = routes.state[0]
    return route_penalty(model, Prices(state.load_price, state.time_price), whole)


@inlined
def touch(routes: Routes, route: int, cut: int) -> None:
    """Save a route's totals before its first edit. `cut` is a node of it to remember."""
    if not routes.route[route].touched:
        state = routes.state[0]
        entry = routes.touched[np.uint32(state.touched)]
        entry.route, entry.cut, entry.was = route, cut, routes.route[route]
        state.touched += 1
        state.slots = max(state.slots, route + 1)
        routes.route[route].touched = 1


@inlined
def _save(routes: Routes, node: int) -> None:
    state = routes.state[0]
    edit = routes.edits[np.uint32(state.edits)]
    edit.node, edit.was = node, routes.node[node]
    state.edits += 1


@inlined
def detour_time(model: Model, before: int, customer: int, after: int) -> int:
    """Where order matters it is left out, as the route is traced afterwards."""
    if model.ordered:
        return 0
    there = travel(model, before, customer) + travel(model, customer, after)
    return there - travel(model, before, after)


@inlined
def _add_to_totals(
    model: Model, routes: Routes, route: int, visit: Segment, sign: int, detour: int, time: int
) -> None:
    totals, state = routes.route[route], routes.state[0]
    opened = sign if totals.stops == 0 or totals.stops + sign == 0 else 0
    totals.stops += sign
    write(totals, adjust(read(totals), visit, sign, time), False)
    state.used += opened
    state.cost += sign * detour + opened * model.vehicle_cost


@inlined
def unlink(model: Model, routes: Routes, customer: int) -> None:
    """Take a customer out of a touched route. `settle` the route afterwards."""
    node = routes.node[customer]
    before, after = wide(node.pred), wide(node.succ)
    _save(routes, before)
    _save(routes, customer)
    _save(routes, after)
    bridge = arc(model, before, after)
    detour = routes.node[before].leg + node.leg - bridge
    time = detour_time(model, before, customer, after)
    _add_to_totals(model, routes, wide(node.route), read(model.visits[customer]), -1, detour, time)
    routes.node[before].succ, routes.node[before].leg = after, bridge
    routes.node[after].pred = before
    node.route = len(routes.route) - 1


@inlined
def link(model: Model, routes: Routes, customer: int, before: int) -> None:
    """Put a customer after the node `before` of a touched route. `settle` it afterwards."""
    node, left = routes.node[customer], routes.node[before]
    after = wide(left.succ)
    _save(routes, before)
    _save(routes, customer)
    _save(routes, after)
    inward = model.arriving[customer, site(model, before)]
    outward = model.distance[customer, site(model, after)]
    time = detour_time(model, before, customer, after)
    visit = read(model.visits[customer])
    _add_to_totals(model, routes, wide(left.route), visit, 1, inward + outward - left.leg, time)
    node.pred, node.succ, node.route, node.leg = before, after, left.route, outward
    left.succ, left.leg = customer, inward
    routes.node[after].pred = customer


@inlined
def retrace(model: Model, routes: Routes, first: int, last: int) -> None:
    """Rebuild the heads after node `first` and the tails before node `last` of one route."""
    start = start_of(model, wide(routes.node[first].route))
    node, run = first, read(routes.head[first])
    while node != start + 1:
        after = wide(routes.node[node].succ)
        run = extended(model, run, node, after)
        write(routes.head[after], run, model.windows)
        node = after
    write(routes.route[routes.node[first].route], run, model.windows)
    node, run = last, read(routes.tail[last])
    while node != start:
        before = wide(routes.node[node].pred)
        run = join(
            model.windows, read(model.visits[site(model, before)]), travel(model, before, node), run
        )
        write(routes.tail[before], run, model.windows)
        node = before


@inlined
def reprice(model: Model, routes: Routes, route: int) -> None:
    totals = routes.route[route]
    price = penalty(model, routes, read(totals))
    routes.state[0].cost += price - totals.penalty
    totals.penalty = price
    ceiling = max(totals.peak, model.capacity)
    totals.delivery_room, totals.pickup_room = ceiling - totals.delivery, ceiling - totals.pickup


@inlined
def settle(model: Model, routes: Routes, route: int) -> None:
    """Bring a route's segments and penalty up to date after edits."""
    if model.ordered:
        retrace(model, routes, start_of(model, route), start_of(model, route) + 1)
    reprice(model, routes, route)


@inlined
def commit(routes: Routes) -> None:
    state = routes.state[0]
    for k in range(state.touched):
        routes.route[routes.touched[k].route].touched = 0
    state.edits = state.touched = 0


@inlined
def undo(model: Model, routes: Routes, cost: int, used: int) -> None:
    """Go back to the last commit, when the plan had this cost and this many routes."""
    state = routes.state[0]
    for k in range(state.edits - 1, -1, -1):
        edit = routes.edits[np.uint32(k)]
        routes.node[edit.node] = edit.was
    for k in range(state.touched):
        entry = routes.touched[k]
        routes.route[entry.route] = entry.was
        if model.needs_segments:
            retrace(
                model,
                routes,
                start_of(model, wide(entry.route)),
                start_of(model, wide(entry.route)) + 1,
            )
    state.cost, state.used, state.edits, state.touched = cost, used, 0, 0


@inlined
def empty_route(routes: Routes) -> int:
    """The first route with no customer. There must be one."""
    route = 0
    while routes.route[route].stops:
        route += 1
    return route


@inlined
def excesses(model: Model, routes: Routes) -> tuple[bool, bool]:
    """Whether any route is overloaded, and whether any runs over time."""
    overloaded = late = False
    for route in range(routes.state[0].slots):
        overloaded |= routes.route[route].peak > model.capacity
        late |= overtime(read(routes.route[route]), model.max_duration) > 0
        if overloaded and (late or not model.timed):
            break
    return overloaded, late


@inlined
def on_real_roads(model: Model, routes: Routes) -> bool:
    longest = 0
    for node in range(1, start_of(model, routes.state[0].slots)):
        longest = max(longest, routes.node[node].leg)
    return longest < FORBIDDEN


@compiled
def is_feasible(model: Model, routes: Routes) -> bool:
    overloaded, late = excesses(model, routes)
    return not overloaded and not late and on_real_roads(model, routes)


@compiled
def load_tour(model: Model, routes: Routes, tour: Tour) -> None:
    """Replace the plan. Routes beyond the fleet are added to its last vehicle."""
    state = routes.state[0]
    state.cost = state.used = state.slots = state.edits = state.touched = 0
    depot = read(model.visits[0])
    for route in range(len(routes.route) - 1):
        start, totals = start_of(model, route), routes.route[route]
        for end in (start, start + 1):
            node = routes.node[end]
            node.pred, node.succ, node.route, node.leg = start, start + 1, route, 0
        if model.ordered:
            write(routes.head[start], depot, True)
            write(routes.tail[start + 1], depot, True)
        write(totals, depot, True)
        totals.penalty = totals.stops = totals.touched = 0
    # Parked customers then need no test of their own: nothing fits beside them, or ruins them.
    routes.route[-1].delivery_room, routes.route[-1].touched = -2 * UNLIMITED, 1
    route = 0
    for customer in tour:
        if customer:
            link(model, routes, wide(customer), wide(routes.node[start_of(model, route) + 1].pred))
            state.edits = 0
        elif routes.route[route].stops and route + 1 < model.fleet:
            route += 1
    state.slots = state.used
    for route in range(state.slots):
        # `link` reads `arriving`, which lacks a region's bonds to the depot.
        start = routes.node[start_of(model, route)]
        leg = arc(model, 0, wide(start.succ))
        state.cost += leg - start.leg
        start.leg = leg
        settle(model, routes, route)


@called
def store_tour(model: Model, routes: Routes, tour: Tour) -> None:
    length = 0
    for route in range(routes.state[0].slots):
        node = start_of(model, route)
        if routes.route[route].stops:
            for _ in range(routes.route[route].stops + 1):
                node = routes.node[node].succ
                tour[length] = site(model, node)
                length += 1
    tour[length:] = 0


@compiled
def _store(model: Model, routes: Routes, tour: Tour) -> None:
    store_tour(model, routes, tour)


def current_tour(model: Model, routes: Routes) -> Tour:
    tour = np.zeros(model.customers + int(routes.state["used"][0]), np.int32)
    _store(model, routes, tour)
    return tour
