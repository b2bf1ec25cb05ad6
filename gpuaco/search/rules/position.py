"""A stop may have to be the first of its route, or the last."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.model.sequencing import FIRST, LAST
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Layout, Walk, breached, stop_at

FIELDS = [("is_first", "?"), ("is_last", "?")]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.position:
        positions = np.array(problem.position)[layout.rows]
        stops["is_first"], stops["is_last"] = positions == FIRST, positions == LAST
    return bool(problem.position)


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    count = wide(0)
    for place in range(walk.start, walk.end):
        stop = stop_at(model, stops, place)
        count += (stop.is_first and place > walk.start) or (stop.is_last and place < walk.end - 1)
    return breached(model, count)
