"""Collect the distinct feasible routes that a search passes through."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import called
from gpuaco.search.model import FORBIDDEN, Model, Records, Tour, wide
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.rng import draw
from gpuaco.search.routes import Routes, start_of
from gpuaco.search.segment import read

ENTRY = np.dtype(
    [("key", "i8"), ("cost", "i8"), ("plan_cost", "i8"), ("start", "i4"), ("length", "i4")],
    align=True,
)


class RouteTable(NamedTuple):
    """A hash table of routes by their set of customers. When full, it takes no new ones."""

    entries: Records  # the last one is a tally: its `length` counts routes, and its `start` stops
    stops: Tour


def new_route_table(model: Model, routes: int) -> RouteTable:
    slots = 2 << routes.bit_length()
    return RouteTable(np.zeros(slots + 1, ENTRY), np.zeros(16 * routes + model.customers, np.int32))


@called
def collect_routes(model: Model, routes: Routes, route_table: RouteTable) -> None:
    """Note each feasible route in its cheapest order, with the best plan it was seen in."""
    tally, mask = route_table.entries[-1], len(route_table.entries) - 2
    for route in range(routes.state[0].slots):
        totals, node = routes.route[route], start_of(model, route)
        if (
            not totals.stops
            or totals.penalty
            or tally.start + totals.stops > len(route_table.stops)
        ):
            continue
        key, cost, longest = 0, wide(routes.node[node].leg), wide(routes.node[node].leg)
        for k in range(totals.stops):
            node = wide(routes.node[node].succ)
            route_table.stops[tally.start + k] = node
            key ^= draw(0, node)
            cost, longest = cost + routes.node[node].leg, max(longest, routes.node[node].leg)
        if longest >= FORBIDDEN or not keeps_limits(model, read(totals)):
            continue
        slot = key & mask
        while route_table.entries[slot].length and route_table.entries[slot].key != key:
            slot = (slot + 1) & mask
        entry = route_table.entries[slot]
        if entry.length:
            entry.plan_cost = min(entry.plan_cost, routes.state[0].cost)
            if cost < entry.cost:
                entry.cost = cost
                for k in range(totals.stops):
                    route_table.stops[entry.start + k] = route_table.stops[tally.start + k]
        elif 2 * tally.length < mask:
            entry.key, entry.cost, entry.plan_cost = key, cost, routes.state[0].cost
            entry.start, entry.length = tally.start, totals.stops
            tally.start += totals.stops
            tally.length += 1


def found_routes(route_table: RouteTable, ceiling: int) -> Iterator[tuple[list[int], int, int]]:
    """The stops, distance and plan cost of each route seen in a plan that cost under `ceiling`."""
    entries = route_table.entries[:-1]
    stops = route_table.stops[: route_table.entries["start"][-1]].tolist()
    chosen = entries[(entries["length"] > 0) & (entries["plan_cost"] < ceiling)]
    for _, cost, plan_cost, start, length in chosen.tolist():
        yield stops[start : start + length], cost, plan_cost
