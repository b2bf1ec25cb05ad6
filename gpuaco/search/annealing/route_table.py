"""Collect the distinct feasible routes that a search passes through."""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called
from gpuaco.search.model import UNLIMITED, Model, Records, Tour, customer_of, start_of, wide
from gpuaco.search.rng import draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import excess_of, kind_and_cost, lacks_road, listed_stop

ENTRY = np.dtype(
    [
        *((field, "i8") for field in ("key", "cost", "plan_cost", "kind")),
        *((field, "i4") for field in ("start", "length")),
    ],
    align=True,
)


class RouteTable(NamedTuple):
    """A hash table of routes by their kind and set of customers. When full, it takes no more."""

    entries: Records  # the last one is a tally: its `length` counts routes, and its `start` stops
    stops: Tour


def new_route_table(model: Model, routes: int, stops_a_route: int = 16) -> RouteTable:
    slots, stops = 2 << routes.bit_length(), stops_a_route * routes + model.customers
    return RouteTable(np.zeros(slots + 1, ENTRY), np.empty(stops, np.int32))


@called
def note_route(
    route_table: RouteTable,
    stops: Tour,
    start: int,
    length: int,
    kind: int,
    cost: int,
    plan_cost: int,
) -> None:
    """Keep the route at `stops[start:]` if it is new, or a cheaper order of a known one."""
    tally, mask, key = route_table.entries[-1], len(route_table.entries) - 2, kind
    for place in range(start, start + length):
        key ^= draw(0, customer_of(wide(stops[place])))
    slot = key & mask
    while route_table.entries[slot].length and route_table.entries[slot].key != key:
        slot = (slot + 1) & mask
    entry = route_table.entries[slot]
    if not entry.length:
        if 2 * tally.length >= mask or tally.start + length > len(route_table.stops):
            return
        entry.key, entry.cost, entry.plan_cost = key, UNLIMITED, UNLIMITED
        entry.start, entry.length, entry.kind = tally.start, length, kind
        tally.start += length
        tally.length += 1
    entry.plan_cost = min(entry.plan_cost, plan_cost)
    if cost < entry.cost:
        entry.cost = cost
        for k in range(length):
            route_table.stops[entry.start + k] = stops[start + k]


@called
def collect_routes(model: Model, routes: Routes, route_table: RouteTable) -> None:
    """Note each feasible route in its cheapest order, with the best plan it was seen in."""
    tally, stops = route_table.entries[-1], route_table.stops
    for route in range(routes.state[0].slots):
        totals, node = routes.route[route], start_of(model, route)
        if not totals.stops or totals.penalty or tally.start + totals.stops > len(stops):
            continue
        start = wide(tally.start)
        cost = wide(routes.node[node].leg)
        longest = wide(routes.node[node].leg)
        for k in range(totals.stops):
            node = wide(routes.node[node].succ)
            stops[start + k] = listed_stop(model, routes, node)
            cost, longest = cost + routes.node[node].leg, max(longest, routes.node[node].leg)
        kind, cost = kind_and_cost(model, routes, route, cost)
        overload, overstay = excess_of(model, totals)
        if not (overload or overstay or lacks_road(model, longest)):
            plan_cost = routes.state[0].cost
            note_route(route_table, stops, start, wide(totals.stops), kind, cost, plan_cost)
