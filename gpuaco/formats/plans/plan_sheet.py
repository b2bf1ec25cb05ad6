"""A plan as a table with a row a stop, which a planner can edit and hand back."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.plans.identity import Facts, Mention, match_stops
from gpuaco.formats.plans.stop_rows import DEPOT_CALL, load_titles, stop_rows, titled
from gpuaco.formats.plans.trips import LAST_ROUTE, loads_by_stop
from gpuaco.formats.plans.vehicle_names import vehicles_of_rows
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.columns import find_sheet, words_of
from gpuaco.formats.tables.writing import csv_bytes
from gpuaco.formats.values.numbers import is_number, parse_decimal, rough_number
from gpuaco.formats.values.times import parse_moment
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Carried, Plan, Stored, with_gaps
from gpuaco.system.files import PathLike

_SYNONYMS = {
    "route": ("route", "vehicle, driver, tour"),
    "order": ("order", "sequence, seq, position"),
    "name": ("name", "id, stop, customer"),
}
_READ_BACK = (
    *(DEPOT_CALL, "route_distance", "arrival", "waiting", "delivery", "pickup", "load"),
    *("earliest", "latest", "lat", "lon", "x", "y"),
)


class _Visit(NamedTuple):
    rank: float
    node: int | None  # None if the stop is gone
    facts: Facts


def render_csv(problem: Problem, plan: Plan) -> bytes:
    rows = titled(stop_rows(problem, plan, problem.time_text))
    return csv_bytes(rows, "utf-8-sig")  # Excel needs the mark to see UTF-8


def _facts(titles: list[str], cells: list[Any], roles: Collection[int]) -> dict[str, Any]:
    """What a row says of its stop, with the sheet's own columns under their own titles again."""
    pairs = [
        pair for place, pair in enumerate(zip(titles, cells, strict=True)) if place not in roles
    ]
    return {title.removeprefix("input "): cell for title, cell in pairs} | dict(pairs)


def _inside(problem: Problem, route: list[int]) -> list[int]:
    """A planner may add a route's start and end. Only a depot between two stops is a reload."""
    places = [place for place, node in enumerate(route) if node not in problem.depots]
    return route[places[0] : places[-1] + 1] if places else []


def _as_written(problem: Problem, header: list[Any]) -> list[str]:
    """The titles, with those that were retyped, as in "Route Distance", spelled as ours again."""
    titles = list(map(text_of, header))
    ours = (words_of(title).replace(" ", "_") for title in titles)
    return [
        own if own in _READ_BACK and own not in titles and title not in problem.extras else title
        for title, own in zip(titles, ours, strict=True)
    ]


def _route_label(cell: Any) -> str:
    """pandas writes route 3 as 3.0 once any row has no route."""
    label = unicodedata.normalize("NFKC", text_of(cell))
    return found[1] if (found := re.fullmatch(r"(\d+)[.,]0{1,2}", label)) else label


def load(path: PathLike, problem: Problem, may_differ: bool) -> Stored:
    synonyms = _SYNONYMS | ({"vehicle": ("vehicle",)} if problem.numbers_vehicles else {})
    sheet = find_sheet(path, synonyms, {"route", "name"}.issubset, "the columns route and name")
    titles, places = _as_written(problem, sheet.header.cells), sheet.columns
    sheet = sheet._replace(header=sheet.header._replace(cells=titles))
    if DEPOT_CALL in titles:
        call = titles.index(DEPOT_CALL)
        sheet = sheet._replace(body=[row for row in sheet.body if not row.cells[call]])
    labels = list(map(_route_label, sheet.cells("route")))
    if problem.numbers_vehicles:
        labels = vehicles_of_rows(path, problem, sheet, labels, may_differ)
    # A row without a route was taken off the plan, which the check will say.
    body = [row for row, label in zip(sheet.body, labels, strict=True) if label]
    mentions = [
        Mention(text_of(cells[places["name"]]), _facts(titles, cells, places.values()))
        for _, cells in body
    ]
    routes, gone = dict[str, list[tuple[float, int]]](), list[tuple[str, str]]()
    nodes = match_stops(path, problem, mentions, may_differ)
    listed = zip(body, mentions, nodes, filter(None, labels), strict=True)
    visits = dict[str, list[_Visit]]()
    for (line, cells), (name, facts), node, label in listed:
        if not name or (node is None and not may_differ):
            cause = f"the problem has no stop called {name!r}" if name else "the name is blank"
            raise InputError(cause, path, line)
        order = cells[places["order"]] if "order" in places else line
        try:
            rank = parse_decimal(order)
        except ValueError as error:
            raise InputError(f"column {sheet.title('order')!r}: {error}", path, line) from None
        visits.setdefault(label, []).append(_Visit(rank, node, facts))
        if node is None:
            routes.setdefault(label, [])
            gone.append((label, name))
        elif node not in problem.depots or problem.has_reloads:
            routes.setdefault(label, []).append((rank, node))
    stops = {
        label: _inside(problem, [node for _, node in sorted(route, key=lambda visit: visit[0])])
        for label, route in routes.items()
    }
    # Gaps stay, so that routes keep the planner's numbers.
    numbers = {label: int(label) if label.isdecimal() and len(label) < 9 else 0 for label in stops}
    if len({k for k in numbers.values() if 0 < k <= LAST_ROUTE}) < len(stops):
        numbers = {label: place for place, label in enumerate(stops, 1)}
    in_order = with_gaps({numbers[label]: route for label, route in stops.items()})
    cancelled = tuple((numbers[label], name) for label, name in gone)
    arrivals = tuple(
        (node, time)
        for node, mention in zip(nodes, mentions, strict=True)
        if problem.keeps_times
        and node
        and (time := _arrival(problem, mention.facts.get("arrival", "")))
    )
    waits = tuple(
        (node, rough_number(wait))
        for node, mention in zip(nodes, mentions, strict=True)
        if arrivals and node and is_number(wait := mention.facts.get("waiting", ""))
    )
    rounding = 0.5 if problem.in_minutes else 0.005
    loads = _loads(problem, visits) if problem.locked else ()
    return Stored(in_order, None, cancelled, True, arrivals, rounding, loads, waits)


def _loads(problem: Problem, visits: dict[str, list[_Visit]]) -> tuple[tuple[int, Carried], ...]:
    """What was aboard. A cancelled stop's row still tells how its trip began."""
    found = list[tuple[int, Carried]]()
    for own in visits.values():
        own = sorted(own, key=lambda visit: visit.rank)
        with suppress(ValueError, KeyError):  # a plan may be cut down to its names
            legs = {load.name: _legs(problem, load.name, own) for load in problem.all_loads}
            route = [-1 if visit.node is None else visit.node for visit in own]
            found += [pair for pair in loads_by_stop(route, legs, problem.depots) if pair[0] > 0]
    return tuple(found)


def _legs(problem: Problem, load: str, visits: list[_Visit]) -> list[float]:
    titles = load_titles(problem, load)
    delivery, pickup, leaving = (
        [parse_decimal(v.facts[title]) for v in visits] for title in titles
    )
    return [leaving[0] + delivery[0] - pickup[0], *leaving]


def _arrival(problem: Problem, cell: Any) -> float | None:
    """A cell that holds no time is no fault, since a plan's times can be worked out again."""
    try:
        if not problem.in_minutes:
            return parse_decimal(cell)
        moment = parse_moment(cell)  # a bare number may be a spreadsheet's fraction of a day
        return moment.minutes if moment else None
    except ValueError:
        return None
