"""Fill one route after another by cheapest insertion (Solomon 1987), from the far edge inwards.

Savings looks at route ends alone, so it leaves gaps in a day of time windows and room in each
vehicle. Here a route takes nearby customers, at any place, until no more fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.driving import drive
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Integers, Records, Tour, wide
from gpuaco.search.nearby import (
    Frontier,
    Nearby,
    nearby_among,
    new_frontier,
    next_nearest,
    set_present,
    start_walk,
)
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.segment import SEGMENT, join, read, write
from gpuaco.search.sparse import SparseModel, depot_visit, is_worth, leg, may_serve

PLACE = np.dtype(
    [
        ("node", "i8"),
        ("distance", "i8"),  # of the arc to the next place
        ("ticks", "i8"),
        ("head", SEGMENT),  # from the depot up to here
        ("tail", SEGMENT),  # and from here on
    ],
    align=True,
)
CANDIDATE = np.dtype(
    [
        ("customer", "i8"),
        ("bonus", "i8"),  # taken off its detour when candidates are compared
        ("detour", "i8"),  # the least that inserting it can cost
        ("after", "i8"),  # the place where it costs that; -1 if the route has changed since
    ],
    align=True,
)

_MOST_CANDIDATES = 256
_EXCHANGES_MET = 200
_STOPS_A_CALL = 2000


class Preference(NamedTuple):
    """Which of its seed's neighbours a route tries, and in what order it takes them."""

    radial: float  # under 1, the neighbours lie in a wedge that points to the depot
    first_met: int  # the neighbours that it may try: so many, and more for each of its stops
    met_a_stop: int
    far_bonus: float  # this share of a customer's way from the depot is taken off its detour
    in_order: bool  # whether the nearest goes first, whatever its detour
    spare_distance: float = 0.0  # a route may also waste room that is worth so much of its trip


class Workspace(NamedTuple):
    unrouted: Nearby
    frontier: Frontier
    route: Records  # the depot, its stops, and the depot again
    stops: Tour  # scratch
    tiers: Integers  # by customer: those of a higher one are taken first
    candidates: Records
    preference: Preference
    waste: int  # a route with more room than this exchanges customers for larger ones
    drives_routes: bool  # whether there are limits that segments do not hold


class Insertion(NamedTuple):
    detour: int  # UNLIMITED if it breaks a rule
    peak: int


def new_workspace(
    sparse: SparseModel, seeds: Tour, preference: Preference, waste: int
) -> Workspace:
    unrouted, stops = nearby_among(sparse.roads, seeds, preference.radial), np.zeros_like(seeds)
    tiers = np.zeros(len(sparse.visits), np.int64)
    route, candidates = np.zeros(len(seeds) + 2, PLACE), np.zeros(_MOST_CANDIDATES, CANDIDATE)
    return Workspace(
        unrouted,
        new_frontier(unrouted),
        route,
        stops,
        tiers,
        candidates,
        preference,
        waste,
        sparse.kinds > 0,
    )


def insertion_tour(
    sparse: SparseModel, seeds: Tour, preference: Preference, waste: int, stop: Callable[[], bool]
) -> Tour | None:
    """Routes for the `seeds`, each begun with the first that is left; None if told to stop."""
    space = new_workspace(sparse, seeds, preference, waste)
    tour, seed, length = np.zeros(2 * len(seeds), np.int32), 0, 0
    while seed < len(seeds):
        if stop():
            return None
        seed, length = _add_routes(sparse, space, seeds, seed, tour, length)
    return tour[:length]


@compiled
def _add_routes(
    sparse: SparseModel, space: Workspace, seeds: Tour, seed: int, tour: Tour, length: int
) -> tuple[int, int]:
    """Add a few routes to `tour[:length]`. Return the next seed's place, and the new length."""
    enough, route, unrouted = length + _STOPS_A_CALL, space.route, space.unrouted
    while seed < len(seeds) and length < enough:
        customer, seed = wide(seeds[seed]), seed + 1
        if not unrouted.customers[unrouted.slots[customer]]:
            continue
        stops = fill(sparse, space, customer)
        while _exchange_for_larger(sparse, space, customer, stops):
            _retrace(sparse, route, stops)
        for place in range(1, stops + 2):
            tour[length] = route[place].node
            length += 1
    return seed, length


@called
def _retrace(sparse: SparseModel, route: Records, stops: int) -> None:
    run = depot_visit(sparse, False)
    for place in range(stops + 1):
        here, target = route[place], route[place + 1].node
        write(here.head, run, True)
        _, here.distance, here.ticks = leg(sparse, here.node, target)
        visit = read(sparse.visits[target]) if target else depot_visit(sparse, True)
        run = join(True, run, here.ticks, visit)
    write(route[stops + 1].head, run, True)
    run = depot_visit(sparse, True)
    for place in range(stops, -1, -1):
        write(route[place + 1].tail, run, True)
        run = join(True, read(sparse.visits[route[place].node]), route[place].ticks, run)


