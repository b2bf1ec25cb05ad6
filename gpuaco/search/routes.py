"""One plan under search: linked routes with running totals, and a journal to undo edits.

Nodes 1..n are customers. Route r runs from node n + 1 + 2r to the node after it, and both
stand for a depot. A customer that is out of the plan is parked on route `len(route) - 1`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.fleet.routes import (
    FLEET_FIELDS,
    appraise_by_segments,
    count_visit,
    idle_route,
    reassess,
    weigh_further_loads,
)
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.routes import ITINERARY_FIELDS, follow_route, new_workspace
from gpuaco.search.itinerary.walk import follow
from gpuaco.search.model import (
    FORBIDDEN,
    Model,
    arc,
    kind_of,
    route_limit,
    site,
    start_of,
    travel_on,
    wide,
    with_reload,
)
from gpuaco.search.penalties import Prices, priced, route_penalty
from gpuaco.search.route_arrays import Routes
from gpuaco.search.segment import (
    SEGMENT,
    SEGMENT_FIELDS,
    Segment,
    adjust,
    join,
    overstay,
    read,
    write,
)

_NODE_FIELDS = [("pred", "u4"), ("succ", "u4"), ("route", "u4"), ("leg", "i4")]
NODE = np.dtype(_NODE_FIELDS, align=True)
_ITINERARY_NODE = np.dtype([*_NODE_FIELDS, ("reload", "u4")], align=True)  # a depot just before it
_ROUTE_FIELDS = [
    *SEGMENT_FIELDS,
    ("delivery_room", "i8"),  # how much more could come on board without a higher penalty
    ("pickup_room", "i8"),
    ("penalty", "i8"),
    ("stops", "i4"),
    ("touched", "i4"),
]
_ROUTE, _FLEET_ROUTE, _ITINERARY_ROUTE = (
    np.dtype(_ROUTE_FIELDS + more, align=True)
    for more in ([], FLEET_FIELDS, FLEET_FIELDS + ITINERARY_FIELDS)
)
STATE = np.dtype(
    [
        ("cost", "i8"),  # distance, vehicles, penalties and forgone prizes
        ("used", "i8"),  # routes with a customer
        ("slots", "i8"),  # no route from here on has been used
        ("load_price", "f8"),  # penalty for a unit of overload
        ("time_price", "f8"),  # and of overstay
        ("edits", "i8"),  # the journal's lengths: node edits, routes touched, and nodes retimed
        ("touched", "i8"),
        ("retimed", "i8"),
    ],
    align=True,
)
EDIT, _ITINERARY_EDIT = (
    np.dtype([("node", "u4"), ("was", node)], align=True) for node in (NODE, _ITINERARY_NODE)
)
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


def layout_of(model: Model) -> dict[str, tuple[int, Any]]:
    """The length and type of each array of `Routes`."""
    nodes = model.customers + 1 + 2 * model.fleet_size
    traced, route = nodes if model.ordered else 0, _FLEET_ROUTE if model.has_fleet else _ROUTE
    node, edit, removed, timed = NODE, EDIT, MAX_REMOVED, model.windows
    edits = 21 if model.has_itinerary else 6  # for each stop; a bundle may try two routes
    if model.has_itinerary:  # which keeps a trace instead, and may remove a mate with each stop
        node, edit, route = _ITINERARY_NODE, _ITINERARY_EDIT, _ITINERARY_ROUTE
        traced, removed, timed = 0, 2 * MAX_REMOVED + 1, False
    touched = np.dtype([("route", "u4"), ("cut", "u4"), ("was", route)], align=True)
    return {
        "node": (nodes, node),
        "route": (model.fleet_size + 1, route),
        "head": (traced, SEGMENT),
        "tail": (traced, SEGMENT),
        "state": (1, STATE),
        "edits": (edits * (model.customers + removed), edit),
        "touched": (2 * MAX_REMOVED + 1, touched),
        "moving": (model.customers, np.uint32),
        "times": (nodes if timed else 0, TIMES),
        "retimed": (nodes + 1 if timed else 0, RETIMED),
    }


def new_routes(model: Model, load_price: float, time_price: float) -> Routes:
    arrays: list[Any] = [np.zeros(*array) for array in layout_of(model).values()]
    arrays += [None, None]
    if model.has_fleet:
        arrays[-2] = np.zeros((model.fleet_size, model.vehicles.limits.shape[1], 2), np.int64)
    if model.has_itinerary:
        arrays[-1] = new_workspace(model, len(arrays[0]))
    routes = Routes(*arrays)
    routes.state["load_price"], routes.state["time_price"] = load_price, time_price
    return routes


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
def save_node(routes: Routes, node: int) -> None:
    state = routes.state[0]
    edit = routes.edits[np.uint32(state.edits)]
    edit.node, edit.was = node, routes.node[node]
    state.edits += 1


@inlined
def detour_time(model: Model, route: int, before: int, customer: int, after: int) -> int:
    """The drive that a visit adds. It is 0 where order matters, as such a route is retraced."""
    if model.ordered:
        return 0
    there = travel_on(model, route, before, customer) + travel_on(model, route, customer, after)
    return there - travel_on(model, route, before, after)


@inlined
def _add_to_totals(
    model: Model, routes: Routes, route: int, visit: Segment, sign: int, detour: int, time: int
) -> None:
    totals, state = routes.route[route], routes.state[0]
    opened = sign if totals.stops == 0 or totals.stops + sign == 0 else 0
    totals.stops += sign
    write(totals, adjust(read(totals), visit, sign, time), False)
    state.used += opened
    if model.has_fleet:  # a route's distance is charged when it is repriced
        state.cost += opened * model.vehicle_cost
    else:
        state.cost += sign * detour + opened * model.vehicle_cost


@inlined
def unlink(model: Model, routes: Routes, customer: int) -> None:
    """Take a customer out of a touched route. `settle` the route afterwards."""
    node = routes.node[customer]
    before, after = wide(node.pred), wide(node.succ)
    save_node(routes, before)
    save_node(routes, customer)
    save_node(routes, after)
    bridge = arc(model, before, after)
    detour = routes.node[before].leg + node.leg - bridge
    route = wide(node.route)
    time = detour_time(model, route, before, customer, after)
    _add_to_totals(model, routes, route, read(model.visits[customer]), -1, detour, time)
    if model.has_fleet:
        legs = wide(routes.node[before].leg), wide(node.leg), bridge
        count_visit(model, routes.route[route], route, customer, wide(-1), legs)
    routes.node[before].succ, routes.node[before].leg = after, bridge
    routes.node[after].pred = before
    node.route = len(routes.route) - 1


@inlined
def link(model: Model, routes: Routes, customer: int, before: int) -> None:
    """Put a customer after the node `before` of a touched route. `settle` it afterwards."""
    node, left = routes.node[customer], routes.node[before]
    after = wide(left.succ)
    save_node(routes, before)
    save_node(routes, customer)
    save_node(routes, after)
    inward = model.arriving[customer, site(model, before)]
    outward = model.distance[customer, site(model, after)]
    route, visit = wide(left.route), read(model.visits[customer])
    time = detour_time(model, route, before, customer, after)
    _add_to_totals(model, routes, route, visit, 1, inward + outward - left.leg, time)
    if model.has_fleet:
        legs = wide(inward), wide(outward), wide(left.leg)
        count_visit(model, routes.route[route], route, customer, wide(1), legs)
    node.pred, node.succ, node.route, node.leg = before, after, left.route, outward
    left.succ, left.leg = customer, inward
    routes.node[after].pred = customer


@inlined
def retrace(model: Model, routes: Routes, first: int, last: int) -> None:
    """Rebuild the heads after node `first` and the tails before node `last` of one route."""
    route = wide(routes.node[first].route)
    start = start_of(model, route)
    node, run = first, read(routes.head[first])
    while node != start + 1:
        after = wide(routes.node[node].succ)
        visit = read(model.visits[site(model, after)])
        run = join(model.windows, run, travel_on(model, route, node, after), visit)
        write(routes.head[after], run, model.windows)
        node = after
    write(routes.route[route], run, model.windows)
    node, run = last, read(routes.tail[last])
    while node != start:
        before = wide(routes.node[node].pred)
        visit = read(model.visits[site(model, before)])
        run = join(model.windows, visit, travel_on(model, route, before, node), run)
        write(routes.tail[before], run, model.windows)
        node = before


@inlined
def reprice(model: Model, routes: Routes, route: int) -> None:
    totals, state = routes.route[route], routes.state[0]
    if model.has_fleet:
        if not model.has_itinerary:  # whose totals `follow_route` keeps
            reassess(model, routes, route)
        price = priced(totals.overload, state.load_price) + priced(
            totals.overstay, state.time_price
        )
        ceiling = max(totals.peak, kind_of(model, route).capacity)
    else:
        price, ceiling = penalty(model, routes, read(totals)), max(totals.peak, model.capacity)
    state.cost += price - totals.penalty
    totals.penalty = price
    totals.delivery_room, totals.pickup_room = ceiling - totals.delivery, ceiling - totals.pickup


@inlined
def settle(model: Model, routes: Routes, route: int) -> None:
    """Bring a route's segments and penalty up to date after edits."""
    if model.has_itinerary:
        follow_route(model, routes, route)
    elif model.ordered:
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
        if model.has_itinerary:
            routes.route[entry.route].is_traced = 0
            continue
        if model.needs_segments:
            retrace(
                model,
                routes,
                start_of(model, wide(entry.route)),
                start_of(model, wide(entry.route)) + 1,
            )
        if model.has_fleet and model.vehicles.limits.shape[1]:
            weigh_further_loads(model, routes, wide(entry.route))
    state.cost, state.used, state.edits, state.touched = cost, used, 0, 0


