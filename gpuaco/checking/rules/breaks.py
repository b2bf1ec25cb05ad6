"""Each break starts within its window, and with no more aboard than it allows."""

import math

from gpuaco.checking.forward.course import too_heavy_for
from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return any(kind.breaks for kind in problem.resolved_fleet.kinds)


def faults(problem: Problem, route: Route) -> list[str]:
    found, trip = [], route.trip
    for rest, due in zip(route.breaks, route.kind.breaks, strict=True):
        if math.inf > rest.start and is_late(rest.start, due.latest):
            start, latest = problem.times_apart(rest.start, due.latest)
            found.append(f"starts a break at {start}, after its latest start of {latest}")
        leg = min(max(rest.leg, 0), len(trip.legs) - 1)
        loads = trip.loads, *trip.other_loads.values()
        if due.max_loads and too_heavy_for(due.max_loads, loads)[leg]:
            time = problem.time_text(rest.start)
            found.append(f"has more aboard than its break at {time} allows")
    return found
