"""A plan as GeoJSON (RFC 7946): a line a route, and a point a stop."""

import json
import math
from itertools import pairwise
from typing import Any

from gpuaco.formats.plans.stop_rows import visits
from gpuaco.formats.plans.trips import route_numbers, vehicle_facts
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Plan
from gpuaco.roads.shapes import shapes_of


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    lines = [points[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon or 1)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_lon, next_lat])
    return lines


def render(problem: Problem, plan: Plan) -> str:
    assert problem.coords is not None
    places = problem.coords.tolist()
    features = [
        _feature("Point", places[depot], {"kind": "depot", "name": problem.name_of(depot)})
        for depot in problem.depots
    ]
    shapes = shapes_of(problem, plan)
    for place, (number, trip) in enumerate(route_numbers(plan)):
        vehicle = vehicle_facts(problem, trip)
        lines = _cut_at_antimeridian(shapes.line_of(place).tolist())
        distance = trip.distance if math.isfinite(trip.distance) else None
        about = {
            "kind": "route",
            "route": number,
            "stops": len(trip.customers),
            "distance": distance,
        }
        shape = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
        features.append(_feature(shape[0], shape[1], about | vehicle))
        for stop, visit in zip(trip.stops, visits(problem, trip), strict=True):
            extras = {title: cells[stop] for title, cells in problem.extras.items()}
            kind = "reload" if problem.is_depot[stop] else "stop"
            about = {"kind": kind, "route": number, **vehicle, **visit, "extras": extras}
            features.append(_feature("Point", places[stop], about))
    for stop, reason in plan.unserved.items():
        extras = {title: cells[stop] for title, cells in problem.extras.items()}
        about = {"kind": "unserved", "name": problem.name_of(stop), "reason": reason}
        features.append(_feature("Point", places[stop], about | {"extras": extras}))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
