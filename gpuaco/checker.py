"""Recompute a plan's cost and name each broken rule. It shares no code with the search."""

import math
import operator
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from gpuaco.errors import InputError
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Trip

# Float sums of travel times may pass a limit by this share of it.
TIME_TOLERANCE = 1e-10


def check(problem: Problem, routes: Iterable[Iterable[int]]) -> Plan:
    """Judge `routes`, each a list of customers 1..n with the depot left out."""
    listed = as_routes(routes)
    violations = coverage_faults(problem, listed)
    trips = []
    for number, route in enumerate(listed, 1):
        if stops := [stop for stop in route if 1 <= stop <= problem.customers]:
            trip, faults = _drive(problem, stops)
            trips.append(trip)
            violations += [f"route {number} {fault}" for fault in faults]
    if problem.vehicles and len(trips) > problem.vehicles:
        violations.append(f"the plan has {len(trips)} routes for a fleet of {problem.vehicles}")
    distance = math.fsum(trip.distance for trip in trips)
    return Plan(
        cost=distance + problem.vehicle_cost * len(trips),
        distance=distance,
        trips=tuple(trips),
        violations=tuple(violations),
    )


def as_routes(routes: Iterable[Iterable[int]]) -> list[list[int]]:
    try:
        return [[operator.index(stop) for stop in route] for route in routes]
    except TypeError:
        raise InputError("routes must be lists of whole customer numbers") from None


def coverage_faults(problem: Problem, routes: list[list[int]]) -> list[str]:
    visits = Counter(stop for route in routes for stop in route)
    customers = range(1, problem.customers + 1)
    faults = [
        f"there is no customer {stop}; customers run from 1 to {problem.customers}"
        for stop in visits
        if stop not in customers
    ]
    if missing := [stop for stop in customers if stop not in visits]:
        faults.append(f"no route visits {problem.describe(missing)}")
    if repeated := [stop for stop in customers if visits[stop] > 1]:
        faults.append(f"the plan repeats {problem.describe(repeated)}")
    return faults


def _drive(problem: Problem, stops: list[int]) -> tuple[Trip, list[str]]:
    origins, targets = [0, *stops], [*stops, 0]
    legs = problem.distance(origins, targets).tolist()
    travel = problem.duration(origins, targets).tolist()
    faults = [
        f"goes from {problem.label(origin)} to {problem.label(target)}, where there is no road"
        for origin, target, leg, time in zip(origins, targets, legs, travel, strict=True)
        if math.isinf(leg + time)
    ]

    loads = problem.loads
    delivery, pickup = loads.delivery[stops].tolist(), loads.pickup[stops].tolist()
    on_board = list(accumulate(map(operator.sub, pickup, delivery), initial=sum(delivery)))
    if (peak := max(on_board)) > loads.capacity and problem.capacity:
        faults.append(
            f"carries {peak / loads.scale:.15g} on leaving "
            f"{problem.label(origins[on_board.index(peak)])}, "
            f"over the capacity of {problem.capacity:.15g}"
        )
    if problem.backhauls == "last":
        faults += _backhaul_faults(problem, stops)

    arrivals, departures = [], [0.0]
    for time, service in zip(travel, problem.service[targets].tolist(), strict=True):
        arrivals.append(departures[-1] + time)
        departures.append(arrivals[-1] + service)
    trip = Trip(
        stops=tuple(stops),
        legs=tuple(legs),
        loads=tuple(load / loads.scale for load in on_board),
        arrivals=tuple(arrivals),
        departures=tuple(departures[:-1]),
    )
    limit = problem.max_duration
    if limit and trip.duration > limit * (1 + TIME_TOLERANCE):
        faults.append(f"lasts {trip.duration:.10g}, over the limit of {limit:.10g}")
    return trip, faults


def _backhaul_faults(problem: Problem, stops: list[int]) -> list[str]:
    collects = (problem.pickup[stops] > 0).tolist()
    faults = [f"starts with a pickup, at {problem.label(stops[0])}"] if collects[0] else []
    return faults + [
        f"delivers to {problem.label(stop)} after a pickup"
        for stop, before, here in zip(stops[1:], collects, collects[1:], strict=False)
        if before and not here
    ]
