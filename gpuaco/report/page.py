"""The plan as one self-contained page: totals, map, loads, convergence and run sheets."""

from typing import Any

import numpy as np

from gpuaco import __version__
from gpuaco.formats.plans.plan_sheet import visits
from gpuaco.maps import flat_map
from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.report.charts import convergence
from gpuaco.report.markup import Html, card, colour_of, document, figures, row_of, table_of, tag
from gpuaco.report.summary import rules_of, run_of
from gpuaco.report.text import counted
from gpuaco.solution import Plan, Result, Trip

_SIDE = 100_000  # of the map, in its own units
_MOST_LABELS = 40


def render(problem: Problem, plan: Plan) -> str:
    broken = [tag("li", violation) for violation in plan.violations]
    overview = [
        tag(
            "header",
            tag("h1", problem.name or "Route plan"),
            tag("p", ", ".join(rules_of(problem))),
        ),
        *([card("This plan breaks rules", tag("ul", *broken), id="broken")] if broken else []),
        _totals(problem, plan),
        tag(
            "div",
            _map(problem, plan),
            tag("div", _routes(problem, plan), *_search(plan)),
            class_="split",
        ),
    ]
    sheets = [_run_sheet(problem, trip, number) for number, trip in enumerate(plan.trips, 1)]
    return document(
        f"{problem.name}: route plan",
        tag("div", *overview, id="overview"),
        tag("div", *sheets, id="sheets"),
        tag(
            "footer", f"gpuaco {__version__}. Lines join stops directly; they do not follow roads."
        ),
        script="page.js",
    )


def _amount(value: float | None) -> str:
    return "no road" if value is None else f"{value:,.12g}"


def _distance(problem: Problem, value: float) -> str:
    return f"{value:,.1f} km" if problem.on_globe else f"{value:,.2f}".removesuffix(".00")


def _duration(problem: Problem, value: float) -> str:
    if not problem.in_minutes or not np.isfinite(value):
        return f"{value:,.2f}".removesuffix(".00")
    return "{}:{:02}".format(*divmod(round(value), 60))


def _totals(problem: Problem, plan: Plan) -> Html:
    trips = plan.trips
    pairs = [
        ("Routes", f"{len(trips):,}"),
        ("Stops", f"{sum(len(trip.stops) for trip in trips):,}"),
    ]
    pairs.append(("Distance", _distance(problem, plan.distance)))
    if problem.vehicle_cost:
        pairs.append(("Cost with vehicles", f"{plan.cost:,.2f}"))
    if problem.has_clock and (problem.in_minutes or problem.service.any()):
        hours = " (h:mm)" if problem.in_minutes else ""
        pairs.append(
            (f"Time on route{hours}", _duration(problem, sum(trip.duration for trip in trips)))
        )
    if problem.capacity and trips:
        fill = sum(trip.peak_load for trip in trips) / len(trips) / problem.capacity
        pairs.append(("Mean peak load", f"{fill:.0%}"))
    return figures(pairs)


def _screen_places(problem: Problem) -> Floats:
    places = flat_map(problem) * (1, -1)
    places = places - places.min(axis=0)
    return np.rint(places * (_SIDE / (places.max() or 1)))


def _map(problem: Problem, plan: Plan) -> Html:
    places = _screen_places(problem)
    points = [f"{x:.0f} {y:.0f}" for x, y in places]
    shapes = []
    for number, trip in enumerate(plan.trips, 1):
        stops = [points[stop] for stop in trip.stops]
        spokes = f"M{points[0]} {stops[0]}"
        if not problem.open:
            spokes += f"M{stops[-1]} {points[0]}"
        shapes.append(
            tag(
                "g",
                tag("path", d=spokes, class_="spokes"),
                tag("path", d="M" + " ".join(stops), class_="legs"),
                tag("path", d="".join(f"M{stop}h.01" for stop in stops), class_="stops"),
                stroke=colour_of(number - 1),
                data_route=number,
            )
        )
    shapes.append(tag("path", d=f"M{points[0]}h.01", id="depot", data_name=problem.name_of(0)))
    weight = float(np.clip(22 / np.sqrt(problem.customers + 1), 0.6, 2.4))
    drawing = tag(
        "svg",
        *shapes,
        id="map",
        viewBox="0 0 {:.0f} {:.0f}".format(*np.maximum(places.max(axis=0), 1)),
        style=f"--weight:{weight:.2f}px;--spokes:{0.8 if len(plan.trips) < 12 else 0.22}",
        role="img",
        aria_label="Map of the routes",
        data_labels=_MOST_LABELS,
    )
    buttons = [
        ("+", "zoom-in", "Zoom in"),
        ("\u2212", "zoom-out", "Zoom out"),
        ("Fit", "fit", "Show all"),
    ]
    tools = tag(
        "div",
        *(tag("button", text, id=name, title=hint) for text, name, hint in buttons),
        id="tools",
    )
    frame = tag(
        "div", drawing, tag("div", id="labels"), tools, tag("div", id="tip", hidden=""), id="frame"
    )
    hint = "Drag to pan, scroll to zoom, hover for a stop, click to choose a route."
    sketch = " Places are sketched from the distances." if problem.coords is None else ""
    return card("Map", frame, tag("p", hint + sketch, class_="hint"))


