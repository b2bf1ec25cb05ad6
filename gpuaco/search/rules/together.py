"""A route that serves one stop of a group serves them all."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Guest, Layout, Walk, breached, numbered, stop_at

FIELDS = [("group", "i4"), ("group_size", "i4")]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.together:
        stops["group"] = numbered(problem.together, layout)
        stops["group_size"] = np.bincount(stops["group"])[stops["group"]]
    return bool(problem.together)


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    """Each stop counts those that it misses, so a group pays least on the route that has most."""
    count = wide(0)
    for place in range(walk.start, walk.end):
        stop = stop_at(model, stops, place)
        if stop.group:
            count += stop.group_size
            for other in range(walk.start, walk.end):
                count -= stop_at(model, stops, other).group == stop.group
    return breached(model, count)


@inlined
def survey(model: Any, guest: Guest, trace: Records) -> Assessment:
    """A guest misses the rest of its group, and each of those on the route misses one fewer."""
    stops, change = model.vehicles.itinerary.stops, wide(0)
    own = stops[guest.customer]
    for stop, present in ((own, 0), (stops[own.mate], int(own.group == stops[own.mate].group))):
        entry = guest.start
        while stop.group and entry != guest.start + 1:
            present += entry <= model.customers and stops[entry].group == stop.group
            entry = wide(trace[entry].next)
        change += stop.group_size - 2 * present - 1 if stop.group else 0
    return breached(model, change)
