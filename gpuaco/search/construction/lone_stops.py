"""Fit stops that have a route to themselves into the other routes, as late orders need."""

from collections.abc import Callable

import numpy as np

from gpuaco.model.problem import Problem
from gpuaco.search.model import RouteList, Tour, routes_of, tour_of
from gpuaco.search.regions.plan import linked_plan
from gpuaco.search.sparse import SparseModel

_PLACES_TRIED = 32  # for each stop


def with_lone_stops_inserted(
    problem: Problem, sparse: SparseModel, tour: Tour, stop: Callable[[], bool]
) -> Tour:
    """Each goes to the cheapest place that breaks no rule, unless it costs less alone."""
    routes = routes_of(tour)
    waiting = [route[0] for route in routes if len(route) == 1]
    if len(waiting) in (0, len(routes)):
        return tour
    arcs, alone = _Arcs(problem, [route for route in routes if route[1:]]), RouteList()
    for customer in waiting:
        if stop() or not arcs.insert(sparse, customer):
            alone.append([customer])
    return tour_of(arcs.routes + alone)


class _Arcs:
    """The arcs of the routes. An arc is known by its head, or by its route if it leads home."""

    def __init__(self, problem: Problem, routes: RouteList) -> None:
        self._problem, self.routes, nodes = problem, routes, problem.nodes
        self._heads = np.r_[np.arange(nodes), np.zeros(len(routes), int)]
        self._tails, self._route_of = np.zeros((2, len(self._heads)), int)
        self._lengths = np.full(len(self._heads), np.inf)  # where there is no arc yet
        self._goods = np.c_[problem.loads.delivery, problem.loads.pickup]
        self._carried = np.zeros((len(routes), 2), np.int64)
        for number in range(len(routes)):
            self._enter(number)

    def insert(self, sparse: SparseModel, customer: int) -> bool:
        cheapest = self._cheapest_for(customer)
        tried = [self._route_with(customer, arc) for arc in cheapest]
        is_broken = linked_plan(sparse, tour_of(tried), 0).route["is_broken"]
        for arc, route, breaks_rule in zip(cheapest, tried, is_broken, strict=False):
            if not breaks_rule:
                self.routes[self._route_of[arc]] = route
                self._enter(self._route_of[arc])
                return True
        return False

    def _enter(self, number: int) -> None:
        route = self.routes[number]
        arcs = [*route, self._problem.nodes + number]
        self._tails[arcs], self._route_of[arcs] = [0, *route], number
        self._lengths[arcs] = self._problem.distance([0, *route], [*route, 0])
        self._carried[number] = self._goods[route].sum(axis=0)

    def _cheapest_for(self, customer: int) -> list[int]:
        problem, distance = self._problem, self._problem.distance
        has_room = (self._carried + self._goods[customer] <= problem.loads.capacity).all(axis=1)
        (arcs,) = np.nonzero(has_room[self._route_of] & np.isfinite(self._lengths))
        detours = distance(self._tails[arcs], customer) + distance(customer, self._heads[arcs])
        detours -= self._lengths[arcs]
        own_route = distance(0, customer) + distance(customer, 0) + problem.vehicle_cost
        (worth,) = np.nonzero(detours < (np.inf if problem.fewest_vehicles else own_route))
        return list(arcs[worth[np.argsort(detours[worth], kind="stable")[:_PLACES_TRIED]]])

    def _route_with(self, customer: int, arc: int) -> list[int]:
        route = self.routes[self._route_of[arc]]
        place = route.index(arc) if self._heads[arc] else len(route)
        return [*route[:place], customer, *route[place:]]
