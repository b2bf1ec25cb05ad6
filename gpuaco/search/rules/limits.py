"""A vehicle's limits on its stops, reloads and time at the wheel, and its cost of that time."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment, Vehicles
from gpuaco.search.model import Tour
from gpuaco.search.rules.protocol import Walk


@inlined
def stop_load(vehicles: Vehicles) -> int:
    """The overload that one stop too many counts as."""
    return vehicles.breach // 4 + 1


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    vehicles = model.vehicles
    duty = vehicles.itinerary.duties[walk.kind]
    overload = max(walk.reloads - duty.reloads, 0) * vehicles.breach
    overload += max(walk.end - walk.start - duty.max_stops, 0) * stop_load(vehicles)
    overstay = max(walk.driving - duty.max_driving, 0)
    return Assessment(int(walk.driving * duty.driving_cost), overload, overstay)
