"""What an ant inherits from earlier plans: whole routes, which it completes and then improves."""

from typing import NamedTuple

import numpy as np

from gpuaco.search.model import Model, Nodes, Records, Tour, tour_of

RouteList = list[list[int]]

_LEAST_CENTRES = 30


class Heritage(NamedTuple):
    given: Tour
    centres: Nodes  # where the plan is new, and so where ruin and rebuild should work


def whole(model: Model, routes: RouteList) -> Heritage:
    """Start from these routes, if any, and work everywhere."""
    return _heritage(model, routes, [], 1)


def with_gap(model: Model, parent: RouteList, centre: int, size: int) -> Heritage:
    """The parent without its routes nearest to `centre`, about `size` customers."""
    nearest, cut = around(model, parent, centre, size)
    return _heritage(model, nearest[cut:], parent, centre)


def with_graft(
    model: Model, parent: RouteList, donor: RouteList, centre: int, size: int
) -> Heritage:
    """The parent with the donor's routes near `centre` in place of its own."""
    nearest, cut = around(model, parent, centre, size)
    graft = around(model, donor, centre, size)[0][: min(cut, len(parent) // 2 + 1)]
    taken = {stop for route in graft for stop in route}
    rest = [[stop for stop in route if stop not in taken] for route in nearest[len(graft) :]]
    return _heritage(model, graft + [route for route in rest if route], parent, centre)


def rounded(
    model: Model,
    best: RouteList,
    shares: list[tuple[float, list[int]]],
    centre: int,
    random: np.random.RandomState,
) -> Heritage:
    """Routes of a fractional partition, the larger shares first, as long as they do not overlap."""
    noise, served, routes = 0.3 * random.uniform(size=len(shares)), set[int](), []
    for k in np.argsort(-noise - [share for share, _ in shares], kind="stable"):
        if served.isdisjoint(shares[k][1]):
            served.update(shares[k][1])
            routes.append(shares[k][1])
    return _heritage(model, routes, best, centre)


def least_routes(visits: Records, capacity: int) -> int:
    load = int(max(visits["delivery"].sum(), visits["pickup"].sum()))
    return max(1, -(-load // max(capacity, 1)))


def around(model: Model, routes: RouteList, centre: int, size: int) -> tuple[RouteList, int]:
    """The routes, nearest first, and how many of them hold `size` customers."""
    lengths = np.array([len(route) for route in routes])
    apart = np.minimum(model.distance[centre], model.arriving[centre]).astype(np.int64)
    totals = np.add.reduceat(apart[np.concatenate(routes)], np.cumsum(lengths) - lengths)
    order = np.argsort(totals / lengths, kind="stable")
    return [routes[k] for k in order], int(np.searchsorted(np.cumsum(lengths[order]), size)) + 1


def _heritage(model: Model, routes: RouteList, parent: RouteList, centre: int) -> Heritage:
    if len(routes) > model.fleet or sum(map(len, routes)) < model.customers:
        routes = routes[: model.fleet - 1]  # the ant needs a vehicle for the rest
    old = set(map(frozenset, parent))
    new = np.arange(model.customers + 1) > 0
    new[[stop for route in routes if frozenset(route) in old for stop in route]] = False
    if new.sum() < _LEAST_CENTRES:
        new[centre] = new[model.neighbours[centre, : 2 * _LEAST_CENTRES]] = True
    return Heritage(tour_of(routes), np.flatnonzero(new).astype(np.uint32))