def _swatch(number: int) -> Html:
    return tag("span", class_="swatch", style=f"background:{colour_of(number - 1)}")


def _routes(problem: Problem, plan: Plan) -> Html:
    full = problem.capacity or max((trip.peak_load for trip in plan.trips), default=0) or 1
    rows = []
    for number, trip in enumerate(plan.trips, 1):
        style = f"width:{min(trip.peak_load / full, 1):.1%};background:{colour_of(number - 1)}"
        load = _amount(trip.peak_load) + (
            f" / {_amount(problem.capacity)}" if problem.capacity else ""
        )
        cells = [
            tag("span", _swatch(number), number),
            len(trip.stops),
            _distance(problem, trip.distance),
            tag("div", tag("div", style=style), class_="bar"),
            load,
            tag("a", "sheet", href=f"#sheet-{number}"),
        ]
        rows.append(row_of(cells, [0], data_route=number, tabindex=0))
    listing = table_of(["Route", "Stops", "Distance", "", "Peak load", ""], rows, [0])
    return card("Routes and loads", tag("div", listing, class_="scroll"), id="routes")


def _search(plan: Plan) -> list[Html]:
    if not isinstance(plan, Result) or not plan.history:
        return []
    chart = convergence([(0, [*plan.history, (plan.seconds, plan.history[-1][1])])])
    return [
        card(
            "Best cost during the search", chart, tag("p", run_of(plan), class_="hint"), id="search"
        )
    ]


def _run_sheet(problem: Problem, trip: Trip, number: int) -> Html:
    columns: dict[str, tuple[str, Any]] = {
        "order": ("#", str),
        "name": ("Stop", str),
        "distance": (
            "Leg",
            lambda value: _amount(value) if value is None else _distance(problem, value),
        ),
    }
    if problem.has_clock:
        waiting = [("waiting", "Wait")] if problem.has_windows else []
        columns |= {"window": ("Window", str)} if problem.has_windows else {}
        for column, title in (("arrival", "Arrive"), *waiting, ("departure", "Leave")):
            columns[column] = (
                title,
                lambda value: _duration(problem, np.inf if value is None else value),
            )
    columns["delivery"] = "Deliver", _amount
    if problem.pickup.any():
        columns["pickup"] = "Pick up", _amount
    columns["load"] = "On board", _amount

    depot = problem.name_of(0)
    start = {"name": f"Start: {depot}", "departure": trip.departures[0], "load": trip.loads[0]}
    end = {"name": f"Return: {depot}", "distance": trip.legs[-1], "arrival": trip.arrivals[-1]}
    text = [1, *range(len(columns), len(columns) + len(problem.extras))]

    def row(visit: dict[str, Any], node: int) -> Html:
        opens, closes = problem.earliest[node], problem.latest[node]
        if opens or closes < np.inf:
            until = _duration(problem, closes) if closes < np.inf else ""
            visit = visit | {"window": f"{_duration(problem, opens)}\u2013{until}"}
        cells = [show(visit[key]) if key in visit else "" for key, (_, show) in columns.items()]
        cells += [extra[node] for extra in problem.extras.values()]
        return row_of(cells, text, class_="stop" if node else "depot")

    rows = [
        row(start, 0),
        *map(row, visits(problem, trip), trip.stops),
        *([] if problem.open else [row(end, 0)]),
    ]
    about = f"{counted(len(trip.stops), 'stop')}, {_distance(problem, trip.distance)}"
    if problem.in_minutes:
        about += f", {_duration(problem, trip.duration)} h"
    return tag(
        "section",
        tag("h2", _swatch(number), f"Route {number}", tag("small", f"{about} ({problem.name})")),
        table_of([*(title for title, _ in columns.values()), *problem.extras], rows, text),
        class_="card sheet",
        id=f"sheet-{number}",
        style=f"contain-intrinsic-size:auto {70 + 31 * (len(rows) + 1)}px",
    )
