"""What a vehicle that has served a stop has on board. It has left, so that cannot change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuaco.checking.checker import judged_routes
from gpuaco.model.commitments import ABOARD, ANYWHERE, AT_DEPOT, LOADED
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Stored, Trip, made_for
from gpuaco.solving.replanning.locks import head_length, served_on
from gpuaco.text.figures import rounded_apart

Leftovers = dict[int, tuple[float, ...]]  # as in `Commitments`

_NOISE = 1e-9  # the share by which sums of the same loads may differ


def _trip_around(problem: Problem, route: Sequence[int], place: int) -> slice:
    """The part of the route between two depots that has this place."""
    reloads = [k for k, stop in enumerate(route) if stop in problem.depots]
    first = max((k + 1 for k in reloads if k < place), default=0)
    return slice(first, min((k for k in reloads if k > place), default=len(route)))


def trip_under_way(problem: Problem, route: list[int]) -> slice | None:
    """Find the trip that a vehicle is on, in a route with its served stops first, or None."""
    if not served_on(problem, route):
        return None
    head = route[: head_length(problem, route)]
    last = max(place for place, stop in enumerate(head) if stop not in problem.depots)
    return _trip_around(problem, route, last)


def cargo_of(problem: Problem, routes: list[list[int]]) -> tuple[frozenset[int], NDArray[np.int8]]:
    """The vehicles that have left, and by row where each stop's goods are."""
    cargo, departed = np.where(problem.delivers, AT_DEPOT, ANYWHERE).astype(np.int8), set()
    for vehicle, route in enumerate(routes, 1):
        if trip := trip_under_way(problem, route):
            assert problem.locked
            departed.add(vehicle)
            cargo[[stop for stop in route if problem.locked[stop] == LOADED]] = ANYWHERE
            cargo[route[trip]] = np.where(problem.delivers[route[trip]], ABOARD, ANYWHERE)
            cargo[route[: head_length(problem, route)]] = ANYWHERE
    return frozenset(departed), cargo


def leftovers_of(
    problem: Problem, routes: list[list[int]], stored: Stored, shortened: set[int]
) -> Leftovers:
    """What the stored plan loaded beyond what its stops now want, such as cancelled goods.

    `routes` have their earlier order. The `shortened` ones have lost a stop; if the plan does not
    give their loads, their vehicles are taken to have left full.
    """
    heads = {k: head for k, route in enumerate(routes, 1) if (head := served_on(problem, route))}
    carried, found, fleet = dict(stored.loads), Leftovers(), problem.resolved_fleet
    for trip, _ in judged_routes(problem, {k: routes[k - 1] for k in heads}):
        last = heads[trip.route][-1]
        place = trip.stops.index(last)
        first = _trip_around(problem, trip.stops, place).start
        capacities = fleet.kinds[fleet.kind_of(min(trip.route, fleet.size))].capacities
        amounts = []
        for (name, legs), capacity in zip(_loads(problem, trip).items(), capacities, strict=True):
            # No more can have been left over than there was room for so far.
            room = capacity - max(legs[first : place + 2])
            if before := carried.get(last, {}).get(name):
                extra = max(before[0] - legs[first], before[1] - legs[place + 1])
            else:
                extra = room if trip.route in shortened and room < np.inf else 0
            extra = float(f"{min(extra, room):.12g}")
            amounts.append(extra if extra > _NOISE * max(legs) else 0.0)
        if any(amounts):
            found[last] = tuple(amounts)
    return found


def _loads(problem: Problem, trip: Trip) -> dict[str, tuple[float, ...]]:
    return {problem.load_name: trip.loads, **trip.other_loads}


def with_leftovers(
    problem: Problem, plan: Plan, leftovers: Mapping[int, tuple[float, ...]]
) -> Plan:
    """The plan with these goods among its loads, until their vehicle next comes to a depot."""
    if not leftovers:
        return plan
    trips, faults, fleet = [], [], problem.resolved_fleet
    for trip in plan.trips:
        loads = _loads(problem, trip)
        capacities = fleet.kinds[fleet.kind_of(min(trip.route, fleet.size))].capacities
        for stop in leftovers.keys() & set(trip.stops):
            part = _trip_around(problem, trip.stops, trip.stops.index(stop))
            for name, extra, capacity in zip(loads, leftovers[stop], capacities, strict=True):
                legs = list(loads[name])
                own = slice(part.start, part.stop + 1)
                legs[own] = [float(f"{load + extra:.12g}") for load in legs[own]]
                loads[name] = tuple(legs)
                if extra and max(legs[own]) > capacity * (1 + _NOISE):
                    peak, limit = rounded_apart(max(legs[own]), capacity)
                    cause = f"carries {peak} with the goods that are left over"
                    faults.append(f"route {trip.route} {cause}, over the capacity of {limit}")
        trips.append(replace(trip, loads=loads.pop(problem.load_name), other_loads=loads))
    return made_for(
        problem, replace(plan, trips=tuple(trips), violations=(*plan.violations, *faults))
    )


def cargo_faults(problem: Problem, routes: list[list[int]]) -> list[str]:
    """Name the goods that a new plan has on the wrong trip. Route k is vehicle k's."""
    if not (bound := problem.commitments):
        return []
    faults = []
    for route in (route for vehicle, route in enumerate(routes, 1) if vehicle in bound.departed):
        served = [place for place, stop in enumerate(route) if bound.has_been_at(stop)]
        end = _trip_around(problem, route, max(served, default=0)).stop
        faults += [
            f"the goods of {problem.label(stop)} are not on the vehicle, which has left"
            for stop in route[:end]
            if bound.cargo[stop] == AT_DEPOT
        ]
        faults += [
            f"the goods of {problem.label(stop)} are aboard, but come after a reload"
            for stop in route[end:]
            if bound.cargo[stop] == ABOARD
        ]
    return faults
