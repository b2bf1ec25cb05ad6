"""Some routes in one array, so that work on all of them takes a few calls to NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.search.model import Model, Tour

Mask = NDArray[np.bool_]


class RouteSet:
    """Padding and empty routes are dropped. A route's places include the 0 that ends it."""

    def __init__(self, tour: Tour) -> None:
        is_kept = tour > 0
        is_kept[1:] |= tour[:-1] > 0
        self.tour: Tour = tour[is_kept]
        ends = (self.tour == 0).nonzero()[0]
        self.starts = np.zeros_like(ends)
        self.starts[1:] = ends[:-1] + 1
        self.stops = ends - self.starts
        self.route_at = np.arange(len(ends)).repeat(self.stops + 1)  # by place

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, routes: Mask) -> Tour:
        return self.tour[routes[self.route_at]]

    def sums(self, by_place: NDArray[Any]) -> NDArray[np.int64]:
        return np.add.reduceat(by_place, self.starts, dtype=np.int64)

    def distances(self, model: Model) -> NDArray[np.int64]:
        origins = np.zeros_like(self.tour)
        origins[1:] = self.tour[:-1]
        return self.sums(model.distance[origins, self.tour])

    def route_of(self, model: Model) -> NDArray[np.int64]:
        """Each node's route, or -1."""
        routes = np.full(model.customers + 1, -1)
        routes[self.tour] = self.route_at
        routes[0] = -1
        return routes

    def around(self, model: Model, centre: int) -> NDArray[np.int64]:
        """The routes' numbers, nearest to the centre first."""
        apart = np.minimum(model.distance[centre], model.arriving[centre])
        apart[0] = 0
        return (self.sums(apart[self.tour]) / self.stops).argsort(kind="stable")

    def enough(self, order: NDArray[np.int64], customers: int) -> int:
        """How many of the routes, in this order, hold so many customers."""
        return int(self.stops[order].cumsum().searchsorted(customers)) + 1

    def mask(self, routes: NDArray[np.int64]) -> Mask:
        chosen = np.zeros(len(self), bool)
        chosen[routes] = True
        return chosen