@inlined
def empty_route(routes: Routes) -> int:
    """The first route with no customer. There must be one."""
    route = 0
    while routes.route[route].stops:
        route += 1
    return route


@inlined
def excess_of(model: Model, totals: Any) -> tuple[int, int]:
    """A route's overload and its overstay."""
    if model.has_fleet:
        return totals.overload, totals.overstay
    late = overstay(read(totals), model.max_duration) if model.timed else 0
    return max(totals.peak - model.capacity, 0), late


@inlined
def excesses(model: Model, routes: Routes) -> tuple[bool, bool]:
    """Whether any route is overloaded, and whether any runs over time."""
    overloaded = late = False
    for route in range(routes.state[0].slots):
        load, time = excess_of(model, routes.route[route])
        overloaded, late = overloaded or load > 0, late or time > 0
        if overloaded and late:
            break
    return overloaded, late


@inlined
def lacks_road(model: Model, leg: int) -> bool:
    """Whether this leg breaks a rule that no penalty shows. A fleet counts it as overload."""
    if model.has_fleet:
        return False
    return leg >= FORBIDDEN


@inlined
def kind_and_cost(model: Model, routes: Routes, route: int, length: int) -> tuple[int, int]:
    if model.has_fleet:
        return wide(model.vehicles.slots[route].kind), routes.route[route].cost
    return wide(0), length


