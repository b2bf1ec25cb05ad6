"""A route uses only ways that exist."""

import math

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return True


def faults(problem: Problem, route: Route) -> list[str]:
    legs = zip(route.nodes, route.nodes[1:], route.trip.legs, route.trip.driving, strict=False)
    return [
        f"goes from {problem.label(origin)} to {problem.label(target)}, where there is no road"
        for origin, target, length, time in legs
        if math.isinf(length + time)
    ]
