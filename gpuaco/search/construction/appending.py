"""Finish a first plan of long routes at once, when there is no time left to insert stop by stop."""

import numpy as np

from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.tables import DELIVERED, SHIPPED
from gpuaco.search.model import Integers, Tour, bare, kinds_of, routes_of
from gpuaco.search.sparse import SparseModel

_MOST_AT_ONCE = 30  # shipments


def with_rest_appended(sparse: SparseModel, tour: Tour, tree_order: Tour) -> Tour | None:
    """The tour with the required stops that it lacks, or None if that would break a rule.

    They go to the ends of the shortest routes in the `tree_order`, where neighbours lie together.
    """
    vehicles, rules = sparse.vehicles, sparse.vehicles.itinerary
    kinds, routes = kinds_of(tour).tolist(), routes_of(tour)
    idle = vehicles.kinds["count"] - np.bincount(kinds, minlength=len(vehicles.kinds))
    kinds += np.repeat(np.arange(len(idle)), idle)[: vehicles.most_routes - len(kinds)].tolist()
    routes += [[] for _ in kinds[len(routes) :]]
    is_missing = (vehicles.needs["prize"] == REQUIRED) & (rules.stops["mate"] >= 0)
    is_missing[0] = is_missing[bare(tour)] = False
    runs = _runs_of(sparse, np.flatnonzero(is_missing), tree_order, kinds)
    left = sum(map(len, routes)) + sum(map(len, runs))
    for done, route in enumerate(sorted(routes, key=len, reverse=True)):
        while runs and len(route) < left / (len(routes) - done):
            route += runs.pop()
        left -= len(route)
    ended = ([*route, -kind] for route, kind in zip(routes, kinds, strict=True) if route)
    whole = np.concatenate(list(ended)).astype(np.int32)
    return None if measure_routes(sparse, whole).is_broken.any() else whole


def _runs_of(
    sparse: SparseModel, firsts: Integers, tree_order: Tour, kinds: list[int]
) -> list[list[int]]:
    """Single stops, and as many shipments with both ends near as any vehicle can carry at once."""
    rules = sparse.vehicles.itinerary
    mates = rules.stops["mate"]
    singles, pickups = firsts[mates[firsts] == 0], firsts[mates[firsts] > 0]
    runs = [[stop] for stop in singles[tree_order[singles].argsort()].tolist()]
    if not len(pickups):
        return runs
    largest = np.maximum(rules.goods[pickups, :, SHIPPED].max(axis=0), 1)
    at_once = int(np.clip((rules.capacities[kinds] // largest).min(), 1, _MOST_AT_ONCE))
    at_once = 1 if rules.goods[..., DELIVERED].any() else at_once  # those take up some of the room
    areas = np.sqrt(len(pickups) / at_once)
    area = (tree_order[pickups] * areas / len(tree_order)).astype(int)
    pickups = pickups[np.lexsort([tree_order[mates[pickups]], area])]
    for first in range(0, len(pickups), at_once):
        own = pickups[first : first + at_once]
        ends = (each[tree_order[each].argsort()].tolist() for each in (own, mates[own]))
        runs.append([stop for each in ends for stop in each])
    return runs
