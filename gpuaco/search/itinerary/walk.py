"""The walker: it has the clock time a route, and then each rule judge it."""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined, large
from gpuaco.search.fleet.vehicles import Assessment, assess
from gpuaco.search.forward.clock import clocked
from gpuaco.search.itinerary.clock import walked
from gpuaco.search.model import Tour, wide
from gpuaco.search.rules.composition import added, judge, retime
from gpuaco.search.segment import Segment


class Followed(NamedTuple):
    found: Assessment
    whole: Segment  # its times only
    length: float  # in the problem's own unit, if the model is sparse
    distance: int
    driving: int
    busy: int  # its duration without waiting and breaks
    reloads: int


@large
def follow(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    return followed_inline(model, kind, stops, start, end)


@inlined
def followed_inline(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    """Judge `stops[start:end]`, in which each shipment's delivery follows its pickup."""
    vehicles = model.vehicles
    if model.has_forward_clock:
        timed = clocked(model, kind, stops, start, end)
        walk, length, distance, stays, missing_roads, charge, retimed = timed
        duration, warp, earliest, latest, _ = walk.label
    else:
        walk, length, distance, stays, missing_roads = walked(model, kind, stops, start, end, None)
        duration, warp, earliest, latest, _ = retime(model, walk, stops)
    whole = Segment(duration, 0, 0, 0, warp, earliest, latest)
    found = assess(vehicles, vehicles.kinds[kind], whole, distance, missing_roads * vehicles.breach)
    found = added(found, judge(model, walk, stops))
    if model.has_forward_clock:
        charge += retimed * vehicles.itinerary.change_cost
        found = added(found, Assessment(charge, wide(0), wide(0)))
    return Followed(
        found, whole, length, distance, walk.driving, walk.driving + stays, walk.reloads
    )
