"""The walker: it times and measures a route stop by stop, and then has each rule judge it.

It serves a dense model and a sparse one. A trip is the part of a route between two depots.
"""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined, large
from gpuaco.jit.stack import stack_words
from gpuaco.search.fleet.vehicles import Assessment, Vehicles, assess, paced
from gpuaco.search.itinerary.labels import (
    Call,
    Label,
    advance_labels,
    best_label,
    call_of,
    end_of,
    extended,
    single_window,
    start_labels,
    window_for,
)
from gpuaco.search.itinerary.legs import reload_before, stay_at, trip_release
from gpuaco.search.model import (
    FORBIDDEN,
    UNLIMITED,
    Tour,
    customer_of,
    unsigned,
    wide,
)
from gpuaco.search.rules.composition import added, judge
from gpuaco.search.rules.protocol import Walk
from gpuaco.search.segment import NEVER, Segment
from gpuaco.search.sparse import leg_of


class Followed(NamedTuple):
    found: Assessment
    whole: Segment  # its times only
    length: float  # in the problem's own unit, if the model is sparse
    distance: int
    driving: int
    busy: int  # its duration without waiting and breaks
    reloads: int


@inlined
def weighs_duration(vehicles: Vehicles, kind: Any) -> bool:
    return bool(kind.time_cost > 0 or kind.max_duration < UNLIMITED or vehicles.balance_weight > 0)


@large
def follow(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    return followed_inline(model, kind, stops, start, end)


@inlined
def followed_inline(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    """Judge `stops[start:end]`, in which each shipment's delivery follows its pickup."""
    vehicles = model.vehicles
    walk, length, distance, stays, missing_roads = walked(model, kind, stops, start, end)
    duration, warp, earliest, latest, _ = walk.label
    whole = Segment(duration, 0, 0, 0, warp, earliest, latest)
    found = assess(vehicles, vehicles.kinds[kind], whole, distance, missing_roads * vehicles.breach)
    found = added(found, judge(model, walk, stops))
    return Followed(
        found, whole, length, distance, walk.driving, walk.driving + stays, walk.reloads
    )


@inlined
def walked(
    model: Any, kind: int, stops: Tour, start: int, end: int
) -> tuple[Walk, float, int, int, int]:
    """With the walk come its length, its distance, its stays and its count of missing roads."""
    vehicles, words = model.vehicles, stack_words()
    rules, own = vehicles.itinerary, vehicles.kinds[kind]
    duty, first, last = rules.duties[kind], vehicles.ends[kind, 0], vehicles.ends[kind, 1]
    ready = max(first.earliest, trip_release(rules, kind, stops, start, end) - first.duration)
    label = Label(wide(0), wide(0), -NEVER, NEVER, wide(duty.first_break))
    label = extended(label, wide(0), ready, first.latest, first.duration)
    is_weighed = weighs_duration(vehicles, own)
    has_choices = duty.first_break < duty.end_break or (is_weighed and len(rules.gaps) > 0)
    count = start_labels(rules, duty, words, label) if has_choices else 0

    place, at, depot, location = start, wide(0), wide(0), wide(duty.location)
    length, distance, driving, stays, reloads, missing = 0.0, 0, 0, first.duration, 0, 0
    while place <= end:
        stop = wide(stops[unsigned(place)]) if place < end else 0
        target = customer_of(stop)
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, reloads, record = 0, reloads + 1, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call: Call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
            location = wide(record.location)
        elif target:
            place, record = place + 1, rules.stops[target]
            call, location = call_of(record, stay_at(record, location)), wide(record.location)
        else:
            place, call = place + 1, single_window(last.earliest, last.latest, last.duration)
        leg = leg_of(model, kind, depot, at, target)
        drive, at = paced(own, leg.ticks), target
        length, distance, driving = length + leg.length, distance + leg.distance, driving + drive
        stays, missing = stays + call.stay, missing + (leg.distance >= FORBIDDEN)
        if has_choices:
            count = advance_labels(rules, duty, words, count, drive, call, is_weighed)
        else:
            opens, closes = window_for(rules, call, end_of(label) + drive)
            label = extended(label, drive, opens, closes, call.stay)
    if has_choices:
        label = best_label(rules, duty, words, count, own.max_duration)
    walk = Walk(kind, start, end, driving, reloads, wide(ready), label)
    return walk, length, distance, stays, missing