@inlined
def on_real_roads(model: Model, routes: Routes) -> bool:
    longest = 0
    for node in range(1, start_of(model, routes.state[0].slots)):
        longest = max(longest, routes.node[node].leg)
    return not lacks_road(model, longest)


@compiled
def is_feasible(model: Model, routes: Routes) -> bool:
    overloaded, late = excesses(model, routes)
    return not overloaded and not late and on_real_roads(model, routes)


@called
def appraise(model: Model, kind: int, stops: NDArray[Any], start: int, end: int) -> Assessment:
    """Assess `stops[start:end]` as a route of this kind, from nothing but the list."""
    if model.has_itinerary:
        return follow(model, kind, stops, start, end).found
    return appraise_by_segments(model, kind, stops, start, end)


@inlined
def listed_stop(model: Model, routes: Routes, customer: int) -> int:
    """The customer as a tour lists it, which is with any reload before it."""
    if model.has_itinerary:
        return with_reload(customer, wide(routes.node[customer].reload))
    return customer


@inlined
def spare_route(model: Model, routes: Routes, turn: int) -> int:
    """An empty route that may be opened, or else `fleet_size`. Kinds of vehicle take turns."""
    if routes.state[0].used >= route_limit(model):
        return model.fleet_size
    if model.has_fleet:
        return idle_route(model, routes, turn % len(model.vehicles.kinds))
    return empty_route(routes)
