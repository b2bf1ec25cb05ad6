"""With backhauls last, a trip starts with a delivery and delivers nothing after a pickup."""

from itertools import pairwise

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return problem.backhauls == "last"


def faults(problem: Problem, route: Route) -> list[str]:
    stops = route.stops
    collects = problem.collects[stops].tolist()
    found = [f"starts with a pickup, at {problem.label(stops[0])}"] if collects[0] else []
    for (last, stop), (before, here) in zip(pairwise(stops), pairwise(collects), strict=True):
        if before and not here and not problem.is_depot[stop]:
            found.append(f"delivers to {problem.label(stop)} after a pickup")
        elif here and problem.is_depot[last]:
            found.append(f"starts a trip with a pickup, at {problem.label(stop)}")
    return found
