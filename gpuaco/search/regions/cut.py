"""Choose a region among the customers that no other region holds, and copy its routes out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.runtime.compiling.jit import compiled, inlined
from gpuaco.search.model import Tour, wide
from gpuaco.search.nearby import Frontier, Nearby, new_frontier, next_nearest, start_walk
from gpuaco.search.regions.plan import ALONE, LEFT_OUT, LinkedPlan
from gpuaco.search.rng import below

_CENTRES_DRAWN = 32
_REACH = 4  # times its size: how many neighbours of its centre a region looks at
_MOST_UNSERVED = 0.7  # of a region, so that it reaches some routes too


class Extent(NamedTuple):
    """How much of the plan a region may take."""

    free: int  # customers, about
    whole: int  # a route of up to so many customers is freed whole
    fixed: int  # customers that it may keep from others, so as to hold their routes alone


class Cut(NamedTuple):
    """A region's own copy of its routes, so that the plan can go on changing meanwhile."""

    number: int
    stops: Tour  # a 0 ends each route, a fixed customer is negative, and the unserved come last
    routes: Tour  # their numbers in the plan
    has_spare: NDArray[np.bool_]  # by route: whether its spare capacity and duration may be used
    shared: int  # so many routes, the first ones, are shared
    free: int
    kinds: Tour  # of its routes' vehicles, and then of any idle ones that it is lent

    @property
    def has_stretches(self) -> bool:
        return len(self.stops) > self.free + len(self.routes)


class Cutter:
    """Cuts regions round the customers that have had the least `effort`, which callers add to."""

    def __init__(self, plan: LinkedPlan, nearby: Nearby) -> None:
        self._plan, self._nearby, self._frontier = plan, nearby, new_frontier(nearby)
        self._stops = np.empty(len(plan.stop) + len(plan.route), np.int32)
        self._routes = np.empty(len(plan.route), np.int32)
        self._has_spare = np.empty(len(plan.route), bool)
        self._cuts = 0
        self.effort = np.zeros(len(plan.stop))

    def cut(self, extent: Extent, key: int) -> Cut | None:
        """None means that other regions hold nearly everything."""
        self._cuts = self._cuts % (2**31 - 1) + 1
        scratch = Cut(self._cuts, self._stops, self._routes, self._has_spare, 0, 0, self._routes)
        length, routes, shared, free = _cut(
            self._plan, self._nearby, self._frontier, self.effort, extent, key, scratch
        )
        if not free:
            return None
        stops, numbers = self._stops[:length].copy(), self._routes[:routes].copy()
        has_spare, kinds = self._has_spare[:routes].copy(), self._plan.route["kind"][numbers]
        return Cut(self._cuts, stops, numbers, has_spare, shared, free, kinds)


@compiled
def _cut(
    plan: LinkedPlan,
    nearby: Nearby,
    frontier: Frontier,
    effort: NDArray[np.float64],
    extent: Extent,
    key: int,
    cut: Cut,
) -> tuple[int, int, int, int]:
    """Fill the cut's arrays. Return the counts of its stops, routes, shared routes and free."""
    centre = wide(0)
    for k in range(_CENTRES_DRAWN):
        customer = 1 + below(key, k, len(plan.stop) - 1)
        if _is_available(plan, customer) and (not centre or effort[customer] < effort[centre]):
            centre = customer
    if not centre:
        return 0, 0, 0, 0
    routes, free, unserved = _free_around(plan, nearby, frontier, extent, centre, cut)
    shared = _hold_routes(plan, extent, routes, cut)
    length = _copy_routes(plan, routes, shared, cut)
    for k in range(unserved):
        cut.stops[length + k] = cut.stops[len(cut.stops) - unserved + k]
    return length + unserved, routes, shared, free


@inlined
def _is_available(plan: LinkedPlan, customer: int) -> bool:
    stop = plan.stop[customer]
    return not (stop.free_in or stop.anchors or plan.route[stop.route].holders == ALONE)


@inlined
def _free_around(
    plan: LinkedPlan, nearby: Nearby, frontier: Frontier, extent: Extent, centre: int, cut: Cut
) -> tuple[int, int, int]:
    """Count the routes, the free customers, and those of them who wait at the end of `stops`."""
    routes, free, unserved, customer = 0, 0, 0, centre
    start_walk(nearby, frontier, centre)
    reach = _REACH * extent.free
    while reach:
        number = plan.stop[customer].route
        route, reach = plan.route[number], reach - (number != LEFT_OUT)
        if number == LEFT_OUT:
            if unserved < _MOST_UNSERVED * extent.free and _is_available(plan, customer):
                free, unserved = free + 1, unserved + 1
                plan.stop[customer].free_in, cut.stops[-unserved] = cut.number, customer
        elif _is_available(plan, customer):
            if not route.freed:
                cut.routes[routes], routes = number, routes + 1
            count = 1
            if route.stops <= extent.whole and not route.holders:
                customer, count = wide(route.first), route.stops
            for _ in range(count):
                plan.stop[customer].free_in, customer = cut.number, wide(plan.stop[customer].succ)
            route.freed, free = route.freed + count, free + count
        customer = next_nearest(nearby, frontier, centre)
        if free >= extent.free or not customer:
            break
    return routes, free, unserved


@inlined
def _hold_routes(plan: LinkedPlan, extent: Extent, routes: int, cut: Cut) -> int:
    """Hold the routes nearest the centre alone, share the rest, and move those to the front."""
    allowance, shared = extent.fixed, 0
    for place in range(routes):
        number = cut.routes[place]
        route = plan.route[number]
        fixed, route.freed = route.stops - route.freed, 0
        if not route.holders and fixed <= allowance:
            route.holders, allowance = ALONE, allowance - fixed
        else:
            route.holders += 1
            cut.routes[place], cut.routes[shared] = cut.routes[shared], number
            shared += 1
        route.lent_to = route.lent_to or cut.number
    return shared


@inlined
def _copy_routes(plan: LinkedPlan, routes: int, shared: int, cut: Cut) -> int:
    length = 0
    for place in range(routes):
        route = plan.route[cut.routes[place]]
        customer, cut.has_spare[place] = route.first, route.lent_to == cut.number
        while customer:
            stop = plan.stop[customer]
            cut.stops[length] = customer if stop.free_in == cut.number else -customer
            customer, length = stop.succ, length + 1
        cut.stops[length], length = 0, length + 1
    count_anchors(plan, cut.stops, shared, 1)
    return length


@inlined
def count_anchors(plan: LinkedPlan, stops: Tour, routes: int, change: int) -> None:
    """Claim or release the fixed customers beside free ones, in the first so many routes."""
    place = 0
    for _ in range(routes):
        while stops[place]:
            if wide(stops[place]) * stops[place + 1] < 0:
                plan.stop[-min(stops[place], stops[place + 1])].anchors += change
            place += 1
        place += 1
