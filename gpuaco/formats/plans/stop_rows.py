"""What a plan says of each stop, as the rows that sheets, maps and run sheets share."""

from collections.abc import Callable, Iterator
from typing import Any

from gpuaco.formats.plans.identity import place_of
from gpuaco.formats.plans.trips import (
    loads_on_board,
    rest_text,
    route_numbers,
    vehicle_facts,
    windows_text,
)
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip

Clock = Callable[[float], Any]

DEPOT_CALL = "depot_call"  # the column that marks a workbook's rows for departures and returns
_TIMES_OF_DAY = ("arrival", "departure", "earliest", "latest")
_SERVED = (
    *("vehicle", "depot", "end", "order", "load", "distance"),
    *("arrival", "waiting", "departure", "route_distance"),
)
# The columns that a plan has under some rule.
_BY_RULE = {
    "reloads": "reload",
    "breaks": "break",
    "breaks after driving": "break",
    "soft windows": "late",
}


def load_titles(problem: Problem, name: str) -> list[str]:
    """Give the column titles for a load's delivery, its pickup, and what is on board."""
    return [
        f"{what} {name}" if problem.other_loads else what for what in ("delivery", "pickup", "load")
    ]


def visits(problem: Problem, trip: Trip) -> Iterator[dict[str, Any]]:
    """What each stop's row says: the leg that ends there, and the load on leaving."""
    on_board, columns = loads_on_board(problem, trip), _columns_of_rules(problem)
    for leg, stop in enumerate(trip.stops):
        figures = dict[str, float]()
        for load in problem.all_loads:
            amounts = load.delivery[stop], load.pickup[stop], on_board[load.name][leg + 1]
            figures |= dict(zip(load_titles(problem, load.name), amounts, strict=True))
        figures["distance"] = round(trip.legs[leg], 4)
        if problem.has_clock:
            figures["arrival"] = round(trip.arrivals[leg], 2)
            if problem.has_windows:
                figures["waiting"] = round(trip.waits[leg], 2)
            if "late" in columns:  # a stop that is late never shows as 0
                late = trip.late[leg] if trip.late else 0
                figures["late"] = max(round(late, 2), 0.01 * bool(late))
            figures["departure"] = round(trip.departures[leg + 1], 2)
        visit: dict[str, Any] = {"order": leg + 1, "name": problem.name_of(stop)}
        visit |= {column: tidy(value) for column, value in figures.items()}
        if problem.has_reloads:
            visit["reload"] = "yes" if problem.is_depot[stop] else ""
        if "break" in columns:  # those after the stop; the first has any before
            own = [r for r in trip.breaks if min(max(r.leg - 1, 0), len(trip.stops) - 1) == leg]
            visit["break"] = ", ".join(rest_text(problem, rest) for rest in own)
        yield visit


def tidy(value: float) -> float | None:
    return None if value == float("inf") else int(value) if value % 1 == 0 else float(value)


def stop_rows(problem: Problem, plan: Plan, clock: Clock) -> list[dict[str, Any]]:
    """The stops that are left out come last, with no route. `clock` writes times of day."""
    rows = []
    for number, trip in route_numbers(plan):
        total, vehicle = tidy(round(trip.distance, 4)), vehicle_facts(problem, trip)
        for stop, visit in zip(trip.stops, visits(problem, trip), strict=True):
            row = {"route": number, **vehicle, **visit, "route_distance": total}
            rows.append(
                _with_own_cells(
                    problem, stop, row | ({"unserved": ""} if plan.unserved else {}), clock
                )
            )
    for stop, reason in plan.unserved.items():
        row = {"route": "", "name": problem.name_of(stop)}
        for load in problem.all_loads:
            amounts = map(tidy, (load.delivery[stop], load.pickup[stop]))
            row |= dict(zip(load_titles(problem, load.name), amounts, strict=False))
        rows.append(_with_own_cells(problem, stop, row | {"unserved": reason}, clock))
    return rows


def titled(
    rows: list[dict[str, Any]], titles: list[str] | None = None, blank: Any = ""
) -> list[list[Any]]:
    """The titles, which by default are those of the first row, and then each row's cells."""
    titles = titles or list(rows[0] if rows else ("route", "order", "name"))
    return [titles, *([row.get(title, blank) for title in titles] for row in rows)]


def _with_own_cells(
    problem: Problem, stop: int, row: dict[str, Any], clock: Clock
) -> dict[str, Any]:
    """The row with the stop's window and place, and the columns that its sheet had besides."""
    if problem.has_windows:
        row |= {"earliest": tidy(problem.earliest[stop]), "latest": tidy(problem.latest[stop])}
        for column in _TIMES_OF_DAY if problem.in_minutes else ():
            if row.get(column) is not None:
                row[column] = clock(row[column])
    if problem.windows:
        row["windows"] = windows_text(problem, stop) if problem.windows[stop] else ""
    row |= {axis: tidy(value) for axis, value in place_of(problem, stop).items()}
    for title, cells in problem.extras.items():
        while title.casefold() in row or title.casefold() in _reserved_titles(problem):
            title = f"input {title}"
        row[title] = cells[stop]
    return row


def _reserved_titles(problem: Problem) -> tuple[str, ...]:
    """Titles that only some rows have, and that the sheet's own columns must not take."""
    return (DEPOT_CALL, *(_SERVED if problem.fleet_rules else ()), *_columns_of_rules(problem))


def _columns_of_rules(problem: Problem) -> list[str]:
    return [_BY_RULE[rule] for rule in problem.itinerary_rules if rule in _BY_RULE]
