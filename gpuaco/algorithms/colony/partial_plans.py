"""What a task starts from: whole routes of earlier plans, to which ants add the rest."""

from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_pool import Relaxation
from gpuaco.search.model import Model, Nodes, RouteList, Tour, tour_of

_LEAST_CENTRES = 30


class PartialPlan(NamedTuple):
    given: Tour  # the routes that every ant starts with
    centres: Nodes  # where the plan is new, and so where ruin and rebuild should work


def whole(model: Model, routes: RouteList) -> PartialPlan:
    """Start from these routes, if any, and work everywhere."""
    return _partial_plan(model, routes, [], 1)


def with_gap(model: Model, parent: RouteList, centre: int, size: int) -> PartialPlan:
    """The parent without its routes nearest to `centre`, about `size` customers."""
    nearest, count = routes_around(model, parent, centre, size)
    return _partial_plan(model, nearest[count:], parent, centre)


def crossover(
    model: Model, parent: RouteList, donor: RouteList, centre: int, size: int
) -> PartialPlan:
    """The parent with the donor's routes near `centre` in place of its own."""
    nearest, count = routes_around(model, parent, centre, size)
    donated = routes_around(model, donor, centre, size)[0][: min(count, len(parent) // 2 + 1)]
    taken = {stop for route in donated for stop in route}
    rest = [[stop for stop in route if stop not in taken] for route in nearest[len(donated) :]]
    return _partial_plan(model, donated + [route for route in rest if route], parent, centre)


def rounded(
    model: Model,
    best: RouteList,
    relaxation: Relaxation,
    centre: int,
    random: np.random.RandomState,
) -> PartialPlan:
    """The relaxation's routes, the largest fractions first, as long as they do not overlap."""
    noise, served, routes = 0.3 * random.uniform(size=len(relaxation)), set[int](), []
    for k in np.argsort(-noise - [fraction for fraction, _ in relaxation], kind="stable"):
        if served.isdisjoint(route := relaxation[k][1]):
            served.update(route)
            routes.append(route)
    return _partial_plan(model, routes, best, centre)


def routes_around(model: Model, routes: RouteList, centre: int, size: int) -> tuple[RouteList, int]:
    """The routes, nearest first, and how many of them hold `size` customers."""
    lengths = np.array([len(route) for route in routes])
    apart = np.minimum(model.distance[centre], model.arriving[centre]).astype(np.int64)
    totals = np.add.reduceat(apart[np.concatenate(routes)], np.cumsum(lengths) - lengths)
    order = np.argsort(totals / lengths, kind="stable")
    return [routes[k] for k in order], int(np.searchsorted(np.cumsum(lengths[order]), size)) + 1


def _partial_plan(model: Model, routes: RouteList, parent: RouteList, centre: int) -> PartialPlan:
    if len(routes) > model.fleet or sum(map(len, routes)) < model.customers:
        routes = routes[: model.fleet - 1]  # the ant needs a vehicle for the rest
    old = set(map(frozenset, parent))
    new = np.arange(model.customers + 1) > 0
    new[[stop for route in routes if frozenset(route) in old for stop in route]] = False
    if new.sum() < _LEAST_CENTRES:
        new[centre] = new[model.neighbours[centre, : 2 * _LEAST_CENTRES]] = True
    return PartialPlan(tour_of(routes), np.flatnonzero(new).astype(np.uint32))
