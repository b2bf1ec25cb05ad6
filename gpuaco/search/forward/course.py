"""List what it takes to drive one route, whenever it starts."""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.model.metrics import Floats
from gpuaco.search.forward.moments import FAR
from gpuaco.search.forward.tables import MOST_CALLS, Speeds
from gpuaco.search.itinerary.labels import Call, call_of, single_window
from gpuaco.search.itinerary.legs import reload_before, trip_release
from gpuaco.search.itinerary.tables import COLLECTED, DELIVERED, SHIPPED, Itinerary
from gpuaco.search.model import (
    FORBIDDEN,
    UNLIMITED,
    Integers,
    Records,
    Tour,
    customer_of,
    unsigned,
    wide,
)
from gpuaco.search.rules.profiles import distance_for, road_for, stay_for
from gpuaco.search.rules.steadiness import NO_PROMISE
from gpuaco.search.rules.traffic import Road, longest_time
from gpuaco.search.sparse import leg_of

# The start, a stop, a reload or the end, with the road that leads to it.
LISTED_CALL = np.dtype(
    [
        *((field, "f8") for field in ("earliest", "latest", "stay", "due", "late_rate", "ticks")),
        ("to_drive", "f8"),  # the most driving that can follow
        ("begin", "c16"),  # of its service, in the last drive
        ("hold", "c16"),  # before which it does not begin, for the sake of a ride
        ("max_ride", "f8"),  # of the ride that ends or starts here
        *((field, "i4") for field in ("first_gap", "end_gap", "node", "promise")),
        *((field, "i4") for field in ("origin", "target")),
        *((field, "u2") for field in ("category", "ride_origin", "ride_target")),
        ("too_heavy", "u2"),  # a bit for each break that the load on its road rules out
    ],
    align=True,
)


class Course(NamedTuple):
    """A route as the forward clock reads it. The last two arrays are scratch."""

    calls: Records
    speeds: Speeds
    gaps: Integers
    breaks: Records
    duty: Any
    must_rest: bool  # whether the driver can reach the limit of driving without a break
    weighs_driving: bool  # whether it matters how much of the route is driven in slow periods
    is_thorough: bool  # whether to follow a driver who is behind, and may so miss a jam
    time_kept: int
    drivers: Records
    reach: Floats


class Listing(NamedTuple):
    calls: int  # more than `MOST_CALLS` are counted, but not listed
    length: float
    distance: int
    stays: int
    service: int  # the stays at customers
    reloads: int
    missing: int  # roads
    has_rides: bool


@inlined
def road_to(course: Course, call: Any) -> Road:
    profile = wide(course.duty.profile)
    return Road(call.ticks, wide(call.category), profile, wide(call.origin), wide(call.target))


@inlined
def _list(own: Any, call: Call, node: int) -> None:
    own.earliest, own.latest, own.stay, own.first_gap, own.end_gap = call
    own.node, own.promise, own.due, own.late_rate = node, NO_PROMISE, call.latest, 0.0
    own.hold, own.too_heavy = -FAR, 0


@inlined
def list_calls(model: Any, kind: int, stops: Tour, start: int, end: int, calls: Records) -> Listing:
    vehicles = model.vehicles
    rules, own = vehicles.itinerary, vehicles.kinds[kind]
    duty, first, last = rules.duties[kind], vehicles.ends[kind, 0], vehicles.ends[kind, 1]
    ready = max(first.earliest, trip_release(rules, kind, stops, start, end) - first.duration)
    _list(calls[0], single_window(ready, first.latest, first.duration), wide(0))
    forward, place, at, depot, count = rules.forward, start, wide(0), wide(0), wide(1)
    here, location, has_rides = wide(own.start), wide(duty.location), False
    length, distance, stays, service, reloads, missing = 0.0, 0, first.duration, 0, 0, 0
    while place <= end:
        stop = wide(stops[unsigned(place)]) if place < end else 0
        target, listed = customer_of(stop), calls[unsigned(min(count, MOST_CALLS - 1))]
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, reloads, record = 0, reloads + 1, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
            there, location = wide(record.place), wide(record.location)
        elif target:
            place, record = place + 1, rules.stops[target]
            call = call_of(record, stay_for(forward, duty, record, record.location != location))
            there, location, service = (
                wide(record.place),
                wide(record.location),
                service + call.stay,
            )
        else:
            place, call = place + 1, single_window(last.earliest, last.latest, last.duration)
            there = wide(own.end)
        _list(listed, call, wide(target))
        if target:
            record = rules.stops[target]
            listed.promise, has_rides = record.promise, has_rides | (record.max_ride < UNLIMITED)
            if len(forward.lateness):
                listed.due, listed.late_rate = (
                    forward.lateness[there].due,
                    forward.lateness[there].rate,
                )
        leg = leg_of(model, kind, depot, at, target)
        road = road_for(forward, own, duty, here, there, leg.ticks)
        listed.ticks, listed.category, _, listed.origin, listed.target = road
        driven = distance_for(forward, duty, here, there, leg.distance)
        length, distance = length + leg.length, distance + driven
        stays, missing = stays + call.stay, missing + (driven >= FORBIDDEN)
        at, here, count = target, there, count + 1
    return Listing(count, length, distance, stays, service, reloads, missing, has_rides)


@inlined
def note_driving_to_come(speeds: Speeds, profile: int, calls: Records) -> None:
    total = 0.0
    for row in range(len(calls) - 1, 0, -1):
        call = calls[unsigned(row)]
        road = Road(call.ticks, wide(call.category), profile, wide(call.origin), wide(call.target))
        call.to_drive, total = total, total + longest_time(speeds, road)
    calls[0].to_drive = total


@inlined
def note_loads_at_breaks(rules: Itinerary, duty: Any, calls: Records) -> None:
    for load in range(rules.capacities.shape[1]):
        aboard = shipped = 0
        for row in range(1, len(calls)):
            if not calls[row - 1].node:
                aboard, later = shipped, row
                while calls[later].node:
                    aboard, later = (
                        aboard + rules.goods[calls[later].node, load, DELIVERED],
                        later + 1,
                    )
            for turn in range(duty.end_break - duty.first_break):
                is_over = aboard > rules.forward.break_loads[duty.first_break + turn, load]
                calls[row].too_heavy |= is_over << turn
            goods = rules.goods[calls[row].node, load]
            shipped += goods[SHIPPED]
            aboard += goods[COLLECTED] + goods[SHIPPED] - goods[DELIVERED]


@inlined
def note_rides(rules: Itinerary, calls: Records) -> None:
    """A ride is listed at the stop that has its limit."""
    for row in range(len(calls)):
        stop, origin, target = rules.stops[calls[row].node], row, row
        if stop.max_ride < UNLIMITED and stop.rides_home:
            while calls[target].node:
                target += 1
        elif stop.max_ride < UNLIMITED:
            while origin and calls[origin].node != -stop.mate:
                origin -= 1
        calls[row].ride_origin, calls[row].ride_target = origin, target
        calls[row].max_ride = stop.max_ride
