"""Choose a region among the customers that no other region holds, and copy its routes out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.errors import InputError
from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.fleet.vehicles import NO_FLEET, Vehicles
from gpuaco.search.forward.tables import MOST_CALLS
from gpuaco.search.itinerary.tables import LONGEST_ROUTE
from gpuaco.search.model import Tour, wide
from gpuaco.search.nearby import Frontier, Nearby, new_frontier, next_nearest, start_walk
from gpuaco.search.regions.plan import ALONE, LEFT_OUT, LinkedPlan
from gpuaco.search.rng import below, numpy_stream

_CENTRES_DRAWN = 32
_REACH = 4  # times its size: how many neighbours of its centre a region looks at
_MOST_UNSERVED = 0.7  # of a region, so that it reaches some routes too
_FARTHEST_HELP = 100  # times its size: how far a region looks for vehicles that its centre needs
_ENOUGH_HELP = 4  # such routes for an unserved centre; to walk on would only cost time
# Under an itinerary a region takes whole routes: about so many at least, and so many stops at most.
_LEAST_WHOLE_ROUTES, _LARGEST_WANTED = 4, 1500
_NONE_BARRED = np.zeros((0, 0), bool)


class Extent(NamedTuple):
    """How much of the plan a region may take."""

    free: int  # customers, about
    whole: int  # a route of up to so many customers is freed whole
    fixed: int  # customers that it may keep from others, so as to hold their routes alone


class Cut(NamedTuple):
    """A region's own copy of its routes, so that the plan can go on changing meanwhile."""

    number: int
    centre: int
    stops: Tour  # a 0 ends each route, a fixed customer is negative, and the unserved come last
    routes: Tour  # their numbers in the plan
    has_spare: NDArray[np.bool_]  # by route: whether its spare capacity and duration may be used
    shared: int  # so many routes, the first ones, are shared
    free: int
    kinds: Tour  # of its routes' vehicles, and then of any idle ones that it is lent
    reloads: Tour  # by place in `stops`: the depot of a reload before it; empty with no itinerary


def refuse_long_route(stops: int, has_forward_clock: bool = False) -> None:
    """Refuse a route of so many stops if it is too long to be walked."""
    rules, most = "shipments, reloads, breaks or several windows", LONGEST_ROUTE
    if has_forward_clock:
        rules, most = "traffic, soft windows, drivers' hours or profiles", MOST_CALLS - 2
    if stops > most:
        cure = "give more vehicles, or give them a limit"
        raise InputError(f"with {rules}, a route may have {most:,} stops at most; {cure}")


