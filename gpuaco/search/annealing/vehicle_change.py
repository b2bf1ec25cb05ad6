"""Give a ruined route another vehicle, and with it perhaps another depot."""

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.fleet.routes import idle_route
from gpuaco.search.model import Model, arc, start_of, wide
from gpuaco.search.rng import below
from gpuaco.search.route_arrays import Routes
from gpuaco.search.splice import Splice, apply, between, no_piece, splice


@inlined
def _partner(model: Model, routes: Routes, own_kind: int, key: int) -> int:
    """The second ruined route; or one of a random other kind, which is idle if any is."""
    vehicles = model.vehicles
    if routes.state[0].touched > 1 and below(key, 0, 3) == 0:
        route = wide(routes.touched[1].route)
        if vehicles.slots[route].kind != own_kind:
            return route
    kind = (own_kind + 1 + below(key, 1, len(vehicles.kinds) - 1)) % len(vehicles.kinds)
    route = idle_route(model, routes, kind)
    if route == model.fleet_size:
        route = wide(vehicles.kinds[kind].first)
        for _ in range(below(key, 2, wide(vehicles.kinds[kind].count))):
            route = wide(vehicles.slots[route].next)
    return route


@inlined
def _handed_over(
    model: Model, routes: Routes, source: int, target: int, keeps_order: bool
) -> Splice:
    """The source's stops in the target's vehicle, which enters their ring where that is shortest.

    If it `keeps_order`, the route is driven as it was.
    """
    start, new_start = start_of(model, source), start_of(model, target)
    first, last = wide(routes.node[start].succ), wide(routes.node[start + 1].pred)
    entry = first
    if first <= model.customers and not keeps_order:
        least = arc(model, new_start, first) + arc(model, last, new_start + 1)
        least, node = least - arc(model, last, first), first
        while node != last:
            after = wide(routes.node[node].succ)
            length = arc(model, new_start, after) + arc(model, node, new_start + 1)
            if length - routes.node[node].leg < least:
                least, entry = length - routes.node[node].leg, after
            node = after
    later = between(routes, wide(routes.node[entry].pred), start + 1, False)
    return splice(new_start, later, between(routes, start, entry, False), no_piece(), new_start + 1)


@called
def change_vehicle(model: Model, routes: Routes, keeps_order: bool, key: int) -> None:
    """The first ruined route trades vehicles with another route, which is often an empty one."""
    one = routes.touched[0]
    route = wide(one.route)
    partner = _partner(model, routes, wide(model.vehicles.slots[route].kind), key)
    move = (
        _handed_over(model, routes, partner, route, keeps_order),
        _handed_over(model, routes, route, partner, keeps_order),
    )
    apply(model, routes, move)
    for k in range(1, routes.state[0].touched):
        other = routes.touched[k]
        if other.route == partner:
            cut, other_cut = wide(one.cut), wide(other.cut)
            one.cut = other_cut if other_cut <= model.customers else start_of(model, route)
            other.cut = cut if cut <= model.customers else start_of(model, partner)
