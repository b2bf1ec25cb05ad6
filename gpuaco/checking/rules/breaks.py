"""Each break starts within its window."""

import math

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return any(kind.breaks for kind in problem.resolved_fleet.kinds)


def faults(problem: Problem, route: Route) -> list[str]:
    return [
        "starts a break at {}, after its latest start of {}".format(
            *problem.times_apart(rest.start, due.latest)
        )
        for rest, due in zip(route.trip.breaks, route.kind.breaks, strict=True)
        if math.inf > rest.start and is_late(rest.start, due.latest)
    ]
