"""The plan as one self-contained page: totals, map, loads, convergence and run sheets."""

from typing import Any

import numpy as np

from gpuaco import __version__
from gpuaco.formats.plans.plan_sheet import load_titles, visits
from gpuaco.maps import flat_map
from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.report.charts import convergence
from gpuaco.report.markup import Html, card, colour_of, document, figures, row_of, table_of, tag
from gpuaco.report.summary import rules_of, run_of
from gpuaco.report.text import counted
from gpuaco.report.vehicles import capacities_of, depots_of, loads_on_board, route_numbers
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
        *_unserved(problem, plan),
        tag(
            "div",
            _map(problem, plan),
            tag("div", _routes(problem, plan), *_search(plan)),
            class_="split",
        ),
    ]
    sheets = [
        _run_sheet(problem, trip, number, colour_of(place))
        for place, (number, trip) in enumerate(route_numbers(plan))
    ]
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
    if plan.unserved:
        pairs.append(("Unserved", f"{len(plan.unserved):,}"))
    pairs.append(("Distance", _distance(problem, plan.distance)))
    if problem.fleet or problem.time_cost or problem.prize.any():
        pairs.append(("Cost", f"{plan.cost:,.2f}"))
    elif problem.vehicle_cost:
        pairs.append(("Cost with vehicles", f"{plan.cost:,.2f}"))
    if problem.has_clock and (problem.in_minutes or problem.service.any()):
        hours = " (h:mm)" if problem.in_minutes else ""
        pairs.append(
            (f"Time on route{hours}", _duration(problem, sum(trip.duration for trip in trips)))
        )
    if fills := [fill for trip in trips if (fill := _fill(problem, trip)) is not None]:
        pairs.append(("Mean peak load", f"{sum(fills) / len(fills):.0%}"))
    return figures(pairs)


def _fill(problem: Problem, trip: Trip) -> float | None:
    """The share of its vehicle that the tightest load takes, if any is limited."""
    pairs = zip(loads_on_board(problem, trip).values(), capacities_of(problem, trip), strict=True)
    return max((max(loads) / capacity for loads, capacity in pairs if capacity), default=None)


def _unserved(problem: Problem, plan: Plan) -> list[Html]:
    if not plan.unserved:
        return []
    text = range(2 + len(problem.extras))
    rows = [
        row_of(
            [problem.name_of(stop), reason, *(each[stop] for each in problem.extras.values())], text
        )
        for stop, reason in plan.unserved.items()
    ]
    listing = table_of(["Stop", "Reason", *problem.extras], rows, text)
    return [card("Unserved stops", tag("div", listing, class_="scroll"), id="unserved")]


def _screen_places(problem: Problem) -> Floats:
    places = flat_map(problem) * (1, -1)
    places = places - places.min(axis=0)
    return np.rint(places * (_SIDE / (places.max() or 1)))


def _map(problem: Problem, plan: Plan) -> Html:
    places = _screen_places(problem)
    points = [f"{x:.0f} {y:.0f}" for x, y in places]
    shapes = []
    for place, (number, trip) in enumerate(route_numbers(plan)):
        stops = [points[stop] for stop in trip.stops]
        spokes = "" if trip.start is None else f"M{points[trip.start]} {stops[0]}"
        if trip.end is not None:
            spokes += f"M{stops[-1]} {points[trip.end]}"
        shapes.append(
            tag(
                "g",
                tag("path", d=spokes, class_="spokes"),
                tag("path", d="M" + " ".join(stops), class_="legs"),
                tag("path", d="".join(f"M{stop}h.01" for stop in stops), class_="stops"),
                stroke=colour_of(place),
                data_route=number,
            )
        )
    marks = [(depot, "depot", "Depot") for depot in problem.depots]
    marks += [(stop, "unserved", f"Unserved: {why}") for stop, why in plan.unserved.items()]
    for node, kind, about in marks:
        mark = {
            "d": f"M{points[node]}h.01",
            "data_name": problem.name_of(node),
            "data_about": about,
        }
        shapes.append(tag("path", **mark, class_=kind, **({} if node else {"id": "depot"})))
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


