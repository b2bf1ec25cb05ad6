"""Name the stops that keep a plan from being feasible, when a search has found none that is."""

from itertools import chain, islice

from gpuaco.checking.checker import judged_routes
from gpuaco.checking.reach import is_late
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Trip

_MOST_ROUTES = 6
_MOST_TRIED = 2000  # visits to judge for one route, so that this takes no time beside the search
_MOST_JUDGED = 20_000  # stops of the plan


def hardest_stops(problem: Problem, routes: list[list[int]]) -> list[int]:
    """List the stops that the least broken plan lacks, and one for each of its broken routes."""
    is_missing = problem.is_required.copy()
    is_missing[list(chain.from_iterable(routes))] = False
    found, driven, count = is_missing.nonzero()[0].tolist() if routes else [], {}, 0
    for number, route in enumerate(routes, 1):
        if route and count < _MOST_JUDGED:
            driven[number], count = route, count + len(route)
    broken = (trip for trip, faults in judged_routes(problem, driven) if faults)
    return found + [_culprit(problem, trip) for trip in islice(broken, _MOST_ROUTES)]


def _culprit(problem: Problem, trip: Trip) -> int:
    """The most demanding of the stops without which the route would be sound, or else of all."""
    arrivals = dict(zip(trip.stops, trip.arrivals, strict=False))

    def demand(stop: int) -> tuple[bool, float, float]:
        load = problem.delivery[stop] + problem.pickup[stop]
        width = problem.latest[stop] - problem.earliest[stop]
        return is_late(arrivals[stop], problem.deadlines[stop]), load, -width

    ranked = sorted(trip.customers, key=demand, reverse=True)
    for stop in ranked[: _MOST_TRIED // len(ranked)]:
        rest = [each for each in trip.stops if each not in (stop, problem.mates[stop])]
        if not rest or not next(judged_routes(problem, {trip.route: rest}))[1]:
            return stop
    return ranked[0]
