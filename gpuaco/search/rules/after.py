"""A stop may have to come after another, on the same route."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import large
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Layout, Walk, breached, stop_at

# These are the problem's rows, which stay the same when a region numbers its nodes anew.
FIELDS = [("row", "i4"), ("after", "i4")]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.after:
        stops["row"], stops["after"] = layout.rows, np.array(problem.after)[layout.rows]
    return bool(problem.after)


@large
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    count = wide(0)
    for place in range(walk.start, walk.end):
        wanted, earlier = stop_at(model, stops, place).after, place - 1
        if wanted:
            while earlier >= walk.start and stop_at(model, stops, earlier).row != wanted:
                earlier -= 1
            count += earlier < walk.start
    return breached(model, count)
