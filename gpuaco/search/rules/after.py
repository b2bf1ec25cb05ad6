"""A stop may have to come after another, on the same route."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Guest, Layout, Walk, breached, stop_at

# These are the problem's rows, which stay the same when a region numbers its nodes anew.
FIELDS = [("row", "i4"), ("after", "i4")]
TRACE_FIELDS = [("out_of_turn", "i4")]  # the breaches if the guest followed this entry


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.after:
        stops["row"], stops["after"] = layout.rows, np.array(problem.after)[layout.rows]
    return bool(problem.after)


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    count = wide(0)
    for place in range(walk.start, walk.end):
        wanted, earlier = stop_at(model, stops, place).after, place - 1
        if wanted:
            while earlier >= walk.start and stop_at(model, stops, earlier).row != wanted:
                earlier -= 1
            count += earlier < walk.start
    return breached(model, count)


@inlined
def survey(model: Any, guest: Guest, trace: Records) -> Assessment:
    """At best the guest follows its earlier stop, and leads all those that wait for it."""
    stops = model.vehicles.itinerary.stops
    own = stops[guest.customer]
    mate = stops[own.mate or guest.customer]
    entry, is_early, passed, waiting = guest.start, own.after != 0, 0, wide(0)
    while entry != guest.start + 1:
        if entry <= model.customers:
            is_early &= stops[entry].row != own.after
            passed += stops[entry].after == own.row
            waiting += stops[entry].after == own.row or stops[entry].after == mate.row
        trace[entry].out_of_turn, entry = passed + is_early, wide(trace[entry].next)
    return breached(model, -waiting)


@inlined
def bound(model: Any, guest: Guest, trace: Records) -> Assessment:
    return breached(model, wide(trace[guest.after].out_of_turn))
