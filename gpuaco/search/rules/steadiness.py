"""A steady plan pays for each stop that leaves its vehicle, or its promised time."""

from typing import Any

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment, Vehicles, paced
from gpuaco.search.itinerary.labels import Call, Label, call_of, single_window, window_for
from gpuaco.search.itinerary.legs import reload_before, stay_at, trip_release
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import Records, Tour, customer_of, unsigned, wide
from gpuaco.search.rules.protocol import Layout, Walk, stop_at
from gpuaco.search.sparse import leg_of

FIELDS = [
    ("home", "i4"),  # the vehicle that had it, or 0
    ("promise", "i4"),  # when its service was to start, or `NO_PROMISE`
]
NO_PROMISE = -(2**31)


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    stops["promise"] = NO_PROMISE
    if not (bound := problem.commitments):
        return False
    ticks = (bound.promises[layout.rows] - layout.zero) * layout.per_time
    stops["promise"] = np.nan_to_num(
        np.clip(ticks, NO_PROMISE + 1, -NO_PROMISE - 1), nan=NO_PROMISE
    )
    stops["home"] = bound.homes[layout.rows]
    return bool(bound.change_cost)


@inlined
def has_moved(stop: Any, duty: Any) -> bool:
    return bool(stop.home != 0 and stop.home != duty.vehicle)


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    cost = count_changes(model, walk, stops) * model.vehicles.itinerary.change_cost
    return Assessment(cost, wide(0), wide(0))


@inlined
def count_changes(model: Any, walk: Walk, stops: Tour) -> int:
    rules, count = model.vehicles.itinerary, wide(0)
    for place in range(walk.start, walk.end):
        count += has_moved(stop_at(model, stops, place), rules.duties[walk.kind])
    if model.has_forward_clock:  # which counts the retimed stops itself
        return count
    if rules.time_kept:
        leave = _start_time(model.vehicles, walk.kind, walk.label, walk.ready)
        leave += model.vehicles.ends[walk.kind, 0].duration
        count += _count_retimed(model, walk.kind, stops, walk.start, walk.end, leave)
    return count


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
def _service_start(rules: Itinerary, call: Call, arrival: int) -> int:
    return max(arrival, window_for(rules, call, arrival)[0])


@inlined
def _count_retimed(model: Any, kind: int, stops: Tour, start: int, end: int, leave: int) -> int:
    """The vehicle leaves its depot at `leave`.

    The checker chooses where breaks fall, so two clocks run: one takes each break as late as it
    can, and the other as soon. A promise is kept if it is near any time between the two.
    """
    rules, own = model.vehicles.itinerary, model.vehicles.kinds[kind]
    duty, due = rules.duties[kind], wide(rules.duties[kind].first_break)
    while due < duty.end_break and rules.breaks[due].release <= leave:
        due += 1
    early, late, allowed = leave, leave, due
    place, at, depot, location, count = start, wide(0), wide(0), wide(duty.location), 0
    while place < end:
        stop = wide(stops[unsigned(place)])
        target, promise = customer_of(stop), wide(NO_PROMISE)
        if at:
            depot = reload_before(rules, kind, stop)
        if at and depot:
            target, record = 0, rules.depots[depot]
            opens = trip_release(rules, kind, stops, place, end) - duty.reload_time
            call = single_window(max(record.earliest, opens), record.latest, duty.reload_time)
        else:
            place, record = place + 1, rules.stops[target]
            call, promise = call_of(record, stay_at(record, location)), wide(record.promise)
        drive = paced(own, leg_of(model, kind, depot, at, target).ticks)
        early, late, at, location = early + drive, late + drive, target, wide(record.location)
        if due < duty.end_break and _service_start(rules, call, early) > rules.breaks[due].latest:
            early, due = early + rules.breaks[due].stay, due + 1
        if allowed < duty.end_break and late + call.stay > rules.breaks[allowed].earliest:
            late = max(late, rules.breaks[allowed].earliest) + rules.breaks[allowed].stay
            allowed += 1
        early, late = _service_start(rules, call, early), _service_start(rules, call, late)
        if promise != NO_PROMISE:
            count += max(min(early, late) - promise, promise - max(early, late)) > rules.time_kept
        early, late = early + call.stay, late + call.stay
    return count
