"""How a plan differs from the one that it started from."""

import math

from gpuaco.model.commitments import TIME_KEPT
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Change, Plan, Stored


def changes_between(
    problem: Problem, earlier: Stored, plan: Plan, promises: Floats
) -> tuple[Change, ...]:
    """A stop that only changes its place within a route is listed if its time moves much."""
    before = {stop: k for k, route in enumerate(earlier.routes, 1) for stop in route}
    after = {stop: trip.route for trip in plan.trips for stop in trip.customers}

    def shown(number: int | None) -> int | None:
        """A route whose vehicle is gone has no number any more."""
        is_gone = problem.numbers_vehicles and (number or 0) > problem.resolved_fleet.size
        return None if is_gone else number

    starts = {
        stop: arrival + wait
        for trip in (plan.trips if problem.has_times_of_day else ())
        for stop, arrival, wait in zip(trip.stops, trip.arrivals, trip.waits, strict=False)
    }
    changes = []
    for stop in sorted({*before, *after}.difference(problem.depots)):
        was, now = float(promises[stop]), starts.get(stop, math.nan)
        if before.get(stop) != after.get(stop):
            kind = "added" if stop not in before else "moved" if stop in after else "unserved"
        elif abs(now - was) > TIME_KEPT + earlier.time_rounding:
            kind = "retimed"
        else:
            continue
        times = (time if math.isfinite(time) else None for time in (was, now))
        routes = shown(before.get(stop)), after.get(stop)
        changes.append(Change(kind, stop, problem.name_of(stop), *routes, *times))
    changes += [Change("cancelled", None, name, shown(k), None) for k, name in earlier.cancelled]
    return tuple(sorted(changes, key=lambda change: (change.kind, change.before or 0)))