def _swatch(colour: str) -> Html:
    return tag("span", class_="swatch", style=f"background:{colour}")


def _routes(problem: Problem, plan: Plan) -> Html:
    heaviest = max((trip.peak_load for trip in plan.trips), default=0) or 1
    who, rows = ["Vehicle"] if problem.numbers_vehicles else [], []
    text = range(1 + len(who))
    for place, (number, trip) in enumerate(route_numbers(plan)):
        fill, colour = _fill(problem, trip), colour_of(place)
        share = trip.peak_load / heaviest if fill is None else fill
        pairs = zip(
            loads_on_board(problem, trip).items(), capacities_of(problem, trip), strict=True
        )
        loads = [
            tag(
                "div",
                _amount(max(each)),
                f" / {_amount(most)}" * bool(most),
                f" {name}" * bool(problem.other_loads),
            )
            for (name, each), most in pairs
        ]
        cells = [
            tag("span", _swatch(colour), number),
            *(tag("span", trip.vehicle, tag("small", depots_of(problem, trip))) for _ in who),
            len(trip.stops),
            _distance(problem, trip.distance),
            tag(
                "div",
                tag("div", style=f"width:{min(share, 1):.1%};background:{colour}"),
                class_="bar",
            ),
            Html("".join(loads)),
            tag("a", "sheet", href=f"#sheet-{number}"),
        ]
        rows.append(row_of(cells, text, data_route=number, tabindex=0))
    listing = table_of(["Route", *who, "Stops", "Distance", "", "Peak load", ""], rows, text)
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


def _run_sheet(problem: Problem, trip: Trip, number: int, colour: str) -> Html:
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
    start: dict[str, Any] = {"name": "Start", "departure": trip.departures[0]}
    for load in problem.all_loads:
        delivery, pickup, on_board = load_titles(problem, load.name)
        name = f" {load.name}" if problem.other_loads else ""
        columns[delivery] = f"Deliver{name}", _amount
        if load.pickup.any():
            columns[pickup] = f"Pick up{name}", _amount
        columns[on_board] = f"On board{name}", _amount
        start[on_board] = loads_on_board(problem, trip)[load.name][0]
    if trip.start is not None:
        start["name"] = f"Start: {problem.name_of(trip.start)}"
    text = [1, *range(len(columns), len(columns) + len(problem.extras))]

    def row(visit: dict[str, Any], node: int | None) -> Html:
        opens, closes = (
            (0, np.inf) if node is None else (problem.earliest[node], problem.latest[node])
        )
        if opens or closes < np.inf:
            until = _duration(problem, closes) if closes < np.inf else ""
            visit = visit | {"window": f"{_duration(problem, opens)}\u2013{until}"}
        cells = [show(visit[key]) if key in visit else "" for key, (_, show) in columns.items()]
        cells += ["" if node is None else extra[node] for extra in problem.extras.values()]
        return row_of(cells, text, class_="stop" if "order" in visit else "depot")

    rows = [row(start, trip.start), *map(row, visits(problem, trip), trip.stops)]
    if trip.end is not None:
        name = f"{'Return' if trip.end == trip.start else 'End'}: {problem.name_of(trip.end)}"
        end = {"name": name, "distance": trip.legs[-1], "arrival": trip.arrivals[-1]}
        rows.append(row(end, trip.end))
    title = f"Route {number}" + (f": {trip.vehicle}" if problem.numbers_vehicles else "")
    about = f"{counted(len(trip.stops), 'stop')}, {_distance(problem, trip.distance)}"
    if problem.in_minutes:
        about += f", {_duration(problem, trip.duration)} h"
    return tag(
        "section",
        tag("h2", _swatch(colour), title, tag("small", f"{about} ({problem.name})")),
        table_of([*(title for title, _ in columns.values()), *problem.extras], rows, text),
        class_="card sheet",
        id=f"sheet-{number}",
        style=f"contain-intrinsic-size:auto {70 + 31 * (len(rows) + 1)}px",
    )