@called
def _between(
    sparse: SparseModel, route: Records, customer: int, left: int, right: int
) -> Insertion:
    """Drive from the place `left` to the customer, and then on from the place `right`."""
    inward = leg(sparse, route[left].node, customer)
    outward = leg(sparse, customer, route[right].node)
    detour = inward.distance + outward.distance
    for place in range(left, right):
        detour -= route[place].distance
    whole = join(True, read(route[left].head), inward.ticks, read(sparse.visits[customer]))
    whole = join(True, whole, outward.ticks, read(route[right].tail))
    fits = detour < FORBIDDEN // 2 and keeps_limits(sparse, whole)
    return Insertion(detour if fits else UNLIMITED, whole.peak)


@called
def fill(sparse: SparseModel, space: Workspace, seed: int) -> int:
    """Insert customers near the seed until none fits, and return the number of stops.

    An insertion only takes options away, but for its two new arcs. So each candidate keeps a
    lower bound on its detour, and only the most promising one looks at the whole route again.
    """
    route, candidates, stops, count, met = space.route, space.candidates, wide(1), 0, 0
    _, first_met, met_a_stop, far_bonus, in_order, _ = space.preference
    route[1].node, route[2].node = seed, 0
    set_present(space.unrouted, seed, False)
    _retrace(sparse, route, stops)
    start_walk(space.unrouted, space.frontier, seed)
    while True:
        while count < len(candidates) and met < first_met + met_a_stop * stops:
            customer, met = next_nearest(space.unrouted, space.frontier, seed), met + 1
            if not customer:
                break
            if not may_serve(sparse, customer):
                continue
            fresh, count = candidates[count], count + 1
            out = leg(sparse, wide(0), customer).distance % FORBIDDEN
            fresh.bonus = -met * FORBIDDEN if in_order else wide(far_bonus * out)
            fresh.bonus += space.tiers[customer] * FORBIDDEN
            fresh.customer, fresh.detour, fresh.after = customer, -UNLIMITED, -1
        if not count:
            return stops
        best = candidates[0]
        for other in candidates[:count]:
            if other.detour - other.bonus < best.detour - best.bonus:
                best = other
        customer, after = best.customer, best.after
        if after < 0:
            _find_cheapest_place(sparse, route, stops, best)
            if best.after >= 0:
                continue
        count -= 1
        last = candidates[count]
        best.customer, best.bonus, best.detour = last.customer, last.bonus, last.detour
        best.after = last.after
        if space.drives_routes and after >= 0 and not _suits(sparse, space, stops, customer, after):
            continue
        if after >= 0:
            stops += 1
            for place in range(stops, after, -1):
                route[place + 1].node = route[place].node
            route[after + 1].node = customer
            set_present(space.unrouted, customer, False)
            _retrace(sparse, route, stops)
            for other in candidates[:count]:
                other.after = -1
                for place in range(after, after if in_order else after + 2):
                    detour = _between(sparse, route, other.customer, place, place + 1).detour
                    other.detour = min(other.detour, detour)


@inlined
def _suits(sparse: SparseModel, space: Workspace, stops: int, customer: int, after: int) -> bool:
    """Whether the customer is worth its detour, and keeps the limits that segments do not hold."""
    detour = _between(sparse, space.route, customer, after, after + 1).detour
    if not is_worth(sparse, customer, detour):
        return False
    for place in range(stops):
        space.stops[place + (place >= after)] = space.route[place + 1].node
    space.stops[after] = customer
    return not drive(sparse, space.stops, wide(0), stops + 1).is_broken


@inlined
def _find_cheapest_place(
    sparse: SparseModel, route: Records, stops: int, candidate: np.record
) -> None:
    whole, visit = route[stops + 1].head, sparse.visits[candidate.customer]
    candidate.detour = UNLIMITED
    if max(whole.delivery + visit.delivery, whole.pickup + visit.pickup) <= sparse.capacity:
        for place in range(stops + 1):
            detour = _between(sparse, route, candidate.customer, place, place + 1).detour
            if detour < candidate.detour:
                candidate.detour, candidate.after = detour, place


@inlined
def _exchange_for_larger(sparse: SparseModel, space: Workspace, seed: int, stops: int) -> bool:
    """Put a larger customer in the place of one of the route's, if too much room is left."""
    route, room = space.route, sparse.capacity - space.route[stops + 1].head.peak
    trip = 1 + 2 * leg(sparse, wide(0), seed).distance + max(sparse.vehicle_cost, 0)
    waste = max(space.waste, int(min(space.preference.spare_distance / trip, 1) * sparse.capacity))
    if room <= waste:
        return False
    least_room, least_detour, chosen, chosen_place = room, -UNLIMITED, 0, 0
    start_walk(space.unrouted, space.frontier, seed)
    for _ in range(_EXCHANGES_MET):
        customer = next_nearest(space.unrouted, space.frontier, seed)
        for place in range(1, stops + 1 if customer else 0):
            gain = sparse.visits[customer].peak - sparse.visits[route[place].node].peak
            if 0 < gain <= room and route[place].node != seed:
                detour, peak = _between(sparse, route, customer, place - 1, place + 1)
                left = max(sparse.capacity - peak, waste)
                is_better = left < least_room or (left == least_room and detour < least_detour)
                if is_better and detour < UNLIMITED:
                    least_room, least_detour, chosen, chosen_place = left, detour, customer, place
    if chosen:
        set_present(space.unrouted, route[chosen_place].node, True)
        set_present(space.unrouted, chosen, False)
        route[chosen_place].node = chosen
    return chosen > 0
