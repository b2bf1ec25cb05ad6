"""Time and measure a route by the forward clock. It serves a dense model and a sparse one."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import inlined, large
from gpuaco.jit.stack import stack_space
from gpuaco.search.forward.course import (
    LISTED_CALL,
    Course,
    Listing,
    list_calls,
    note_driving_to_come,
    note_loads_at_breaks,
    note_rides,
)
from gpuaco.search.forward.drivers import DRIVER, MOST_DRIVERS
from gpuaco.search.forward.moments import FAR
from gpuaco.search.forward.starts import Terms, Timing, cheapest_timing
from gpuaco.search.forward.tables import MOST_CALLS
from gpuaco.search.itinerary.labels import Label
from gpuaco.search.model import UNLIMITED, Tour, wide
from gpuaco.search.rules.protocol import Walk

_calls_space, _drivers_space = (
    stack_space(MOST_CALLS, LISTED_CALL),
    stack_space(MOST_DRIVERS, DRIVER),
)
_reach_space = stack_space(1, np.float64)

# With so few calls every piece of starts is tried, since a delay can bring a break forward.
_FEW_CALLS = 8
_FOR_BALANCE = 1e-4  # a price for a tick, which makes a route short though time is free
_DEAREST = 2.0**52  # so that no sum of costs overflows


class Clocked(NamedTuple):
    walk: Walk
    length: float
    distance: int
    stays: int
    missing: int  # roads
    charge: int  # for lateness, overtime and service
    retimed: int  # stops whose promised time is not kept


@inlined
def _whole(ticks: float) -> int:
    """Times round up, so a route that keeps its limit here keeps it in the checker too."""
    return wide(math.ceil(min(ticks, _DEAREST) - 2e-4))


@inlined
def _length(model: Any, listing: Listing) -> float:
    """A sparse model has lengths of its own only where all vehicles share its roads."""
    if model.is_dense:
        return 0.0
    has_profiles = len(model.vehicles.itinerary.forward.distances) > 0
    return float(listing.distance / model.per_distance) if has_profiles else listing.length


@large
def clocked(model: Any, kind: int, stops: Tour, start: int, end: int) -> Clocked:
    vehicles, calls, drivers, reach = (
        model.vehicles,
        _calls_space(),
        _drivers_space(),
        _reach_space(),
    )
    rules, own, speeds = vehicles.itinerary, vehicles.kinds[kind], vehicles.itinerary.forward.speeds
    duty, listing = rules.duties[kind], list_calls(model, kind, stops, start, end, calls)
    calls = calls[: min(listing.calls, MOST_CALLS)]
    calls[0].to_drive = 0.0
    # A missing road breaks the route anyway, and would take days of breaks to drive.
    if min(duty.break_after_driving, duty.max_driving) < UNLIMITED and not listing.missing:
        note_driving_to_come(speeds, wide(duty.profile), calls)
    if len(rules.forward.break_loads):
        note_loads_at_breaks(rules, duty, calls)
    if listing.has_rides:
        note_rides(rules, calls)
    must_rest = calls[0].to_drive > duty.break_after_driving
    weighs_driving = calls[0].to_drive > duty.max_driving or duty.driving_cost > 0
    weighs_driving &= len(speeds.ends) > 1 and not listing.missing
    is_short, rate = len(calls) <= _FEW_CALLS, own.time_cost
    rate += _FOR_BALANCE * (vehicles.balance_weight > 0)
    terms = Terms(rate, float(own.max_duration), listing.has_rides)
    # A break after driving only ever delays, so no drive beats the best one without them.
    has_ideal = must_rest and not weighs_driving and not listing.has_rides
    has_ideal &= is_short or rate + duty.overtime_extra > 0
    timing = Timing(-FAR, 0.0, 0.0, 0.0, 0.0, wide(0), 0.0, 0.0)
    for turn in range(1 - has_ideal, 2):
        rests = must_rest and turn == 1
        course = Course(
            calls,
            speeds,
            rules.gaps,
            rules.breaks,
            duty,
            rests,
            weighs_driving,
            is_short and (weighs_driving or rests),
            rules.time_kept,
            drivers,
            reach,
        )
        timing = cheapest_timing(course, terms, timing)
    begin, duration = wide(round(timing.start)), _whole(timing.duration)
    label = Label(duration, _whole(timing.warp), begin, begin, wide(0))
    walk = Walk(kind, start, end, _whole(timing.driving), listing.reloads, begin, label)
    charge = int(min(timing.charge + listing.service * duty.service_cost, _DEAREST))
    missing = listing.missing + listing.calls - len(calls)
    length = _length(model, listing)
    return Clocked(walk, length, listing.distance, listing.stays, missing, charge, timing.retimed)
