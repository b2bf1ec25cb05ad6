"""A route laid out as an array, so that a search can rule most moves out in a few additions."""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.local.spans import Spans
from gpuaco.search.model import Model, Records, site, start_of, travel, unsigned, wide
from gpuaco.search.penalties import priced
from gpuaco.search.route_arrays import Routes

STOP = np.dtype(
    [
        ("node", "u4"),
        ("site", "u4"),
        ("leg", "i8"),  # to the next stop
        ("turning", "i8"),  # what the route up to here would cost more if it were driven backward
        ("delivery", "i8"),  # of the route up to and with this stop
        ("pickup", "i8"),
        ("arrival", "i8"),  # if the vehicle never waits
        ("departure", "i8"),
        ("turning_time", "i8"),
    ],
    align=True,
)


class Totals(NamedTuple):
    """The sums over a run of stops. They lack peak loads and windows, so they give a floor."""

    first: int  # sites
    last: int
    delivery: int
    pickup: int
    time: int


@called
def lay_out(model: Model, routes: Routes, spans: Spans, route: int, stops: Records) -> None:
    """Fill `stops`, which has room for just this route's stops and the depot at both ends."""
    node, clock, turning_time = start_of(model, route), 0, 0
    for stop in stops:
        place, links = spans.place[unsigned(node)], routes.node[unsigned(node)]
        stop.node, stop.site, stop.leg = node, site(model, node), links.leg
        stop.turning = place.backward - place.forward
        stop.delivery, stop.pickup = place.head.delivery, place.head.pickup
        following = wide(links.succ)
        if model.timed:
            stop.arrival, stop.turning_time = clock, turning_time
            stop.departure = clock + model.visits[stop.site].duration
            clock = stop.departure + travel(model, node, following)
            turning_time += travel(model, following, node) - travel(model, node, following)
        node = following


@inlined
def totals_of(stops: Records, first: int, last: int) -> Totals:
    start, end = stops[unsigned(first)], stops[unsigned(last)]
    before = stops[unsigned(max(first - 1, 0))]  # the depot has no goods
    goods = end.delivery - before.delivery, end.pickup - before.pickup
    time = end.departure - start.arrival
    return Totals(wide(start.site), wide(end.site), goods[0], goods[1], time)


@inlined
def head_of(stops: Records, last: int) -> Totals:
    return totals_of(stops, wide(0), last)


@inlined
def tail_of(stops: Records, first: int) -> Totals:
    return totals_of(stops, first, len(stops) - 1)


@inlined
def turned(stops: Records, first: int, last: int) -> Totals:
    """The totals of these stops if they are driven from `last` back to `first`."""
    ahead = totals_of(stops, first, last)
    time = ahead.time + stops[unsigned(last)].turning_time - stops[unsigned(first)].turning_time
    return Totals(ahead.last, ahead.first, ahead.delivery, ahead.pickup, time)


@inlined
def joined(model: Model, one: Totals, other: Totals) -> Totals:
    time = one.time + travel(model, one.last, other.first) + other.time
    goods = one.delivery + other.delivery, one.pickup + other.pickup
    return Totals(one.first, other.last, goods[0], goods[1], time)


@inlined
def with_guest(model: Model, host: Records, before: int, guest: Totals, after: int) -> Totals:
    """The host's route with the guest in place of whatever lies between these two positions."""
    return joined(model, joined(model, head_of(host, before), guest), tail_of(host, after))


@inlined
def least_penalty(model: Model, routes: Routes, route: Totals) -> int:
    state = routes.state[0]
    total = priced(max(route.delivery, route.pickup) - model.capacity, state.load_price)
    return total + (priced(route.time - model.max_duration, state.time_price) if model.timed else 0)


@inlined
def penalty_of(routes: Routes, stops: Records) -> int:
    return routes.route[routes.node[stops[0].node].route].penalty
