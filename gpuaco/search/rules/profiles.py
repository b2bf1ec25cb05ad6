"""Each kind of vehicle drives the roads of its profile, and stays as long as its type needs."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import OPEN_END
from gpuaco.search.forward.tables import Forward
from gpuaco.search.model import FORBIDDEN, unsigned, wide
from gpuaco.search.rules.traffic import Road


@inlined
def road_for(forward: Forward, kind: Any, duty: Any, origin: int, target: int, ticks: int) -> Road:
    """The road between two places, for which the model itself has so many `ticks`."""
    speeds, category, profile = forward.speeds, wide(0), wide(duty.profile)
    if origin == OPEN_END or target == OPEN_END:
        return Road(0.0, category, profile, wide(-1), wide(-1))
    here, there = unsigned(origin), unsigned(target)
    if len(forward.classes):
        category = wide(forward.classes[here, there])
    if speeds.has_timed_matrices:
        return Road(kind.pace, category, profile, here, there)
    if len(speeds.matrices):
        ticks = wide(speeds.matrices[unsigned(profile), here, there])
    return Road(ticks * kind.pace, category, profile, wide(-1), wide(-1))


@inlined
def distance_for(forward: Forward, duty: Any, origin: int, target: int, shortest: int) -> int:
    """The model's own distance is the `shortest` of any profile, and holds the backhauls' order."""
    if not len(forward.distances) or shortest >= FORBIDDEN or min(origin, target) == OPEN_END:
        return shortest
    return wide(forward.distances[duty.profile, unsigned(origin), unsigned(target)])


@inlined
def stay_for(forward: Forward, duty: Any, stop: Any, needs_setup: bool) -> int:
    """The model's own stay is the shortest of any type."""
    stay = stop.stay + stop.setup * needs_setup
    if len(forward.stays):
        more = forward.stays[duty.type, unsigned(stop.place)]
        stay += more[0] + more[1] * needs_setup
    return wide(stay)
