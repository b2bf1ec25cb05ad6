"""A vehicle serves only the stops for which it has the skills and the permission."""

from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem
from gpuaco.text.escaping import one_line


def applies(problem: Problem) -> bool:
    return bool(problem.skills or problem.numbers_vehicles)


def faults(problem: Problem, route: Route) -> list[str]:
    fleet, kind_index, found = problem.resolved_fleet, route.kind_index, []
    for stop in route.trip.customers:
        if not fleet.skilled[kind_index, stop]:
            skills = " and ".join(fleet.missing_skills(route.kind, stop))
            found.append(f"serves {problem.label(stop)} without the skill {one_line(skills)}")
        if not fleet.permitted[kind_index, stop]:
            pin = problem.pinned[stop] if problem.pinned else ""
            reason = f", which is pinned to {one_line(pin)}" if pin else ""
            found.append(f"may not serve {problem.label(stop)}{reason}")
    return found
