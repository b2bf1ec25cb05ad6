"""The page's map."""

import numpy as np

from gpuaco.formats.plans.trips import route_numbers
from gpuaco.maps import flat_map
from gpuaco.metrics import Floats
from gpuaco.problem import Problem
from gpuaco.report.markup import Html, card, colour_of, tag
from gpuaco.solution import Plan

_SIDE = 100_000  # of the map, in its own units
_MOST_LABELS = 40


def _screen_places(problem: Problem) -> Floats:
    places = flat_map(problem) * (1, -1)
    places = places - places.min(axis=0)
    return np.rint(places * (_SIDE / (places.max() or 1)))


def map_of(problem: Problem, plan: Plan) -> Html:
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
