"""The legs and stays of a route under an itinerary, in a dense model or a sparse one."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import Model, Tour, customer_of, end_sites, reload_of, unsigned, wide
from gpuaco.search.sparse import Leg, at_reload_depot, on_vehicle, unpaced_leg


@inlined
def reload_sites(model: Model, depot: int) -> tuple[int, int]:
    """The rows of a dense model for leaving this depot, and for reaching it."""
    return end_sites(model, len(model.vehicles.kinds) + depot - 1)


@inlined
def leg_of(model: Any, kind: int, depot: int, origin: int, target: int) -> Leg:
    """Node 0 is the depot for reloading, or if that is 0 too, the kind's start or end."""
    if model.is_dense:
        leaving, reaching = reload_sites(model, depot) if depot else end_sites(model, kind)
        row, column = unsigned(origin or leaving), unsigned(target or reaching)
        ticks = wide(model.duration[row, column]) if model.timed else 0
        return Leg(0.0, wide(model.distance[row, column]), ticks)
    own = at_reload_depot(model, depot) if depot else on_vehicle(model, kind)
    return unpaced_leg(own, origin, target)


@inlined
def reload_before(rules: Itinerary, kind: int, stop: int) -> int:
    return wide(rules.reloads_at[kind, reload_of(stop)]) if reload_of(stop) else 0


@inlined
def trip_release(rules: Itinerary, kind: int, stops: Tour, start: int, end: int) -> int:
    release = 0
    for place in range(start, end if rules.has_releases else 0):
        if place > start and reload_before(rules, kind, wide(stops[place])):
            break
        release = max(release, rules.stops[customer_of(wide(stops[place]))].release)
    return release


@inlined
def stay_at(stop: Any, last_location: int) -> int:
    return wide(stop.stay + (stop.setup if stop.location != last_location else 0))
