"""Keep served stops at the times that a stored plan gave them.

Left free, a vehicle that is on the road could be made to have left earlier, to fit a late order in.
"""

import math
from dataclasses import replace

import numpy as np

from gpuaco.checking.checker import judged_routes
from gpuaco.checking.reach import is_late
from gpuaco.model.commitments import SERVED
from gpuaco.model.opening_hours import clipped
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored, Trip
from gpuaco.solving.replanning.locks import served_on
from gpuaco.solving.replanning.promises import arrivals_of, stored_arrivals

_SLACK = 1e-5  # of a time, since the search rounds each leg up
_SURELY_ROUNDS_BACK = 0.98  # of a sheet's rounding, so that the time is written as it was read

Bounds = tuple[float, float]  # the earliest and the latest that a time can be
Times = dict[int, Bounds]  # by stop


def with_served_times(problem: Problem, routes: list[list[int]], stored: Stored) -> Problem:
    """The problem, with the windows of each route's first and last served stop closed to a moment.

    Route k is vehicle k's. Where edits leave too little time between the two, the last is held
    alone. If that is out of reach as well, any plan serves it later, so the route needs no hold.
    """
    if not (problem.has_windows and SERVED in (problem.locked or ())):
        return problem
    heads = {k: head for k, route in enumerate(routes, 1) if (head := served_on(problem, route))}
    arrivals, starts, held = dict(stored.arrivals), Times(), Times()
    for trip, _ in judged_routes(problem, {k: routes[k - 1] for k in heads}):
        for stop, arrival in _arrivals(problem, trip, arrivals, stored.time_rounding).items():
            if start := _service_start(problem, stop, *arrival):
                starts[stop] = start
    for places in ((0, -1), (-1,)):
        ends = [head[place] for head in heads.values() for place in places]
        tried = {stop: starts[stop] for stop in ends if stop in starts}
        narrowed = _narrowed(problem, tried)
        for trip, _ in judged_routes(narrowed, dict(heads)):
            if not any(map(is_late, trip.arrivals, narrowed.deadlines[list(trip.stops)])):
                held |= {stop: tried[stop] for stop in heads.pop(trip.route) if stop in tried}
    return _narrowed(problem, held)


def _arrivals(problem: Problem, trip: Trip, stored: dict[int, float], rounding: float) -> Times:
    """Bounds on each arrival: from the stored time, or from the trip's if that rounds to it."""
    exact, times = arrivals_of(problem, trip), stored_arrivals(problem, trip, stored).values()
    bounds = Times()
    for (stop, arrival), time in zip(exact.items(), times, strict=True):
        if abs(time - arrival) <= rounding:
            bounds[stop] = _around(arrival, _SLACK * arrival)
        elif math.isfinite(time):
            bounds[stop] = _around(time, _SURELY_ROUNDS_BACK * rounding or _SLACK * time)
    return bounds


def _around(time: float, margin: float) -> Bounds:
    """Make a window round the time, in hundredths, which the search can count exactly."""
    first, last = (round(100 * bound, 6) for bound in (time - margin, time + margin))
    return math.floor(first) / 100, math.ceil(last) / 100


def _service_start(problem: Problem, stop: int, first: float, last: float) -> Bounds | None:
    """Fit a served stop's start into its windows. None means that they were changed since."""
    *earlier, (opens, _) = problem.windows_of(stop)
    if not (ahead := clipped((*earlier, (opens, problem.deadlines[stop])), first, math.inf)):
        return None
    opens, closes = ahead[0]
    return opens, min(max(last, opens), closes)


def _narrowed(problem: Problem, starts: Times) -> Problem:
    if not starts:
        return problem
    stops, (first, last) = list(starts), np.transpose(list(starts.values()))
    earliest, latest, max_late = (
        each.copy() for each in (problem.earliest, problem.latest, problem.max_late)
    )
    latest[stops] = np.minimum(last, latest[stops])
    earliest[stops], max_late[stops] = np.minimum(first, latest[stops]), last - latest[stops]
    narrowed = replace(problem, earliest=earliest, latest=latest, max_late=max_late)
    # A stop that was served late opens after it has closed, which no caller may ask for.
    opens = narrowed.earliest.copy()
    opens[stops] = np.maximum(opens[stops], first)
    vars(narrowed)["earliest"] = opens
    return narrowed
