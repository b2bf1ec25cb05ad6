"""What a task starts from: whole routes of earlier plans, to which ants add the rest."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.individual import Individual
from gpuaco.algorithms.colony.route_set import Mask, RouteSet
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.jit.decorators import compiled
from gpuaco.search.construction.completion import with_vehicles
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.model import Integers, Model, Nodes, Tour, bare, free_customers
from gpuaco.search.penalties import Prices

_LEAST_CENTRES = 30


class PartialPlan(NamedTuple):
    given: Tour  # the routes that every ant starts with
    centres: Nodes  # where the plan is new, and so where ruin and rebuild should work
    left_out: Tour = NO_ROUTES  # optional stops that ants pass over

    def for_ants(self, model: Model) -> tuple[Tour, int]:
        """The routes and the fleet to build with. Ants know of no kinds of vehicle."""
        if not model.kinds:
            return self.given, model.fleet_size
        passed_over = np.r_[self.left_out, 0] if len(self.left_out) else NO_ROUTES
        return np.r_[bare(self.given), passed_over].astype(np.int32), 0

    def completed_by(self, model: Model, ants_tour: Tour, prices: Prices, key: int) -> Tour:
        if not model.kinds:
            return ants_tour
        added = ants_tour[len(self.for_ants(model)[0]) :]
        return with_vehicles(model, self.given, added[added > 0], prices, key)


def whole(model: Model, tour: Tour) -> PartialPlan:
    """Start from these routes, if any, and work everywhere."""
    left_out = _optional_beyond(model, tour) if len(tour) else NO_ROUTES
    return PartialPlan(_within_fleet(model, tour).tour, free_customers(model), left_out)


def with_gap(model: Model, parent: Individual, centre: int, size: int) -> PartialPlan:
    """The parent without its routes nearest to `centre`, about `size` customers."""
    routes = parent.routes
    order = routes.around(model, centre)
    kept = routes.only(routes.mask(order[routes.enough(order, size) :]))
    return _partial_plan(model, kept, parent, centre)


def _optional_beyond(model: Model, tour: Tour) -> Tour:
    is_left_out = model.prizes < REQUIRED
    is_left_out[0] = is_left_out[bare(tour)] = False
    return np.flatnonzero(is_left_out).astype(np.int32)


def _within_fleet(model: Model, tour: Tour) -> RouteSet:
    """Drop the last routes, if the ant would otherwise have no vehicle for the rest."""
    routes = RouteSet(tour)
    if model.kinds:  # whose routes get their vehicles afterwards
        return routes
    is_complete = len(routes.tour) - len(routes) == model.customers
    if len(routes) > model.fleet_size or (len(routes) == model.fleet_size and not is_complete):
        return RouteSet(routes.tour[: routes.starts[model.fleet_size - 1]])
    return routes


def _partial_plan(model: Model, tour: Tour, parent: Individual, centre: int) -> PartialPlan:
    routes, is_new = _within_fleet(model, tour), np.empty(model.customers + 1, bool)
    if _mark_new(bare(routes.tour), parent.route_of, parent.routes.stops, is_new) < _LEAST_CENTRES:
        is_new[centre] = is_new[model.neighbours[centre, : 2 * _LEAST_CENTRES]] = True
    return PartialPlan(
        routes.tour, is_new.nonzero()[0].astype(np.uint32), _optional_beyond(model, parent.tour)
    )


@compiled
def _mark_new(tour: Tour, parent_route_of: Integers, parent_stops: Integers, is_new: Mask) -> int:
    """Mark and count the customers that the tour does not serve on a route of the parent."""
    for node in range(len(is_new)):
        is_new[node] = node > 0
    count, start, is_together = len(is_new) - 1, 0, True
    for place in range(len(tour)):
        route = parent_route_of[tour[start]]
        if tour[place] > 0:
            is_together &= parent_route_of[tour[place]] == route
            continue
        if is_together and place - start == parent_stops[route]:
            count -= place - start
            for old in range(start, place):
                is_new[tour[old]] = False
        start, is_together = place + 1, True
    return count
