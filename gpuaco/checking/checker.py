"""Recompute a plan's cost and name each broken rule. It shares no code with the search."""

import math
import operator
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from gpuaco.checking.coverage import coverage_faults, customers_of, with_reloads
from gpuaco.checking.departures import NO_PROMISES, Promises, usual_start, wished_timetable
from gpuaco.checking.forward.course import course_of
from gpuaco.checking.forward.timetable import Driven, forward_timetable
from gpuaco.checking.obstacles import reasons_for
from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.capacity import on_board_of
from gpuaco.checking.rules.registry import RULES
from gpuaco.checking.rules.route import Route
from gpuaco.checking.timetable import setup_times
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
        problem = problem.changed(open=False)
    paths = [_nodes_of(kind, stops) for kind, stops in routes]
    origins = np.array([node for path in paths for node in path[:-1]], int)
    targets = np.array([node for path in paths for node in path[1:]], int)
    alike = {(kind.profile, kind.speed): kind for kind, _ in routes}
    numbers = {key: number for number, key in enumerate(alike)}
    counts = [len(path) - 1 for path in paths]
    groups = np.repeat([numbers[kind.profile, kind.speed] for kind, _ in routes], counts)
    lengths, times = np.empty((2, len(origins)))
    for number, kind in enumerate(alike.values()):
        own, roads = groups == number, problem.seen_by(kind)
        lengths[own] = roads.distance(origins[own], targets[own])
        times[own] = roads.duration(origins[own], targets[own], kind.speed)
    return iter(lengths.tolist()), iter(times.tolist())


def _timed(
    problem: Problem,
    kind: Kind,
    number: int,
    stops: list[int],
    travel: list[float],
    carried: list[tuple[float, ...]],
    promises: Promises,
) -> Driven:
    if not problem.needs_forward_clock or math.isinf(sum(travel)):
        times = wished_timetable(problem.seen_by(kind), kind, number, stops, travel, promises)
        return Driven(times, travel, [])
    nodes = _nodes_of(kind._replace(end=None) if problem.open else kind, stops)
    roads = problem.changed(open=False) if problem.open else problem
    legs = roads.times_by_period(kind, nodes[:-1], nodes[1:]).tolist()
    held = promises.departures.get(number)
    course = course_of(problem, kind, stops, legs, carried)
    start = None if held is None else held - kind.loading
    return forward_timetable(course, usual_start(problem, kind), start)


def _lateness(problem: Problem, stops: list[int], driven: Driven) -> tuple[float, ...]:
    if "soft windows" not in problem.itinerary_rules:
        return ()
    begins, closes = np.add(driven.times.arrivals, driven.times.waits)[:-1], problem.latest[stops]
    is_over = is_late(begins, closes) & problem.is_soft[stops]
    return tuple(np.subtract(begins, closes, out=np.zeros(len(stops)), where=is_over).tolist())


def _service_time(problem: Problem, kind: Kind, stops: list[int]) -> float:
    own = problem.seen_by(kind)
    return math.fsum([*own.service[stops], *setup_times(own, kind.start, stops)])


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
    driven = _timed(problem, kind, number, stops, travel, list(carried.values()), promises)
    (departures, arrivals, waits, breaks), travel, driving_breaks = driven
    distance, duration = math.fsum(legs), kind.loading + arrivals[-1] - departures[0]
    late, has_overtime = _lateness(problem, stops, driven), is_late(duration, kind.overtime_after)
    overtime = duration - kind.overtime_after if has_overtime else 0.0
    charges = (
        (kind.distance_cost, distance),
        (kind.time_cost, duration),
        (kind.driving_cost, math.fsum(travel)),
        (kind.overtime_extra, overtime),
        (kind.service_cost, kind.service_cost and _service_time(problem, kind, stops)),
        *(zip(problem.late_rates[stops].tolist(), late, strict=True) if late else ()),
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
        breaks=tuple(sorted([*breaks, *driving_breaks]) if driving_breaks else breaks),
        driving=tuple(travel),
        late=late,
        overtime=overtime,
    )
    return Route(trip, kind, kind_index, stops, nodes, on_board, breaks)
