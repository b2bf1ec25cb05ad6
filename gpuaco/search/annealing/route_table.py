"""Collect the distinct feasible routes that a search passes through."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuaco.runtime.compiling.jit import called
from gpuaco.search.model import FORBIDDEN, Model, Records, Tour
from gpuaco.search.rng import draw
from gpuaco.search.routes import Routes, start_of
from gpuaco.search.segment import overtime, read

FIND = np.dtype(
    [("key", "i8"), ("cost", "i8"), ("plan_cost", "i8"), ("start", "i4"), ("length", "i4")],
    align=True,
)


class Harvest(NamedTuple):
    """A hash table of routes by their set of customers. When full, it takes no new ones."""

    finds: Records  # the last entry counts: `length` routes, and `start` stops
    stops: Tour


def new_harvest(model: Model, routes: int) -> Harvest:
    slots = 2 << routes.bit_length()
    return Harvest(np.zeros(slots + 1, FIND), np.zeros(16 * routes + model.customers, np.int32))


@called
def reap(model: Model, routes: Routes, harvest: Harvest) -> None:
    """Note each feasible route in its cheapest order, with the best plan it was seen in."""
    filled, mask = harvest.finds[-1], len(harvest.finds) - 2
    for route in range(routes.state[0].slots):
        totals, node = routes.route[route], start_of(model, route)
        if not totals.stops or totals.penalty or filled.start + totals.stops > len(harvest.stops):
            continue
        key, cost, longest = 0, routes.node[node].leg + 0, routes.node[node].leg + 0
        for k in range(totals.stops):
            node = routes.node[node].succ + 0
            harvest.stops[filled.start + k] = node
            key ^= draw(0, node)
            cost, longest = cost + routes.node[node].leg, max(longest, routes.node[node].leg)
        if (
            longest >= FORBIDDEN
            or totals.peak > model.capacity
            or overtime(read(totals), model.max_duration)
        ):
            continue
        slot = key & mask
        while harvest.finds[slot].length and harvest.finds[slot].key != key:
            slot = (slot + 1) & mask
        find = harvest.finds[slot]
        if find.length:
            find.plan_cost = min(find.plan_cost, routes.state[0].cost)
            if cost < find.cost:
                find.cost = cost
                for k in range(totals.stops):
                    harvest.stops[find.start + k] = harvest.stops[filled.start + k]
        elif 2 * filled.length < mask:
            find.key, find.cost, find.plan_cost = key, cost, routes.state[0].cost
            find.start, find.length = filled.start, totals.stops
            filled.start += totals.stops
            filled.length += 1


def found_routes(harvest: Harvest, ceiling: int) -> Iterator[tuple[list[int], int, int]]:
    """The stops, distance and plan cost of each route seen in a plan that cost under `ceiling`."""
    finds = harvest.finds[:-1]
    stops = harvest.stops[: harvest.finds["start"][-1]].tolist()
    chosen = finds[(finds["length"] > 0) & (finds["plan_cost"] < ceiling)]
    for _, cost, plan_cost, start, length in chosen.tolist():
        yield stops[start : start + length], cost, plan_cost
