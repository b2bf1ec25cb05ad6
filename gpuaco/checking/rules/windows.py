"""A vehicle reaches each stop by its deadline, and its end before its shift is over."""

import math

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return problem.has_windows


def faults(problem: Problem, route: Route) -> list[str]:
    kind, trip = route.kind, route.trip
    found = []
    closes = [*problem.deadlines[list(trip.stops)].tolist(), kind.latest]
    for target, arrival, closing in zip(
        (*trip.stops, kind.end), trip.arrivals, closes, strict=True
    ):
        if arrival < math.inf and is_late(arrival, closing):
            late, due = problem.times_apart(arrival, closing)
            if target is None or closing < problem.latest[target]:
                found.append(f"ends at {late}, after its shift ends at {due}")
            elif problem.is_soft[target]:
                where = problem.label(target)
                found.append(
                    f"reaches {where} at {late}, after its limit on lateness ends at {due}"
                )
            else:
                found.append(f"reaches {problem.label(target)} at {late}, after it closes at {due}")
    return found
