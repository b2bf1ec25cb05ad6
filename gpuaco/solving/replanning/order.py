"""Undo the changes of order that gain nothing, since a vehicle is loaded in its route's order."""

from collections import Counter
from itertools import chain, pairwise

import numpy as np

from gpuaco.checking.checker import judged_routes
from gpuaco.checking.departures import NO_PROMISES, Promises
from gpuaco.model.commitments import EITHER, SERVED, TIME_KEPT, Commitments
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip, with_gaps
from gpuaco.search.model import RouteList
from gpuaco.solving.replanning.cargo import cargo_faults, with_leftovers

_NOISE = 1e-9  # the share by which sums of the same legs may differ


def in_earlier_order(problem: Problem, earlier: RouteList, routes: RouteList) -> RouteList:
    """Each route as near to its earlier order as it can be at no cost. Route k is vehicle k's."""
    home = {stop: k for k, route in enumerate(earlier) for stop in route}
    options = dict[int, RouteList]()
    for number, route in enumerate(routes, 1):
        known = [stop for stop in route if stop in home and stop not in problem.depots]
        homes = Counter(home[stop] for stop in _locked_in_order(problem, route) or known)
        if homes and (own := _orders_of(problem, earlier[homes.most_common(1)[0][0]], route)):
            options[number] = own
    searched = _sound_trips(problem, {number: routes[number - 1] for number in options})
    chosen = dict[int, list[int]]()
    while options:
        tried = _sound_trips(problem, {number: own[0] for number, own in options.items()})
        for number in tried.keys() & searched.keys():
            if _is_no_worse(problem, tried[number], searched[number]):
                chosen[number] = options[number][0]
        options = {k: own[1:] for k, own in options.items() if own[1:] and k not in chosen}
    return [chosen.get(number, route) for number, route in enumerate(routes, 1)]


def _locked_in_order(problem: Problem, route: list[int]) -> list[int]:
    locks = problem.locked
    return [s for s in route if locks and locks[s] in (SERVED, EITHER) and s not in problem.depots]


def _orders_of(problem: Problem, old: list[int], route: list[int]) -> RouteList:
    """List the route's orders that are nearer to the old one than it is, the nearest first."""
    if problem.is_depot[route].any():  # which of its reloads is which cannot be told
        return [old] if old != route and sorted(old) == sorted(route) else []
    places = {stop: place for place, stop in enumerate(old)}
    kept = [places[stop] for stop in route if stop in places]
    is_backwards = 2 * sum(one > other for one, other in pairwise(kept)) >= len(kept)
    turned = route[::-1] if is_backwards and not _locked_in_order(problem, route) else route
    orders = dict.fromkeys(map(tuple, (_sorted_by(places, turned), turned)))
    return [list(order) for order in orders if list(order) != route]


def _sorted_by(places: dict[int, int], route: list[int]) -> list[int]:
    """A stop that is new to the route stays behind the stop that it follows now."""
    runs, run = {-1: list[int]()}, -1
    for stop in route:
        runs.setdefault(run := places.get(stop, run), []).append(stop)
    return list(chain.from_iterable(runs[place] for place in sorted(runs)))


def _sound_trips(problem: Problem, routes: dict[int, list[int]]) -> dict[int, Trip]:
    """Check the routes, and give those that break no rule by their numbers."""
    bound = problem.commitments
    judged = judged_routes(
        problem, routes, Promises(bound.departures, bound.promises) if bound else NO_PROMISES
    )
    return {
        trip.route: trip
        for trip, faults in judged
        if not faults and not (bound and _breaks_cargo(problem, trip, bound))
    }


def _breaks_cargo(problem: Problem, trip: Trip, bound: Commitments) -> bool:
    if trip.route not in bound.departed:
        return False
    alone = Plan(cost=trip.cost, distance=trip.distance, trips=(trip,), violations=())
    routes = with_gaps({trip.route: list(trip.stops)})
    return bool(
        with_leftovers(problem, alone, bound.leftovers).violations or cargo_faults(problem, routes)
    )


def _retimed(problem: Problem, trip: Trip) -> int:
    if not (bound := problem.commitments):
        return 0
    starts = np.add(trip.arrivals, trip.waits)[:-1]
    return int((abs(starts - bound.promises[list(trip.stops)]) > TIME_KEPT).sum())


def _is_no_worse(problem: Problem, trip: Trip, other: Trip) -> bool:
    if _retimed(problem, trip) > _retimed(problem, other):
        return False
    pairs = (trip.cost, other.cost), (trip.duration, other.duration)
    return all(figure <= limit * (1 + _NOISE) for figure, limit in pairs)
