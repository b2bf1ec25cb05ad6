"""Recompute a plan's cost and name each broken rule. It shares no code with the search."""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, islice, pairwise

import numpy as np

from gpuaco.checking.coverage import coverage_faults, customers_of, with_reloads
from gpuaco.checking.departures import NO_PROMISES, Promises, wished_timetable
from gpuaco.checking.obstacles import reasons_for
from gpuaco.checking.reach import is_late
from gpuaco.checking.timetable import Timetable
from gpuaco.errors import WrongTypeError
from gpuaco.model.fleet import Kind
from gpuaco.model.loads import Loads
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip, made_for
from gpuaco.text.escaping import one_line
from gpuaco.text.figures import rounded_apart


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
    left_out = sorted(customers.difference(*driven.values())) if problem.has_fleet else []
    distance = math.fsum(trip.distance for trip in trips)
    cost = distance + problem.vehicle_cost * len(trips)
    if problem.has_fleet:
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
    for number, stops in routes.items():
        arcs = (list(islice(each, len(stops) + 1)) for each in (legs, travel))
        trip, faults = _drive(
            problem, number, kinds[number], stops, next(arcs), next(arcs), promises
        )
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
) -> tuple[Trip, list[str]]:
    fleet = problem.resolved_fleet
    kind = fleet.kinds[kind_index]
    nodes = _nodes_of(kind, stops)
    faults = [
        f"goes from {problem.label(origin)} to {problem.label(target)}, where there is no road"
        for origin, target, leg, time in zip(nodes, nodes[1:], legs, travel, strict=False)
        if math.isinf(leg + time)
    ]
    on_board, overloads = _carry(problem, kind_index, nodes)
    faults += overloads + _access_faults(problem, kind_index, stops)
    reloads = []
    if problem.has_itinerary:
        reloads = np.flatnonzero(problem.is_depot[stops]).tolist()
        faults += _shipment_faults(problem, stops) + _reload_faults(problem, kind, stops, reloads)
        travel = [time / kind.speed_factor for time in travel]
    if problem.backhauls == "last":
        faults += _backhaul_faults(problem, stops)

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
        loads=on_board.pop(problem.load_name),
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
        other_loads=on_board,
        reloads=tuple(reloads),
        breaks=tuple(breaks),
    )
    if problem.has_windows:
        faults += _lateness(problem, kind, trip) + _late_starts(problem, kind, stops, times)
    return trip, faults + _limit_faults(kind, trip, driving)


def _carry(
    problem: Problem, kind_index: int, nodes: list[int]
) -> tuple[dict[str, tuple[float, ...]], list[str]]:
    """What is on board on each leg, by load, and the loads of which that is too much."""
    carried, faults, stops = {}, [], nodes[1:-1]
    for loads in problem.whole_loads:
        on_board = _on_board(problem, loads, stops)
        carried[loads.name] = tuple(load / loads.scale for load in on_board)
        if (peak := max(on_board)) > (limit := loads.capacities[kind_index]):
            if math.isinf(problem.resolved_fleet.kinds[kind_index].capacities[len(carried) - 1]):
                continue  # a plan that repeats stops can carry more than all the goods
            load, capacity = rounded_apart(peak / loads.scale, limit / loads.scale)
            what = f" of {one_line(loads.name)}" if problem.other_loads else ""
            faults.append(
                f"carries {load}{what} on leaving {problem.label(nodes[on_board.index(peak)])}, "
                f"over the capacity of {capacity}"
            )
    return carried, faults


def _on_board(problem: Problem, loads: Loads, stops: list[int]) -> list[int]:
    """At a depot it unloads what it has collected, and loads for the stops up to the next depot."""
    delivery, pickup = loads.delivery[stops].tolist(), loads.pickup[stops].tolist()
    if not problem.has_itinerary:
        return list(accumulate(map(operator.sub, pickup, delivery), initial=sum(delivery)))
    is_depot, is_shipped = problem.is_depot[stops].tolist(), problem.is_shipped[stops].tolist()
    to_deliver = [0] * (len(stops) + 1)
    for place in reversed(range(len(stops))):
        own = 0 if is_shipped[place] else delivery[place]
        to_deliver[place] = 0 if is_depot[place] else to_deliver[place + 1] + own
    on_board, collected, shipped = [to_deliver[0]], 0, 0
    for place in range(len(stops)):
        if is_shipped[place]:
            shipped += pickup[place] - delivery[place]
        else:
            collected = 0 if is_depot[place] else collected + pickup[place]
        on_board.append(to_deliver[place + 1] + collected + shipped)
    return on_board


