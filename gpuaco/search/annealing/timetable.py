"""When a vehicle leaves each stop, and how late it may come, kept up to date under edits.

These two times give the lateness that an insertion adds (Nagata, Bräysy and Dullaert 2010).
They cost far less to keep than segments do, as a change dies out at the next wait or deadline.
"""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.model import Model, at_pace, site, start_of, travel_on, wide
from gpuaco.search.route_arrays import Routes


@inlined
def _start_within(visit: Any, wanted: int) -> int:
    return wide(min(max(wanted, visit.earliest), visit.latest))


@inlined
def _stay(visit: Any) -> int:
    return wide(visit.duration - visit.warp)


@inlined
def added_lateness(model: Model, routes: Routes, customer: int, before: int) -> int:
    """The rise in a route's warp if the customer followed the node `before`."""
    visit, left, after = model.visits[customer], routes.times[before], routes.node[before].succ
    latest = routes.times[after].latest
    inward = model.arriving_duration[customer, site(model, before)]
    outward = model.duration[customer, site(model, wide(after))]
    route = wide(routes.node[before].route)
    inward, outward = at_pace(model, route, wide(inward)), at_pace(model, route, wide(outward))
    arrival, onward = left.leave + inward, _stay(visit) + outward
    late = max(arrival - visit.latest, 0) + max(_start_within(visit, arrival) + onward - latest, 0)
    return wide(late - max(left.leave + left.drive - latest, 0))


@inlined
def _saved(routes: Routes, node: int, count: int) -> int:
    """Journal a node's times unless they are there already, and return the journal's length."""
    times, entry = routes.times[node], routes.retimed[np.uint32(count)]
    entry.node, entry.was = node, times
    count += 1 - times.is_saved
    times.is_saved = 1
    return count


@inlined
def retime_route(model: Model, routes: Routes, route: int) -> None:
    """Work out a whole route's times and its warp."""
    start, count = start_of(model, route), routes.state[0].retimed
    depot = model.visits[site(model, start)]
    node, leave, warp = start, depot.earliest + _stay(depot), 0
    while node != start + 1:
        after = wide(routes.node[node].succ)
        visit, drive = model.visits[site(model, after)], travel_on(model, route, node, after)
        count = _saved(routes, node, count)
        routes.times[node].leave, routes.times[node].drive = leave, drive
        warp += visit.warp + max(leave + drive - visit.latest, 0)
        node, leave = after, _start_within(visit, leave + drive) + _stay(visit)
    latest = routes.times[node].latest = model.visits[site(model, node)].latest
    node = wide(routes.node[node].pred)
    while node != start:
        visit, times = model.visits[node], routes.times[node]
        latest = times.latest = _start_within(visit, latest - times.drive - _stay(visit))
        node = wide(routes.node[node].pred)
    routes.route[route].warp, routes.state[0].retimed = warp, count


@inlined
def retime_around(model: Model, routes: Routes, customer: int) -> None:
    """Pass on the effect of a customer who was just linked, for as long as it has any."""
    before, after = wide(routes.node[customer].pred), wide(routes.node[customer].succ)
    count = _saved(routes, customer, _saved(routes, before, routes.state[0].retimed))
    left, own = routes.times[before], routes.times[customer]
    route = wide(routes.node[customer].route)
    left.drive = at_pace(model, route, wide(model.arriving_duration[customer, site(model, before)]))
    own.drive = at_pace(model, route, wide(model.duration[customer, site(model, after)]))
    visit = model.visits[customer]
    own.leave = _start_within(visit, left.leave + left.drive) + _stay(visit)
    own.latest = _start_within(visit, routes.times[after].latest - own.drive - _stay(visit))

    node, arrival = after, own.leave + own.drive
    while node <= model.customers:
        visit, times = model.visits[node], routes.times[node]
        leave = _start_within(visit, arrival) + _stay(visit)
        if leave == times.leave:
            break
        count = _saved(routes, node, count)
        times.leave = leave
        node, arrival = wide(routes.node[node].succ), leave + times.drive

    node, latest = before, own.latest
    while node <= model.customers:
        visit, times = model.visits[node], routes.times[node]
        latest = _start_within(visit, latest - times.drive - _stay(visit))
        if latest == times.latest:
            break
        count = _saved(routes, node, count)
        times.latest = latest
        node = wide(routes.node[node].pred)
    routes.state[0].retimed = count


@inlined
def keep_times(routes: Routes) -> None:
    for k in range(routes.state[0].retimed):
        routes.times[routes.retimed[k].node].is_saved = 0
    routes.state[0].retimed = 0


@inlined
def restore_times(routes: Routes) -> None:
    for k in range(routes.state[0].retimed):
        routes.times[routes.retimed[k].node] = routes.retimed[k].was
    routes.state[0].retimed = 0
