"""A plan as a table with a row a stop, which a planner can edit and hand back."""

import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.columns import find_sheet
from gpuaco.formats.numbers import parse_number
from gpuaco.formats.tables import as_text_cell, as_xml_text, csv_bytes, text_of, xlsx_bytes
from gpuaco.formats.text import PathLike
from gpuaco.problem import Problem
from gpuaco.solution import Plan, Stored, Trip

_SYNONYMS = {
    "route": ("route", "vehicle, driver, tour"),
    "order": ("order", "sequence, seq, position"),
    "name": ("name", "id, stop, customer"),
}
_TIMES_OF_DAY = ("arrival", "departure", "earliest", "latest")
_LARGEST_ROUTE_NUMBER = 1_000_000


def visits(problem: Problem, trip: Trip) -> Iterator[dict[str, Any]]:
    """What each stop's row says: the leg that ends there, and the load on leaving."""
    for leg, stop in enumerate(trip.stops):
        figures = {
            "delivery": problem.delivery[stop],
            "pickup": problem.pickup[stop],
            "load": trip.loads[leg + 1],
            "distance": round(trip.legs[leg], 4),
        }
        if problem.has_clock:
            figures["arrival"] = round(trip.arrivals[leg], 2)
            if problem.has_windows:
                figures["waiting"] = round(trip.waits[leg], 2)
            figures["departure"] = round(trip.departures[leg + 1], 2)
        yield {"order": leg + 1, "name": problem.name_of(stop)} | {
            column: _tidy(value) for column, value in figures.items()
        }


def _tidy(value: float) -> float | None:
    return None if value == float("inf") else int(value) if value % 1 == 0 else float(value)


def _rows(problem: Problem, plan: Plan) -> list[list[Any]]:
    axes = {"lat": 1, "lon": 0} if problem.on_globe else {"x": 0, "y": 1}
    rows = []
    for number, trip in enumerate(plan.trips, 1):
        total = _tidy(round(trip.distance, 4))
        for stop, visit in zip(trip.stops, visits(problem, trip), strict=True):
            row: dict[str, Any] = {"route": number, **visit, "route_distance": total}
            if problem.has_windows:
                row |= {
                    "earliest": _tidy(problem.earliest[stop]),
                    "latest": _tidy(problem.latest[stop]),
                }
                for column in _TIMES_OF_DAY if problem.in_minutes else ():
                    row[column] = (
                        row[column] if row[column] is None else problem.time_text(row[column])
                    )
            if problem.coords is not None:
                row |= {axis: _tidy(problem.coords[stop, k]) for axis, k in axes.items()}
            for title, cells in problem.extras.items():
                while title.casefold() in row:
                    title = f"input {title}"
                row[title] = cells[stop]
            rows.append(row)
    return [list(rows[0] if rows else _SYNONYMS), *(list(row.values()) for row in rows)]


def render_csv(problem: Problem, plan: Plan) -> bytes:
    return csv_bytes(_rows(problem, plan), "utf-8-sig")  # Excel needs the mark to see UTF-8


def render_xlsx(problem: Problem, plan: Plan) -> bytes:
    return xlsx_bytes(_rows(problem, plan), "Plan")


def _node_finder(problem: Problem) -> Callable[[str], int | None]:
    """Match names as we wrote them, and as a spreadsheet may have saved them again (7 for 007)."""
    names = [problem.name_of(node) for node in range(problem.customers + 1)]
    known: dict[str, int | None] = {}
    for spelling in (as_text_cell, str, as_xml_text, lambda name: name.lstrip("0")):
        found: dict[str, int | None] = {}
        for node, name in enumerate(names):
            found[spelling(name)] = None if spelling(name) in found else node
        known = found | known
    return known.get


def load(path: PathLike, problem: Problem) -> Stored:
    sheet = find_sheet(path, _SYNONYMS, {"route", "name"}.issubset, "the columns route and name")
    node_of, routes = _node_finder(problem), dict[str, list[tuple[float, int]]]()
    for line, cells in sheet.body:
        label, name = (text_of(cells[sheet.columns[role]]) for role in ("route", "name"))
        order = cells[sheet.columns["order"]] if "order" in sheet.columns else line
        if not label:  # taken off the plan, which the check will say
            continue
        if (node := node_of(name)) is None:
            raise InputError(f"the problem has no stop called {name!r}", path, line)
        try:
            rank = parse_number(order, "," if "," in text_of(order) else ".")
        except ValueError as error:
            raise InputError(f"column {sheet.title('order')!r}: {error}", path, line) from None
        if node:
            routes.setdefault(unicodedata.normalize("NFKC", label), []).append((rank, node))
    stops = {
        label: [node for _, node in sorted(route, key=lambda visit: visit[0])]
        for label, route in routes.items()
    }
    numbers = {int(label) if label.isdecimal() and len(label) < 9 else 0: label for label in stops}
    if len(numbers) == len(stops) and all(0 < k <= _LARGEST_ROUTE_NUMBER for k in numbers):
        # Gaps stay, so that messages use the planner's route numbers.
        return Stored(
            [stops.get(numbers.get(k + 1, ""), []) for k in range(max(numbers, default=0))], None
        )
    return Stored(list(stops.values()), None)
