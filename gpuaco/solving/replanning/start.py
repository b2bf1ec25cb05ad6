"""Fit an earlier plan to today's problem, and work out what it binds the search to."""

import copy
import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpuaco.checking.checker import check, judged_routes
from gpuaco.checking.coverage import listing_faults
from gpuaco.checking.departures import Promises
from gpuaco.doubts import refuse_in_doubt
from gpuaco.errors import InputError
from gpuaco.model.commitments import ABOARD, TIME_KEPT, Commitments
from gpuaco.model.fields import Mask
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored
from gpuaco.notices import note, warn
from gpuaco.search.fleet.groups import MOST_KINDS
from gpuaco.search.itinerary.tables import LONGEST_ROUTE
from gpuaco.search.model import RouteList
from gpuaco.solving.replanning.cargo import cargo_of, leftovers_of, with_leftovers
from gpuaco.solving.replanning.locks import holds_of, served_first
from gpuaco.solving.replanning.promises import promised_times
from gpuaco.solving.replanning.served import with_served_times


class Start(NamedTuple):
    timed: Problem  # with the times of its served stops
    problem: Problem  # and with its commitments, if there are any
    routes: RouteList  # in the order of that problem's vehicles
    is_feasible: bool
    numbers: dict[int, int]  # of the routes that stay with their vehicles, by vehicle
    promises: Floats  # by row: when each service was to start, or NaN
    first_start: float  # of its routes


def start_from(problem: Problem, initial: Stored, change_cost: float | None) -> Start:
    """The initial plan may lack stops, but not repeat or invent any.

    Without a `change_cost`, a change costs what a stop of that plan does on average.
    """
    earlier = initial.routes
    if faults := listing_faults(problem, earlier):
        raise InputError(f"the initial plan does not fit this problem: {faults[0]}")
    driven = {k: route for k, route in enumerate(earlier, 1) if not problem.is_depot[route].all()}
    if change_cost is None:
        change_cost = _cost_of_a_stop(problem, driven)
    is_bound = bool(problem.locked or change_cost)
    vehicles = _vehicles_for(problem, driven, is_bound)
    routes: RouteList = [[] for _ in range(max(vehicles, default=0))]
    for vehicle, number in vehicles.items():
        routes[vehicle - 1] = driven[number]
    _require_locked_stops(problem, routes, earlier)
    promises, departures = promised_times(problem, routes, initial)
    lost = {number for number, _ in initial.cancelled}
    shortened = {vehicle for vehicle, number in vehicles.items() if number in lost}
    leftovers = leftovers_of(problem, routes, initial, shortened) if problem.locked else {}
    timed = problem = with_served_times(problem, routes, initial)
    routes = [served_first(problem, route) for route in routes]
    numbers = dict[int, int]()
    if is_bound:
        departed, cargo = cargo_of(problem, routes)
        commitments = Commitments(
            *holds_of(problem, routes, cargo == ABOARD, bool(change_cost)),
            change_cost=change_cost,
            departed=departed,
            cargo=cargo,
            leftovers=leftovers,
            promises=np.where(
                _can_be_kept(problem, promises) & bool(change_cost), promises, np.nan
            ),
            departures=departures if change_cost else {},
        )
        numbers = {vehicle: vehicles[vehicle] for vehicle in commitments.vehicles}
        problem = _bound_by(commitments, problem) if numbers else problem

    plan = with_leftovers(
        problem, check(problem, routes, Promises(departures, promises)), leftovers
    )
    is_new = problem.is_required.copy()
    is_new[list(chain.from_iterable(routes))] = False
    new = np.flatnonzero(is_new).tolist()
    # The first violation names the stops that are missing, which is no fault here.
    if broken := plan.violations[bool(new) :]:
        message = f"the initial plan needs repair: {broken[0]}"
        warn(message)
    if new:
        note(f"the initial plan lacks {problem.describe(new)}")
    starts = (trip.departures[0] - trip.loading for trip in plan.trips if not broken)
    return Start(
        timed, problem, routes, plan.feasible, numbers, promises, min(starts, default=math.inf)
    )


def _cost_of_a_stop(problem: Problem, driven: dict[int, list[int]]) -> float:
    """The mean, without the fixed costs. It suits the plan whatever the unit of its cost."""
    if (
        len(driven) >= MOST_KINDS - len(problem.resolved_fleet.kinds)
        or max(map(len, driven.values()), default=0) > LONGEST_ROUTE
    ):
        cause = "the initial plan has too many routes, or too long a one, to be kept steady"
        refuse_in_doubt(cause, None, None, "--change-cost 0")
    fleet, costs, stops = problem.resolved_fleet, 0.0, 0
    for trip, _ in judged_routes(problem, driven):
        if math.isfinite(trip.cost):
            costs += trip.cost - fleet.kinds[fleet.kind_of(min(trip.route, fleet.size))].fixed_cost
            stops += len(trip.customers)
    cost = float(f"{costs / max(stops, 1):.2g}")
    note(f"a change of route or time costs {cost:g}; --change-cost 0 frees the search")
    return cost


def _can_be_kept(problem: Problem, promises: Floats) -> Mask:
    """A stop whose window has moved away from its time pays nothing for following it."""
    return np.asarray(
        (promises >= problem.earliest - TIME_KEPT) & (promises <= problem.deadlines + TIME_KEPT)
    )


def _bound_by(commitments: Commitments, problem: Problem) -> Problem:
    """The problem as a search from an earlier plan sees it. The two share their arrays."""
    bound = copy.copy(problem)  # which drops the derived values
    object.__setattr__(bound, "commitments", commitments)
    return bound


def _vehicles_for(problem: Problem, driven: dict[int, list[int]], is_bound: bool) -> dict[int, int]:
    """The number of each vehicle's route. A route that has no vehicle gives its stops up."""
    size = problem.resolved_fleet.size
    if problem.numbers_vehicles:
        if lost := [stop for k, route in driven.items() if k > size for stop in route]:
            stops = problem.describe([stop for stop in lost if stop not in problem.depots])
            message = f"the fleet no longer has the vehicle of {stops}"
            warn(message)
        return {number: number for number in driven if number <= size}

    def claim(number: int) -> tuple[bool, int]:
        locks = problem.locked
        return bool(locks and any(locks[stop] for stop in driven[number])), len(driven[number])

    kept = sorted(driven, key=claim, reverse=True)[:size] if is_bound else driven
    return dict(enumerate(sorted(kept), 1))


def _require_locked_stops(problem: Problem, routes: RouteList, earlier: RouteList) -> None:
    if not problem.locked:
        return
    placed = set(chain(problem.depots, *routes))
    if loose := [row for row, lock in enumerate(problem.locked) if lock and row not in placed]:
        cause = "the initial plan has no route for it; clear the lock, or mend the name"
        if any(loose[0] in route for route in earlier):
            cause = "the fleet no longer has its vehicle; clear the lock, or delete a served stop"
        raise InputError(f"{problem.label(loose[0])} is locked, but {cause}")
