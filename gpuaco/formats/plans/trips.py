"""What files and reports say of a trip's vehicle, its depots and its loads."""

import math

from gpuaco.escaping import one_line
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Rest, Trip


def route_numbers(plan: Plan) -> list[tuple[int, Trip]]:
    """A route has its vehicle's number where vehicles are told apart, and else its place."""
    return [(trip.number or place, trip) for place, trip in enumerate(plan.trips, 1)]


def end_name(problem: Problem, depot: int | None) -> str:
    return "open" if depot is None else problem.name_of(depot)


def depots_of(problem: Problem, trip: Trip) -> str:
    start, end = end_name(problem, trip.start), end_name(problem, trip.end)
    return start if trip.start == trip.end else f"{start} > {end}"


def vehicle_facts(problem: Problem, trip: Trip) -> dict[str, str]:
    """For files. It is empty where all vehicles are alike."""
    if not problem.numbers_vehicles:
        return {}
    ends = {"depot": end_name(problem, trip.start), "end": end_name(problem, trip.end)}
    return {"vehicle": one_line(trip.vehicle), **ends}


def loads_on_board(problem: Problem, trip: Trip) -> dict[str, tuple[float, ...]]:
    return {problem.load_name: trip.loads, **trip.other_loads}


def windows_text(problem: Problem, stop: int) -> str:
    return ", ".join(_period(problem, *window) for window in problem.windows_of(stop))


def rest_text(problem: Problem, rest: Rest) -> str:
    return _period(problem, rest.start, rest.start + rest.length)


def _period(problem: Problem, start: float, end: float) -> str:
    return f"{problem.time_text(start)}-{problem.time_text(end) if end < math.inf else ''}"


def capacities_of(problem: Problem, trip: Trip) -> list[float | None]:
    """By load; None is no limit."""
    fleet = problem.resolved_fleet
    kind = fleet.kinds[fleet.kind_of(min(trip.number or 1, fleet.size))]
    return [None if math.isinf(most) else most for most in kind.capacities]
