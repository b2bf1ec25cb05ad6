"""The reloads, releases and stays along a route under an itinerary."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import Tour, customer_of, reload_of, wide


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
