"""Some routes in one array, so that work on all of them takes few calls from Python."""

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import compiled
from gpuaco.model.metrics import Floats
from gpuaco.search.model import Integers, Matrix, Model, Tour, bare

Mask = NDArray[np.bool_]


class RouteSet:
    """Padding and empty routes are dropped. A route's places include the one that ends it."""

    def __init__(self, tour: Tour) -> None:
        kept, table = np.empty(len(tour), np.int32), np.empty((3, len(tour)), np.int64)
        places, routes = _index(tour, kept, table)
        self.tour: Tour = kept[:places]
        self.starts, self.stops = table[0, :routes], table[1, :routes]
        self.route_at = table[2, :places]

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def kinds(self) -> Tour:
        return -self.tour[self.starts + self.stops]

    def only(self, routes: Mask) -> Tour:
        return self.tour[routes[self.route_at]]

    def around(self, model: Model, centre: int) -> Integers:
        """The routes' numbers, nearest to the centre first."""
        means = np.empty(len(self))
        _mean_distances(bare(self.tour), model.distance, centre, means)
        return means.argsort(kind="stable")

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
        if stop > 0 or places > start:
            kept[places], table[2, places] = stop, routes
            places += 1
            if stop <= 0:
                table[0, routes], table[1, routes] = start, places - start - 1
                routes, start = routes + 1, places
    return places, routes


@compiled
def _mean_distances(tour: Tour, distance: Matrix, centre: int, means: Floats) -> None:
    """How far each route's stops are from the centre, by the shorter way."""
    route = stops = total = 0
    for stop in tour:
        if stop > 0:
            total, stops = total + min(distance[centre, stop], distance[stop, centre]), stops + 1
        else:
            means[route] = total / stops
            route, stops, total = route + 1, 0, 0
