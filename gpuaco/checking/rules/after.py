"""The stop that another is to come after is earlier on the same route."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem


def applies(problem: Problem) -> bool:
    return bool(problem.after)


def faults(problem: Problem, route: Route) -> list[str]:
    assert problem.after
    found, served = [], {0}
    for stop in route.trip.customers:
        if (earlier := problem.after[stop]) not in served:
            found.append(
                f"serves {problem.label(stop)} without first serving {problem.label(earlier)}"
            )
        served.add(stop)
    return found
