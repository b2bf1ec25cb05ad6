"""A route that serves one stop of a group serves them all."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return bool(problem.together)


def faults(problem: Problem, route: Route) -> list[str]:
    assert problem.together
    served, groups = set(route.stops), problem.groups
    own = {problem.together[stop]: stop for stop in reversed(route.stops) if problem.together[stop]}
    return [
        f"serves {problem.label(stop)} without {problem.describe(missing)}, of the same group"
        for text, stop in own.items()
        if (missing := [each for each in groups[text] if each not in served])
    ]
