"""A plan as a workbook: its stops with each route's departure and return, and a summary."""

import datetime
import math
from itertools import groupby
from typing import Any

from gpuaco.formats.plans.identity import place_of
from gpuaco.formats.plans.stop_rows import DEPOT_CALL, load_titles, stop_rows, tidy, titled
from gpuaco.formats.plans.trips import (
    hours_of,
    late_stops,
    loads_on_board,
    route_numbers,
    vehicle_facts,
)
from gpuaco.formats.tables.writing import Worksheet, xlsx_bytes
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Result, Trip
from gpuaco.text.escaping import one_line

FORMAT_VERSION = 2

Row = dict[str, Any]


def time_cell(problem: Problem, minutes: float) -> Any:
    """A time of day if the problem has those, and else the plain number."""
    if math.isinf(minutes) or not problem.has_times_of_day:
        return tidy(round(minutes, 2))
    if (whole := round(minutes)) < 24 * 60:
        return datetime.time(*divmod(whole, 60))
    return datetime.timedelta(minutes=whole)


def _length_cell(problem: Problem, minutes: float) -> Any:
    if problem.in_minutes and math.isfinite(minutes):
        return datetime.timedelta(seconds=round(60 * minutes))
    return tidy(round(minutes, 2))


def _depot_row(problem: Problem, trip: Trip, first: Row, is_return: bool) -> list[Row]:
    """Make the row of a route's depot, unless that end is open. `first` is the first stop's."""
    if (depot := trip.end if is_return else trip.start) is None:
        return []
    row = {title: first[title] for title in ("route", *vehicle_facts(problem, trip))}
    row |= {"order": (len(trip.stops) + 1) * is_return, "name": problem.name_of(depot)}
    for name, loads in loads_on_board(problem, trip).items():
        row[load_titles(problem, name)[2]] = tidy(loads[-1 if is_return else 0])
    if is_return:
        row["distance"] = tidy(round(trip.legs[-1], 4))
    if problem.has_clock:
        time = trip.arrivals[-1] if is_return else trip.departures[0]
        row["arrival" if is_return else "departure"] = time_cell(problem, time)
    row |= {"route_distance": first["route_distance"], **place_of(problem, depot)}
    return [row | {DEPOT_CALL: "return" if is_return else "departure"}]


def _plan_rows(problem: Problem, plan: Plan) -> list[list[Any]]:
    stops = stop_rows(problem, plan, lambda minutes: time_cell(problem, minutes))
    trips, rows = dict(route_numbers(plan)), list[Row]()
    for number, group in groupby(stops, lambda row: row["route"]):
        own, trip = list(group), trips.get(number)
        ends = [_depot_row(problem, trip, own[0], end) if trip else [] for end in (False, True)]
        rows += [*ends[0], *own, *ends[1]]
    return titled(rows, [*stops[0], DEPOT_CALL] if stops else None)


def _route_row(problem: Problem, number: int, trip: Trip) -> Row:
    row: Row = {"route": number, **vehicle_facts(problem, trip), "stops": len(trip.customers)}
    row["distance"] = tidy(round(trip.distance, 2))
    if problem.has_windows:
        row["departure"] = time_cell(problem, trip.departures[0])
        row["finish"] = time_cell(problem, trip.arrivals[-1])
        row["waiting"] = _length_cell(problem, sum(trip.waits))
    if problem.has_clock:
        row["duration"] = _length_cell(problem, trip.duration)
    row |= {title: _length_cell(problem, time) for title, time in hours_of(problem, trip).items()}
    if "soft windows" in problem.itinerary_rules:
        row["late stops"], row["late"] = (
            sum(map(bool, trip.late)),
            _length_cell(problem, sum(trip.late)),
        )
    for name, loads in loads_on_board(problem, trip).items():
        row[f"peak {load_titles(problem, name)[2]}"] = tidy(max(loads))
    return row | {"cost": tidy(round(trip.cost, 2))}


def _summary(problem: Problem, plan: Plan) -> Worksheet:
    """The totals stand above the routes, where no filter can hide or sort them."""
    totals: list[list[Any]] = [
        ["problem", problem.name],
        ["routes", len(plan.trips)],
        ["stops served", sum(len(trip.customers) for trip in plan.trips)],
        ["stops unserved", len(plan.unserved)],
        *[["stops late", len(late_stops(plan))]] * ("soft windows" in problem.itinerary_rules),
        ["distance" + " (km)" * problem.in_kilometres, tidy(round(plan.distance, 2))],
        ["cost", tidy(round(plan.cost, 2))],
        *(["broken rule", violation] for violation in plan.violations),
        *(["warning", one_line(warning)] for warning in plan.warnings),
        [],
    ]
    routes = [_route_row(problem, number, trip) for number, trip in route_numbers(plan)]
    return Worksheet("Summary", titled(routes, None if routes else ["route"]), above=totals)


def render(problem: Problem, plan: Plan) -> bytes:
    """The plan comes first, as programs read the first sheet."""
    sheets = [Worksheet("Plan", _plan_rows(problem, plan)), _summary(problem, plan)]
    if isinstance(plan, Result) and plan.changes:
        titles = ["change", "name", "from route", "to route"]
        rows: list[list[Any]] = [[c.kind, c.name, c.before, c.after] for c in plan.changes]
        if problem.has_times_of_day:
            titles += ["from time", "to time"]
            for row, each in zip(rows, plan.changes, strict=True):
                times = each.time_before, each.time_after
                row += [None if time is None else time_cell(problem, time) for time in times]
        sheets.append(Worksheet("Changes", [titles, *rows]))
    return xlsx_bytes(sheets, FORMAT_VERSION)
