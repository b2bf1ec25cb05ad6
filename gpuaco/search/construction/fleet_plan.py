"""A first plan for a fleet: each route is filled for a few kinds of vehicle, and the best stays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.construction.insertion import Preference, Workspace, fill, new_workspace
from gpuaco.search.driving import drive
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import FORBIDDEN, UNLIMITED, Integers, Tour, kinds_of, wide
from gpuaco.search.nearby import (
    Frontier,
    Nearby,
    nearby_among,
    new_frontier,
    next_nearest,
    set_present,
    start_walk,
)
from gpuaco.search.sparse import SparseModel, leg, on_vehicle

_PREFERENCE = Preference(radial=1.0, first_met=40, met_a_stop=3, far_bonus=0.3, in_order=False)
_KINDS_TRIED = 3
_KINDS_MEASURED = 128  # of more, a sample shows well enough how remote a stop is
_STOPS_A_CALL = 1000
_HOSTS_MET = 24
_TIERS_OF_CHOICE = 32  # more than any fleet has


class Draft(NamedTuple):
    tour: Tour
    idle: Tour  # vehicles, by kind
    trial: Tour  # scratch for a route, as is the next
    best: Tour
    promise: Integers  # scratch by kind


def ranked_stops(sparse: SparseModel, far_first: bool, by_prize: bool) -> tuple[Tour, Floats]:
    """The stops that some vehicle may serve, in the order to place them; and each node's tier.

    Stops of high priority go first, and those that few vehicles may serve, while there is room.
    """
    vehicles, (spokes, choice) = sparse.vehicles, np.zeros((2, len(sparse.visits)), np.int64)
    customers = np.flatnonzero(~vehicles.barred[1:].all(axis=1)).astype(np.int32) + 1
    _measure_spokes(sparse, spokes, choice)
    choice = np.minimum(choice, vehicles.most_routes)
    prizes = vehicles.needs["prize"]
    worth = np.log2(prizes + 1).round() if by_prize else prizes == REQUIRED
    tiers = _TIERS_OF_CHOICE * worth - np.log2(choice + 1).round()
    order = np.lexsort([(-spokes if far_first else spokes)[customers], -tiers[customers]])
    return customers[order], tiers


def fleet_tour(
    sparse: SparseModel, stop: Callable[[], bool], far_first: bool = True, by_prize: bool = False
) -> Tour:
    """Build a first plan that serves every required stop, if need be by breaking a rule."""
    vehicles, nodes = sparse.vehicles, len(sparse.visits)
    seeds, tiers = ranked_stops(sparse, far_first, by_prize)
    if not len(seeds):
        return seeds
    space = new_workspace(sparse, seeds, _PREFERENCE, UNLIMITED)
    space.tiers[:] = tiers
    tour, (trial, best) = np.zeros(2 * nodes, np.int32), np.zeros((2, nodes), np.int32)
    idle = vehicles.kinds["count"].copy()
    draft = Draft(tour, idle, trial, best, np.zeros(len(idle), np.int64))
    seed = length = 0
    while seed < len(seeds) and not stop():
        seed, length = _add_routes(sparse, space, draft, seeds, seed, length)
    return with_everyone_required(sparse, tour[:length])


def with_even_routes(sparse: SparseModel, share: float) -> SparseModel:
    """Limit each route to this share of a typical duration, for a first plan under balance."""
    kinds = sparse.vehicles.kinds.copy()
    kinds["max_duration"] = np.minimum(
        kinds["max_duration"], int(share / sparse.vehicles.balance_rate)
    )
    return sparse._replace(vehicles=sparse.vehicles._replace(kinds=kinds))


def with_everyone_required(sparse: SparseModel, tour: Tour) -> Tour:
    """Put each required stop that the tour lacks behind a near one, whose vehicle may serve it."""
    vehicles, nodes = sparse.vehicles, len(sparse.visits)
    is_missing = vehicles.needs["prize"] == REQUIRED
    is_missing[0] = is_missing[tour[tour > 0]] = False
    if not is_missing.any():
        return tour
    kinds, added = kinds_of(tour).tolist(), list[int]()
    idle = vehicles.kinds["count"] - np.bincount(kinds, minlength=len(vehicles.kinds))
    for stop in np.flatnonzero(is_missing & vehicles.barred[:, kinds].all(axis=1)).tolist():
        able = np.flatnonzero(~vehicles.barred[stop] & (idle > 0))
        if vehicles.barred[stop, kinds].all() and len(able) and len(kinds) < vehicles.most_routes:
            kinds.append(int(able[0]))
            idle[able[0]], is_missing[stop] = idle[able[0]] - 1, False
            added += [stop, -kinds[-1]]
    tour = np.r_[tour, added].astype(np.int32)
    ends = np.flatnonzero(tour <= 0)
    place_of, route_of = np.full((2, nodes), -1, np.int32)
    (places,) = np.nonzero(tour > 0)
    place_of[tour[places]], route_of[tour[places]] = places, ends.searchsorted(places)
    missing = np.flatnonzero(is_missing).astype(np.int32)
    nearby = nearby_among(sparse.roads, np.r_[tour[places], missing])
    hosts, guests = np.zeros(len(missing), np.int32), np.zeros(len(ends), np.int32)
    _find_hosts(sparse, nearby, new_frontier(nearby), missing, route_of, -tour[ends], guests, hosts)
    return np.insert(tour, np.where(hosts, place_of[hosts], 0) + 1, missing)


@compiled
def _measure_spokes(sparse: SparseModel, spokes: Integers, choice: Integers) -> None:
    """The shortest round trip to each customer, and the number of vehicles that may serve it."""
    kinds = sparse.vehicles.kinds
    stride = 1 + len(kinds) // _KINDS_MEASURED
    for customer in range(1, len(spokes)):
        spokes[customer], skips = 4 * FORBIDDEN, 0
        for kind in range(len(kinds)):
            if sparse.vehicles.barred[customer, kind]:
                continue
            choice[customer] += kinds[kind].count
            if not skips:
                spokes[customer] = min(spokes[customer], _round_trip(sparse, kind, customer))
            skips = (skips or stride) - 1


@called
def _round_trip(sparse: SparseModel, kind: int, customer: int) -> int:
    own, ends = on_vehicle(sparse, kind), sparse.vehicles.kinds[kind]
    outward = leg(own, wide(0), customer).distance
    if sparse.roads.symmetric and ends.start == ends.end:
        return 2 * outward
    return outward + leg(own, customer, wide(0)).distance


@compiled
def _add_routes(
    sparse: SparseModel, space: Workspace, draft: Draft, seeds: Tour, seed: int, length: int
) -> tuple[int, int]:
    """Add a few routes to `draft.tour[:length]`. Return the next seed's place and the length."""
    vehicles, unrouted, handled = sparse.vehicles, space.unrouted, 0
    routes = 0
    for kind in range(len(draft.idle)):
        routes += vehicles.kinds[kind].count - draft.idle[kind]
    while seed < len(seeds) and handled < _STOPS_A_CALL:
        if routes == vehicles.most_routes:
            return len(seeds), length
        customer, seed = wide(seeds[seed]), seed + 1
        if not unrouted.customers[unrouted.slots[customer]]:
            continue
        kind, stops, cost = _best_route(sparse, space, draft, customer)
        prizes = 0
        for stop in draft.best[:stops]:
            set_present(unrouted, wide(stop), False)
            prizes = min(prizes + vehicles.needs[stop].prize, REQUIRED)
        handled += 1 + stops
        if cost < prizes:
            for stop in draft.best[:stops]:
                draft.tour[length], length = stop, length + 1
            draft.tour[length], length = -kind, length + 1
            draft.idle[kind] -= 1
            routes += 1
    return seed, length


