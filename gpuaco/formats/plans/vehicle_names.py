"""Know a plan's vehicles again by their names, after the fleet's sheet was sorted or edited."""

from collections import Counter
from collections.abc import Mapping

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import Row, text_of
from gpuaco.formats.tables.columns import Sheet
from gpuaco.model.problem import Problem
from gpuaco.model.solution import with_gaps
from gpuaco.notices import warn
from gpuaco.system.files import PathLike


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
    # The fleet may have had no names when the plan was made.
    is_named_since = not any(
        each.name.lower().startswith("vehicle") or not each.name for each in problem.fleet
    )
    if is_named_since and stem == "vehicle" and place.isdecimal():
        return int(place) if 0 < int(place) <= problem.resolved_fleet.size else None
    return None


def on_named_vehicles(
    path: PathLike,
    problem: Problem,
    routes: list[list[int]],
    names: Mapping[int, str],
    may_differ: bool,
) -> list[list[int]]:
    """The routes in the order of today's vehicles. `names` says whose each route was back then.

    If the fleet `may_differ`, the route of a vehicle that is gone gets a number beyond the fleet.
    """
    if not problem.numbers_vehicles:
        return routes
    driven = dict[int, list[int]]()
    for number, route in enumerate(routes, 1):
        if not route:
            continue
        today = number_of(problem, names[number]) if number in names else number
        if today is None and may_differ:
            today = problem.resolved_fleet.size + number
        if today is None:
            raise InputError(f"the fleet has no vehicle called {names[number]!r}", path)
        if driven.setdefault(today, route) is not route:
            raise InputError(f"two routes have the vehicle {names.get(number, number)!r}", path)
    return with_gaps(driven)


def vehicles_of_rows(
    path: PathLike, problem: Problem, sheet: Sheet, routes: list[str], may_differ: bool
) -> list[str]:
    """Each row's vehicle number, or "". A planner may change a stop's route, its vehicle, or both.

    Where the two disagree, the route's distance shows which of them the row was written with.
    """
    titles = list(map(text_of, sheet.header.cells))
    names, totals = (
        ["" if place is None else text_of(row.cells[place]) for row in sheet.body]
        for place in (
            sheet.columns.get("vehicle"),
            titles.index("route_distance") if "route_distance" in titles else None,
        )
    )
    written = _as_written(problem, Counter(zip(routes, names, totals, strict=True)))
    known, gone = set(written.values()), dict[str, int]()

    def number(row: Row, route: str, name: str, total: str) -> str:
        own_name, own_total = written.get(route, ("", ""))
        if not route and not total:  # a vehicle may have been typed beside an unserved stop
            route = name
        if not route:
            return ""
        if name != own_name and (name, total) in known and total != own_total:
            name = ""  # it is still that of the route that the stop came from
        elif own_name and name not in ("", own_name) and not total:
            cause = f"route {route} is {own_name!r} on other rows, but {name!r} here"
            raise InputError(f"{cause}; make them agree, or leave one blank", path, row.line)
        if (found := number_of(problem, name := name or own_name or route)) is None:
            # Only a vehicle that had a route can be gone. Any other name was mistyped.
            if not (may_differ and (name, total) in known and total):
                raise InputError(f"the fleet has no vehicle {name[:40]!r}", path, row.line)
            found = gone.setdefault(name, problem.resolved_fleet.size + len(gone) + 1)
        return str(found)

    numbers = list(map(number, sheet.body, routes, names, totals))
    for row, route, found in zip(sheet.body, routes, numbers, strict=True):
        if route.isdecimal() and found != route and int(found) not in gone.values():
            name = problem.resolved_fleet.name_of(int(found))
            warn(f"route {route} is taken as {name!r}, which is vehicle {found}", path, row.line)
            break
    return numbers


def _as_written(
    problem: Problem, rows: Counter[tuple[str, str, str]]
) -> dict[str, tuple[str, str]]:
    """Each route's vehicle and distance: by the rows that suit today's fleet, or else by most."""

    def credit(row: tuple[str, str, str]) -> tuple[bool, int]:
        return str(number_of(problem, row[1])) == row[0], rows[row]

    written, taken = dict[str, tuple[str, str]](), set()
    for route, name, total in sorted(rows, key=credit, reverse=True):
        if route and name and route not in written and (name, total) not in taken:
            written[route] = name, total
            taken.add((name, total))
    return written