class Cutter:
    """Cuts regions round the customers that have had the least `effort`, which callers add to."""

    def __init__(self, plan: LinkedPlan, nearby: Nearby, vehicles: Vehicles = NO_FLEET) -> None:
        self._plan, self._nearby, self._frontier = plan, nearby, new_frontier(nearby)
        self._barred = _NONE_BARRED if vehicles is None else vehicles.barred
        self._itinerary = None if vehicles is None else vehicles.itinerary
        self._stops = np.empty(len(plan.stop) + len(plan.route), np.int32)
        self._routes = np.empty(len(plan.route), np.int32)
        self._has_spare = np.empty(len(plan.route), bool)
        self._cuts = 0
        self.effort = np.zeros(len(plan.stop))

    def cut(self, extent: Extent, key: int, centre: int = 0) -> Cut | None:
        """Cut a region out of the plan, or give None if other regions hold nearly everything."""
        self._cuts = self._cuts % (2**31 - 1) + 1
        plan, centre, none = self._plan, centre or self._troubled_customer(key), self._routes[:0]
        extent = self._of_whole_routes(extent) if self._itinerary else extent
        scratch = Cut(
            self._cuts, centre, self._stops, self._routes, self._has_spare, 0, 0, none, none
        )
        centre, length, routes, shared, free = _cut(
            plan, self._nearby, self._frontier, self.effort, self._barred, extent, key, scratch
        )
        if not free:
            return None
        stops, numbers = self._stops[:length].copy(), self._routes[:routes].copy()
        has_spare, kinds = self._has_spare[:routes].copy(), self._plan.route["kind"][numbers]
        cut = Cut(self._cuts, centre, stops, numbers, has_spare, shared, free, kinds, none)
        return self._with_itinerary(cut) if self._itinerary else cut

    def _of_whole_routes(self, extent: Extent) -> Extent:
        """Widen the extent to whole routes, so that no shipment, break or reload is cut off."""
        stops, routes = self._plan.route["stops"], int(self._plan.totals["routes"][0])
        refuse_long_route(int(stops.max()))
        wanted = min(_LEAST_WHOLE_ROUTES * int(stops.sum()) // max(routes, 1), _LARGEST_WANTED)
        return Extent(max(extent.free, wanted), LONGEST_ROUTE, 0)

    def _with_itinerary(self, cut: Cut) -> Cut:
        """A stop brings along the other stop of its shipment, and the unserved of its bundle."""
        assert self._itinerary
        stop, mates = self._plan.stop, np.abs(self._itinerary.stops["mate"][cut.stops])
        missing = mates[(mates > 0) & (stop["free_in"][mates] != cut.number)]
        if self._itinerary.has_bundles:
            bundles = self._itinerary.stops["bundle"]
            is_waiting = (stop["route"] == LEFT_OUT) & (stop["free_in"] == 0)
            missing = np.union1d(
                missing,
                np.flatnonzero(is_waiting & (bundles > 0) & np.isin(bundles, bundles[cut.stops])),
            )
        stop["free_in"][missing] = cut.number
        stops = np.r_[cut.stops, missing].astype(np.int32)
        reloads = stop["reload"][stops].astype(np.int32)
        return cut._replace(stops=stops, free=cut.free + len(missing), reloads=reloads)

    def _troubled_customer(self, key: int) -> int:
        """Pick a customer on a broken route for every other region of a fleet, or else 0."""
        plan = self._plan
        if not len(self._barred) or not plan.totals["broken"][0] or self._cuts % 2:
            return 0
        numbers = plan.stop["route"]
        is_open = (plan.route["is_broken"] > 0) & (plan.route["holders"] == 0)
        (troubled,) = np.nonzero(is_open[numbers])
        misplaced = troubled[self._barred[troubled, plan.route["kind"][numbers[troubled]]]]
        troubled = misplaced if len(misplaced) else troubled
        return int(numpy_stream(key).choice(troubled)) if len(troubled) else 0


@compiled
def _cut(
    plan: LinkedPlan,
    nearby: Nearby,
    frontier: Frontier,
    effort: NDArray[np.float64],
    barred: NDArray[np.bool_],
    extent: Extent,
    key: int,
    cut: Cut,
) -> tuple[int, int, int, int, int]:
    """Fill the cut's arrays. Return its centre and its counts of stops, routes, shared and free."""
    centre = wide(cut.centre)
    for k in range(0 if centre else _CENTRES_DRAWN):
        customer = 1 + below(key, k, len(plan.stop) - 1)
        if _is_available(plan, customer) and (not centre or effort[customer] < effort[centre]):
            centre = customer
    if not centre:
        return 0, 0, 0, 0, 0
    routes, free, unserved = _free_around(plan, nearby, frontier, barred, extent, centre, cut)
    shared = _hold_routes(plan, extent, routes, cut)
    length = _copy_routes(plan, routes, shared, cut)
    for k in range(unserved):
        cut.stops[length + k] = cut.stops[len(cut.stops) - unserved + k]
    return centre, length + unserved, routes, shared, free


@inlined
def _is_available(plan: LinkedPlan, customer: int) -> bool:
    stop = plan.stop[customer]
    return not (stop.free_in or stop.anchors or plan.route[stop.route].holders == ALONE)


@inlined
def _free_around(
    plan: LinkedPlan,
    nearby: Nearby,
    frontier: Frontier,
    barred: NDArray[np.bool_],
    extent: Extent,
    centre: int,
    cut: Cut,
) -> tuple[int, int, int]:
    """Count the routes, the free customers, and those of them who wait at the end of `stops`.

    The few vehicles that may serve a customer can be far away. If the centre is unserved or on a
    broken route, the outer half of its region takes only their routes.
    """
    routes, free, unserved, customer = 0, 0, 0, centre
    start_walk(nearby, frontier, centre)
    reach, skips, own = _REACH * extent.free, 0, plan.stop[centre].route
    helpers = 0
    if len(barred) and (own == LEFT_OUT or plan.route[own].is_broken):
        skips = _FARTHEST_HELP * extent.free
    while reach:
        number = plan.stop[customer].route
        route = plan.route[number]
        if number == LEFT_OUT:
            if unserved < _MOST_UNSERVED * extent.free and _is_available(plan, customer):
                free, unserved = free + 1, unserved + 1
                plan.stop[customer].free_in, cut.stops[-unserved] = cut.number, customer
        elif skips and 2 * free > extent.free and barred[centre, route.kind]:
            skips -= 1
        elif not _is_available(plan, customer):
            reach -= 1
        else:
            reach -= 1
            if not route.freed:
                cut.routes[routes], routes = number, routes + 1
                if skips and own == LEFT_OUT and not barred[centre, route.kind]:
                    helpers += 1
                    skips = skips if helpers < _ENOUGH_HELP else 0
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
