"""A stop that is to be first opens its route, and one that is to be last ends it."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import FIRST


def applies(problem: Problem) -> bool:
    return bool(problem.position)


def faults(problem: Problem, route: Route) -> list[str]:
    assert problem.position
    stops = route.trip.customers
    return [
        f"does not serve {problem.label(stop)} {position}"
        for stop in stops
        if (position := problem.position[stop]) and stop != stops[0 if position == FIRST else -1]
    ]
