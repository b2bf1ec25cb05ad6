"""The times that an earlier plan gave its stops, and the departures that keep them."""

import math
from itertools import pairwise

import numpy as np

from gpuaco.checking.checker import judged_routes
from gpuaco.model.metrics import Floats
from gpuaco.model.opening_hours import clipped
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored, Trip


def arrivals_of(problem: Problem, trip: Trip) -> dict[int, float]:
    pairs = zip(trip.stops, trip.arrivals, strict=False)
    return {stop: arrival for stop, arrival in pairs if not problem.is_depot[stop]}


def stored_arrivals(problem: Problem, trip: Trip, stored: dict[int, float]) -> dict[int, float]:
    """The stored times of the trip's stops, or its own if those do not rise along the route.

    Such times are from before the route was edited by hand.
    """
    exact = arrivals_of(problem, trip)
    times = [stored.get(stop, math.nan) for stop in exact]
    is_rising = all(before <= after for before, after in pairwise([0, *times]))
    return dict(zip(exact, times, strict=True)) if is_rising else exact


def promised_times(
    problem: Problem, routes: list[list[int]], stored: Stored
) -> tuple[Floats, dict[int, float]]:
    """By row, when each service was to start; and by route, the departure that keeps to that."""
    promises, departures = np.full(problem.nodes, np.nan), dict[int, float]()
    if not problem.has_times_of_day:
        return promises, departures
    known, waits = dict(stored.arrivals), dict(stored.waits)
    driven = {k: route for k, route in enumerate(routes, 1) if not problem.is_depot[route].all()}
    for trip, _ in judged_routes(problem, driven):
        times = stored_arrivals(problem, trip, known)
        for stop, arrival in times.items():
            # A window that has changed since must not pass for what was promised.
            wait = waits.get(stop) if arrival == known.get(stop) else None
            promises[stop] = (
                service_start(problem, stop, arrival) if wait is None else arrival + wait
            )
        first, exact = next(iter(arrivals_of(problem, trip).items()))
        shift = times[first] - exact
        if math.isfinite(shift):
            departures[trip.route] = trip.departures[0] + shift * (
                abs(shift) > stored.time_rounding
            )
    return promises, departures


def service_start(problem: Problem, stop: int, arrival: float) -> float:
    ahead = clipped(problem.windows_of(stop), arrival, math.inf)
    return ahead[0][0] if ahead else arrival
