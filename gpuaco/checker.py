"""Recompute a plan's cost and name each broken rule. It shares no code with the search."""

import math
import operator
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, islice
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.figures import rounded_apart
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Trip

# Float sums of travel times may pass a limit by this share of it.
TIME_TOLERANCE = 1e-11


def check(problem: Problem, routes: Iterable[Iterable[int]]) -> Plan:
    """Judge `routes`, each a list of customers 1..n with the depot left out."""
    listed = as_routes(routes)
    violations = coverage_faults(problem, listed)
    known = [[stop for stop in route if 1 <= stop <= problem.customers] for route in listed]
    # One call for all arcs: a call a route would take seconds on the largest plans.
    path = [0, *(node for stops in known if stops for node in (*stops, 0))]
    arcs = np.array(path[:-1], int), np.array(path[1:], int)
    legs, travel = (
        iter(measure(*arcs).tolist()) for measure in (problem.distance, problem.duration)
    )
    trips = []
    for number, stops in enumerate(known, 1):
        if stops:
            count = len(stops) + 1
            trip, faults = _drive(
                problem, stops, list(islice(legs, count)), list(islice(travel, count))
            )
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


def _drive(
    problem: Problem, stops: list[int], legs: list[float], travel: list[float]
) -> tuple[Trip, list[str]]:
    origins, targets = [0, *stops], [*stops, 0]
    faults = [
        f"goes from {problem.label(origin)} to {problem.label(target)}, where there is no road"
        for origin, target, leg, time in zip(origins, targets, legs, travel, strict=True)
        if math.isinf(leg + time)
    ]

    loads = problem.loads
    delivery, pickup = loads.delivery[stops].tolist(), loads.pickup[stops].tolist()
    on_board = list(accumulate(map(operator.sub, pickup, delivery), initial=sum(delivery)))
    if (peak := max(on_board)) > loads.capacity and problem.capacity:
        load, capacity = rounded_apart(peak / loads.scale, problem.capacity)
        faults.append(
            f"carries {load} on leaving {problem.label(origins[on_board.index(peak)])}, "
            f"over the capacity of {capacity}"
        )
    if problem.backhauls == "last":
        faults += _backhaul_faults(problem, stops)

    departures, arrivals, waits = _timetable(problem, targets, travel)
    for target, arrival in zip(targets, arrivals, strict=True):
        if problem.has_windows and arrival < math.inf and is_late(arrival, problem.latest[target]):
            late, due = problem.times_apart(arrival, problem.latest[target])
            faults.append(f"reaches {problem.label(target)} at {late}, after it closes at {due}")
    trip = Trip(
        stops=tuple(stops),
        legs=tuple(legs),
        loads=tuple(load / loads.scale for load in on_board),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        waits=tuple(waits),
        loading=problem.loading,
    )
    limit = problem.max_duration
    if limit and is_late(trip.arrivals[-1], trip.departures[0] - trip.loading + limit):
        faults.append("lasts {}, over the limit of {}".format(*rounded_apart(trip.duration, limit)))
    return trip, faults


def is_late(time: Any, deadline: Any) -> Any:
    return time > deadline * (1 + TIME_TOLERANCE)


def _timetable(
    problem: Problem, targets: list[int], travel: list[float]
) -> tuple[list[float], list[float], list[float]]:
    """A route's departures, arrivals and waits.

    The vehicle leaves as early as it can without more waiting than a punctual route needs.
    """
    opens, closes, stays = (
        each[targets].tolist() for each in (problem.earliest, problem.latest, problem.service)
    )

    def drive(start: float) -> tuple[list[float], list[float], list[float]]:
        departures, arrivals, waits = [start], [], []
        for time, opening, stay in zip(travel, opens, stays, strict=True):
            arrivals.append(departures[-1] + time)
            waits.append(max(opening - arrivals[-1], 0.0))
            departures.append(max(arrivals[-1], opening) + stay)
        return departures[:-1], arrivals, waits

    departures, arrivals, waits = drive(float(problem.earliest[0]) + problem.loading)
    if not any(waits) or math.isinf(arrivals[-1]):
        return departures, arrivals, waits
    waited = zip(accumulate(waits, initial=0.0), arrivals, closes, strict=False)
    slack = min(before + max(closing - arrival, 0) for before, arrival, closing in waited)
    return drive(departures[0] + min(slack, sum(waits)))


def _backhaul_faults(problem: Problem, stops: list[int]) -> list[str]:
    collects = (problem.pickup[stops] > 0).tolist()
    faults = [f"starts with a pickup, at {problem.label(stops[0])}"] if collects[0] else []
    return faults + [
        f"delivers to {problem.label(stop)} after a pickup"
        for stop, before, here in zip(stops[1:], collects, collects[1:], strict=False)
        if before and not here
    ]
