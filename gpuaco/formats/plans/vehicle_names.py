"""Know a plan's vehicles again by their names, after the fleet's sheet was sorted or edited."""

from collections.abc import Mapping

from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.problem import Problem


def number_of(problem: Problem, name: str) -> int | None:
    """The vehicle that has this name. A plan sheet may have put an apostrophe before it."""
    for spelling in (name, name.removeprefix("'")):
        found = problem.resolved_fleet.numbers_named(spelling)
        # Since the plan was made, a kind may have grown from one vehicle, or shrunk to one.
        if found:
            return found[0].start
        stem, _, place = spelling.rpartition(" ")
        if place == "1" and (found := problem.resolved_fleet.numbers_named(stem)):
            return found[0].start
    return None


def on_named_vehicles(
    path: PathLike, problem: Problem, routes: list[list[int]], names: Mapping[int, str]
) -> list[list[int]]:
    """The routes in the order of today's vehicles. `names` says whose each route was back then."""
    if not problem.numbers_vehicles:
        return routes
    driven = dict[int, list[int]]()
    for number, route in enumerate(routes, 1):
        if not route:
            continue
        today = number_of(problem, names[number]) if number in names else number
        if today is None:
            raise InputError(f"the fleet has no vehicle called {names[number]!r}", path)
        if driven.setdefault(today, route) is not route:
            raise InputError(f"two routes have the vehicle {names.get(number, number)!r}", path)
    return [driven.get(number, []) for number in range(1, max(driven, default=0) + 1)]
