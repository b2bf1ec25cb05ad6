"""One route as its driver reads it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.formats.plans.plan_sheet import load_titles, visits
from gpuaco.formats.plans.trips import loads_on_board
from gpuaco.problem import Problem
from gpuaco.report.markup import Html, row_of, table_of, tag
from gpuaco.report.page_figures import amount_text, distance_text, duration_text, swatch
from gpuaco.report.text import counted
from gpuaco.solution import Trip


def _windows_text(problem: Problem, windows: Sequence[tuple[float, float]]) -> str:
    return ", ".join(
        f"{duration_text(problem, opens)}\u2013"
        + (duration_text(problem, closes) if closes < np.inf else "")
        for opens, closes in windows
        if opens or closes < np.inf
    )


def run_sheet(problem: Problem, trip: Trip, number: int, colour: str) -> Html:
    columns: dict[str, tuple[str, Any]] = {
        "order": ("#", str),
        "name": ("Stop", str),
        "distance": (
            "Leg",
            lambda value: amount_text(value) if value is None else distance_text(problem, value),
        ),
    }
    if problem.has_clock:
        waiting = [("waiting", "Wait")] if problem.has_windows else []
        columns |= {"window": ("Window", str)} if problem.has_windows else {}
        for column, title in (("arrival", "Arrive"), *waiting, ("departure", "Leave")):
            columns[column] = (
                title,
                lambda value: duration_text(problem, np.inf if value is None else value),
            )
    start: dict[str, Any] = {"name": "Start", "departure": trip.departures[0]}
    for load in problem.all_loads:
        delivery, pickup, on_board = load_titles(problem, load.name)
        name = f" {load.name}" if problem.other_loads else ""
        columns[delivery] = f"Deliver{name}", amount_text
        if load.pickup.any():
            columns[pickup] = f"Pick up{name}", amount_text
        columns[on_board] = f"On board{name}", amount_text
        start[on_board] = loads_on_board(problem, trip)[load.name][0]
    if trip.start is not None:
        start["name"] = f"Start: {problem.name_of(trip.start)}"
    text = [1, *range(len(columns), len(columns) + len(problem.extras))]

    def row(visit: dict[str, Any], node: int | None, kind: str = "depot") -> Html:
        windows = [] if node is None else problem.windows_of(node)
        visit = visit | {"window": _windows_text(problem, windows)}
        cells = [show(visit[key]) if key in visit else "" for key, (_, show) in columns.items()]
        cells += ["" if node is None else extra[node] for extra in problem.extras.values()]
        return row_of(cells, text, class_=kind)

    def breaks_on(leg: int, name: str) -> list[Html]:
        own = [rest for rest in trip.breaks if rest.leg == leg]
        return [
            row({"name": name, "arrival": start, "departure": start + length}, None, "break")
            for _, start, length in own
        ]

    rows = [*breaks_on(-1, "Break, before the route"), row(start, trip.start)]
    for leg, (visit, stop) in enumerate(zip(visits(problem, trip), trip.stops, strict=True)):
        rows += breaks_on(leg, "Break")
        if problem.is_depot[stop]:
            rows.append(row(visit | {"name": f"Reload: {visit['name']}"}, stop, "stop reload"))
        else:
            rows.append(row(visit, stop, "stop"))
    rows += breaks_on(len(trip.stops), "Break")
    if trip.end is not None:
        name = f"{'Return' if trip.end == trip.start else 'End'}: {problem.name_of(trip.end)}"
        end = {"name": name, "distance": trip.legs[-1], "arrival": trip.arrivals[-1]}
        rows.append(row(end, trip.end))
    rows += breaks_on(len(trip.legs), "Break, after the route")
    title = f"Route {number}" + (f": {trip.vehicle}" if problem.numbers_vehicles else "")
    about = f"{counted(len(trip.customers), 'stop')}, {distance_text(problem, trip.distance)}"
    if problem.in_minutes:
        about += f", {duration_text(problem, trip.duration)} h"
    return tag(
        "section",
        tag("h2", swatch(colour), title, tag("small", f"{about} ({problem.name})")),
        table_of([*(title for title, _ in columns.values()), *problem.extras], rows, text),
        class_="card sheet",
        id=f"sheet-{number}",
        style=f"contain-intrinsic-size:auto {70 + 31 * (len(rows) + 1)}px",
    )
