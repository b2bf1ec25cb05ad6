"""Follow a route stop by stop, and judge it exactly under every rule.

It serves a dense model and a sparse one. A trip is the part of a route between two depots.
"""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined, large
from gpuaco.jit.stack import stack_words
from gpuaco.model.commitments import ABOARD, AFTER_SERVED, AT_DEPOT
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
from gpuaco.search.itinerary.legs import leg_of, reload_before, stay_at, trip_release
from gpuaco.search.itinerary.promises import count_retimed
from gpuaco.search.itinerary.tables import COLLECTED, DELIVERED, SHIPPED, Itinerary
from gpuaco.search.model import (
    FORBIDDEN,
    UNLIMITED,
    Tour,
    customer_of,
    unsigned,
    wide,
)
from gpuaco.search.segment import NEVER, Segment


class Followed(NamedTuple):
    found: Assessment
    whole: Segment  # its times only
    length: float  # in the problem's own unit, if the model is sparse
    distance: int
    driving: int
    busy: int  # its duration without waiting and breaks
    reloads: int
    retimed: int  # stops


@inlined
def has_moved(stop: Any, duty: Any) -> bool:
    return bool(stop.home != 0 and stop.home != duty.vehicle)


@inlined
def lacks_goods(stop: Any, is_sealed: bool) -> bool:
    """A trip is sealed if it has left already. It has its own goods aboard, and takes no others."""
    return bool(stop.cargo == (AT_DEPOT if is_sealed else ABOARD))


@inlined
def _start_time(vehicles: Vehicles, kind: int, label: Label, opens: int) -> int:
    """When the checker will have this route start."""
    own, duty = vehicles.kinds[kind], vehicles.itinerary.duties[kind]
    start = max(min(duty.start, label.latest), opens)
    may_wait = duty.is_held and own.time_cost == 0 and vehicles.balance_weight == 0
    if may_wait and label.duration + label.earliest - start <= own.max_duration:
        return wide(start)
    return wide(max(start, label.earliest))


@inlined
def weighs_duration(vehicles: Vehicles, kind: Any) -> bool:
    return bool(kind.time_cost > 0 or kind.max_duration < UNLIMITED or vehicles.balance_weight > 0)


@inlined
def _overload(rules: Itinerary, kind: int, stops: Tour, start: int, end: int) -> int:
    """Over all trips and loads. Shipments stay on board through a reload."""
    excess = 0
    for load in range(rules.capacities.shape[1]):
        peak = leaving = shipped = 0
        for place in range(start, end):
            if place > start and reload_before(rules, kind, wide(stops[place])):
                excess += max(peak - rules.capacities[kind, load], 0)
                peak = leaving = shipped
            goods = rules.goods[customer_of(wide(stops[place])), load]
            shipped += goods[SHIPPED]
            leaving += goods[COLLECTED] + goods[SHIPPED]
            peak = max(peak + goods[DELIVERED], leaving)
        excess += max(peak - rules.capacities[kind, load], 0)
    return excess


@large
def follow(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    return followed_inline(model, kind, stops, start, end)


@inlined
def followed_inline(model: Any, kind: int, stops: Tour, start: int, end: int) -> Followed:
    """Judge `stops[start:end]`, in which each shipment's delivery follows its pickup."""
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
    length, distance, driving, stays, reloads, breaches = 0.0, 0, 0, first.duration, 0, 0
    rank, moved, is_sealed = 0, 0, duty.has_left != 0
    while place <= end:
        stop = wide(stops[unsigned(place)]) if place < end else 0
        target = customer_of(stop)
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, reloads, record = 0, reloads + 1, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call: Call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
            location, is_sealed = wide(record.location), False
        elif target:
            place, record = place + 1, rules.stops[target]
            call, location = call_of(record, stay_at(record, location)), wide(record.location)
            breaches += vehicles.barred[target, kind]
            moved += has_moved(record, duty)
            if rules.has_ranks:
                is_served = record.highest_rank < AFTER_SERVED
                breaches += rank > record.highest_rank or (is_served and depot != record.reload)
                rank = max(rank, record.lowest_rank)
                is_sealed |= is_served and duty.has_left != 0
                breaches += lacks_goods(record, is_sealed)
        else:
            place, call = place + 1, single_window(last.earliest, last.latest, last.duration)
        leg = leg_of(model, kind, depot, at, target)
        drive, at = paced(own, leg.ticks), target
        length, distance, driving = length + leg.length, distance + leg.distance, driving + drive
        stays, breaches = stays + call.stay, breaches + (leg.distance >= FORBIDDEN)
        if has_choices:
            count = advance_labels(rules, duty, words, count, drive, call, is_weighed)
        else:
            opens, closes = window_for(rules, call, end_of(label) + drive)
            label = extended(label, drive, opens, closes, call.stay)
    if has_choices:
        label = best_label(rules, duty, words, count, own.max_duration)

    breaches += max(reloads - duty.reloads, 0)
    excess = breaches * vehicles.breach + _overload(rules, kind, stops, start, end)
    excess += max(end - start - duty.max_stops, 0) * stop_load(vehicles)
    whole = Segment(label.duration, 0, 0, 0, label.warp, label.earliest, label.latest)
    cost, overload, overtime = assess(vehicles, own, whole, distance, excess)
    retimed = wide(0)
    if rules.time_kept:
        leave = _start_time(vehicles, kind, label, wide(ready)) + first.duration
        retimed = count_retimed(model, kind, stops, start, end, leave)
    cost += int(driving * duty.driving_cost) + (moved + retimed) * rules.change_cost
    found = Assessment(cost, overload, overtime + max(driving - duty.max_driving, 0))
    return Followed(found, whole, length, distance, driving, driving + stays, reloads, retimed)


@inlined
def stop_load(vehicles: Vehicles) -> int:
    """The overload that one stop too many counts as."""
    return vehicles.breach // 4 + 1