@inlined
def _best_route(
    sparse: SparseModel, space: Workspace, draft: Draft, seed: int
) -> tuple[int, int, int]:
    """Write the most economical route round the seed to `draft.best`: its kind, stops and cost."""
    vehicles, typical = sparse.vehicles, sparse.vehicles.breach // 16 + 1
    for kind in range(len(draft.idle)):
        own, draft.promise[kind] = vehicles.kinds[kind], UNLIMITED
        if draft.idle[kind] and not vehicles.barred[seed, kind]:
            trip = _round_trip(sparse, kind, seed)
            cost = own.fixed_cost + trip * (
                own.distance_cost + own.time_cost * vehicles.ticks_a_distance
            )
            draft.promise[kind] = min(
                cost * (sparse.capacity + 1) / (own.capacity + 1), UNLIMITED / 2
            )
    least, chosen, chosen_stops, chosen_cost = np.inf, wide(0), wide(0), wide(0)
    for _ in range(_KINDS_TRIED):
        kind = wide(draft.promise.argmin())
        if draft.promise[kind] == UNLIMITED:
            break
        draft.promise[kind], own_model = UNLIMITED, on_vehicle(sparse, kind)
        stops, work = fill(own_model, space, seed), 0
        for place in range(stops):
            stop = draft.trial[place] = space.route[place + 1].node
            work += sparse.visits[stop].peak + typical
            set_present(space.unrouted, stop, True)
        driven = drive(own_model, draft.trial, wide(0), stops)
        if not driven.is_broken and driven.cost / work < least:
            least, chosen, chosen_stops, chosen_cost = driven.cost / work, kind, stops, driven.cost
            for place in range(stops):
                draft.best[place] = draft.trial[place]
    return chosen, chosen_stops, chosen_cost


@compiled
def _find_hosts(
    sparse: SparseModel,
    nearby: Nearby,
    frontier: Frontier,
    missing: Tour,
    route_of: Tour,
    kinds: Tour,
    guests: Tour,
    hosts: Tour,
) -> None:
    """Pick a near stop for each missing one to follow, on the route that has gained fewest."""
    for customer in missing:
        set_present(nearby, wide(customer), False)
    for place in range(len(missing)):
        customer, met = wide(missing[place]), 0
        start_walk(nearby, frontier, customer)
        while met < _HOSTS_MET:
            host = next_nearest(nearby, frontier, customer)
            if not host:
                break
            if not sparse.vehicles.barred[customer, kinds[route_of[host]]]:
                if not met or guests[route_of[host]] < guests[route_of[hosts[place]]]:
                    hosts[place] = host
                met += 1
        if met:
            guests[route_of[hosts[place]]] += 1
