"""What a ruin does for shipments and reloads."""

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.fleet.routes import idle_route
from gpuaco.search.itinerary.insertion import first_of
from gpuaco.search.model import Model, Records, start_of, wide
from gpuaco.search.rng import below
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import save_node, touch, unlink
from gpuaco.search.splice import apply, between, replace

_RELOAD_CHANGE = 6  # one step in so many drops, adds or moves a reload
_SWAP_TAILS, _SWAP_LATER_TRIPS, _SWAP_TRIPS, _GIVE_TRIP = range(4)


@inlined
def take_out(model: Model, routes: Routes, customer: int) -> None:
    """A reload before the customer now comes before the next stop."""
    unlink(model, routes, customer)
    node = routes.node[customer]
    if node.succ <= model.customers and not routes.node[node.succ].reload:
        routes.node[node.succ].reload = node.reload


@inlined
def take_out_of_cut(model: Model, routes: Routes, customer: int) -> None:
    """Take out a stop at which its ruined route may have been cut."""
    for k in range(routes.state[0].touched):
        if routes.touched[k].cut == customer:
            routes.touched[k].cut = routes.node[customer].pred
    take_out(model, routes, customer)


@called
def remove_mates(model: Model, routes: Routes, removed: Records, count: int) -> int:
    """Take the other stop of each shipment out too, list just its pickup, and return the count."""
    kept = 0
    for place in range(count):
        customer = wide(removed[place].customer)
        mate = abs(model.vehicles.itinerary.stops[customer].mate)
        first = first_of(model, customer)
        if mate and routes.node[mate].route != model.fleet_size:
            take_out_of_cut(model, routes, wide(mate))
        elif first != customer:
            continue
        removed[kept].customer, kept = first, kept + 1
    return kept


@called
def change_reload(model: Model, routes: Routes, key: int) -> None:
    """Now and then, at the cut of the first ruined route or else at the start of that trip."""
    depots = len(model.vehicles.itinerary.depots)
    if depots == 1 or below(key, 0, _RELOAD_CHANGE):
        return
    node = wide(routes.node[routes.touched[0].cut].succ)
    if below(key, 1, 2):
        node = _trip_start(model, routes, wide(routes.touched[0].cut))
        node = wide(routes.node[node].succ)
    if node <= model.customers:
        save_node(routes, node)
        routes.node[node].reload = (
            routes.node[node].reload + 1 + below(key, 2, depots - 1)
        ) % depots


@inlined
def _trip_start(model: Model, routes: Routes, node: int) -> int:
    """The node before the trip that this one is on."""
    while node <= model.customers:
        is_first, node = routes.node[node].reload > 0, wide(routes.node[node].pred)
        if is_first:
            break
    return node


@inlined
def _trip_end(model: Model, routes: Routes, before: int) -> int:
    """The node after the trip that follows this one."""
    node = wide(routes.node[before].succ)
    while node <= model.customers:
        node = wide(routes.node[node].succ)
        if node <= model.customers and routes.node[node].reload:
            break
    return node


@called
def _carries_shipments(model: Model, routes: Routes, node: int) -> bool:
    """Whether a shipment is aboard when the vehicle leaves the node."""
    aboard = 0
    while node <= model.customers:
        mate = model.vehicles.itinerary.stops[node].mate
        aboard, node = aboard + (mate > 0) - (mate < 0), wide(routes.node[node].pred)
    return aboard > 0


@inlined
def _begin_trip(model: Model, routes: Routes, node: int) -> None:
    """Put a reload before the node. `follow_route` moves it to the vehicle's depot or drops it."""
    if node <= model.customers and not routes.node[node].reload:
        save_node(routes, node)
        routes.node[node].reload = 1


@called
def exchange_parts(model: Model, routes: Routes, key: int) -> None:
    """Two ruined routes swap parts, or one gives the other a trip; never half a shipment.

    The second may be an idle vehicle instead, since trips that share none can start at any time.
    """
    state, one, other = routes.state[0], routes.touched[0], routes.touched[1]
    way = below(key, 0, 4) if len(model.vehicles.itinerary.depots) > 1 else _SWAP_TAILS
    may_open = way in (_SWAP_LATER_TRIPS, _SWAP_TRIPS) and state.used < model.vehicles.most_routes
    if may_open and below(key, 1, 2):
        idle = idle_route(model, routes, wide(model.vehicles.slots[one.route].kind))
        if idle == model.fleet_size or routes.route[idle].touched:
            return
        other = routes.touched[state.touched]
        touch(routes, idle, start_of(model, idle))
    elif state.touched < 2:
        return
    left, right = wide(one.cut), start_of(model, wide(one.route)) + 1
    other_left, other_right = wide(other.cut), start_of(model, wide(other.route)) + 1
    if way != _SWAP_TAILS:
        left, other_left = _trip_start(model, routes, left), _trip_start(model, routes, other_left)
    if way >= _SWAP_TRIPS:
        right, other_right = _trip_end(model, routes, left), _trip_end(model, routes, other_left)
    if way == _GIVE_TRIP and below(key, 2, 2):
        other_left = wide(routes.node[other_right].pred)
    elif way == _GIVE_TRIP:
        other_right = wide(routes.node[other_left].succ)
    last, other_last = wide(routes.node[right].pred), wide(routes.node[other_right].pred)
    for node in (left, other_left, last, other_last):
        if _carries_shipments(model, routes, node):
            return
    move = (
        replace(left, between(routes, other_left, other_right, False), right),
        replace(other_left, between(routes, left, right, False), other_right),
    )
    apply(model, routes, move)
    if way != _SWAP_TAILS:
        _begin_trip(model, routes, other_right)
        for node in (left, other_left):
            _begin_trip(model, routes, wide(routes.node[node].succ))
