"""A route keeps its vehicle's limits on driving time, duration, distance and stops."""

import math

from gpuaco.checking.reach import is_late
from gpuaco.checking.rules.route import Route
from gpuaco.model.problem import Problem
from gpuaco.text.figures import rounded_apart


def applies(problem: Problem) -> bool:
    return True


def faults(problem: Problem, route: Route) -> list[str]:
    kind, trip, driving = route.kind, route.trip, math.fsum(route.trip.driving)
    found = []
    if is_late(driving, kind.max_driving):
        figures = rounded_apart(driving, kind.max_driving)
        found.append("has a driving time of {}, over the limit of {}".format(*figures))
    if is_late(trip.arrivals[-1], trip.departures[0] - trip.loading + kind.max_duration):
        figures = rounded_apart(trip.duration, kind.max_duration)
        found.append("lasts {}, over the limit of {}".format(*figures))
    if is_late(trip.distance, kind.max_distance):
        figures = rounded_apart(trip.distance, kind.max_distance)
        found.append("drives {}, over the limit of {}".format(*figures))
    if (stops := len(trip.stops) - len(trip.reloads)) > kind.max_stops:
        found.append(f"has {stops} stops, over the limit of {kind.max_stops}")
    return found
