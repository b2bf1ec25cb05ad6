"""A route that serves one stop of a group serves them all."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import large
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Layout, Walk, breached, numbered, stop_at

FIELDS = [("group", "i4"), ("group_size", "i4")]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.together:
        stops["group"] = numbered(problem.together, layout)
        stops["group_size"] = np.bincount(stops["group"])[stops["group"]]
    return bool(problem.together)


@large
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
