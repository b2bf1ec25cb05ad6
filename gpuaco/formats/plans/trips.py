"""What files and reports say of a trip's vehicle, its depots and its loads."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import Any, cast

from gpuaco.model.fleet import Kind
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Carried, Plan, Rest, Trip
from gpuaco.model.sources import Server
from gpuaco.text.escaping import one_line

LAST_ROUTE = 1_000_000


def route_numbers(plan: Plan) -> list[tuple[int, Trip]]:
    return [(trip.route, trip) for trip in plan.trips]


def by_number(record: Mapping[str, Any]) -> dict[int, list[int]]:
    """A JSON record's routes. Its trips give their numbers where those are not their places."""
    routes, trips = record["routes"], record.get("trips")
    listed = trips if isinstance(trips, list) else []
    numbers = [trip.get("route") for trip in listed if isinstance(trip, dict)]
    valid = {number for number in numbers if type(number) is int and 0 < number <= LAST_ROUTE}
    if len(valid) == len(numbers) == len(routes):
        return dict(zip(cast(list[int], numbers), routes, strict=True))
    return dict(enumerate(routes, 1))


def route_title(problem: Problem, number: int, trip: Trip) -> str:
    return f"Route {number}" + (f": {trip.vehicle}" if problem.numbers_vehicles else "")


def end_name(problem: Problem, depot: int | None) -> str:
    return "open" if depot is None else problem.name_of(depot)


def depots_of(problem: Problem, trip: Trip) -> str:
    start, end = end_name(problem, trip.start), end_name(problem, trip.end)
    return start if trip.start == trip.end else f"{start} > {end}"


def vehicle_facts(problem: Problem, trip: Trip) -> dict[str, str]:
    """Name a route's vehicle and depots for a file, unless all vehicles are alike."""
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


def kind_of(problem: Problem, trip: Trip) -> Kind:
    fleet = problem.resolved_fleet
    return fleet.kinds[fleet.kind_of(min(trip.number or 1, fleet.size))]


def server_of(problem: Problem, trip: Trip) -> Server | None:
    """The server whose roads the route's vehicle takes."""
    return problem.seen_by(kind_of(problem, trip)).server


def hours_of(problem: Problem, trip: Trip) -> dict[str, float]:
    """The route's time at the wheel and its overtime, each where a rule makes it worth showing."""
    rules, hours = problem.itinerary_rules, {}
    if not {"traffic", "breaks after driving", "a limit on driving time"}.isdisjoint(rules):
        hours["driving"] = sum(trip.driving)
    return hours | ({"overtime": trip.overtime} if "overtime" in rules else {})


def late_stops(plan: Plan) -> list[tuple[Trip, int, float]]:
    """Each stop that is served late, with its route and by how much."""
    return [
        (trip, stop, late)
        for trip in plan.trips
        for stop, late in zip(trip.stops, trip.late, strict=False)
        if late
    ]


def late_text(problem: Problem, late: float) -> str:
    """Lateness in words that never round to none."""
    if not problem.in_minutes:
        return f"{max(late, 0.01):.2f}"
    return f"{round(late)} min" if late >= 1 else f"{max(round(60 * late), 1)} s"


def capacities_of(problem: Problem, trip: Trip) -> list[float | None]:
    """List the capacity of the route's vehicle for each load. None is no limit."""
    return [None if math.isinf(most) else most for most in kind_of(problem, trip).capacities]


def loads_by_stop(
    route: Sequence[int], loads: Mapping[str, Sequence[float]], depots: Container[int]
) -> list[tuple[int, Carried]]:
    """Assign stored `loads` by leg to their stops. An edited route has none to be trusted."""
    if not loads or any(len(legs) != len(route) + 1 for legs in loads.values()):
        return []
    found, first = list[tuple[int, Carried]](), 0
    for leg, stop in enumerate(route, 1):
        if stop in depots:
            first = leg
        else:
            found.append((stop, {name: (legs[first], legs[leg]) for name, legs in loads.items()}))
    return found


def facts_of_trips(problem: Problem, trips: Sequence[Trip]) -> dict[str, Any]:
    """The times and loads of a `Stored` plan that has these trips."""
    times = {
        field: tuple(
            pair for trip in trips for pair in zip(trip.stops, getattr(trip, field), strict=False)
        )
        for field in (("arrivals", "waits") if problem.keeps_times else ())
    }
    loads = (
        pair
        for trip in (trips if problem.locked else ())
        for pair in loads_by_stop(trip.stops, loads_on_board(problem, trip), problem.depots)
    )
    return times | {"loads": tuple(loads)}


def valid_loads(given: Any) -> dict[str, list[float]]:
    """A file's loads by leg, or none if they are not numbers."""
    is_valid = type(given) is dict and all(
        type(legs) is list
        and all(type(each) in (int, float) and 0 <= each < 1e300 for each in legs)
        for legs in given.values()
    )
    return given if is_valid else {}
