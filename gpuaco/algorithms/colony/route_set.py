"""Some routes in one array, so that work on all of them takes a few calls to NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.runtime.compiling.jit import compiled
from gpuaco.search.model import Integers, Model, Tour

Mask = NDArray[np.bool_]


class RouteSet:
    """Padding and empty routes are dropped. A route's places include the 0 that ends it."""

    def __init__(self, tour: Tour) -> None:
        kept, table = np.empty(len(tour), np.int32), np.empty((3, len(tour)), np.int64)
        places, routes = _index(tour, kept, table)
        self.tour: Tour = kept[:places]
        self.starts, self.stops = table[0, :routes], table[1, :routes]
        self.route_at = table[2, :places]

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, routes: Mask) -> Tour:
        return self.tour[routes[self.route_at]]

    def sums(self, by_place: NDArray[Any]) -> Integers:
        return np.add.reduceat(by_place, self.starts, dtype=np.int64)

    def distances(self, model: Model) -> Integers:
        origins = np.zeros_like(self.tour)
        origins[1:] = self.tour[:-1]
        return self.sums(model.distance[origins, self.tour])

    def route_of(self, model: Model) -> Integers:
        """Each node's route, or -1."""
        routes = np.full(model.customers + 1, -1)
        routes[self.tour] = self.route_at
        routes[0] = -1
        return routes

    def around(self, model: Model, centre: int) -> Integers:
        """The routes' numbers, nearest to the centre first."""
        apart = np.minimum(model.distance[centre], model.arriving[centre])
        apart[0] = 0
        return (self.sums(apart[self.tour]) / self.stops).argsort(kind="stable")

    def enough(self, order: Integers, customers: int) -> int:
        """How many of the routes, in this order, hold so many customers."""
        return int(self.stops[order].cumsum().searchsorted(customers)) + 1

    def mask(self, routes: Integers) -> Mask:
        chosen = np.zeros(len(self), bool)
        chosen[routes] = True
        return chosen


@compiled
def _index(tour: Tour, kept: Tour, table: Integers) -> tuple[int, int]:
    """Fill in each route's start and stops, and each place's route. Count places and routes."""
    places = routes = start = 0
    for stop in tour:
        if stop or places > start:
            kept[places], table[2, places] = stop, routes
            places += 1
            if not stop:
                table[0, routes], table[1, routes] = start, places - start - 1
                routes, start = routes + 1, places
    return places, routes
