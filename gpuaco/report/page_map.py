"""The page's map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.formats.plans.trips import route_numbers
from gpuaco.model.maps import flat_map, web_mercator
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan, Trip
from gpuaco.report.markup import Html, card, colour_of, tag
from gpuaco.report.tiles import Tiles
from gpuaco.roads.shapes import Shapes

_SIDE = 100_000  # of the map, in its own units
_LEAST_SPAN = 1e-5  # of the world, so that a single place still gets a few streets round it
_MOST_LABELS = 40


class Projection:
    """Whole numbers from the top left. On the globe it is that of street tiles."""

    def __init__(self, problem: Problem, roads: Sequence[Floats] = ()) -> None:
        if problem.on_globe:
            assert problem.coords is not None
            self._meridian = float(problem.coords[0, 0])
            shown = web_mercator(np.concatenate([problem.coords, *roads]), self._meridian)
            span = max(np.ptp(shown, axis=0).max(), _LEAST_SPAN)
        else:
            shown = flat_map(problem) * (1, -1)
            span = np.ptp(shown, axis=0).max() or 1
        self.corner, self.scale = shown.min(axis=0), _SIDE / span
        places = self._scaled(shown)
        self.size: list[int] = np.maximum(places.max(axis=0), 1).tolist()
        self.points = [f"{x} {y}" for x, y in places[: problem.nodes].tolist()]

    def _scaled(self, flat: Floats) -> Any:
        return np.rint((flat - self.corner) * self.scale).astype(np.int64)

    def path_along(self, legs: Sequence[Floats]) -> str:
        """Write an SVG path along the legs, in steps from point to point, which are shorter."""
        if not legs:
            return ""
        line = self._scaled(web_mercator(np.concatenate(legs), self._meridian))
        steps = np.diff(line, axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist()))
        return "M{} {}l{}".format(*line[0], moves or "0 0")


def _lines(projection: Projection, trip: Trip, roads: list[Floats] | None) -> tuple[str, str]:
    """The legs from and to its depots, and those between its stops."""
    if roads:
        first, end = int(trip.start is not None), len(roads) - (trip.end is not None)
        spokes = projection.path_along(roads[:first]) + projection.path_along(roads[end:])
        return spokes, projection.path_along(roads[first:end])
    points = projection.points
    stops = [points[stop] for stop in trip.stops]
    spokes = "" if trip.start is None else f"M{points[trip.start]} {stops[0]}"
    if trip.end is not None:
        spokes += f"M{stops[-1]} {points[trip.end]}"
    return spokes, "M" + " ".join(stops)


def _marks(problem: Problem, plan: Plan, points: list[str]) -> list[Html]:
    marks = [(depot, "depot", "Depot") for depot in problem.depots]
    marks += [(stop, "unserved", f"Unserved: {why}") for stop, why in plan.unserved.items()]
    return [
        tag(
            "path",
            d=f"M{points[node]}h.01",
            data_name=problem.name_of(node),
            data_about=about,
            class_=kind,
            **({} if node else {"id": "depot"}),
        )
        for node, kind, about in marks
    ]


def _background(projection: Projection, tiles: Tiles | None) -> list[Html]:
    if not tiles:
        return []
    left, top = projection.corner.tolist()
    world = {"data_left": left, "data_top": top, "data_scale": float(projection.scale)}
    return [
        tag("div", id="tiles", data_url=tiles.url, **world),
        tag("p", tiles.credit, id="credit"),
    ]


def map_of(problem: Problem, plan: Plan, shapes: Shapes | None, tiles: Tiles | None) -> Html:
    projection = Projection(
        problem, [leg for legs in shapes.legs for leg in legs] if shapes else ()
    )
    points, routes = projection.points, []
    for place, (number, trip) in enumerate(route_numbers(plan)):
        spokes, legs = _lines(projection, trip, shapes.legs[place] if shapes else None)
        routes.append(
            tag(
                "g",
                tag("path", d=spokes, class_="spokes"),
                tag("path", d=legs, class_="legs"),
                tag(
                    "path", d="".join(f"M{points[stop]}h.01" for stop in trip.stops), class_="stops"
                ),
                stroke=colour_of(number - 1),
                data_route=number,
            )
        )
    weight = float(np.clip(22 / np.sqrt(problem.customers + 1), 0.6, 2.4))
    drawing = tag(
        "svg",
        *routes,
        *_marks(problem, plan, points),
        id="map",
        viewBox="0 0 {} {}".format(*projection.size),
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
    overlays = tag("div", id="labels"), tools, tag("div", id="tip", hidden="")
    frame = tag("div", *_background(projection, tiles), drawing, *overlays, id="frame")
    hint = "Drag to pan, scroll to zoom, hover for a stop, click to choose a route."
    sketch = " Places are sketched from the distances." if problem.coords is None else ""
    return card("Map", frame, tag("p", hint + sketch, class_="hint"))
