"""Check a stored plan with what it says beyond its routes: its times, and the goods aboard."""

import numpy as np

from gpuaco.checking.checker import check, judged_routes
from gpuaco.checking.coverage import listing_faults
from gpuaco.checking.departures import Promises
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Stored, Trip, made_for
from gpuaco.solving.replanning.cargo import leftovers_of, with_leftovers
from gpuaco.solving.replanning.promises import arrivals_of
from gpuaco.solving.replanning.served import with_served_times

_NOISE = 1e-6  # minutes


def check_stored(problem: Problem, stored: Stored) -> Plan:
    if not (stored.arrivals or stored.loads) or listing_faults(problem, stored.routes):
        return check(problem, stored.routes)
    timed = with_served_times(problem, stored.routes, stored) if stored.arrivals else problem
    plan = check(timed, stored.routes)
    if (promises := _other_times(timed, plan, stored)).departures:
        plan = check(timed, stored.routes, promises)
    leftovers = leftovers_of(problem, stored.routes, stored, set()) if stored.loads else {}
    return made_for(problem, with_leftovers(problem, plan, leftovers))


def _other_times(problem: Problem, plan: Plan, stored: Stored) -> Promises:
    """Find the departures and breaks with which routes keep all of their stored times.

    A plan that was kept steady has such routes. One that was edited since is timed afresh.
    """
    known, slack = dict(stored.arrivals), stored.time_rounding + _NOISE

    def shifts(trip: Trip) -> list[float]:
        times = arrivals_of(problem, trip)
        return [known[stop] - times[stop] for stop in times] if times.keys() <= known.keys() else []

    held = {
        trip.route: trip.departures[0] + own[0] * (abs(own[0]) > slack)
        for trip in (plan.trips if problem.has_times_of_day else ())
        if (own := shifts(trip)) and max(map(abs, own)) > slack
    }
    starts, waits = np.full(problem.nodes, np.nan), dict(stored.waits)
    for stop, arrival in known.items() if held else ():
        if 0 <= stop < problem.nodes:
            starts[stop] = arrival + waits.get(stop, 0)
    tried = judged_routes(problem, {k: stored.routes[k - 1] for k in held}, Promises(held, starts))
    kept = (trip.route for trip, _ in tried if max(map(abs, shifts(trip))) <= 2 * slack)
    return Promises({number: held[number] for number in kept}, starts)
