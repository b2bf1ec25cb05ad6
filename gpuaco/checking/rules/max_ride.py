"""No goods and no passenger stay aboard for longer than their limit.

A ride lasts from leaving the pickup or the depot until service starts at the delivery, or for goods
that are collected until the depot is reached. A vehicle may have to put a pickup off to keep it.
"""

import bisect
import math
from itertools import combinations_with_replacement
from typing import NamedTuple

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.checking.timetable import Call, Timetable, calls_of, driven
from gpuaco.model.fleet import Kind
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Trip
from gpuaco.text.figures import rounded_apart

_PRECISION = 1e-7  # to which the shortest duration is found


class Ride(NamedTuple):
    origin: int  # these count a route's calls, of which its start is 0
    target: int
    limit: float
    stop: int


def applies(problem: Problem) -> bool:
    return problem.limits_rides


def faults(problem: Problem, route: Route) -> list[str]:
    return [
        "has a ride of {} for {stop}, over the limit of {}".format(
            *rounded_apart(time, ride.limit), stop=problem.label(ride.stop)
        )
        for ride, time in _overlong(rides_of(problem, route.stops), route.trip)
    ]


def is_kept(problem: Problem, stops: list[int], times: Timetable) -> bool:
    return not (applies(problem) and _overlong(rides_of(problem, stops), times))


def retimed(
    problem: Problem, kind: Kind, stops: list[int], travel: list[float], times: Timetable
) -> Timetable:
    """The shortest timetable that keeps every ride. It is `times` if they do, or if none does."""
    if is_kept(problem, stops, times) or math.isinf(sum(travel)):
        return times
    calls, rides = calls_of(problem, kind, stops), rides_of(problem, stops)
    best, longest = times, kind.max_duration
    for legs in combinations_with_replacement(range(-1, len(travel) + 1), len(kind.breaks)):
        shortest, limit = 0.0, longest
        while limit - shortest > _PRECISION / 2:
            if found := _earliest(kind, calls, travel, rides, legs, limit):
                best = found
                longest = kind.loading + found.arrivals[-1] - found.departures[0] - _PRECISION
            elif limit == longest:
                break
            else:
                shortest = limit
            limit = (shortest + longest) / 2
    return best


def rides_of(problem: Problem, stops: list[int]) -> list[Ride]:
    rides, call_of = [], {stop: call for call, stop in enumerate(stops, 1)}
    depots = [
        0,
        *(call for call, stop in enumerate(stops, 1) if problem.is_depot[stop]),
        len(stops) + 1,
    ]
    for call, stop in enumerate(stops, 1):
        if (limit := float(problem.max_ride[stop])) < math.inf:
            trip = bisect.bisect(depots, call)
            ends = call, depots[trip]
            if problem.is_shipped[stop]:
                ends = min(call_of.get(int(problem.mates[stop]), call), call), call
            elif problem.is_supplied[stop]:
                ends = depots[trip - 1], call
            rides.append(Ride(*ends, limit, stop))
    return rides


def _overlong(rides: list[Ride], times: Timetable | Trip) -> list[tuple[Ride, float]]:
    found = []
    for ride in rides:
        start, leg = times.departures[ride.origin], ride.target - 1
        end = times.arrivals[leg] + times.waits[leg]
        if end < math.inf and is_late(end, start + ride.limit):
            found.append((ride, end - start))
    return found


def _earliest(
    kind: Kind,
    calls: list[Call],
    travel: list[float],
    rides: list[Ride],
    legs: tuple[int, ...],
    longest: float,
) -> Timetable | None:
    """With the breaks on these legs, put off each ride's start by its excess until none has any."""
    holds = [call.windows[0][0] for call in calls]
    holds[0] = max([holds[0], *(due.over_at for due in kind.breaks[: legs.count(-1)])])
    on_route = tuple(leg for leg in legs if leg < len(travel))
    gaps = sum(len(each.windows) - 1 for each in calls) + sum(
        len(due.windows) - 1 for due in kind.breaks
    )
    for _ in range((len(rides) + 2) * (1 + gaps)):
        held = [
            call._replace(
                windows=tuple((max(a, hold), b) for a, b in call.windows if not is_late(hold, b))
            )
            for call, hold in zip(calls, holds, strict=True)
        ]
        if not all(call.windows for call in held):
            return None
        times = driven(kind.breaks, held, travel, holds[0], on_route)
        # Of the breaks that follow the route, the first must still be able to start.
        rests = zip(times.breaks[: len(on_route) + 1], kind.breaks, strict=False)
        deadlines = [(rest.start, due.latest) for rest, due in rests]
        deadlines += zip(times.arrivals, (call.windows[-1][1] for call in calls[1:]), strict=True)
        if any(is_late(*pair) for pair in deadlines):
            return None
        excess = [(ride.origin, time - ride.limit) for ride, time in _overlong(rides, times)]
        if times.arrivals[-1] - holds[0] > longest + _PRECISION / 16:
            excess.append((0, times.arrivals[-1] - holds[0] - longest))
        if not excess:
            return times
        for origin, over in excess:
            holds[origin] = max(holds[origin], times.departures[origin] - calls[origin].stay + over)
    return None
