"""Recompute a plan's cost and name each broken rule. It shares no code with the search."""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from gpuaco.checking.coverage import coverage_faults, customers_of, with_reloads
from gpuaco.checking.departures import NO_PROMISES, Promises, wished_timetable
from gpuaco.checking.obstacles import reasons_for
from gpuaco.checking.rules.capacity import on_board_of
from gpuaco.checking.rules.registry import RULES
from gpuaco.checking.rules.route import Route
from gpuaco.errors import WrongTypeError
from gpuaco.model.fleet import Kind
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip, made_for
from gpuaco.text.escaping import one_line


def check(
    problem: Problem, routes: Iterable[Iterable[int]], promises: Promises = NO_PROMISES
) -> Plan:
    """Judge `routes`, each a list of customers without its start and its end.

    Where the problem tells vehicles apart, route k is driven by vehicle k and may be empty.
    Where vehicles reload, a depot inside a route is a reload.
    Each route keeps to any `promises` as far as its rules allow.
    """
    listed = as_routes(routes)
    violations, customers = coverage_faults(problem, listed), customers_of(problem)
    allowed = with_reloads(problem, customers)
    known = ([stop for stop in route if stop in allowed] for route in listed)
    driven = {k: stops for k, stops in enumerate(known, 1) if not customers.isdisjoint(stops)}
    trips = []
    for trip, faults in judged_routes(problem, driven, promises):
        trips.append(trip)
        violations += faults
    if problem.vehicles and len(trips) > problem.vehicles:
        violations.append(f"the plan has {len(trips)} routes for a fleet of {problem.vehicles}")
    left_out = sorted(customers.difference(*driven.values())) if problem.fleet_rules else []
    distance = math.fsum(trip.distance for trip in trips)
    cost = distance + problem.vehicle_cost * len(trips)
    if problem.fleet_rules:
        cost = math.fsum([*(trip.cost for trip in trips), *problem.prize[left_out]])
    plan = Plan(
        cost=cost,
        distance=distance,
        trips=tuple(trips),
        violations=tuple(violations),
        unserved=reasons_for(problem, left_out),
        warnings=tuple(problem.warnings),
    )
    return made_for(problem, plan)


def judged_routes(
    problem: Problem, routes: dict[int, list[int]], promises: Promises = NO_PROMISES
) -> Iterator[tuple[Trip, list[str]]]:
    """Each route's trip, and the rules that it breaks by itself. Route k is vehicle k's."""
    fleet = problem.resolved_fleet
    # A route beyond the fleet is a fault, and is measured as the last vehicle would drive it.
    kinds = {number: fleet.kind_of(min(number, fleet.size)) for number in routes}
    legs, travel = _arcs(problem, [(fleet.kinds[kinds[k]], stops) for k, stops in routes.items()])
    rules = [rule for rule in RULES if rule.applies(problem)]
    for number, stops in routes.items():
        arcs = (list(islice(each, len(stops) + 1)) for each in (legs, travel))
        route = _drive(problem, number, kinds[number], stops, next(arcs), next(arcs), promises)
        trip = route.trip
        faults = (fault for rule in rules for fault in rule.faults(problem, route))
        name = f" ({one_line(trip.vehicle)})" if fleet.kinds[kinds[number]].name else ""
        yield trip, [f"route {number}{name} {fault}" for fault in faults]


def as_routes(routes: Iterable[Iterable[int]]) -> list[list[int]]:
    try:
        return [[operator.index(stop) for stop in route] for route in routes]
    except TypeError:
        cure = "such as [[1, 2], [3]]; or give a result, or a plan's file"
        raise WrongTypeError(f"routes must be lists of whole customer numbers, {cure}") from None


def _nodes_of(kind: Kind, stops: list[int]) -> list[int]:
    """An open end repeats the stop beside it, which makes an empty leg."""
    first = stops[0] if kind.start is None else kind.start
    return [first, *stops, stops[-1] if kind.end is None else kind.end]


def _arcs(
    problem: Problem, routes: list[tuple[Kind, list[int]]]
) -> tuple[Iterator[float], Iterator[float]]:
    """The length and time of each leg. A call a route would take seconds on the largest plans."""
    if problem.open and problem.has_reloads:  # only the way to the last depot is left out
        routes = [(kind._replace(end=None), stops) for kind, stops in routes]
        problem = replace(problem, open=False)
    paths = [_nodes_of(kind, stops) for kind, stops in routes]
    origins = np.array([node for path in paths for node in path[:-1]], int)
    targets = np.array([node for path in paths for node in path[1:]], int)
    speeds = np.repeat([kind.speed or 0 for kind, _ in routes], [len(path) - 1 for path in paths])
    times = np.empty(len(origins))
    for speed in {kind.speed or 0 for kind, _ in routes}:
        own = speeds == speed
        times[own] = problem.duration(origins[own], targets[own], speed)
    return iter(problem.distance(origins, targets).tolist()), iter(times.tolist())


def _drive(
    problem: Problem,
    number: int,
    kind_index: int,
    stops: list[int],
    legs: list[float],
    travel: list[float],
    promises: Promises,
) -> Route:
    fleet = problem.resolved_fleet
    kind = fleet.kinds[kind_index]
    nodes = _nodes_of(kind, stops)
    on_board = [on_board_of(problem, loads, stops) for loads in problem.whole_loads]
    carried = {
        loads.name: tuple(load / loads.scale for load in own)
        for loads, own in zip(problem.whole_loads, on_board, strict=True)
    }
    reloads = np.flatnonzero(problem.is_depot[stops]).tolist() if problem.has_reloads else []
    if kind.speed_factor != 1:
        travel = [time / kind.speed_factor for time in travel]
    times = wished_timetable(problem, kind, number, stops, travel, promises)
    driving = math.fsum(travel)
    departures, arrivals, waits, breaks = times
    distance, duration = math.fsum(legs), kind.loading + arrivals[-1] - departures[0]
    charges = (
        (kind.distance_cost, distance),
        (kind.time_cost, duration),
        (kind.driving_cost, driving),
    )
    trip = Trip(
        stops=tuple(stops),
        legs=tuple(legs),
        loads=carried.pop(problem.load_name),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        waits=tuple(waits),
        loading=kind.loading,
        vehicle=fleet.name_of(number) if number <= fleet.size else f"vehicle {number}",
        number=number if problem.numbers_vehicles else 0,
        route=number,
        start=kind.start,
        end=None if problem.open else kind.end,
        cost=kind.fixed_cost + sum(rate * amount for rate, amount in charges if rate),
        other_loads=carried,
        reloads=tuple(reloads),
        breaks=tuple(breaks),
    )
    return Route(trip, kind, kind_index, stops, nodes, travel, on_board)