def _shipment_faults(problem: Problem, stops: list[int]) -> list[str]:
    faults, places = [], {stop: place for place, stop in enumerate(stops)}
    for stop, mate in zip(stops, problem.mates[stops].tolist(), strict=True):
        if stop == mate:
            continue
        if not problem.is_pickup[stop] and places.get(mate, len(stops)) > places[stop]:
            fault = "delivers to {} without first picking up at {}"
        elif mate not in places:
            fault = "picks up at {}, but does not deliver to {}"
        else:
            continue
        faults.append(fault.format(problem.label(stop), problem.label(mate)))
    return faults


def _reload_faults(problem: Problem, kind: Kind, stops: list[int], places: list[int]) -> list[str]:
    barred = dict.fromkeys(stops[k] for k in places if stops[k] not in kind.reload_depots)
    if barred:
        return [f"may not reload at {problem.label(depot)}" for depot in barred]
    if len(places) > kind.reloads:
        return [f"makes {len(places) + 1} trips, over the limit of {kind.reloads + 1}"]
    return []


def _access_faults(problem: Problem, kind_index: int, stops: list[int]) -> list[str]:
    if not problem.has_fleet:
        return []
    fleet, faults = problem.resolved_fleet, []
    for stop in stops:
        if problem.is_depot[stop]:
            continue
        if not fleet.skilled[kind_index, stop]:
            skills = " and ".join(fleet.missing_skills(fleet.kinds[kind_index], stop))
            faults.append(f"serves {problem.label(stop)} without the skill {one_line(skills)}")
        if not fleet.permitted[kind_index, stop]:
            pin = problem.pinned[stop] if problem.pinned else ""
            reason = f", which is pinned to {one_line(pin)}" if pin else ""
            faults.append(f"may not serve {problem.label(stop)}{reason}")
    return faults


def _lateness(problem: Problem, kind: Kind, trip: Trip) -> list[str]:
    faults = []
    closes = [*problem.latest[list(trip.stops)].tolist(), kind.latest]
    for target, arrival, closing in zip(
        (*trip.stops, kind.end), trip.arrivals, closes, strict=True
    ):
        if arrival < math.inf and is_late(arrival, closing):
            late, due = problem.times_apart(arrival, closing)
            if target is None or closing < problem.latest[target]:
                faults.append(f"ends at {late}, after its shift ends at {due}")
            else:
                faults.append(
                    f"reaches {problem.label(target)} at {late}, after it closes at {due}"
                )
    return faults


def _late_starts(problem: Problem, kind: Kind, stops: list[int], times: Timetable) -> list[str]:
    """Of a break, and of loading for goods that are released after the depot has closed."""
    if not problem.has_itinerary:
        return []
    faults = []
    for rest, due in zip(times.breaks, kind.breaks, strict=True):
        if math.inf > rest.start and is_late(rest.start, due.latest):
            late, latest = problem.times_apart(rest.start, due.latest)
            faults.append(f"starts a break at {late}, after its latest start of {latest}")
    closes, loading = kind.latest_start, kind.loading
    for stop in stops:
        if problem.is_depot[stop]:
            closes, loading = problem.latest[stop], kind.reload_time
        elif is_late(problem.release[stop], closes + loading):
            late, latest = problem.times_apart(problem.release[stop], closes + loading)
            faults.append(
                f"must leave by {latest}, before {problem.label(stop)} is released at {late}"
            )
    return faults


def _limit_faults(kind: Kind, trip: Trip, driving: float) -> list[str]:
    faults = []
    if is_late(driving, kind.max_driving):
        figures = rounded_apart(driving, kind.max_driving)
        faults.append("has a driving time of {}, over the limit of {}".format(*figures))
    if is_late(trip.arrivals[-1], trip.departures[0] - trip.loading + kind.max_duration):
        figures = rounded_apart(trip.duration, kind.max_duration)
        faults.append("lasts {}, over the limit of {}".format(*figures))
    if is_late(trip.distance, kind.max_distance):
        figures = rounded_apart(trip.distance, kind.max_distance)
        faults.append("drives {}, over the limit of {}".format(*figures))
    if (stops := len(trip.stops) - len(trip.reloads)) > kind.max_stops:
        faults.append(f"has {stops} stops, over the limit of {kind.max_stops}")
    return faults


def _backhaul_faults(problem: Problem, stops: list[int]) -> list[str]:
    collects = problem.collects[stops].tolist()
    faults = [f"starts with a pickup, at {problem.label(stops[0])}"] if collects[0] else []
    for (last, stop), (before, here) in zip(pairwise(stops), pairwise(collects), strict=True):
        if before and not here and not problem.is_depot[stop]:
            faults.append(f"delivers to {problem.label(stop)} after a pickup")
        elif here and problem.is_depot[last]:
            faults.append(f"starts a trip with a pickup, at {problem.label(stop)}")
    return faults
