"""Cut neighbouring routes out of a large plan, as a small dense model of their own."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.runtime.compiling.jit import compiled
from gpuaco.search.model import FORBIDDEN, Records, Tour, routes_of, tour_of
from gpuaco.search.nearby import Nearby
from gpuaco.search.scaling import Scaled
from gpuaco.search.segment import SEGMENT, join, read, write

Stops = NDArray[Any]

_LEAST_ROUTES = 8  # fewer leave little to exchange, so longer routes are cut inside
_LARGEST_WHOLE = 1.5  # times the size


class Region(NamedTuple):
    routes: list[int]  # their places in the plan
    free: Stops  # the customers that may move; the stretches between them stay as they are


def regions_of(plan: list[Stops], nearby: Nearby, centres: Stops, size: int) -> Iterator[Region]:
    """Regions of about `size` customers that share no route, around the centres in turn."""
    lengths = np.array([len(route) for route in plan])
    route_of = np.zeros(lengths.sum() + 1, np.int64)
    route_of[np.concatenate(plan)] = np.repeat(np.arange(len(plan)), lengths)
    taken, left = np.zeros(len(plan), bool), len(plan)
    for centre, own in zip(centres.tolist(), route_of[centres].tolist(), strict=True):
        if not left:
            return
        if taken[own]:
            continue
        near = nearby.nearest(np.array([centre]), 3 * size)[0]
        near = np.r_[centre, near[near != centre]]  # first, even among stops at one place
        near = near[~taken[route_of[near]]]
        met = route_of[near][np.sort(np.unique(route_of[near], return_index=True)[1])]
        enough = int(np.searchsorted(np.cumsum(lengths[met]), size)) + 1
        met = met[: max(enough, min(_LEAST_ROUTES, len(set(route_of[near[:size]].tolist()))))]
        taken[met], left = True, left - len(met)
        if lengths[met].sum() <= _LARGEST_WHOLE * size:
            free = np.concatenate([plan[route] for route in met])
        else:
            free = near[np.isin(route_of[near], met)][:size]
        yield Region(met.tolist(), free)


@compiled
def _fold(visits: Records, travel: Stops, starts: Stops, folded: Records) -> None:
    for k in range(len(folded)):
        run = read(visits[starts[k]])
        for place in range(starts[k] + 1, starts[k + 1]):
            run = join(True, run, travel[place - 1], read(visits[place]))
        write(folded[k], run, True)


def _segments(scaled: Scaled, stops: Stops, starts: Stops) -> Records:
    """The segment of each stretch of `stops` from one of the `starts` up to the next."""
    travel = np.zeros(len(stops), np.int64)
    if scaled.timed:
        travel[:-1] = scaled.duration(stops[:-1], stops[1:])
    folded = np.zeros(len(starts), SEGMENT)
    _fold(scaled.visits[stops], travel, np.r_[starts, len(stops)], folded)
    return folded


def broken_routes(scaled: Scaled, routes: list[Stops]) -> NDArray[np.bool_]:
    depot = np.zeros(1, np.int64)
    stops = np.concatenate([part for route in routes for part in (depot, route, depot)])
    starts = np.flatnonzero(stops == 0)[::2]
    whole = _segments(scaled, stops, starts)
    longest = np.maximum.reduceat(scaled.distance(stops[:-1], stops[1:]), starts)
    overloaded = whole["peak"] > scaled.problem.loads.capacity
    return (
        overloaded
        | (whole["duration"] > scaled.max_duration)
        | (whole["warp"] > 0)
        | (longest >= FORBIDDEN)
    )


class Subproblem:
    """Nodes 1..`free` are single customers; each later node is a fixed stretch of a route."""

    def __init__(self, scaled: Scaled, routes: list[Stops], free: Stops, fleet: int) -> None:
        stops = np.concatenate(routes)
        is_free, first = np.isin(stops, free), np.zeros(len(stops), bool)
        first[np.cumsum([0, *map(len, routes[:-1])])] = True
        starts = np.flatnonzero(first | is_free | np.roll(is_free, 1))
        ends = np.r_[starts[1:], len(stops)]
        order = np.argsort(~is_free[starts], kind="stable")
        self.free = int(is_free.sum())
        self.free_nodes = np.arange(1, self.free + 1, dtype=np.uint32)
        self._stops, self._bounds = stops, np.c_[starts, ends][order].tolist()
        self.entries = np.r_[0, stops[starts][order]]
        visits = np.r_[scaled.visits[:1], _segments(scaled, stops, starts)[order]]
        self.model = scaled.model(self.entries, np.r_[0, stops[ends - 1][order]], visits, fleet)
        nodes = np.split(np.argsort(order) + 1, np.flatnonzero(first[starts])[1:])
        self.tour = tour_of([route.tolist() for route in nodes])

    def routes(self, tour: Tour) -> list[Stops]:
        """A tour of the model as routes of the whole problem."""
        if self.free == self.model.customers:
            return [self.entries[route] for route in routes_of(tour)]
        return [
            np.concatenate([self._stops[slice(*self._bounds[node - 1])] for node in route])
            for route in routes_of(tour)
        ]
